/* Reading one range, in no more memory than decoding takes. */
#include "decode/seek/seeker.h"

#include <inttypes.h>

typedef struct {
    seeker blocks;
    kkz_write_fn write;
    void *user;
    uint64_t skip; /* bytes of the first block before the range */
    uint64_t left;
} range_reader;

static int write_part(void *user, const void *data, size_t size)
{
    range_reader *const r = user;
    const size_t skipped = (size_t)min_u64(r->skip, size);
    const size_t count = (size_t)min_u64(r->left, size - skipped);
    r->skip -= skipped;
    r->left -= count;
    return count > 0 && r->write(r->user, (const uint8_t *)data + skipped, count) != 0;
}

static bool take_block(void *user, block_reader *block, buffer *text, uint8_t *space)
{
    range_reader *const r = user;
    return kkz_number_of_block(&r->blocks, block) < r->blocks.first ||
           kkz_deliver_block(block, text->data, space, write_part, r);
}

static void read_range(range_reader *r, uint64_t start, uint64_t length)
{
    seeker *const s = &r->blocks;
    const uint64_t size = s->index.info.original_size;
    if (start > size) {
        kkz_seeker_check_end(s, start, length);
        kkz_fail(s->work, KKZ_BAD_ARGUMENT,
                 "the range starts at %" PRIu64 ", but the original has only %" PRIu64 " bytes",
                 start, size);
        return;
    }
    r->left = min_u64(length, size - start);
    if (r->left > s->work->options.output_limit) {
        kkz_check(s->work, KKZ_OUTPUT_LIMIT);
    } else if (r->left > 0) {
        const size_t first = kkz_find_block(s, start);
        r->skip = start - s->blocks[first].original_offset;
        s->queue.sink.take = take_block;
        kkz_seeker_decode(s, first, kkz_find_block(s, start + r->left - 1));
    }
    kkz_seeker_check_end(s, start, length);
}

kkz_status kkz_read_range(const kkz_source *archive, uint64_t start, uint64_t length,
                          kkz_write_fn write, void *user, const kkz_options *options)
{
    context work;
    range_reader r = {.write = write, .user = user};
    kkz_context_init(&work, options);
    kkz_check(&work, write ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (kkz_seeker_open(&r.blocks, &work, archive) == KKZ_OK)
        read_range(&r, start, length);
    kkz_seeker_close(&r.blocks);
    kkz_context_destroy(&work);
    return work.status;
}
