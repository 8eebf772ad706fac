/* The patterns of a shell. */
#ifndef KKZ_PLATFORM_PATTERNS_H
#define KKZ_PLATFORM_PATTERNS_H

#include <stdbool.h>

/* `*` also matches a slash. */
bool kkz_matches_pattern(const char *pattern, const char *name);

/* What stands in where there is no fnmatch. It takes both for UTF-8, and its classes are ASCII's.
 */
bool kkz_matches_plainly(const char *pattern, const char *name);

#endif
