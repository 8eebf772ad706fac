/* Names come from users, and may hold anything. These keep them text. */
#ifndef KKZ_CLI_TEXT_H
#define KKZ_CLI_TEXT_H

#include <stdint.h>
#include <stdio.h>

typedef enum {
    FOR_TERMINAL, /* control characters and bytes that are not UTF-8 become \xNN */
    FOR_JSON,     /* inside a string; bytes that are not UTF-8 become U+FFFD */
    FOR_XML,      /* as for a terminal, and markup becomes entities */
} medium;

void print_escaped(FILE *to, const char *text, medium kind);

/* Returned by value, for use among printf's arguments. */
typedef struct {
    char text[32];
} short_text;

/* Such as "512 B" or "31.9 MiB". */
short_text readable_size(uint64_t size);

#endif
