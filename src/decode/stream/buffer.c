/* Decompressing a whole buffer. */
#include "base/arena.h"
#include "decode/stream/decoder.h"

enum {
    ARENA_INPUT_MIN = 1 << 16 /* less would not repay a huge page */
};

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
    const bool roomy = size >= ARENA_INPUT_MIN && !own.allocator && !own.memory_limit;
    arena scratch;
    if (roomy)
        kkz_arena_open(&scratch);
    if (status == KKZ_OK) {
        kkz_decoder_aim(decoder, &to, roomy ? &scratch.allocator : NULL, work.steps_allowed);
        kkz_decoder_write(decoder, input, size);
        status = kkz_decoder_finish(decoder);
    }
    kkz_decoder_destroy(decoder);
    if (roomy)
        kkz_arena_close(&scratch);
    return conclude_stream(&work, status, &to, written);
}
