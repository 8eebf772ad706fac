/* Decompressing a whole buffer. */
#include "base/destination.h"

kkz_status kkz_decompress(const void *input, size_t size, void *output, size_t capacity,
                          size_t *written, const kkz_options *options)
{
    context work;
    destination to = {output, 0, capacity};
    kkz_options own = stream_options(&work, options, written && (output || capacity == 0));
    kkz_decoder *decoder = NULL;
    own.output_limit = min_u64(own.output_limit, max_size(capacity, 1));
    kkz_status status =
        work.status ? work.status : kkz_decoder_create(&decoder, write_destination, &to, &own);
    if (status == KKZ_OK) {
        kkz_decoder_write(decoder, input, size);
        status = kkz_decoder_finish(decoder);
    }
    kkz_decoder_destroy(decoder);
    return conclude_stream(&work, status, &to, written);
}
