/* Compressing a whole buffer. */
#include "base/destination.h"

kkz_status kkz_compress(const void *input, size_t size, void *output, size_t capacity,
                        size_t *written, const kkz_options *options)
{
    context work;
    destination to = {output, 0, capacity};
    kkz_options own = stream_options(&work, options, written && (output || capacity == 0));
    kkz_encoder *encoder = NULL;
    own.size_hint = size;
    own.reference_stays = 1;
    kkz_status status =
        work.status ? work.status : kkz_encoder_create(&encoder, write_destination, &to, &own);
    if (status == KKZ_OK) {
        kkz_encoder_write(encoder, input, size);
        status = kkz_encoder_finish(encoder);
    }
    kkz_encoder_destroy(encoder);
    return conclude_stream(&work, status, &to, written);
}
