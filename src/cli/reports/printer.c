#include "cli/reports/printer.h"

#include "cli/platform/descriptors.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static int write_standard(void *user, const void *data, size_t size)
{
    return !write_text(user == &reports ? STANDARD_OUTPUT : STANDARD_ERROR, data, size);
}

printer reports = {.write = write_standard, .user = &reports};
printer remarks = {.write = write_standard, .user = &remarks};

void print(printer *to, const char *format, ...)
{
    if (to->held > PRINTED_MAX)
        print_flush(to);
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(to->bytes + to->held, PRINTED_MAX, format, arguments);
    va_end(arguments);
    to->held += length < 0 ? 0 : length < PRINTED_MAX ? (size_t)length : PRINTED_MAX - 1;
}

void print_bytes(printer *to, const char *bytes, size_t size)
{
    for (size_t count; size > 0; size -= count, bytes += count) {
        if (to->held > PRINTED_MAX)
            print_flush(to);
        count = size < PRINTED_MAX ? size : PRINTED_MAX;
        memcpy(to->bytes + to->held, bytes, count);
        to->held += count;
    }
}

bool print_flush(printer *to)
{
    if (to->held > 0 && !to->failure && to->write(to->user, to->bytes, to->held) != 0)
        to->failure = errno ? errno : EIO;
    to->held = 0;
    return !to->failure;
}
