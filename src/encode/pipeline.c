#include "encode/pipeline.h"

#include "encode/front/batch.h"
#include "encode/patch/patch.h"

enum {
    /* With less of any of these, taking steps in batches gains nothing. */
    BATCHING_THREADS_MIN = 4,
    BATCHING_STEP_MIN = 1 << 16,
    BATCHING_STEPS_MIN = 2 * BATCH_STEPS,
};

static bool is_batching(const pipeline *p)
{
    return p->deflate.step > p->sizes.step;
}

/* What is held besides the blocks in the queue, with a window's buffer of `capacity`. */
static uint64_t held_memory(const pipeline *p, uint64_t capacity)
{
    const uint64_t hint = p->work->options.size_hint;
    return kkz_reading_memory(&p->sizes, capacity) + p->large.copy.held.capacity +
           (is_batching(p) ? batch_memory(p->sizes.step) : 0) +
           kkz_unpacking_memory(&p->sizes, max_u64(p->received, hint), p->analysers) +
           kkz_memory_of_extras(&p->sizes, max_u64(p->earlier + p->received, hint));
}

static uint64_t input_bound(const pipeline *p)
{
    const uint64_t hint = p->work->options.size_hint;
    const uint64_t size = p->received + (has_extras(&p->sizes.extras) ? p->earlier : 0);
    return size <= hint || p->ended ? max_u64(size, hint) : UINT64_MAX;
}

static void fail_memory_limit(pipeline *p)
{
    kkz_fail_memory_limit(p->work, kkz_least_memory(p->work, &p->sizes, input_bound(p), true));
}

static bool check_memory(pipeline *p, bool sound)
{
    return kkz_check(p->work, sound ? KKZ_OK : KKZ_OUT_OF_MEMORY) == KKZ_OK;
}

/* Makes room in the window for `extra` bytes, waiting for blocks if the memory limit asks it. */
static bool grow_window(pipeline *p, uint64_t extra)
{
    buffer *const window = &p->copies.window;
    const uint64_t size = window->size + extra;
    if (size <= window->capacity || p->work->status != KKZ_OK)
        return p->work->status == KKZ_OK;
    const uint64_t hinted =
        p->sizes.reference + min_u64(p->work->options.size_hint, p->sizes.window + p->sizes.step);
    const uint64_t capacity =
        size <= hinted ? hinted : kkz_window_capacity(&p->sizes, size - p->sizes.reference);
    if (kkz_schedule_make_room(&p->queue.jobs,
                               held_memory(p, capacity) +
                                   kkz_growth_memory(p->work->allocator, window->capacity)))
        return check_memory(p, kkz_buffer_reserve(window, capacity));
    fail_memory_limit(p);
    return false;
}

/* The deflate stage gets threads only from memory that no block could want. */
static uint32_t grant_analysers(void *user, uint32_t wanted)
{
    pipeline *const p = user;
    if (wanted > 1)
        kkz_consult_machine(p->work);
    wanted = min_u32(wanted, p->work->threads.threads);
    const uint64_t size = input_bound(p);
    if (wanted > 1 && !kkz_fits(p->work, kkz_least_memory(p->work, &p->sizes, size, true) +
                                             kkz_unpacking_memory(&p->sizes, size, wanted)))
        wanted = 1;
    p->analysers = max_u32(p->analysers, wanted);
    if (!kkz_schedule_make_room(&p->queue.jobs, held_memory(p, p->copies.window.capacity)))
        fail_memory_limit(p);
    return p->work->status == KKZ_OK ? wanted : 0;
}

static block_load load_of(const pipeline *p)
{
    return (block_load){novel_size(&p->copies), row_count(&p->text, &p->copies),
                        recipe_size(&p->deflate)};
}

/* The block's original bytes are seldom needed, so they are worked out from its text only then. */
static void recall_original(pipeline *p, const chain_side_data *side)
{
    if (p->blocks.original.size == p->blocks.original_size)
        return;
    p->blocks.original.size = 0;
    kkz_text_restore(side, current_text(&p->copies), &p->blocks.original);
}

/* A worker is to write the block. */
static void prepare_block(pipeline *p, text_block *block)
{
    if (kkz_may_be_stored(block, kkz_copies_give(&p->copies, COPIES_USUAL, block))) {
        recall_original(p, &block->tables.side);
        block->original = buffer_take(&p->blocks.original);
        if (block->recipe.size > 0) /* its original may be coded instead */
            block->coding.size = max_size(block->coding.size, block->original.size);
    }
    kkz_buffer_free(&p->blocks.original);
    kkz_buffer_free(&p->copies.far.copies);
    if (kkz_write_queue_admit(&p->queue, block, held_memory(p, p->copies.window.capacity)))
        kkz_copies_gather(&p->copies, block);
    else
        fail_memory_limit(p);
}

static size_t most_to_sort(const pipeline *p, const block_header *header)
{
    const uint64_t most = max_u64(unpacked_size(header), header->original_size);
    return (size_t)min_u64(most + min_u64(p->sizes.reference, PREFIX_MAX), p->sizes.block_size);
}

/* A way is gathered before its size is known, so there is always room for that. */
static bool admit_way(void *user, text_block *block, uint64_t others)
{
    pipeline *const p = user;
    const size_t most = most_to_sort(p, &block->header);
    const uint64_t held =
        held_memory(p, p->copies.window.capacity) +
        kkz_patching_memory(&p->sizes, min_u64(most + others, PATCHING_COPIES * (uint64_t)most));
    const bool fits = kkz_write_queue_admit(&p->queue, block, held);
    if (!fits)
        fail_memory_limit(p);
    return fits;
}

/* The ways to write a block of a patch all need the window, so they are tried here and now. */
static bool write_patch_block(pipeline *p, text_block *block)
{
    coded_block coded = {0};
    if (admit_way(p, block, 0))
        coded = kkz_write_patch_block(&p->copies,
                                      (slice){p->blocks.original.data, p->blocks.original.size},
                                      (patch_budget){admit_way, p}, block);
    kkz_text_block_free(block);
    kkz_write_queue_put(&p->queue, &coded);
    return coded.ends_window;
}

/* Each stage gives the block its share, and the queue takes it. Returns whether it ends its window.
 */
static bool end_block(pipeline *p, bool last)
{
    text_block block = kkz_empty_block(p->work, &p->sizes, kkz_splitter_header(&p->blocks, last));
    const bool patches = p->sizes.reference > 0 && block.header.original_size > 0;
    kkz_deflate_end_block(&p->deflate, &block);
    kkz_text_end_block(&p->text, &block.tables);
    if (!patches)
        prepare_block(p, &block);
    const bool ends_window = patches && write_patch_block(p, &block);
    kkz_splitter_next_block(&p->blocks);
    if (last)
        kkz_copies_end_frame(&p->copies);
    return patches ? ends_window : kkz_write_queue_add(&p->queue, &block);
}

static void place_group(pipeline *p, const group *g)
{
    if (!kkz_block_has_room(&p->blocks, load_of(p), g))
        kkz_copies_start_block(&p->copies, kkz_starts_window(&p->blocks, g, end_block(p, false)));
    if (has_streams(g))
        recall_original(p, &p->text.side);
    kkz_add_group(p->deflate.layers, g);
    kkz_splitter_add(&p->blocks, g, recipe_size(&p->deflate) > 0);
    check_memory(p, !p->blocks.original.failed);
}

/* Between steps: writes the blocks that are ready, and notices a cancellation. */
static void look_at_queue(pipeline *p)
{
    kkz_schedule_settle(&p->queue.jobs, SIZE_MAX);
    kkz_check(p->work, is_stopped(p->work) ? KKZ_CANCELLED : KKZ_OK);
}

static void take_group(pipeline *p, group g)
{
    place_group(p, &g);
    for (slice step;
         (step = take_front(&g.unpacked, p->sizes.step)).size > 0 && grow_window(p, step.size);) {
        check_memory(p, add_step(&p->text, &p->copies, step));
        look_at_queue(p);
    }
}

/* Returns how many of these bytes the block has room for, whatever they are, in whole steps. */
static size_t sure_to_fit(const pipeline *p, slice bytes)
{
    for (size_t size = bytes.size; size > 0; size = (size - 1) / p->sizes.step * p->sizes.step) {
        const group g = plain_group((slice){bytes.bytes, size});
        if (kkz_block_has_room(&p->blocks, load_of(p), &g))
            return size;
    }
    return 0;
}

/* A step that may end the block is taken alone, as is each while all threads have blocks. */
static void take_batch(pipeline *p, slice bytes)
{
    while (bytes.size > 0 && p->work->status == KKZ_OK) {
        const work_share idle = {p->work, p->work->threads.threads - (uint32_t)p->queue.jobs.count,
                                 0};
        const size_t size = idle.workers > 1 ? sure_to_fit(p, bytes) : 0;
        slice rest = {bytes.bytes, size};
        if (size > 0 && grow_window(p, size))
            check_memory(p, kkz_add_batch(idle, &p->blocks, &p->text, &p->copies, &rest));
        take_front(&bytes, size - rest.size);
        if (rest.size == size && p->work->status == KKZ_OK)
            take_group(p, plain_group(take_front(&bytes, p->sizes.step)));
        look_at_queue(p);
    }
}

/* The stages, in order: unpack deflate, cut blocks, filter the text, and find far copies. Where
 * `place_group` ends a block, `kkz_write_block` goes on with it. */
static void run_stages(pipeline *p, slice input)
{
    for (group g; kkz_deflate_next(&p->deflate, &input, p->ended, &g);) {
        if (is_batching(p))
            take_batch(p, g.original);
        else
            take_group(p, g);
    }
}

/* Batches get only memory that no block could want. */
static void consider_batching(pipeline *p)
{
    if (p->sizes.unpacks || p->sizes.excerpting || p->sizes.step < BATCHING_STEP_MIN)
        return;
    kkz_consult_machine(p->work);
    if (p->work->threads.threads >= BATCHING_THREADS_MIN &&
        kkz_fits(p->work, kkz_least_memory(p->work, &p->sizes, UINT64_MAX, true) +
                              batch_memory(p->sizes.step)))
        p->deflate.step = BATCH_STEPS * p->sizes.step;
    kkz_schedule_make_room(&p->queue.jobs, held_memory(p, p->copies.window.capacity));
}

static void take_ahead(pipeline *p)
{
    const slice input = {p->ahead.data, p->ahead.size};
    p->ahead.size = 0;
    if (input.size > 0 && p->blocks.original_size > 0 && p->work->status == KKZ_OK)
        end_block(p, false);
    if (input.size > 0 && p->work->status == KKZ_OK) {
        const group first = plain_group(input);
        kkz_copies_load_excerpt(&p->copies, input);
        kkz_copies_start_block(&p->copies, kkz_starts_window(&p->blocks, &first, true));
    }
    run_stages(p, input);
}

static void wait_for_excerpt(pipeline *p, slice input)
{
    const uint64_t most = p->sizes.window / p->sizes.step * p->sizes.step;
    while (input.size > 0 && check_memory(p, kkz_buffer_reserve(&p->ahead, most))) {
        const slice some = take_front(&input, (size_t)most - p->ahead.size);
        kkz_buffer_append(&p->ahead, some.bytes, some.size);
        if (p->ahead.size == most)
            take_ahead(p);
    }
}

void kkz_pipeline_write(pipeline *p, slice input)
{
    const uint64_t enough = BATCHING_STEPS_MIN * (uint64_t)p->sizes.step;
    const bool was_short = p->received < enough;
    p->received += input.size;
    if (was_short && p->received >= enough)
        consider_batching(p);
    (p->sizes.excerpting ? wait_for_excerpt : run_stages)(p, input);
}

void kkz_pipeline_finish(pipeline *p)
{
    p->ended = true;
    take_ahead(p);
    kkz_deflate_end_input(&p->deflate);
    if (p->work->status == KKZ_OK)
        end_block(p, true);
    kkz_write_queue_finish(&p->queue);
}

static void start_frame(pipeline *p)
{
    kkz_deflate_start(&p->deflate, p->work, &p->sizes, (analyser_budget){grant_analysers, p});
    kkz_text_start(&p->text, p->work, &p->copies.reference);
    check_memory(p,
                 kkz_splitter_start(&p->blocks, &p->sizes) && kkz_copies_start_frame(&p->copies));
}

static void free_frame(pipeline *p)
{
    kkz_write_queue_free(&p->queue);
    kkz_deflate_free(&p->deflate);
    kkz_splitter_free(&p->blocks);
    kkz_text_free(&p->text);
    kkz_buffer_free(&p->ahead);
    kkz_copies_end_frame(&p->copies);
}

/* The copy of a large one gets only memory that no block could want. */
static void load_reference(pipeline *p)
{
    context *const work = p->work;
    const uint64_t size = work->reference.size;
    p->copies.large = p->sizes.excerpting ? &p->large : NULL;
    if (p->copies.large && !work->options.reference_stays)
        kkz_excerpts_keep(
            &p->large, work,
            kkz_fits(work, kkz_least_memory(work, &p->sizes, UINT64_MAX, false) + size) ? size : 0);
    kkz_copies_load_reference(&p->copies);
}

kkz_status kkz_pipeline_start(pipeline *p, context *work, kkz_write_fn write, void *user)
{
    p->work = work;
    p->sizes = kkz_encoder_sizes(work);
    p->ahead.allocator = work->allocator;
    p->copies =
        (copy_stage){.work = work, .sizes = &p->sizes, .window = {.allocator = work->allocator}};
    if (work->status != KKZ_OK)
        return work->status;
    kkz_write_queue_init(&p->queue, work, &p->sizes, write, user);
    if (!kkz_fits(work, kkz_starting_memory(work, &p->sizes, work->options.size_hint)))
        fail_memory_limit(p);
    else if (p->sizes.reference > 0 && grow_window(p, p->sizes.reference))
        load_reference(p);
    if (p->copies.reference.size > 0 &&
        p->sizes.unpacks) { /* it has seldom grown by all that it might */
        p->sizes.reference = p->copies.reference.text_size + 1;
        kkz_buffer_shrink(&p->copies.window, p->copies.window.size);
    }
    if (work->status == KKZ_OK)
        start_frame(p);
    return work->status;
}

void kkz_pipeline_restart(pipeline *p, kkz_write_fn write, void *user)
{
    free_frame(p);
    p->received = p->analysers = 0;
    p->large.follower = p->earlier ? p->large.follower : 0;
    p->ended = false;
    kkz_write_queue_init(&p->queue, p->work, &p->sizes, write, user);
    start_frame(p);
}

void kkz_pipeline_free(pipeline *p)
{
    free_frame(p);
    kkz_buffer_free(&p->copies.window);
    kkz_excerpts_free(&p->large);
}
