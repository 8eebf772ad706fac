/* Pulling from a stream. The decoder is fed one block at a time, and that block is handed out from
 * its text in the window, so nothing waits in a second buffer however much a few bytes stand for.
 */
#include "decode/stream/decoder.h"

enum {
    INPUT_SIZE = 1 << 16,
    PORTION = 1 << 14, /* of a text, that its filters undo at a time */
};

struct kkz_puller {
    kkz_decoder *decoder;
    context *work;
    kkz_pull_fn pull;
    void *user;
    bool ended;
    bool may_retry; /* the last failure */
    slice input;
    /* The current block. */
    slice ready; /* original bytes */
    slice text;  /* that the filters have yet to undo */
    chain_side_data side;
    chain_reader lines;
    buffer undone;
    buffer repacked;
    uint8_t bytes[INPUT_SIZE];
};

static bool take_block(void *user, block_reader *block, buffer *text, uint8_t *space)
{
    kkz_puller *const p = user;
    const slice whole = {text->data, block->tables.text_size};
    if (block->repacked.data) {
        p->repacked = buffer_take(&block->repacked);
        p->ready = (slice){p->repacked.data, block->header.original_size};
    } else if (is_own_text(block)) {
        p->ready = whole;
    } else {
        p->text = whole;
        p->side = block->tables.side;
        p->lines = (chain_reader){.side = &p->side};
        p->lines.space = space;
        block->tables.side = kkz_empty_side_data(p->work->allocator);
    }
    return true;
}

static void undo_portion(kkz_puller *p)
{
    const slice portion = {p->text.bytes, min_size(p->text.size, PORTION)};
    p->text = (slice){portion.bytes + portion.size, p->text.size - portion.size};
    p->undone.size = 0;
    kkz_chain_undo(&p->lines, portion, kkz_buffer_write, &p->undone);
    kkz_check(p->work, p->undone.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    p->ready = (slice){p->undone.data, p->undone.size};
}

static void drop_block(kkz_puller *p)
{
    kkz_free_side_data(&p->side);
    kkz_buffer_free(&p->repacked);
}

static void decode_more(kkz_puller *p)
{
    drop_block(p);
    p->ended = kkz_decoder_ignores(p->decoder);
    if (p->ended)
        return;
    if (p->input.size > 0) {
        const size_t taken = kkz_decoder_step(p->decoder, p->input.bytes, p->input.size);
        p->input = (slice){p->input.bytes + taken, p->input.size - taken};
        kkz_read_queue_drain(kkz_decoder_queue(p->decoder));
        return;
    }
    size_t count = 0;
    const int result = p->pull(p->user, p->bytes, sizeof p->bytes, &count);
    if (result != 0 || count > sizeof p->bytes) {
        p->may_retry = result == KKZ_PULL_AGAIN;
        kkz_check(p->work, KKZ_IO);
        return;
    }
    p->input = (slice){p->bytes, count};
    p->ended = count == 0;
    if (p->ended)
        kkz_decoder_finish(p->decoder);
}

kkz_status kkz_puller_create(kkz_puller **puller, kkz_pull_fn pull, void *user,
                             const kkz_options *options)
{
    kkz_decoder *decoder;
    /* The decoder never writes, but refuses a NULL function for us. */
    kkz_status status =
        kkz_decoder_create(&decoder, puller && pull ? kkz_buffer_write : NULL, NULL, options);
    read_queue *const queue = decoder ? kkz_decoder_queue(decoder) : NULL;
    kkz_puller *const made =
        queue ? kkz_allocate_zeroed(queue->jobs.work->allocator, sizeof *made) : NULL;
    if (made) {
        made->decoder = decoder;
        made->work = queue->jobs.work;
        made->pull = pull;
        made->user = user;
        made->undone.allocator = queue->jobs.work->allocator;
        queue->sink = (block_sink){.take = take_block, .user = made};
    } else if (queue) {
        status = kkz_check(queue->jobs.work, KKZ_OUT_OF_MEMORY);
        kkz_decoder_destroy(decoder);
    }
    if (puller)
        *puller = made;
    return status;
}

kkz_status kkz_puller_read(kkz_puller *puller, void *data, size_t size, size_t *count)
{
    if (!puller)
        return KKZ_BAD_ARGUMENT;
    context *const work = puller->work;
    if (puller->may_retry)
        kkz_context_retry(work);
    puller->may_retry = false;
    if (!kkz_survive_fork(work) || !count || (!data && size > 0))
        return kkz_check(work, KKZ_BAD_ARGUMENT);
    *count = 0;
    while (*count < size && work->status == KKZ_OK && !puller->ended) {
        const size_t some = min_size(puller->ready.size, size - *count);
        if (some > 0) {
            memcpy((uint8_t *)data + *count, puller->ready.bytes, some);
            puller->ready = (slice){puller->ready.bytes + some, puller->ready.size - some};
            *count += some;
        } else if (puller->text.size > 0) {
            undo_portion(puller);
        } else if (*count == 0) {
            decode_more(puller);
        } else {
            break;
        }
    }
    return work->status;
}

size_t kkz_puller_unused(const kkz_puller *puller)
{
    return puller && puller->ended ? puller->input.size : 0;
}

void kkz_puller_destroy(kkz_puller *puller)
{
    if (!puller)
        return;
    kkz_decoder *const decoder = puller->decoder;
    drop_block(puller);
    kkz_buffer_free(&puller->undone);
    kkz_release(puller->work->allocator, puller, sizeof *puller);
    kkz_decoder_destroy(decoder);
}
