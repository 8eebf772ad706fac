/* The contents of the deflate streams in a reference, which a patch of unpacked bytes copies from.
 * They follow the reference's own bytes, so what stays packed in the new file still matches. */
#ifndef KKZ_FAR_INFLATED_H
#define KKZ_FAR_INFLATED_H

#include "base/context.h"

#define INFLATED_MAX (1024 * MIB) /* of a reference that is inflated, and of what that adds */

/* The most that the encoder adds to a reference of this size. */
static inline uint64_t inflated_bound(uint64_t size)
{
    return size > INFLATED_MAX ? 0
                               : min_u64(min_u64(1032 * size, 32 * size + 16 * MIB), INFLATED_MAX);
}

/* What inflating a reference of this size takes, besides its text. */
uint64_t kkz_inflating_memory(uint64_t size);

/* Appends them to the reference in `text`, which has room for `most` bytes in all. It takes time in
 * proportion to inflated_bound, and stops early rather than more. Failures go to the context. */
void kkz_append_inflated(context *work, buffer *text, size_t most);

#endif
