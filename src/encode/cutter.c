/* Input gathers at the end of the window until it makes a step, which is then filtered and searched
 * for far copies. Steps have a fixed size, so the way in which the input arrives leaves no trace. A
 * block is cut only when the next step or group would not fit, and so the last block is known to be
 * the last. */
#include "encode/cutter.h"

#include "encode/gather.h"

enum {
    BOUNDED_BLOCK_MIN = 1 << 16,
    RECIPE_SHARE = 8, /* of the block size, at which a recipe ends its block */
};

static size_t recipe_size(const cutter *c)
{
    return c->layers[OUTER_LAYER].rows.size + c->layers[INNER_LAYER].rows.size;
}

static size_t row_count(const cutter *c)
{
    return ITEM_COUNT(piece, c->far.copies) + kkz_count_notes(&c->notes);
}

/* What is held besides the blocks in the queue, with a window's buffer of `capacity`. */
static uint64_t held_memory(const cutter *c, uint64_t capacity)
{
    return kkz_reading_memory(&c->sizes, capacity) +
           kkz_unpacking_memory(&c->sizes, max_u64(c->received, c->work->options.size_hint),
                                c->analysers);
}

static uint64_t input_bound(const cutter *c)
{
    const uint64_t hint = c->work->options.size_hint;
    return c->received <= hint || c->ended ? max_u64(c->received, hint) : UINT64_MAX;
}

static void fail_memory_limit(cutter *c)
{
    kkz_fail_memory_limit(c->work, kkz_least_memory(c->work, &c->sizes, input_bound(c), true));
}

/* A reference stays for the next frame. */
static void drop_text(cutter *c)
{
    c->window.size = (size_t)c->reference.text_size;
    if (c->reference.size > 0)
        kkz_buffer_shrink(&c->window, c->window.size);
    else
        kkz_buffer_free(&c->window);
}

static void cut_block(cutter *c, bool last)
{
    block_writer block = kkz_take_block(c, last);
    const bool awaited = is_awaited(&block);
    if (kkz_write_queue_admit(&c->queue, &block, held_memory(c, c->window.capacity)))
        kkz_gather_novel(c, &block);
    else
        fail_memory_limit(c);
    if (last) {
        drop_text(c);
        kkz_buffer_free(&c->seeds.table);
        kkz_far_free(&c->far);
    }
    const bool failed = block.novel.failed || block.mends.failed || block.recipe.failed ||
                        block.original.failed || block.tables.pieces.failed ||
                        block.tables.primer.failed;
    if (kkz_check(c->work, failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK)
        kkz_write_queue_add(&c->queue, &block);
    else
        kkz_block_writer_free(&block);
    if (awaited)
        kkz_write_queue_drain(&c->queue);
}

/* A block with deflate is held several times over while it is decoded, so it is kept short. */
static bool block_is_full(const cutter *c, size_t extent, bool packed)
{
    const size_t size = c->sizes.block_size;
    const bool unpacking = packed || recipe_size(c) > 0;
    return novel_size(c) + extent > size || c->extent + extent > ORIGINAL_MAX ||
           row_count(c) >= ROWS_ENOUGH ||
           (unpacking && (c->extent + extent > 2 * size || c->original_size + extent > size ||
                          recipe_size(c) >= size / RECIPE_SHARE));
}

static void make_way(cutter *c, size_t extent, bool packed)
{
    if (c->window_extent + extent <= c->sizes.window && !block_is_full(c, extent, packed))
        return;
    cut_block(c, false);
    /* A stub of a block at the end of each window would break the bound on growth. */
    const size_t least =
        c->sizes.block_size < BOUNDED_BLOCK_MIN ? extent : max_size(extent, BOUNDED_BLOCK_MIN);
    if (c->window_extent + least > c->sizes.window || c->queue.text_replaced) {
        const size_t gathered = c->window.size - c->text_size;
        memmove(c->window.data + c->far.reference, c->window.data + c->text_size, gathered);
        c->text_size = c->far.reference;
        c->window.size = c->text_size + gathered;
        c->window_extent = 0;
        c->queue.text_replaced = false;
    }
    kkz_far_start_block(&c->far, c->text_size);
}

static void count_original(cutter *c, stream original, size_t extent, bool packed)
{
    if (packed)
        kkz_recall_original(c);
    kkz_hasher_add(c->content, original.bytes, original.size);
    c->original_size += original.size;
    c->extent += extent;
    c->window_extent += extent;
    if (packed || recipe_size(c) > 0 || c->offset + c->original_size <= COMPACT_MAX)
        kkz_buffer_append(&c->original, original.bytes, original.size);
}

/* Turns what has gathered into text. Only the rest of a long group can find the rows used up. */
static void take_step(cutter *c)
{
    size_t size = c->window.size - c->text_size;
    /* The text must be like the reference's. */
    const kkz_filter choice = c->reference.size == 0 || c->reference.unwrapped
                                  ? c->work->options.filter
                                  : KKZ_FILTER_NONE;
    bool sound = !c->original.failed;
    if (row_count(c) < ROWS_ENOUGH) {
        sound &=
            kkz_chain_apply(&c->notes, c->states, choice, c->window.data + c->text_size, &size);
        c->window.size = c->text_size + size;
        sound &= kkz_far_search(&c->far, c->window.data, c->text_size, c->window.size);
    } else {
        memset(c->states, 0, sizeof c->states);
    }
    kkz_check(c->work, sound ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    c->text_size = c->window.size;
    kkz_write_queue_poll(&c->queue);
    kkz_check(c->work, is_stopped(c->work) ? KKZ_CANCELLED : KKZ_OK);
}

static void take_gathered(cutter *c)
{
    const size_t size = c->window.size - c->text_size;
    make_way(c, size, false);
    count_original(c, (stream){c->window.data + c->text_size, size}, size, false);
    take_step(c);
}

static bool grow_window(cutter *c, size_t size)
{
    if (size <= c->window.capacity)
        return true;
    const uint64_t hinted =
        c->sizes.reference + min_u64(c->work->options.size_hint, c->sizes.window + c->sizes.step);
    const uint64_t capacity =
        size <= hinted ? hinted : kkz_window_capacity(&c->sizes, size - c->sizes.reference);
    if (!kkz_write_queue_make_room(&c->queue,
                                   held_memory(c, capacity) +
                                       kkz_growth_memory(c->work->allocator, c->window.capacity)))
        fail_memory_limit(c);
    else if (!kkz_buffer_reserve(&c->window, capacity))
        kkz_check(c->work, KKZ_OUT_OF_MEMORY);
    return c->work->status == KKZ_OK;
}

static void load_reference(cutter *c)
{
    context *const work = c->work;
    reference_reader reader = {.work = work};
    const bool fasta =
        is_allowed(KKZ_FILTER_FASTA, work->options.filter) && kkz_reference_is_fasta(work);
    if (grow_window(c, (size_t)min_u64(c->sizes.reference, SIZE_MAX)) &&
        kkz_reference_open(&reader, fasta, &c->window) == KKZ_OK &&
        reader.id.text_size > c->window.size) {
        c->window.size = 0;
        kkz_reference_open(&reader, false, &c->window);
    }
    if (work->status == KKZ_OK)
        c->reference = reader.id;
    kkz_reference_close(&reader);
}

/* Of a cutter that has only its context, its plan, and a window with any reference. */
static void start_frame(cutter *c, kkz_write_fn write, void *user)
{
    const kkz_allocator *const allocator = c->work->allocator;
    kkz_write_queue_init(&c->queue, c->work, &c->sizes, write, user);
    kkz_far_init(&c->far, allocator, c->sizes.reference + c->sizes.window,
                 c->sizes.effort->far_factor);
    c->seeds.table = c->original = c->layers[OUTER_LAYER].rows = c->layers[INNER_LAYER].rows =
        (buffer){.allocator = allocator};
    c->notes = kkz_empty_notes(allocator);
    c->text_size = c->window.size;
    c->content = kkz_hasher_create();
    if (!c->content ||
        (c->reference.size > 0 &&
         (!kkz_far_add_reference(&c->far, c->window.data, c->text_size, c->sizes.step) ||
          !kkz_index_seeds(&c->seeds, (stream){c->window.data, c->text_size}))))
        kkz_check(c->work, KKZ_OUT_OF_MEMORY);
}

kkz_status kkz_cutter_start(cutter *c, context *work, kkz_write_fn write, void *user)
{
    c->work = work;
    c->sizes = kkz_plan(work);
    c->window.allocator = work->allocator;
    if (work->status != KKZ_OK)
        return work->status;
    kkz_write_queue_init(&c->queue, work, &c->sizes, write, user);
    if (!kkz_fits(work, kkz_least_memory(work, &c->sizes, work->options.size_hint, false)))
        fail_memory_limit(c);
    else if (c->sizes.reference > 0)
        load_reference(c);
    if (work->status == KKZ_OK)
        start_frame(c, write, user);
    return work->status;
}

void kkz_cutter_free(cutter *c)
{
    kkz_write_queue_free(&c->queue);
    kkz_buffer_free(&c->window);
    kkz_buffer_free(&c->seeds.table);
    kkz_far_free(&c->far);
    kkz_free_notes(&c->notes);
    kkz_buffer_free(&c->original);
    for (size_t i = 0; i < LAYERS; i++)
        kkz_buffer_free(&c->layers[i].rows);
    kkz_hasher_destroy(c->content);
}

void kkz_cutter_restart(cutter *c, kkz_write_fn write, void *user)
{
    drop_text(c);
    cutter next = {.work = c->work,
                   .sizes = c->sizes,
                   .window = buffer_take(&c->window),
                   .reference = c->reference};
    next.window.failed = false;
    kkz_cutter_free(c);
    *c = next;
    start_frame(c, write, user);
}

/* Adds at most the rest of a step from the front of `bytes`. */
static bool gather(cutter *c, stream *bytes)
{
    const size_t count = min_size(c->text_size + c->sizes.step - c->window.size, bytes->size);
    if (count == 0 || c->work->status != KKZ_OK || !grow_window(c, c->window.size + count))
        return false;
    kkz_buffer_append(&c->window, bytes->bytes, count);
    *bytes = (stream){bytes->bytes + count, bytes->size - count};
    return true;
}

void kkz_cutter_write(cutter *c, stream bytes)
{
    while (gather(c, &bytes))
        if (c->window.size - c->text_size == c->sizes.step)
            take_gathered(c);
}

static void take_group(void *user, const group *g)
{
    cutter *const c = user;
    const bool packed = g->layers[OUTER_LAYER].count > 0;
    make_way(c, group_extent(g), packed);
    count_original(c, g->original, group_extent(g), packed);
    kkz_add_group(c->layers, g);
    for (stream bytes = g->unpacked; gather(c, &bytes);)
        take_step(c);
}

/* Threads are taken only from memory that no block could want. */
static uint32_t make_room_to_analyse(void *user, uint32_t wanted)
{
    cutter *const c = user;
    if (wanted > 1)
        kkz_consult_machine(c->work);
    wanted = min_u32(wanted, c->work->threads.threads);
    const uint64_t size = input_bound(c);
    if (wanted > 1 && !kkz_fits(c->work, kkz_least_memory(c->work, &c->sizes, size, true) +
                                             kkz_unpacking_memory(&c->sizes, size, wanted)))
        wanted = 1;
    c->analysers = max_u32(c->analysers, wanted);
    if (!kkz_write_queue_make_room(&c->queue, held_memory(c, c->window.capacity)))
        fail_memory_limit(c);
    return c->work->status == KKZ_OK ? wanted : 0;
}

group_taker kkz_cutter_as_taker(cutter *c)
{
    return (group_taker){take_group, make_room_to_analyse, c};
}

void kkz_cutter_finish(cutter *c)
{
    if (c->window.size > c->text_size && c->work->status == KKZ_OK)
        take_gathered(c);
    if (c->work->status == KKZ_OK)
        cut_block(c, true);
    kkz_write_queue_finish(&c->queue);
}
