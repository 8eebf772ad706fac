#include "far/inflated.h"

#include "filter/deflate/reader.h"
#include "filter/deflate/recipe.h"
#include "filter/deflate/wrappers.h"

enum {
    BLOCK_WORK = 1 << 7, /* what a block's tables count as, in bytes inflated */
    WORK_PER_BYTE = 4,   /* of the bound */
};

typedef struct {
    context *work;
    buffer *text;
    int64_t credit;
    deflate_reader reader;
    deflate_block block;
} inflater;

/* A block's tokens, in a buffer that grows. */
uint64_t kkz_inflating_memory(uint64_t size)
{
    return 3 * min_u64(inflated_bound(size), DEFLATE_TOKENS_MAX) * sizeof(deflate_token) + MIB;
}

/* Appends the contents of the stream that begins `in`, and returns its size; or 0 if it is not
 * whole, or has no room. A block that is too long to take apart ends the search, as the stream may
 * well be valid. */
static size_t take_stream(inflater *f, slice in)
{
    deflate_reader *const reader = &f->reader;
    read_result result;
    reader->in = in;
    reader->bit = reader->size = 0;
    do {
        result = kkz_read_deflate_block(reader, &f->block);
        f->credit -= BLOCK_WORK + (int64_t)f->block.size;
    } while (result == READ_WHOLE && !f->block.final && f->credit > 0);
    if (ITEM_COUNT(deflate_token, f->block.tokens) >= DEFLATE_TOKENS_MAX || f->block.tokens.failed)
        f->credit = 0;
    if (result != READ_WHOLE || !f->block.final)
        return 0;
    f->text->size += reader->size;
    return (reader->bit + 7) / 8;
}

static void search(inflater *f, slice in, size_t most)
{
    for (size_t at = 0; f->credit > 0 && f->text->size < most && kkz_advance(f->work, 0);) {
        const wrapper header = kkz_find_wrapper(in, at, in.size, SIZE_MAX);
        if (header.start == in.size)
            return;
        f->reader.text = f->text->data + f->text->size;
        f->reader.capacity = most - f->text->size;
        const size_t size = take_stream(f, (slice){in.bytes + header.end, in.size - header.end});
        at = size ? header.end + size : header.start + 1;
    }
}

/* Each layer is sought in what the one before added. */
void kkz_append_inflated(context *work, buffer *text, size_t most)
{
    inflater *const f = kkz_allocate_zeroed(work->allocator, sizeof *f);
    if (!f) {
        kkz_check(work, KKZ_OUT_OF_MEMORY);
        return;
    }
    f->work = work;
    f->text = text;
    f->credit = WORK_PER_BYTE * (int64_t)inflated_bound(text->size);
    f->block.tokens.allocator = work->allocator;
    for (size_t i = 0, first = 0; i < LAYERS; i++) {
        const slice in = {text->data + first, text->size - first};
        first = text->size;
        search(f, in, most);
    }
    kkz_check(work, f->block.tokens.failed ? KKZ_OUT_OF_MEMORY
                    : is_stopped(work)     ? KKZ_CANCELLED
                                           : KKZ_OK);
    kkz_buffer_free(&f->block.tokens);
    kkz_release(work->allocator, f, sizeof *f);
}
