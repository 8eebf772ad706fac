/* The streaming encoder. Input gathers at the end of the window until it makes a step, which is
 * then filtered and searched for far copies. Steps have a fixed size, so the way in which the
 * input arrives leaves no trace. A block is cut only when the next step would not fit, and so the
 * last block is known to be the last. */
#include "base/checksum.h"
#include "encode/primer.h"
#include "encode/survey.h"
#include "encode/write_queue.h"
#include "far/align.h"
#include "far/finder.h"
#include "far/mends.h"
#include "filter/nucleotides.h"

enum {
    BOUNDED_BLOCK_MIN = 1 << 16
};

struct kkz_encoder {
    context work;
    plan sizes;
    write_queue queue;
    buffer window; /* the reference's text, the window's, and the step that is gathering */
    reference_id reference;
    seed_index seeds;
    size_t text_size;
    uint64_t window_original; /* original bytes behind the text */
    far_finder far;
    bool finished;
    /* The current block. */
    uint64_t offset;
    size_t original_size;
    chain_notes notes;
    text_state states[TEXT_FILTERS];
    buffer original; /* see block_writer */
    hasher *content;
};

static size_t novel_size(const kkz_encoder *e)
{
    return e->text_size - e->far.history - e->far.copied;
}

static void fail_memory_limit(kkz_encoder *e)
{
    const uint64_t seen = e->offset + e->original_size + e->sizes.step;
    const uint64_t size = seen <= e->work.options.size_hint + e->sizes.step || e->finished
                              ? max_u64(seen, e->work.options.size_hint)
                              : UINT64_MAX;
    kkz_fail_memory_limit(&e->work, kkz_least_memory(&e->work, &e->sizes, size));
}

static void gather_novel(const kkz_encoder *e, block_writer *block)
{
    const buffer *const primer = &block->tables.primer;
    if (!kkz_buffer_reserve(&block->novel,
                            (uint64_t)block->tables.primer_size + novel_size(e) + FILTERED_SLACK) ||
        block->tables.text_size == 0)
        return;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, *primer); i++) {
        const reference_range range = ITEMS(reference_range, *primer)[i];
        kkz_buffer_append(&block->novel, e->window.data + range.start,
                          (size_t)(range.end - range.start));
    }
    const uint8_t *const text = e->window.data + e->far.history;
    const piece *const copies = ITEMS(piece, block->tables.pieces);
    size_t done = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, block->tables.pieces); i++) {
        kkz_buffer_append(&block->novel, text + done, copies[i].start - done);
        done = (size_t)copies[i].start + copies[i].length;
    }
    kkz_buffer_append(&block->novel, text + done, block->tables.text_size - done);
}

/* Lets the copies go on through differences, and lists those. Bases have no addresses to mend. */
static void finish_copies(kkz_encoder *e, buffer *mends)
{
    far_finder *const far = &e->far;
    if (far->copies.size == 0 && (!e->seeds.table.data || e->text_size == far->history))
        return;
    const uint8_t *const text = e->window.data + far->history;
    if (!mostly_bases(text, e->text_size - far->history))
        far->copied = kkz_align(e->window.data, far->history, e->text_size, &e->seeds,
                                ROWS_ENOUGH - min_size(ROWS_ENOUGH, kkz_count_notes(&e->notes)),
                                &far->copies);
    if (e->work.options.filter == KKZ_FILTER_AUTO && e->reference.size == 0)
        far->copied -=
            kkz_keep_records_whole(text, &far->copies, e->sizes.block_size - novel_size(e));
    kkz_find_mends(e->window.data, far->history, &far->copies, mends);
}

static void cut_block(kkz_encoder *e, bool last)
{
    const buffer empty = {.allocator = e->work.allocator};
    buffer mends = empty;
    finish_copies(e, &mends);
    const bool compact = last && e->offset == 0 && e->original_size <= COMPACT_MAX;
    block_writer block = {
        .part = {&e->work, 1, e->original_size},
        .coding = {.effort = e->sizes.effort, .compact = compact},
        .header = {.version = FORMAT_VERSION,
                   .compact = compact,
                   .last = last,
                   .history = e->far.history - e->far.reference,
                   .original_size = (uint32_t)e->original_size,
                   .offset = e->offset,
                   .content_hash = kkz_hasher_result(e->content)},
        .tables = {.text_size = e->text_size - e->far.history,
                   .pieces = buffer_take(&e->far.copies),
                   .notes = e->notes,
                   .mended = mends.size > 0,
                   .reference = e->original_size ? e->reference : (reference_id){0},
                   .primer = empty},
        .mends = mends,
        .novel = empty,
        .original = buffer_take(&e->original),
        .payload = empty,
    };
    const size_t own = min_size(novel_size(e) + mends.size, e->sizes.block_size);
    kkz_choose_primer(&block.tables, &block.header, novel_size(e), e->sizes.block_size - own);
    block.coding.size = own + block.tables.primer_size;
    e->notes = kkz_empty_notes(e->work.allocator);
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        e->states[i].position = 0;
    if (kkz_write_queue_admit(&e->queue, &block, kkz_reading_memory(&e->sizes, e->window.capacity)))
        gather_novel(e, &block);
    else
        fail_memory_limit(e);
    if (last) {
        kkz_buffer_free(&e->window);
        kkz_buffer_free(&e->seeds.table);
        kkz_far_free(&e->far);
    }
    const bool failed = block.novel.failed || mends.failed || block.tables.pieces.failed ||
                        block.tables.primer.failed;
    if (kkz_check(&e->work, failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK)
        kkz_write_queue_add(&e->queue, &block);
    else
        kkz_block_writer_free(&block);
    e->offset += e->original_size;
    e->original_size = 0;
    kkz_hasher_start(e->content, e->offset);
}

static bool block_is_full(const kkz_encoder *e, size_t step)
{
    return novel_size(e) + step > e->sizes.block_size || e->original_size + step > ORIGINAL_MAX ||
           ITEM_COUNT(piece, e->far.copies) + kkz_count_notes(&e->notes) >= ROWS_ENOUGH;
}

static void make_way(kkz_encoder *e, size_t step)
{
    if (e->window_original + step <= e->sizes.window && !block_is_full(e, step))
        return;
    cut_block(e, false);
    /* A stub of a block at the end of each window would break the bound on growth. */
    const size_t least =
        e->sizes.block_size < BOUNDED_BLOCK_MIN ? step : max_size(step, BOUNDED_BLOCK_MIN);
    if (e->window_original + least > e->sizes.window) {
        memmove(e->window.data + e->far.reference, e->window.data + e->text_size, step);
        e->text_size = e->far.reference;
        e->window_original = 0;
    }
    kkz_far_start_block(&e->far, e->text_size);
}

static void take_step(kkz_encoder *e)
{
    size_t size = e->window.size - e->text_size;
    make_way(e, size);
    uint8_t *const bytes = e->window.data + e->text_size;
    kkz_hasher_add(e->content, bytes, size);
    if (e->offset + e->original_size + size <= COMPACT_MAX)
        kkz_buffer_append(&e->original, bytes, size);
    e->original_size += size;
    e->window_original += size;
    /* The text must be like the reference's. */
    const kkz_filter choice =
        e->reference.size == 0 || e->reference.unwrapped ? e->work.options.filter : KKZ_FILTER_NONE;
    const bool noted = kkz_chain_apply(&e->notes, e->states, choice, bytes, &size);
    e->window.size = e->text_size + size;
    if (!kkz_far_search(&e->far, e->window.data, e->text_size, e->window.size) || !noted ||
        e->original.failed)
        kkz_check(&e->work, KKZ_OUT_OF_MEMORY);
    e->text_size = e->window.size;
    kkz_write_queue_poll(&e->queue);
    kkz_check(&e->work, is_stopped(&e->work) ? KKZ_CANCELLED : KKZ_OK);
}

static bool grow_window(kkz_encoder *e, size_t size)
{
    if (size <= e->window.capacity)
        return true;
    const uint64_t hinted =
        e->sizes.reference + min_u64(e->work.options.size_hint, e->sizes.window + e->sizes.step);
    const uint64_t capacity =
        size <= hinted ? hinted : kkz_window_capacity(&e->sizes, size - e->sizes.reference);
    if (!kkz_write_queue_make_room(&e->queue,
                                   kkz_reading_memory(&e->sizes, capacity) +
                                       kkz_growth_memory(e->work.allocator, e->window.capacity)))
        fail_memory_limit(e);
    else if (!kkz_buffer_reserve(&e->window, capacity))
        kkz_check(&e->work, KKZ_OUT_OF_MEMORY);
    return e->work.status == KKZ_OK;
}

static void load_reference(kkz_encoder *e)
{
    context *const work = &e->work;
    reference_reader reader = {.work = work};
    const bool fasta =
        is_allowed(KKZ_FILTER_FASTA, work->options.filter) && kkz_reference_is_fasta(work);
    if (grow_window(e, (size_t)min_u64(e->sizes.reference, SIZE_MAX)) &&
        kkz_reference_open(&reader, fasta, &e->window) == KKZ_OK) {
        e->reference = reader.id;
        e->text_size = e->window.size;
        if (!kkz_far_add_reference(&e->far, e->window.data, e->text_size, e->sizes.step) ||
            !kkz_index_seeds(&e->seeds, (stream){e->window.data, e->text_size}))
            kkz_check(work, KKZ_OUT_OF_MEMORY);
    }
    kkz_reference_close(&reader);
}

static kkz_status start(kkz_encoder *e, kkz_write_fn write, void *user)
{
    context *const work = &e->work;
    e->sizes = kkz_plan(work);
    if (work->status != KKZ_OK)
        return work->status;
    kkz_write_queue_init(&e->queue, work, &e->sizes, write, user);
    kkz_far_init(&e->far, work->allocator, e->sizes.reference + e->sizes.window,
                 e->sizes.effort->far_factor);
    e->window.allocator = e->seeds.table.allocator = e->original.allocator = work->allocator;
    e->notes = kkz_empty_notes(work->allocator);
    e->content = kkz_hasher_create();
    if (!e->content)
        return kkz_check(work, KKZ_OUT_OF_MEMORY);
    const uint64_t needed = kkz_least_memory(work, &e->sizes, work->options.size_hint);
    if (!kkz_fits(work, needed))
        return kkz_fail_memory_limit(work, needed);
    if (e->sizes.reference > 0)
        load_reference(e);
    return work->status;
}

kkz_status kkz_encoder_create(kkz_encoder **encoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **encoder, options, encoder && write);
    kkz_encoder *made = (kkz_encoder *)work;
    if (made)
        status = start(made, write, user);
    if (status != KKZ_OK) {
        kkz_encoder_destroy(made);
        made = NULL;
    }
    if (encoder)
        *encoder = made;
    return status;
}

kkz_status kkz_encoder_write(kkz_encoder *encoder, const void *data, size_t size)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    if (encoder->finished || (!data && size > 0))
        return kkz_check(&encoder->work, KKZ_BAD_ARGUMENT);
    buffer *const window = &encoder->window;
    for (size_t done = 0; done < size && encoder->work.status == KKZ_OK;) {
        const size_t missing = encoder->text_size + encoder->sizes.step - window->size;
        const size_t count = min_size(missing, size - done);
        if (!grow_window(encoder, window->size + count))
            break;
        kkz_buffer_append(window, (const uint8_t *)data + done, count);
        done += count;
        if (count == missing)
            take_step(encoder);
    }
    return encoder->work.status;
}

kkz_status kkz_encoder_finish(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    context *const work = &encoder->work;
    if (kkz_check(work, encoder->finished ? KKZ_BAD_ARGUMENT : KKZ_OK) != KKZ_OK)
        return work->status;
    encoder->finished = true;
    if (encoder->window.size > encoder->text_size)
        take_step(encoder);
    if (work->status == KKZ_OK)
        cut_block(encoder, true);
    kkz_write_queue_finish(&encoder->queue);
    return work->status;
}

void kkz_encoder_destroy(kkz_encoder *encoder)
{
    if (!encoder)
        return;
    encoder->work.options.error = NULL;
    kkz_write_queue_free(&encoder->queue);
    kkz_buffer_free(&encoder->window);
    kkz_buffer_free(&encoder->seeds.table);
    kkz_far_free(&encoder->far);
    kkz_free_notes(&encoder->notes);
    kkz_buffer_free(&encoder->original);
    kkz_hasher_destroy(encoder->content);
    kkz_context_free(&encoder->work, sizeof *encoder);
}
