#include "cli/arguments/arguments.h"

#include "cli/arguments/conflicts.h"
#include "cli/arguments/member_names.h"
#include "cli/arguments/options.h"
#include "cli/arguments/values.h"
#include "cli/platform/descriptors.h"
#include "cli/platform/paths.h"
#include "cli/reports/messages.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    ENVIRONMENT_SIZE = 512,
    ESTIMATE_PERCENT = 2,
};

typedef struct {
    settings *asked;
    char **next;         /* the arguments not yet read; ends with NULL */
    bool in_environment; /* they are those of KKZ_OPT */
    const char *task_name;
    bool progress_chosen;
    bool pass_through_chosen;
    uint64_t writing_limit;
    uint64_t reading_limit;
} parser;

/* -z and -d override each other, as tar adds -d to a command that may have -z. Any other operation
 * overrides both. */
static bool set_task(parser *p, const option *given, const char *value)
{
    const operation task = (operation)given->argument;
    const operation before = p->asked->task;
    uint32_t set = p->asked->measures;
    if (value && !parse_choice(given->name, value, given->choices, &set))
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

/* The later of -c and -o counts. */
static bool set_field(parser *p, const option *given, const char *value)
{
    settings *const asked = p->asked;
    void *const field = (char *)asked + given->argument;
    p->progress_chosen |= field == &asked->progress;
    p->pass_through_chosen |= field == &asked->pass_through;
    asked->output = field == &asked->to_stdout ? NULL : asked->output;
    asked->to_stdout &= field != &asked->output;
    if (!value) {
        *(bool *)field = given->action == SET_FLAG;
        return true;
    }
    if (given->action == SET_SIZE)
        return parse_size(given->name, value, given->low, given->high, field);
    if (given->action == SET_CHOICE)
        return parse_choice(given->name, value, given->choices, field);
    *(const char **)field = value;
    if (!*value)
        complain(NULL, "--%s cannot be empty", given->name);
    return *value != '\0';
}

_Static_assert(sizeof(kkz_filter) == sizeof(uint32_t), "a choice is stored as a uint32_t");

static bool set_number(parser *p, const option *given, const char *value)
{
    settings *const asked = p->asked;
    uint64_t number = given->argument;
    const uint64_t low = given->action == SET_PROFILE ? 1 : given->low;
    if (value && !parse_size(given->name, value, low, given->high, &number))
        return false;
    if (given->action == SET_THREADS) {
        asked->library.threads = (uint32_t)number;
    } else if (given->action == SET_WINDOW_LOG) {
        asked->library.window = value ? UINT64_C(1) << number : 0;
    } else {
        asked->profile = true;
        asked->parts = number;
    }
    return true;
}

static bool set_memory(parser *p, const option *given, const char *value)
{
    uint64_t limit;
    if (!parse_memory(given->name, value, given->low, &limit))
        return false;
    p->writing_limit = given->argument == FOR_READING ? p->writing_limit : limit;
    p->reading_limit = given->argument == FOR_WRITING ? p->reading_limit : limit;
    return true;
}

static bool act(parser *p, const option *given, const char *value)
{
    uint32_t unused;
    switch (given->action) {
    case SET_TASK:
        return set_task(p, given, value);
    case SET_LEVEL:
        p->asked->library.level = (uint32_t)given->argument;
        return true;
    case SET_THREADS:
    case SET_WINDOW_LOG:
    case SET_PROFILE:
        return set_number(p, given, value);
    case SET_MEMORY:
        return set_memory(p, given, value);
    case SET_ESTIMATE:
        p->asked->estimate = ESTIMATE_PERCENT;
        return !value || parse_percent(given->name, value, &p->asked->estimate);
    case SET_PARITY:
        p->asked->library.parity = (uint32_t)given->argument;
        return !value || parse_whole_percent(given->name, value, &p->asked->library.parity);
    case SET_SEEKABLE:
        p->asked->library.seekable = (uint32_t)given->argument;
        return true;
    case SET_TYPE:
        return parse_type(value ? value : "", &p->asked->library);
    case SET_SHAPE:
        return parse_shape(value ? value : "", p->asked->library.shape);
    case SET_COUNT:
        return parse_count(given->name, value ? value : "",
                           (void *)((char *)p->asked + given->argument));
    case SET_TIME:
        return parse_time(value ? value : "", &p->asked->version.time);
    case SET_SPAN:
        return parse_span(value ? value : "", &p->asked->rules.within);
    case ADD_MEMBER:
        return add_member(p->asked, value ? value : "");
    case SET_RANGE:
        p->asked->ranged = true;
        return parse_range(value, &p->asked->range_start, &p->asked->range_length);
    case IGNORE:
        return !value || !given->choices ||
               parse_choice(given->name, value, given->choices, &unused);
    default:
        return set_field(p, given, value);
    }
}

/* xz's --check takes the next word, and zstd's takes none. */
static bool takes_word(const option *given, const char *word)
{
    for (const char *const *choice = given->action == IGNORE ? given->choices : NULL;
         choice && *choice; choice++)
        if (strcmp(word, *choice) == 0)
            return true;
    return given->value == NEEDS_VALUE;
}

/* `typed` is the option as it was written, and `value` what was joined to it, or NULL. */
static bool apply(parser *p, const option *given, const char *typed, const char *value)
{
    if (!value && *p->next && takes_word(given, *p->next))
        value = *p->next++;
    if (given->action == REFUSE)
        complain(NULL, "%s is not supported: %s", typed, given->advice);
    else if (p->in_environment && !suits_environment(given))
        complain(NULL, "only the level, threads, memory and window may be set here; not %s", typed);
    else if (given->value == (value ? NO_VALUE : NEEDS_VALUE))
        complain(NULL, "--%s %s", given->name, value ? "takes no value" : "needs a value");
    else
        return act(p, given, value);
    return false;
}

/* xz's -0 is its fastest level. */
static bool parse_level(parser *p, const char *digits)
{
    const int length = (int)strspn(digits, "0123456789");
    if (length > 1)
        complain(NULL, "the level goes from -1 to -9; for zstd's -%.*s, use the default or -9",
                 length, digits);
    p->asked->library.level = *digits == '0' ? KKZ_LEVEL_MIN : (uint32_t)(*digits - '0');
    return length == 1;
}

static bool parse_letters(parser *p, const char *letters)
{
    for (; *letters; letters++) {
        const char typed[] = {'-', *letters, '\0'};
        const option *const given = find_short_option(*letters);
        if (isdigit((unsigned char)*letters)) {
            if (!parse_level(p, letters))
                return false;
        } else if (!given) {
            complain(NULL, "unknown option %s; see kkz --help", typed);
            return false;
        } else if (letters[1] && takes_word(given, letters + 1)) {
            return apply(p, given, typed, letters + 1);
        } else if (!apply(p, given, typed, NULL)) {
            return false;
        }
    }
    return true;
}

static bool parse_word(parser *p, const char *word)
{
    char typed[200];
    const size_t length = strcspn(word, "=");
    snprintf(typed, sizeof typed, "--%.*s", (int)(length < sizeof typed ? length : sizeof typed),
             word);
    const option *const given = find_long_option(word, length);
    if (given)
        return apply(p, given, typed, word[length] ? word + length + 1 : NULL);
    const option *const nearest = guess_option(word, length);
    if (nearest)
        complain(NULL, "unknown option %s; did you mean --%s?", typed, nearest->name);
    else
        complain(NULL, "unknown option %s; see kkz --help", typed);
    return false;
}

static bool parse_words(parser *p)
{
    for (bool options_ended = false; *p->next;) {
        char *const argument = *p->next++;
        const bool file = options_ended || argument[0] != '-' || !argument[1];
        if (file && p->in_environment) {
            complain(NULL, "only options may be set here; not '%s'", argument);
            return false;
        }
        if (file)
            p->asked->files[p->asked->file_count++] = argument;
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else if (!(argument[1] == '-' ? parse_word(p, argument + 2)
                                      : parse_letters(p, argument + 1)))
            return false;
    }
    return true;
}

/* No option that it may hold keeps a pointer to its value. */
static bool parse_environment(parser *p)
{
    const char *const value = getenv("KKZ_OPT");
    char text[ENVIRONMENT_SIZE];
    char *words[ENVIRONMENT_SIZE / 2 + 1];
    char *rest;
    if (snprintf(text, sizeof text, "%s", value ? value : "") >= (int)sizeof text) {
        complain("KKZ_OPT", "is too long");
        return false;
    }
    words[0] = strtok_r(text, " \t\n", &rest);
    for (size_t i = 0; words[i]; i++)
        words[i + 1] = strtok_r(NULL, " \t\n", &rest);
    char **const arguments = p->next;
    p->next = words;
    p->in_environment = true;
    set_default_subject("KKZ_OPT");
    const bool parsed = parse_words(p);
    set_default_subject(NULL);
    p->in_environment = false;
    p->next = arguments;
    return parsed;
}

/* The limits are looked up once, rather than by the library for every file. */
static void fill_in(const parser *p)
{
    settings *const asked = p->asked;
    if (asked->output && strcmp(asked->output, "-") == 0) {
        asked->output = NULL;
        asked->to_stdout = true;
    }
    if (takes_part(asked) && !p->task_name)
        asked->task = DECOMPRESS;
    if (asked->pruned && asked->task == COMPRESS)
        asked->task = PRUNE;
    asked->rules.dry_run = asked->dry_run;
    asked->remove =
        asked->remove && asked->task <= DECOMPRESS && !asked->to_stdout && !takes_part(asked);
    asked->library.decoding = (asked->task == TEST ? KKZ_CHECK_EXTRAS : 0U) |
                              (asked->ignore_zeros ? KKZ_IGNORE_ZEROS : 0U) |
                              (asked->no_wildcards ? 0U : KKZ_WILDCARDS);
    if (!p->pass_through_chosen)
        asked->pass_through = asked->force;
    if (!p->progress_chosen)
        asked->progress = !asked->quiet && is_terminal(STANDARD_ERROR);
    asked->summary =
        !asked->quiet && (asked->verbose || asked->progress || is_terminal(STANDARD_ERROR));
    if (!asked->library.threads)
        asked->library.threads = kkz_default_threads();
    asked->library.memory_limit = reads_archives(asked->task) ? p->reading_limit : p->writing_limit;
    if (!asked->library.memory_limit)
        asked->library.memory_limit = kkz_default_memory_limit();
}

bool parse_arguments(settings *asked, int count, char **arguments)
{
    *asked = (settings){.library = KKZ_OPTIONS_INIT, .files = arguments, .suffix = ".kkz"};
    parser p = {.asked = asked, .next = arguments + (count > 0)};
    const char *const program = count > 0 ? arguments[0] + folder_length(arguments[0]) : "";
    asked->to_stdout = strcmp(program, "kkzcat") == 0;
    asked->task = asked->to_stdout || strcmp(program, "unkkz") == 0 ? DECOMPRESS : COMPRESS;
    if (!parse_environment(&p) || !parse_words(&p))
        return false;
    if (!expand_wildcards(&asked->files, &asked->file_count)) {
        complain(NULL, "out of memory");
        return false;
    }
    if (asked->members_from && asked->task < HELP && !read_member_names(asked))
        return false;
    fill_in(&p);
    const char *const conflict = find_conflict(asked);
    if (conflict)
        complain(NULL, "%s", conflict);
    return !conflict;
}
