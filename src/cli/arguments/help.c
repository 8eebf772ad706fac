#include "cli/arguments/help.h"

#include "cli/reports/printer.h"

void print_help(void)
{
    print(&reports, "%s",
          "kkz compresses files, keeps their versions, and measures how repetitive they are\n"
          "\n"
          "  kkz data; kkz -d data.kkz     makes data.kkz, keeping data; and restores it\n"
          "  tar -I kkz -cf src.tkkz src   archives a folder\n"
          "  pg_dump | kkz --store=DIR     adds a version [--name=N --time=T]; -l, -t DIR\n"
          "  kkz --measure *.fa --fasta    prints the exact LZ77 phrase count z, and n/z\n"
          "\n"
          "Usage: kkz [OPTION]... [FILE]...   With no FILE, or -, reads standard input.\n"
          "  -z compress   -d decompress   -t test   -l list   --members of a tar   -h   -V\n"
          "  --repair with parity   --recover what is left   --factorize   --unfactorize\n"
          "  --measure[=all] --estimate[=PERCENT] --seed=N --profile[=N] --plot=SVG --fasta\n"
          "  --distances [--phylip --records]   --relative-to=REF   --after=REF\n"
          "  --prune=DIR --keep-{last,hourly,daily,weekly,monthly,yearly,within} --dry-run\n"
          "  -1 ... -9    --fast ... --best (6)     -c, -o FILE  to standard output, FILE\n"
          "  -T N         threads (0: all cores)    -f, -k, --rm overwrite, keep, remove\n"
          "  -M SIZE      memory limit, such as 2G  -q, -v       say less, more\n"
          "  -r           go through folders        -S SUFFIX    in place of .kkz\n"
          "  --parity[=PERCENT]  for --repair (5)   --verify     decode what was written\n"
          "  --seekable   for fast --member=NAME and --range=START:LENGTH, with -d\n"
          "  --patch-from=OLD   store only what OLD lacks; -d then needs OLD too\n"
          "  --unpack     take the content of a .gz, .xz or .zst    --filter=all|none|...\n"
          "  --window=N --block-size=N --output-limit=N --algorithm=A --type=T --shape=RxC\n"
          "  --members-from=FILE --null --ignore-zeros --progress --no-progress --json\n"
          "  --suffix-array=FILE --phrases=KIND --no-overlap --both-strands --symbols=words\n"
          "Exit status: 0 success, 1 trouble, 3 damaged or foreign data. More: man kkz\n");
}
