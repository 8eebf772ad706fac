/* The one table of options. The parser, the help and the tests of the manual all read it. */
#ifndef KKZ_CLI_ARGUMENTS_OPTIONS_H
#define KKZ_CLI_ARGUMENTS_OPTIONS_H

#include "cli/settings.h"

/* What an option does with its `argument` and its value. */
typedef enum {
    SET_TASK,
    SET_LEVEL,
    SET_FLAG, /* the bool at the offset `argument` in the settings */
    CLEAR_FLAG,
    SET_NAME,   /* the string there */
    SET_SIZE,   /* the uint64_t there, from `low` to `high` */
    SET_CHOICE, /* the enum there, to an index in `choices` */
    SET_COUNT,  /* the uint32_t there */
    SET_TIME,
    SET_SPAN,
    SET_THREADS,
    SET_MEMORY,
    SET_WINDOW_LOG,
    SET_RANGE,
    SET_PROFILE,
    SET_ESTIMATE,
    SET_PARITY,
    SET_SEEKABLE,
    SET_TYPE,
    SET_SHAPE,
    ADD_MEMBER,
    IGNORE,
    REFUSE, /* with `advice` */
} option_action;

/* The arguments of SET_MEMORY. */
enum {
    FOR_BOTH_WAYS,
    FOR_WRITING,
    FOR_READING,
};

typedef enum {
    NO_VALUE,
    OPTIONAL_VALUE, /* only after '=' */
    NEEDS_VALUE,
} value_rule;

typedef struct {
    const char *name;
    char letter;
    value_rule value;
    option_action action;
    size_t argument;
    uint64_t low;
    uint64_t high;
    const char *const *choices; /* ends with NULL */
    const char *advice;
} option;

/* Each returns NULL if there is none. */
const option *find_long_option(const char *name, size_t length);
const option *find_short_option(char letter);

/* The option of kkz's own that a name is a slip for, if any is close. */
const option *guess_option(const char *name, size_t length);

/* Whether the option may stand in KKZ_OPT. */
bool suits_environment(const option *given);

#endif
