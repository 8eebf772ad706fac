#compdef kkz unkkz kkzcat

_arguments -s -S \
    '-'{1..9}'[level]' \
    {-z,--compress}'[compress]' \
    {-d,--decompress}'[decompress]' \
    '--uncompress[decompress]' \
    {-t,--test}'[check archives]' \
    {-l,--list}'[list archives]' \
    '--recover[save what is left of a damaged archive]' \
    '--repair[rebuild a damaged archive from its parity]' \
    '--parity=-[add parity]::percent:' \
    '--seekable[suit random reads, and keep a table of the members of a tar]' \
    '--type=[the type of the elements of an array]:type:(int8 uint8 int16 uint16 int24 int32 uint32 int64 uint64 float16 bfloat16 float32 float64)' \
    '--shape=[its dimensions]:shape:' \
    '--store=[a folder to add a version to]:folder:_files -/' \
    '--name=[the name of that version]:value:' \
    '--time=[its time]:value:' \
    '--prune=[a store to drop versions from]:folder:_files -/' \
    '--keep-within=[keep all within this span of the newest]:value:' \
    '--keep-last=[keep so many of the newest]:value:' \
    '--keep-hourly=[keep one of so many hours]:value:' \
    '--keep-daily=[keep one of so many days]:value:' \
    '--keep-weekly=[keep one of so many weeks]:value:' \
    '--keep-monthly=[keep one of so many months]:value:' \
    '--keep-yearly=[keep one of so many years]:value:' \
    '--dry-run[only tell what pruning would do]' \
    '--distances[print the LZ distance between each two files]' \
    '--symbols=[what a symbol is]:kind:(bytes words lines)' \
    '--no-overlap[a source ends before its phrase]' \
    '--both-strands[match reverse complements too]' \
    '--relative-to=[copy only from this file]:file:_files' \
    '--after=[copy from this file too]:file:_files' \
    '--records[each record counts as a file]' \
    '--phylip[print the square form of PHYLIP]' \
    '--members[list the members of a tar]' \
    '*--member=[write a tar of just this member]:name:' \
    '--members-from=[write a tar of the members that this file names]:file:_files' \
    '--null[those names end in zero bytes]' \
    '--ignore-zeros[go on past the end mark of a tar]' \
    '--measure=-[print the phrase count z and n/z]::set:(all)' \
    '--factorize[print the LZ77 phrases]' \
    '--unfactorize[turn phrases back into text]' \
    {-h,--help}'[print help]' \
    {-V,--version}'[print the version]' \
    '--fast[level 1]' \
    '--best[level 9]' \
    {-c,--stdout}'[write to standard output]' \
    {-o+,--output=}'[write to this file]:file:_files' \
    {-f,--force}'[overwrite]' \
    {-k,--keep}'[keep the source]' \
    '--rm[verify, then remove the source]' \
    {-r,--recursive}'[go through folders]' \
    {-S+,--suffix=}'[in place of .kkz]:suffix:' \
    {-q,--quiet}'[no progress or summary]' \
    {-v,--verbose}'[say more]' \
    {-n,--no-name}'[does nothing]' \
    {-T+,--threads=}'[threads, or 0 for all cores]:count:' \
    {-M+,--memory=}'[memory limit]:size:' \
    '--output-limit=[the most that decoding may produce]:size:' \
    '--block-size=[novel bytes sorted at once]:size:' \
    '--window=[reach of a far copy]:size:' \
    '--algorithm=[form of KKP]:algorithm:(auto kkp3 kkp3n kkp3b kkp2s kkp2n kkp2b pruned estimate blocks)' \
    '--filter=[force a filter, or use none]:filter:(auto none utf16 fasta x86 arm64 columns words numbers deflate all fields hex base64 tar jumps unwind objects arrays mesh arm thumb riscv)' \
    '--patch-from=[the earlier version that a patch is against]:file:_files' \
    '--verify[decode what was written]' \
    '--range=[only the bytes at START:LENGTH]:range:' \
    '--phrases=[layout of a phrase file]:phrases:(text u32 u40 u64 vbyte)' \
    '--suffix-array=[stream a ready suffix array]:file:_files' \
    '--fasta[measure the residues only]' \
    '--unpack[convert or measure the content of a compressed file]' \
    '--profile=-[n/z along the file]::parts:' \
    '--estimate=-[estimate z, in fixed memory]::percent:' \
    '--seed=[draw another sample for the estimate]:number:' \
    '--plot=[draw the profile as SVG]:file:_files' \
    '--json[print JSON]' \
    '--progress[show progress]' \
    '--no-progress[show no progress]' \
    '*:file:_files'
