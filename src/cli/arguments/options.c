#include "cli/arguments/options.h"

#include <string.h>

enum {
    NAME_LENGTH_MAX = 32,
    PARTS_MAX = 1 << 20,
};

#define AT(field) offsetof(settings, field)

static const char *const sets[] = {"z", "all", NULL};
static const char *const filters[] = {
    "auto",    "none",    "utf16",  "fasta",  "x86", "arm64",  "columns", "words",
    "numbers", "deflate", "all",    "fields", "hex", "base64", "tar",     "jumps",
    "unwind",  "objects", "arrays", "mesh",   "arm", "thumb",  "riscv",   NULL};
static const char *const layouts[] = {"text", "u32", "u40", "u64", "vbyte", NULL};
static const char *const algorithms[] = {"auto",  "kkp3",   "kkp3n",    "kkp3b",  "kkp2s", "kkp2n",
                                         "kkp2b", "pruned", "estimate", "blocks", NULL};
static const char *const symbols[] = {"bytes", "words", "lines", NULL};
static const char *const checks[] = {"none", "crc32", "crc64", "sha256", NULL};

/* clang-format off */
static const option own[] = {
    {"compress",     'z', NO_VALUE,       SET_TASK,    .argument = COMPRESS},
    {"decompress",   'd', NO_VALUE,       SET_TASK,    .argument = DECOMPRESS},
    {"test",         't', NO_VALUE,       SET_TASK,    .argument = TEST},
    {"list",         'l', NO_VALUE,       SET_TASK,    .argument = LIST},
    {"recover",      0,   NO_VALUE,       SET_TASK,    .argument = RECOVER},
    {"repair",       0,   NO_VALUE,       SET_TASK,    .argument = REPAIR},
    {"members",      0,   NO_VALUE,       SET_TASK,    .argument = MEMBERS},
    {"measure",      0,   OPTIONAL_VALUE, SET_TASK,    .argument = MEASURE, .choices = sets},
    {"factorize",    0,   NO_VALUE,       SET_TASK,    .argument = FACTORIZE},
    {"unfactorize",  0,   NO_VALUE,       SET_TASK,    .argument = UNFACTORIZE},
    {"distances",    0,   NO_VALUE,       SET_TASK,    .argument = DISTANCES},
    {"help",         'h', NO_VALUE,       SET_TASK,    .argument = HELP},
    {"version",      'V', NO_VALUE,       SET_TASK,    .argument = VERSION},
    {"fast",         0,   OPTIONAL_VALUE, SET_LEVEL,   .argument = KKZ_LEVEL_MIN},
    {"best",         0,   NO_VALUE,       SET_LEVEL,   .argument = KKZ_LEVEL_MAX},
    {"stdout",       'c', NO_VALUE,       SET_FLAG,    .argument = AT(to_stdout)},
    {"output",       'o', NEEDS_VALUE,    SET_NAME,    .argument = AT(output)},
    {"force",        'f', NO_VALUE,       SET_FLAG,    .argument = AT(force)},
    {"keep",         'k', NO_VALUE,       CLEAR_FLAG,  .argument = AT(remove)},
    {"rm",           0,   NO_VALUE,       SET_FLAG,    .argument = AT(remove)},
    {"recursive",    'r', NO_VALUE,       SET_FLAG,    .argument = AT(recursive)},
    {"suffix",       'S', NEEDS_VALUE,    SET_NAME,    .argument = AT(suffix)},
    {"quiet",        'q', NO_VALUE,       SET_FLAG,    .argument = AT(quiet)},
    {"verbose",      'v', NO_VALUE,       SET_FLAG,    .argument = AT(verbose)},
    {"threads",      'T', NEEDS_VALUE,    SET_THREADS, .high = KKZ_THREADS_MAX},
    {"memory",       'M', NEEDS_VALUE,    SET_MEMORY,  .low = 1},
    {"output-limit", 0,   NEEDS_VALUE,    SET_SIZE,    .argument = AT(library.output_limit), 1, UINT64_MAX},
    {"block-size",   0,   NEEDS_VALUE,    SET_SIZE,    .argument = AT(library.block_size), KKZ_BLOCK_SIZE_MIN, KKZ_BLOCK_SIZE_MAX},
    {"window",       0,   NEEDS_VALUE,    SET_SIZE,    .argument = AT(library.window), KKZ_WINDOW_MIN, KKZ_WINDOW_MAX},
    {"algorithm",    0,   NEEDS_VALUE,    SET_CHOICE,  .argument = AT(library.algorithm), .choices = algorithms},
    {"filter",       0,   NEEDS_VALUE,    SET_CHOICE,  .argument = AT(library.filter), .choices = filters},
    {"type",         0,   NEEDS_VALUE,    SET_TYPE,    .argument = 0},
    {"shape",        0,   NEEDS_VALUE,    SET_SHAPE,   .argument = 0},
    {"patch-from",   0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(reference)},
    {"store",        0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(store)},
    {"name",         0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(version.name)},
    {"time",         0,   NEEDS_VALUE,    SET_TIME,    .argument = 0},
    {"prune",        0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(pruned)},
    {"keep-within",  0,   NEEDS_VALUE,    SET_SPAN,    .argument = 0},
    {"keep-last",    0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.last)},
    {"keep-hourly",  0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.hourly)},
    {"keep-daily",   0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.daily)},
    {"keep-weekly",  0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.weekly)},
    {"keep-monthly", 0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.monthly)},
    {"keep-yearly",  0,   NEEDS_VALUE,    SET_COUNT,   .argument = AT(rules.yearly)},
    {"dry-run",      0,   NO_VALUE,       SET_FLAG,    .argument = AT(dry_run)},
    {"parity",       0,   OPTIONAL_VALUE, SET_PARITY,  .argument = KKZ_PARITY_USUAL},
    {"seekable",     0,   NO_VALUE,       SET_SEEKABLE, .argument = 1},
    {"member",       0,   NEEDS_VALUE,    ADD_MEMBER,  .argument = 0},
    {"members-from", 0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(members_from)},
    {"null",         0,   NO_VALUE,       SET_FLAG,    .argument = AT(null_separated)},
    {"ignore-zeros", 0,   NO_VALUE,       SET_FLAG,    .argument = AT(ignore_zeros)},
    {"verify",       0,   NO_VALUE,       SET_FLAG,    .argument = AT(verify)},
    {"range",        0,   NEEDS_VALUE,    SET_RANGE,   .argument = 0},
    {"phrases",      0,   NEEDS_VALUE,    SET_CHOICE,  .argument = AT(layout), .choices = layouts},
    {"suffix-array", 0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(suffix_array)},
    {"fasta",        0,   NO_VALUE,       SET_FLAG,    .argument = AT(fasta)},
    {"symbols",      0,   NEEDS_VALUE,    SET_CHOICE,  .argument = AT(symbols), .choices = symbols},
    {"no-overlap",   0,   NO_VALUE,       SET_FLAG,    .argument = AT(no_overlap)},
    {"both-strands", 0,   NO_VALUE,       SET_FLAG,    .argument = AT(both_strands)},
    {"relative-to",  0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(relative_to)},
    {"after",        0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(after)},
    {"records",      0,   NO_VALUE,       SET_FLAG,    .argument = AT(records)},
    {"phylip",       0,   NO_VALUE,       SET_FLAG,    .argument = AT(phylip)},
    {"unpack",       0,   NO_VALUE,       SET_FLAG,    .argument = AT(unpack)},
    {"profile",      0,   OPTIONAL_VALUE, SET_PROFILE, .high = PARTS_MAX},
    {"estimate",     0,   OPTIONAL_VALUE, SET_ESTIMATE, .argument = 0},
    {"seed",         0,   NEEDS_VALUE,    SET_SIZE,    .argument = AT(seed), 0, UINT64_MAX},
    {"plot",         0,   NEEDS_VALUE,    SET_NAME,    .argument = AT(plot)},
    {"json",         0,   NO_VALUE,       SET_FLAG,    .argument = AT(json)},
    {"progress",     0,   NO_VALUE,       SET_FLAG,    .argument = AT(progress)},
    {"no-progress",  0,   NO_VALUE,       CLEAR_FLAG,  .argument = AT(progress)},
};

/* Those of gzip, xz, zstd and tar that kkz can honour, or ignore without harm. */
static const option borrowed[] = {
    {"uncompress",             0,   NO_VALUE,       SET_TASK,       .argument = DECOMPRESS},
    {"long-help",              'H', NO_VALUE,       SET_TASK,       .argument = HELP},
    {"to-stdout",              0,   NO_VALUE,       SET_FLAG,       .argument = AT(to_stdout)},
    {"silent",                 0,   NO_VALUE,       SET_FLAG,       .argument = AT(quiet)},
    {"synchronous",            0,   NO_VALUE,       SET_FLAG,       .argument = AT(synchronous)},
    {"sparse",                 0,   NO_VALUE,       CLEAR_FLAG,     .argument = AT(no_sparse)},
    {"no-sparse",              0,   NO_VALUE,       SET_FLAG,       .argument = AT(no_sparse)},
    {"pass-through",           0,   NO_VALUE,       SET_FLAG,       .argument = AT(pass_through)},
    {"no-pass-through",        0,   NO_VALUE,       CLEAR_FLAG,     .argument = AT(pass_through)},
    {"files-from",             0,   NEEDS_VALUE,    SET_NAME,       .argument = AT(members_from)},
    {"wildcards",              0,   NO_VALUE,       CLEAR_FLAG,     .argument = AT(no_wildcards)},
    {"no-wildcards",           0,   NO_VALUE,       SET_FLAG,       .argument = AT(no_wildcards)},
    {"single-thread",          0,   NO_VALUE,       SET_THREADS,    .argument = 1},
    {"long",                   0,   OPTIONAL_VALUE, SET_WINDOW_LOG, .low = 10, .high = 36},
    {"memlimit",               0,   NEEDS_VALUE,    SET_MEMORY,     .argument = FOR_BOTH_WAYS},
    {"memlimit-compress",      0,   NEEDS_VALUE,    SET_MEMORY,     .argument = FOR_WRITING},
    {"memlimit-decompress",    0,   NEEDS_VALUE,    SET_MEMORY,     .argument = FOR_READING},
    {"memlimit-mt-decompress", 0,   NEEDS_VALUE,    .action = IGNORE},
    {"no-name",                'n', NO_VALUE,       .action = IGNORE},
    {"extreme",                'e', NO_VALUE,       .action = IGNORE},
    {"ultra",                  0,   NO_VALUE,       .action = IGNORE},
    {"check",                  'C', OPTIONAL_VALUE, .action = IGNORE, .choices = checks},
    {"no-check",               0,   NO_VALUE,       .action = IGNORE},
    {"no-warn",                'Q', NO_VALUE,       .action = IGNORE},
    {"no-adjust",              0,   NO_VALUE,       .action = IGNORE},
    {"adapt",                  0,   OPTIONAL_VALUE, .action = IGNORE},
    {"auto-threads",           0,   NEEDS_VALUE,    .action = IGNORE},
    {"asyncio",                0,   NO_VALUE,       .action = IGNORE},
    {"no-asyncio",             0,   NO_VALUE,       .action = IGNORE},
    {"content-size",           0,   NO_VALUE,       .action = IGNORE},
    {"no-content-size",        0,   NO_VALUE,       .action = IGNORE},
    {"no-dictID",              0,   NO_VALUE,       .action = IGNORE},
    {"size-hint",              0,   NEEDS_VALUE,    .action = IGNORE},
    {"stream-size",            0,   NEEDS_VALUE,    .action = IGNORE},
    {"x86",                    0,   OPTIONAL_VALUE, .action = IGNORE},
    {"arm64",                  0,   OPTIONAL_VALUE, .action = IGNORE},
    {"arm",                    0,   OPTIONAL_VALUE, .action = IGNORE},
    {"armthumb",               0,   OPTIONAL_VALUE, .action = IGNORE},
    {"riscv",                  0,   OPTIONAL_VALUE, .action = IGNORE},
    {"delta",                  0,   OPTIONAL_VALUE, .action = IGNORE},
};

/* And those that it cannot. */
static const option refused[] = {
    {"rsyncable",          0,   .action = REFUSE, .advice = "a change alters the rest of an archive; compress files apart with -r, or run rsync on the originals"},
    {"name",               'N', .action = REFUSE, .advice = "an archive holds no name; use tar -I kkz to keep names"},
    {"format",             'F', .action = REFUSE, .advice = "kkz has only its own format; use gzip, xz or zstd for theirs"},
    {"robot",              0,   .action = REFUSE, .advice = "use -l --json"},
    {"ignore-check",       0,   .action = REFUSE, .advice = "use --recover to save what is left of a damaged archive"},
    {"single-stream",      0,   .action = REFUSE, .advice = "use --recover to read an archive with other data after it"},
    {"lzma2",              0,   .action = REFUSE, .advice = "use a level from -1 to -9, and --window for the dictionary's size"},
    {"zstd",               0,   .action = REFUSE, .advice = "use a level from -1 to -9, and --window"},
    {"block-list",         'B', .action = REFUSE, .advice = "use --block-size, and --window to make parts that decode alone"},
    {"dictionary",         'D', .action = REFUSE, .advice = "use --patch-from, with any file like the others"},
    {"train",              0,   .action = REFUSE, .advice = "join a few samples with cat, and name the result with --patch-from"},
    {"files",              0,   .action = REFUSE, .advice = "give the list to xargs kkz"},
    {"files0",             0,   .action = REFUSE, .advice = "give the list to xargs -0 kkz"},
    {"filelist",           0,   .action = REFUSE, .advice = "give the list to xargs kkz"},
    {"output-dir-flat",    0,   .action = REFUSE, .advice = "name each output with -o"},
    {"output-dir-mirror",  0,   .action = REFUSE, .advice = "name each output with -o"},
    {"exclude-compressed", 0,   .action = REFUSE, .advice = "choose the files with find; -r passes over kkz's own archives"},
    {"flush-timeout",      0,   .action = REFUSE, .advice = "run kkz once for each batch; archives concatenate"},
    {"processes",          'p', .action = REFUSE, .advice = "use -T for the threads"},
};
/* clang-format on */

static const option *find_option(const char *name, size_t length, char letter)
{
    static const struct {
        const option *rows;
        size_t count;
    } tables[] = {
        {own, COUNT_OF(own)}, {borrowed, COUNT_OF(borrowed)}, {refused, COUNT_OF(refused)}};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const option *row = tables[i].rows; row < tables[i].rows + tables[i].count; row++)
            if (name ? strlen(row->name) == length && memcmp(row->name, name, length) == 0
                     : row->letter == letter)
                return row;
    return NULL;
}

const option *find_long_option(const char *name, size_t length)
{
    return find_option(name, length, 0);
}

const option *find_short_option(char letter)
{
    return find_option(NULL, 0, letter);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The edit distance, but the start of a name counts as nearly that name. */
static size_t unlikeness(const char *typed, size_t length, const char *name)
{
    size_t row[NAME_LENGTH_MAX + 1];
    length = least(length, NAME_LENGTH_MAX);
    if (length >= 3 && strncmp(typed, name, length) == 0)
        return 0;
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *name; name++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t changed = diagonal + (typed[i - 1] != *name);
            diagonal = row[i];
            row[i] = least(changed, least(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

const option *guess_option(const char *name, size_t length)
{
    const option *nearest = own;
    for (const option *next = own; next < own + COUNT_OF(own); next++)
        if (unlikeness(name, length, next->name) < unlikeness(name, length, nearest->name))
            nearest = next;
    return unlikeness(name, length, nearest->name) <= least(length / 3, 2) ? nearest : NULL;
}

bool suits_environment(const option *given)
{
    const option_action action = given->action;
    return action == SET_LEVEL || action == SET_THREADS || action == SET_MEMORY ||
           action == SET_WINDOW_LOG || action == IGNORE ||
           (action == SET_SIZE && given->argument == AT(library.window));
}
