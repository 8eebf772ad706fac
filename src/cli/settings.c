/* From the command line to settings that make sense together. */
#include "cli/messages.h"
#include "cli/options.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    PARTS_MAX = 1 << 20
};

typedef struct {
    settings *asked;
    char **next; /* the arguments not yet read; ends with NULL */
    const char *task_name;
    bool progress_chosen;
} parser;

/* -z and -d override each other, as tar adds -d to a command that may have -z. Any other operation
 * overrides both. */
static bool set_task(parser *p, const option *given, const char *value)
{
    static const char *const sets[] = {"z", "all", NULL};
    const operation task = (operation)given->argument;
    const operation before = p->asked->task;
    uint32_t set = p->asked->measures;
    if (value && !parse_choice(given->name, value, sets, &set))
        return false;
    p->asked->measures = (kkz_measure_set)set;
    if (before >= HELP || (task <= DECOMPRESS && before > DECOMPRESS))
        return true;
    if (before > DECOMPRESS && task != before && task < HELP) {
        complain(NULL, "--%s and --%s cannot go together", p->task_name, given->name);
        return false;
    }
    p->asked->task = task;
    p->task_name = given->name;
    return true;
}

static bool set_range(settings *asked, const char *value)
{
    char start[32];
    const char *const colon = strchr(value, ':');
    if (!colon || (size_t)(colon - value) >= sizeof start) {
        complain(NULL, "--range takes START:LENGTH, such as 1M:4K; not '%s'", value);
        return false;
    }
    snprintf(start, sizeof start, "%.*s", (int)(colon - value), value);
    asked->ranged = true;
    asked->range_length = UINT64_MAX;
    return parse_size("range", start, 0, UINT64_MAX, &asked->range_start) &&
           (!colon[1] || parse_size("range", colon + 1, 0, UINT64_MAX, &asked->range_length));
}

static bool set_choice(settings *asked, const option *given, const char *value)
{
    static const char *const filters[] = {"auto", "none", NULL};
    static const char *const layouts[] = {"text", "u32", "u40", "u64", "vbyte", NULL};
    const char *algorithms[KKZ_KKP2B + 2] = {NULL};
    for (uint32_t form = KKZ_AUTO; form <= KKZ_KKP2B; form++)
        algorithms[form] = kkz_algorithm_name((kkz_algorithm)form);
    const option_kind kind = given->kind;
    uint32_t choice;
    if (!parse_choice(given->name, value,
                      kind == OPTION_FILTER    ? filters
                      : kind == OPTION_PHRASES ? layouts
                                               : algorithms,
                      &choice))
        return false;
    if (kind == OPTION_FILTER)
        asked->library.filter = (kkz_filter)choice;
    else if (kind == OPTION_PHRASES)
        asked->layout = (kkz_layout)choice;
    else
        asked->library.algorithm = (kkz_algorithm)choice;
    return true;
}

static bool set_name(const char **field, const option *given, const char *value)
{
    *field = value;
    if (!*value)
        complain(NULL, "--%s cannot be empty", given->name);
    return *value != '\0';
}

static bool set_value(settings *asked, const option *given, const char *value)
{
    kkz_options *const library = &asked->library;
    const char *const name = given->name;
    uint64_t threads = 0;
    switch (given->kind) {
    case OPTION_OUTPUT:
        asked->to_stdout = false;
        return set_name(&asked->output, given, value);
    case OPTION_SUFFIX:
        return set_name(&asked->suffix, given, value);
    case OPTION_SUFFIX_ARRAY:
        return set_name(&asked->suffix_array, given, value);
    case OPTION_PLOT:
        return set_name(&asked->plot, given, value);
    case OPTION_THREADS: {
        const bool valid = parse_size(name, value, 0, KKZ_THREADS_MAX, &threads);
        library->threads = (uint32_t)threads;
        return valid;
    }
    case OPTION_MEMORY:
        return parse_size(name, value, 1, UINT64_MAX, &library->memory_limit);
    case OPTION_OUTPUT_LIMIT:
        return parse_size(name, value, 1, UINT64_MAX, &library->output_limit);
    case OPTION_BLOCK_SIZE:
        return parse_size(name, value, KKZ_BLOCK_SIZE_MIN, KKZ_BLOCK_SIZE_MAX,
                          &library->block_size);
    case OPTION_WINDOW:
        return parse_size(name, value, KKZ_WINDOW_MIN, KKZ_WINDOW_MAX, &library->window);
    case OPTION_PROFILE:
        return parse_size(name, value, 1, PARTS_MAX, &asked->parts);
    case OPTION_RANGE:
        return set_range(asked, value);
    default:
        return set_choice(asked, given, value);
    }
}

static void set_flag(parser *p, const option *given)
{
    settings *const asked = p->asked;
    bool *const switches[] = {
        [OPTION_STDOUT] = &asked->to_stdout,     [OPTION_FORCE] = &asked->force,
        [OPTION_REMOVE] = &asked->remove,        [OPTION_RECURSIVE] = &asked->recursive,
        [OPTION_QUIET] = &asked->quiet,          [OPTION_VERBOSE] = &asked->verbose,
        [OPTION_VERIFY] = &asked->verify,        [OPTION_FASTA] = &asked->fasta,
        [OPTION_PROFILE] = &asked->profile,      [OPTION_JSON] = &asked->json,
        [OPTION_PROGRESS] = &p->progress_chosen,
    };
    if (switches[given->kind])
        *switches[given->kind] = true;
    if (given->kind == OPTION_KEEP)
        asked->remove = false;
    if (given->kind == OPTION_STDOUT)
        asked->output = NULL;
    if (given->kind == OPTION_LEVEL)
        asked->library.level = given->argument;
    if (given->kind == OPTION_PROGRESS)
        asked->progress = given->argument;
}

/* `value` is what was joined to the option, or NULL. */
static bool apply(parser *p, const option *given, const char *value)
{
    if (given->value == NEEDS_VALUE && !value && *p->next)
        value = *p->next++;
    if (given->value == (value ? NO_VALUE : NEEDS_VALUE)) {
        complain(NULL, "--%s %s", given->name, value ? "takes no value" : "needs a value");
        return false;
    }
    if (given->kind == OPTION_TASK)
        return set_task(p, given, value);
    if (given->value != NEEDS_VALUE)
        set_flag(p, given);
    return !value || set_value(p->asked, given, value);
}

static bool parse_letters(parser *p, const char *letters)
{
    for (; *letters; letters++) {
        if (isdigit((unsigned char)*letters)) {
            if (*letters == '0' || isdigit((unsigned char)letters[1])) {
                complain(NULL, "the level goes from -1 to -9; not -%s", letters);
                return false;
            }
            p->asked->library.level = (uint32_t)(*letters - '0');
            continue;
        }
        const option *const given = find_short_option(*letters);
        if (given && given->value == NEEDS_VALUE)
            return apply(p, given, letters[1] ? letters + 1 : NULL);
        if (!given || !apply(p, given, NULL))
            return false;
    }
    return true;
}

static bool parse_word(parser *p, const char *word)
{
    const size_t length = strcspn(word, "=");
    const option *const given = find_long_option(word, length);
    return given && apply(p, given, word[length] ? word + length + 1 : NULL);
}

static const char *find_conflict(const settings *asked)
{
    const operation task = asked->task;
    const bool several = asked->file_count > 1 || asked->recursive;
    const bool exact = task == MEASURE || task == FACTORIZE;
    const kkz_algorithm form = asked->library.algorithm;
    const struct {
        bool found;
        const char *text;
    } conflicts[] = {
        {asked->ranged && task != DECOMPRESS, "--range goes with -d"},
        {asked->json && task != LIST && task != MEASURE, "--json goes with -l or --measure"},
        {(asked->profile || asked->plot) && task != MEASURE,
         "--profile and --plot go with --measure"},
        {asked->fasta && !exact,
         "--fasta goes with --measure or --factorize; compression finds FASTA by itself"},
        {asked->suffix_array && !exact, "--suffix-array goes with --measure or --factorize"},
        {asked->output && (task == LIST || task == MEASURE),
         "-o does not go with -l or --measure; use >"},
        {several && (asked->plot || asked->suffix_array),
         "--plot and --suffix-array take one input"},
        {several && task == FACTORIZE,
         "--factorize takes one input, as a phrase file holds one text"},
        {several && asked->output && asked->remove,
         "--rm is refused with several inputs and one -o"},
        {task == COMPRESS && form != KKZ_AUTO && form != KKZ_KKP3 && form != KKZ_KKP2B,
         "to compress, --algorithm takes auto, kkp3 or kkp2b"},
        {strchr(asked->suffix, '/') != NULL, "--suffix cannot hold a '/'"},
    };
    for (size_t i = 0; i < COUNT_OF(conflicts) && task < HELP; i++)
        if (conflicts[i].found)
            return conflicts[i].text;
    return NULL;
}

/* The limits are looked up once, rather than by the library for every file. */
static void fill_in(const parser *p)
{
    settings *const asked = p->asked;
    if (asked->output && strcmp(asked->output, "-") == 0) {
        asked->output = NULL;
        asked->to_stdout = true;
    }
    if (asked->ranged && !p->task_name)
        asked->task = DECOMPRESS;
    asked->remove =
        asked->remove && asked->task <= DECOMPRESS && !asked->to_stdout && !asked->ranged;
    if (!p->progress_chosen)
        asked->progress = !asked->quiet && isatty(STDERR_FILENO);
    asked->summary = !asked->quiet && (asked->verbose || asked->progress || isatty(STDERR_FILENO));
    if (!asked->library.threads)
        asked->library.threads = kkz_default_threads();
    if (!asked->library.memory_limit)
        asked->library.memory_limit = kkz_default_memory_limit();
}

bool parse_arguments(settings *asked, int count, char **arguments)
{
    *asked = (settings){.library = KKZ_OPTIONS_INIT, .files = arguments, .suffix = ".kkz"};
    parser p = {.asked = asked, .next = arguments + (count > 0)};
    const char *const program = count > 0 ? basename(arguments[0]) : "";
    asked->to_stdout = strcmp(program, "kkzcat") == 0;
    asked->task = asked->to_stdout || strcmp(program, "unkkz") == 0 ? DECOMPRESS : COMPRESS;
    for (bool options_ended = false; *p.next;) {
        char *const argument = *p.next++;
        if (options_ended || argument[0] != '-' || !argument[1])
            asked->files[asked->file_count++] = argument;
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else if (!(argument[1] == '-' ? parse_word(&p, argument + 2)
                                      : parse_letters(&p, argument + 1)))
            return false;
    }
    fill_in(&p);
    const char *const conflict = find_conflict(asked);
    if (conflict)
        complain(NULL, "%s", conflict);
    return !conflict;
}
