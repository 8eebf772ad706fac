_kkz() {
    local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} choices=
    # bash splits an option and its =value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $option == = ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}
    elif [[ $option == --measure ]]; then
        option=
    fi
    case $option in
    --algorithm) choices='auto kkp3 kkp3n kkp3b kkp2s kkp2n kkp2b pruned estimate blocks' ;;
    --filter) choices='auto none utf16 fasta x86 arm64 columns words numbers deflate all fields hex base64 tar jumps unwind objects arrays mesh arm thumb riscv' ;;
    --type) choices='int8 uint8 int16 uint16 int24 int32 uint32 int64 uint64 float16 bfloat16 float32 float64' ;;
    --phrases) choices='text u32 u40 u64 vbyte' ;;
    --symbols) choices='bytes words lines' ;;
    --measure) choices=all ;;
    esac
    [[ $word != -* ]] || choices='--compress --decompress --uncompress --test --list --recover
        --repair --parity --seekable --members --member --members-from --null --ignore-zeros
        --measure --factorize --unfactorize --help --version --fast --best --stdout --output --force
        --keep --rm --recursive --suffix --quiet --verbose --no-name --threads --memory
        --output-limit --block-size --window --algorithm --filter --patch-from --verify --range --phrases
        --store --name --time --prune --keep-within --keep-last
        --keep-hourly --keep-daily --keep-weekly --keep-monthly --keep-yearly --dry-run
        --distances --symbols --no-overlap --both-strands --relative-to --after --records --phylip
        --type --shape --suffix-array --fasta --unpack --estimate --seed --profile --plot --json --progress --no-progress'
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _kkz kkz unkkz kkzcat
