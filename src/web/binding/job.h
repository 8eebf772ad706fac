/* What JavaScript and the module ask of each other; package/module.js is the other side. Between
 * jobs the module's memory is put back as it began, so nothing here is ever destroyed. Sizes cross
 * as doubles, and a result is a kkz_status. */
#ifndef KKZ_WEB_BINDING_JOB_H
#define KKZ_WEB_BINDING_JOB_H

#include "kkz.h"

#include <stdbool.h>

#define EXPORTED(name) __attribute__((export_name(#name)))
#define IMPORTED(name) __attribute__((import_module("host"), import_name(#name)))

enum {
    PORTION = 1 << 18
};

typedef enum {
    INPUT,
    REFERENCE
} source_kind;

typedef struct {
    kkz_options options;
    kkz_error error;
    kkz_source input;
    kkz_source reference;
    uint8_t portion[PORTION]; /* bytes on their way in or out */
} web_job;

extern web_job job;

/* A kkz_write_fn. */
IMPORTED(write) int host_write(void *user, const void *data, size_t size);

#endif
