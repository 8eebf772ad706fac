#include "cli/options.h"

#include "cli/messages.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    NAME_LENGTH_MAX = 32
};

static const option options[] = {
    {"compress", 'z', NO_VALUE, OPTION_TASK, COMPRESS},
    {"decompress", 'd', NO_VALUE, OPTION_TASK, DECOMPRESS},
    {"uncompress", 0, NO_VALUE, OPTION_TASK, DECOMPRESS},
    {"test", 't', NO_VALUE, OPTION_TASK, TEST},
    {"list", 'l', NO_VALUE, OPTION_TASK, LIST},
    {"recover", 0, NO_VALUE, OPTION_TASK, RECOVER},
    {"measure", 0, OPTIONAL_VALUE, OPTION_TASK, MEASURE},
    {"factorize", 0, NO_VALUE, OPTION_TASK, FACTORIZE},
    {"unfactorize", 0, NO_VALUE, OPTION_TASK, UNFACTORIZE},
    {"help", 'h', NO_VALUE, OPTION_TASK, HELP},
    {"version", 'V', NO_VALUE, OPTION_TASK, VERSION},
    {"fast", 0, NO_VALUE, OPTION_LEVEL, KKZ_LEVEL_MIN},
    {"best", 0, NO_VALUE, OPTION_LEVEL, KKZ_LEVEL_MAX},
    {"stdout", 'c', NO_VALUE, OPTION_STDOUT, 0},
    {"output", 'o', NEEDS_VALUE, OPTION_OUTPUT, 0},
    {"force", 'f', NO_VALUE, OPTION_FORCE, 0},
    {"keep", 'k', NO_VALUE, OPTION_KEEP, 0},
    {"rm", 0, NO_VALUE, OPTION_REMOVE, 0},
    {"recursive", 'r', NO_VALUE, OPTION_RECURSIVE, 0},
    {"suffix", 'S', NEEDS_VALUE, OPTION_SUFFIX, 0},
    {"quiet", 'q', NO_VALUE, OPTION_QUIET, 0},
    {"verbose", 'v', NO_VALUE, OPTION_VERBOSE, 0},
    {"no-name", 'n', NO_VALUE, OPTION_IGNORED, 0},
    {"threads", 'T', NEEDS_VALUE, OPTION_THREADS, 0},
    {"memory", 'M', NEEDS_VALUE, OPTION_MEMORY, 0},
    {"output-limit", 0, NEEDS_VALUE, OPTION_OUTPUT_LIMIT, 0},
    {"block-size", 0, NEEDS_VALUE, OPTION_BLOCK_SIZE, 0},
    {"window", 0, NEEDS_VALUE, OPTION_WINDOW, 0},
    {"algorithm", 0, NEEDS_VALUE, OPTION_ALGORITHM, 0},
    {"filter", 0, NEEDS_VALUE, OPTION_FILTER, 0},
    {"verify", 0, NO_VALUE, OPTION_VERIFY, 0},
    {"range", 0, NEEDS_VALUE, OPTION_RANGE, 0},
    {"phrases", 0, NEEDS_VALUE, OPTION_PHRASES, 0},
    {"suffix-array", 0, NEEDS_VALUE, OPTION_SUFFIX_ARRAY, 0},
    {"fasta", 0, NO_VALUE, OPTION_FASTA, 0},
    {"profile", 0, OPTIONAL_VALUE, OPTION_PROFILE, 0},
    {"plot", 0, NEEDS_VALUE, OPTION_PLOT, 0},
    {"json", 0, NO_VALUE, OPTION_JSON, 0},
    {"progress", 0, NO_VALUE, OPTION_PROGRESS, true},
    {"no-progress", 0, NO_VALUE, OPTION_PROGRESS, false},
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The edit distance, but the start of a name counts as nearly that name. */
static size_t unlikeness(const char *typed, size_t length, const char *name)
{
    size_t row[NAME_LENGTH_MAX + 1];
    length = least(length, NAME_LENGTH_MAX);
    if (strncmp(typed, name, length) == 0)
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

const option *find_long_option(const char *name, size_t length)
{
    const option *nearest = options;
    for (const option *next = options; next < options + COUNT_OF(options); next++) {
        if (strlen(next->name) == length && memcmp(next->name, name, length) == 0)
            return next;
        if (unlikeness(name, length, next->name) < unlikeness(name, length, nearest->name))
            nearest = next;
    }
    complain(NULL, "unknown option --%.*s; did you mean --%s?", (int)least(length, 200), name,
             nearest->name);
    return NULL;
}

const option *find_short_option(char letter)
{
    for (const option *next = options; next < options + COUNT_OF(options); next++)
        if (next->letter == letter)
            return next;
    complain(NULL, "unknown option -%c; see kkz --help", letter);
    return NULL;
}

static bool read_size(const char *text, uint64_t *size)
{
    static const char units[] = "KMGT";
    if (!isdigit((unsigned char)*text))
        return false;
    for (*size = 0; isdigit((unsigned char)*text); text++)
        if (__builtin_mul_overflow(*size, 10U, size) ||
            __builtin_add_overflow(*size, *text - '0', size))
            return false;
    const char *const unit = *text ? strchr(units, toupper((unsigned char)*text)) : NULL;
    if (unit && __builtin_mul_overflow(*size, UINT64_C(1024) << 10 * (unit - units), size))
        return false;
    text += unit != NULL;
    return !*text || strcasecmp(text, "B") == 0 || (unit && strcasecmp(text, "iB") == 0);
}

/* As it would be typed. */
static short_text exact_size(uint64_t size)
{
    static const char *const units[] = {"", "K", "M", "G", "T"};
    short_text result;
    size_t unit = 0;
    for (; size > 0 && size % 1024 == 0 && unit + 1 < COUNT_OF(units); unit++)
        size /= 1024;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", size, units[unit]);
    return result;
}

bool parse_size(const char *name, const char *text, uint64_t low, uint64_t high, uint64_t *size)
{
    if (read_size(text, size) && *size >= low && *size <= high)
        return true;
    if (high == UINT64_MAX)
        complain(NULL, "--%s takes a size such as 100, 64K or 2G, at least %" PRIu64 "; not '%s'",
                 name, low, text);
    else
        complain(NULL, "--%s takes a number from %s to %s; not '%s'", name, exact_size(low).text,
                 exact_size(high).text, text);
    return false;
}

bool parse_choice(const char *name, const char *text, const char *const *choices, uint32_t *choice)
{
    char all[128] = "";
    for (*choice = 0; choices[*choice]; ++*choice) {
        if (strcmp(text, choices[*choice]) == 0)
            return true;
        const char *const joint = *choice == 0 ? "" : choices[*choice + 1] ? ", " : " or ";
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", joint, choices[*choice]);
    }
    complain(NULL, "--%s takes %s; not '%s'", name, all, text);
    return false;
}
