/* The table of options, and the spelling of their values. */
#ifndef KKZ_CLI_OPTIONS_H
#define KKZ_CLI_OPTIONS_H

#include "cli/settings.h"

typedef enum {
    OPTION_TASK, /* sets the operation in `argument` */
    OPTION_LEVEL,
    OPTION_STDOUT,
    OPTION_OUTPUT,
    OPTION_FORCE,
    OPTION_KEEP,
    OPTION_REMOVE,
    OPTION_RECURSIVE,
    OPTION_SUFFIX,
    OPTION_QUIET,
    OPTION_VERBOSE,
    OPTION_IGNORED,
    OPTION_THREADS,
    OPTION_MEMORY,
    OPTION_OUTPUT_LIMIT,
    OPTION_BLOCK_SIZE,
    OPTION_WINDOW,
    OPTION_ALGORITHM,
    OPTION_FILTER,
    OPTION_VERIFY,
    OPTION_RANGE,
    OPTION_PHRASES,
    OPTION_SUFFIX_ARRAY,
    OPTION_FASTA,
    OPTION_PROFILE,
    OPTION_PLOT,
    OPTION_JSON,
    OPTION_PROGRESS,
} option_kind;

typedef enum {
    NO_VALUE,
    OPTIONAL_VALUE, /* only after '=' */
    NEEDS_VALUE,
} value_rule;

typedef struct {
    const char *name;
    char letter;
    value_rule value;
    option_kind kind;
    uint32_t argument;
} option;

/* Each returns NULL, or false, after a message. */
const option *find_long_option(const char *name, size_t length);
const option *find_short_option(char letter);

/* Digits with an optional K, M, G or T, from `low` to `high`. */
bool parse_size(const char *name, const char *text, uint64_t low, uint64_t high, uint64_t *size);

/* `choices` ends with NULL. */
bool parse_choice(const char *name, const char *text, const char *const *choices, uint32_t *choice);

#endif
