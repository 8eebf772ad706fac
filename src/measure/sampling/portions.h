/* Gathers a text that arrives in any pieces into portions of a fixed size, so that the pieces leave
 * no trace. Each portion has the end of the one before it in front. */
#ifndef KKZ_MEASURE_SAMPLING_PORTIONS_H
#define KKZ_MEASURE_SAMPLING_PORTIONS_H

#include "base/checksum.h"
#include "base/context.h"
#include "kkz_lz77.h"

enum {
    WINDOW_MAX = 1 << 15, /* of a sample; so many bytes lie before a portion, zeros at first */
};

typedef void (*portion_fn)(void *user, slice bytes, uint64_t position);

/* Begins as zeros but for the first four fields. */
typedef struct {
    context *work;
    size_t capacity;
    portion_fn take;
    void *user;
    buffer held;
    hasher *content;
    uint64_t size; /* of the text, */
    uint64_t hash; /* once it has ended */
} portions;

/* Reads the whole text, but holds back the last portion, which may be full. Failures go to the
 * context. */
void kkz_read_portions(portions *p, const kkz_z_request *request);

static inline slice last_portion(const portions *p)
{
    return (slice){p->held.data + WINDOW_MAX, p->held.size - WINDOW_MAX};
}

/* Hands on the last portion, unless the work has failed, and frees all. */
void kkz_end_portions(portions *p);

#endif
