/* Whole buffers, as streams that write to memory. */
#include "base/context.h"

typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
} destination;

static int put(void *user, const void *data, size_t size)
{
    destination *const to = user;
    if (size > to->capacity - to->size)
        return 1;
    memcpy(to->bytes + to->size, data, size);
    to->size += size;
    return 0;
}

/* Gives the streams a complete set of options, whichever release the caller was built against. */
static kkz_options prepare(context *work, const kkz_options *options, bool valid)
{
    kkz_context_init(work, options);
    kkz_check(work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT);
    work->options.struct_size = sizeof work->options;
    return work->options;
}

/* Writing to memory fails only for want of room. */
static kkz_status conclude(context *work, kkz_status status, const destination *to, size_t *written)
{
    if (status == KKZ_IO)
        status = kkz_check(work, KKZ_OUTPUT_LIMIT);
    if (status == KKZ_OK && written)
        *written = to->size;
    kkz_context_destroy(work);
    return status;
}

kkz_status kkz_compress(const void *input, size_t size, void *output, size_t capacity,
                        size_t *written, const kkz_options *options)
{
    context work;
    destination to = {output, 0, capacity};
    kkz_options own = prepare(&work, options, written && (output || capacity == 0));
    kkz_encoder *encoder = NULL;
    own.size_hint = size;
    kkz_status status = work.status ? work.status : kkz_encoder_create(&encoder, put, &to, &own);
    if (status == KKZ_OK) {
        kkz_encoder_write(encoder, input, size);
        status = kkz_encoder_finish(encoder);
    }
    kkz_encoder_destroy(encoder);
    return conclude(&work, status, &to, written);
}

kkz_status kkz_decompress(const void *input, size_t size, void *output, size_t capacity,
                          size_t *written, const kkz_options *options)
{
    context work;
    destination to = {output, 0, capacity};
    kkz_options own = prepare(&work, options, written && (output || capacity == 0));
    kkz_decoder *decoder = NULL;
    own.output_limit = min_u64(own.output_limit, max_size(capacity, 1));
    kkz_status status = work.status ? work.status : kkz_decoder_create(&decoder, put, &to, &own);
    if (status == KKZ_OK) {
        kkz_decoder_write(decoder, input, size);
        status = kkz_decoder_finish(decoder);
    }
    kkz_decoder_destroy(decoder);
    return conclude(&work, status, &to, written);
}
