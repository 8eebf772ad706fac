/* Buffered text. It takes the place of stdio, which drops what a non-blocking descriptor will not
 * take at once. */
#ifndef KKZ_CLI_REPORTS_PRINTER_H
#define KKZ_CLI_REPORTS_PRINTER_H

#include "kkz.h"

#include <stdbool.h>

enum {
    PRINTED_MAX = 2048 /* by one call of print */
};

/* Begins as zeros but for the first two fields. */
typedef struct {
    kkz_write_fn write;
    void *user;
    int failure; /* the errno of the first write that failed */
    size_t held;
    char bytes[2 * PRINTED_MAX];
} printer;

/* Standard output, and standard error. */
extern printer reports;
extern printer remarks;

void print(printer *to, const char *format, ...) __attribute__((format(printf, 2, 3)));

void print_bytes(printer *to, const char *bytes, size_t size);

/* False if any write has failed. */
bool print_flush(printer *to);

#endif
