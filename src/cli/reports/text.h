/* Names come from users, and may hold anything. These keep them text. */
#ifndef KKZ_CLI_REPORTS_TEXT_H
#define KKZ_CLI_REPORTS_TEXT_H

#include "cli/reports/printer.h"

#include <stdio.h>

typedef enum {
    FOR_TERMINAL, /* control characters and bytes that are not UTF-8 become \xNN */
    FOR_TAR,      /* the same bytes, and the backslash, are escaped as tar -t does it */
    FOR_JSON,     /* inside a string; bytes that are not UTF-8 become U+FFFD */
    FOR_XML,      /* as for a terminal, and markup becomes entities */
} medium;

void print_escaped(printer *to, const char *text, medium kind);

bool is_utf8(const char *text);

/* Undoes FOR_TAR in place. Any other backslash stays. */
void unescape_tar_name(char *text);

/* Returned by value, for use among printf's arguments. */
typedef struct {
    char text[32];
} short_text;

/* With two decimals, or none if those would not fit in `width` columns. */
short_text short_number(double value, int width);

/* As it would be typed, such as "64K". */
short_text exact_size(uint64_t size);

/* Rounded up to whole MiB, as -M takes it: such as "34M". */
short_text memory_size(uint64_t size);

/* A path as one word of a shell's command, which no program takes for an option. */
typedef struct {
    char text[600];
} shell_word;

shell_word quoted(const char *path);

/* Such as "512 B" or "31.9 MiB". */
short_text readable_size(uint64_t size);

#endif
