/* The spelling of options' values. Each function returns false after a message that names the
 * option. */
#ifndef KKZ_CLI_ARGUMENTS_VALUES_H
#define KKZ_CLI_ARGUMENTS_VALUES_H

#include "cli/settings.h"

/* Digits with an optional K, M, G or T, from `low` to `high`. */
bool parse_size(const char *name, const char *text, uint64_t low, uint64_t high, uint64_t *size);

/* A size, a percentage of what the process may have, or "max", which gives 0. */
bool parse_memory(const char *name, const char *text, uint64_t low, uint64_t *size);

/* A number from 0.1 to 100, which may end in %. */
bool parse_percent(const char *name, const char *text, double *percent);

/* A whole number from 1 to 100, likewise. */
bool parse_whole_percent(const char *name, const char *text, uint32_t *percent);

/* START:LENGTH, where a length that is left out is UINT64_MAX. */
bool parse_range(const char *text, uint64_t *start, uint64_t *length);

/* An element's name, which may end in "le" or "be". */
bool parse_type(const char *text, kkz_options *options);

/* Sizes between x's or commas. It keeps the last ones. */
bool parse_shape(const char *text, uint64_t shape[KKZ_SHAPE_MAX]);

/* Digits; or -1, which is no limit. */
bool parse_count(const char *name, const char *text, uint32_t *count);

/* A local date, perhaps with a time; or @ and the seconds since 1970. */
bool parse_time(const char *text, int64_t *seconds);

/* Counts of hours, days, weeks, months and years, such as 1y6m. */
bool parse_span(const char *text, uint64_t *seconds);

/* `choices` ends with NULL. */
bool parse_choice(const char *name, const char *text, const char *const *choices, uint32_t *choice);

#endif
