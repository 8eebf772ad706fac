/* What kkz_compress and kkz_decompress share: each runs a stream that writes to memory. */
#ifndef KKZ_BASE_DESTINATION_H
#define KKZ_BASE_DESTINATION_H

#include "base/context.h"

typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
} destination;

static inline int write_destination(void *user, const void *data, size_t size)
{
    destination *const to = user;
    if (size > to->capacity - to->size)
        return 1;
    memcpy(to->bytes + to->size, data, size);
    to->size += size;
    return 0;
}

/* Gives the streams a complete set of options, whichever release the caller was built against. */
static inline kkz_options stream_options(context *work, const kkz_options *options, bool valid)
{
    kkz_context_init(work, options);
    kkz_check(work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT);
    return inner_options(work);
}

/* Writing to memory fails only for want of room. */
static inline kkz_status conclude_stream(context *work, kkz_status status, const destination *to,
                                         size_t *written)
{
    if (status == KKZ_IO)
        status = kkz_check(work, KKZ_OUTPUT_LIMIT);
    if (status == KKZ_OK && written)
        *written = to->size;
    kkz_context_destroy(work);
    return status;
}

#endif
