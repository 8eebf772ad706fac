#include "cli/arguments/help.h"

#include "cli/reports/printer.h"

void print_help(void)
{
    print(&reports, "%s",
          "kkz compresses files, and measures how repetitive they are.\n"
          "\n"
          "  kkz data                      makes data.kkz, and keeps data\n"
          "  kkz -d data.kkz               restores data\n"
          "  tar -I kkz -cf src.tkkz src   archives a folder\n"
          "  kkz --measure *.fa --fasta    prints the exact LZ77 phrase count z, and n/z\n"
          "\n"
          "Usage: kkz [OPTION]... [FILE]...   With no FILE, or -, reads standard input.\n"
          "\n"
          "  -z compress   -d decompress   -t test   -l list   --recover a damaged archive\n"
          "  --measure[=all]  --estimate[=PERCENT] --seed=N  --factorize  --unfactorize\n"
          "\n"
          "  -1 ... -9    --fast ... --best (6)     -c, -o FILE  to standard output, FILE\n"
          "  -T N         threads (0: all cores)    -f           overwrite\n"
          "  -M SIZE      memory limit, such as 2G  -k, --rm     keep, remove the source\n"
          "  -r           go through folders        -S SUFFIX    in place of .kkz\n"
          "  -q, -v       say less, more            --json       with -l and --measure\n"
          "  --range=START:LENGTH  only these bytes --verify     decode what was written\n"
          "  --patch-from=OLD   store only what OLD lacks; -d then needs OLD too\n"
          "  --window=SIZE   reach of a far copy    --progress   --no-progress\n"
          "  --block-size=SIZE   --output-limit=SIZE   --algorithm=auto|pruned|kkp3|...\n"
          "  --fasta   --unpack   --profile[=N]   --plot=FILE.svg   --suffix-array=FILE\n"
          "  --phrases=text|u32|u40|u64|vbyte   --filter=auto|all|none|...   -h   -V\n"
          "\n"
          "Exit status: 0 success, 1 trouble, 3 damaged or foreign data. More: man kkz\n");
}
