/* From the cutter's current block to one that needs nothing more of the window. */
#include "encode/gather.h"

#include "encode/primer.h"
#include "encode/survey.h"
#include "far/mends.h"
#include "filter/nucleotides.h"

void kkz_gather_novel(const cutter *c, block_writer *block)
{
    const buffer *const primer = &block->tables.primer;
    if (!kkz_buffer_reserve(&block->novel,
                            (uint64_t)block->tables.primer_size + novel_size(c) + FILTERED_SLACK) ||
        block->tables.text_size == 0)
        return;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, *primer); i++) {
        const reference_range range = ITEMS(reference_range, *primer)[i];
        kkz_buffer_append(&block->novel, c->window.data + range.start,
                          (size_t)(range.end - range.start));
    }
    const uint8_t *const text = c->window.data + c->far.history;
    const piece *const copies = ITEMS(piece, block->tables.pieces);
    size_t done = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, block->tables.pieces); i++) {
        kkz_buffer_append(&block->novel, text + done, copies[i].start - done);
        done = (size_t)copies[i].start + copies[i].length;
    }
    kkz_buffer_append(&block->novel, text + done, block->tables.text_size - done);
}

/* Lets the copies go on through differences, and lists those. Bases have no addresses to mend. */
static void finish_copies(cutter *c, buffer *mends)
{
    far_finder *const far = &c->far;
    if (far->copies.size == 0 && (!c->seeds.table.data || c->text_size == far->history))
        return;
    const uint8_t *const text = c->window.data + far->history;
    buffer exact = {.allocator = far->copies.allocator};
    const size_t exactly_copied = far->copied;
    kkz_buffer_append(&exact, far->copies.data, far->copies.size);
    if (!mostly_bases(text, c->text_size - far->history))
        far->copied = kkz_align(c->window.data, far->history, c->text_size, &c->seeds,
                                ROWS_ENOUGH - min_size(ROWS_ENOUGH, kkz_count_notes(&c->notes)),
                                &far->copies);
    if (c->work->options.filter == KKZ_FILTER_AUTO && c->reference.size == 0)
        far->copied -=
            kkz_keep_records_whole(text, &far->copies, c->sizes.block_size - novel_size(c));
    /* Mends are coded as one part, which may be no larger than a block. */
    if (!kkz_find_mends(c->window.data, far->history, &far->copies, c->sizes.block_size, mends)) {
        kkz_buffer_free(mends);
        kkz_buffer_free(&far->copies);
        far->copies = buffer_take(&exact);
        far->copied = exactly_copied;
    }
    kkz_buffer_free(&exact);
}

void kkz_recall_original(cutter *c)
{
    if (c->original.size == c->original_size)
        return;
    chain_reader lines = {.notes = &c->notes,
                          .space = kkz_allocate(c->work->allocator, kkz_chain_memory())};
    c->original.size = 0;
    c->original.failed |= !lines.space;
    if (lines.space)
        kkz_chain_undo(&lines,
                       (stream){c->window.data + c->far.history, c->text_size - c->far.history},
                       kkz_buffer_write, &c->original);
    kkz_release(c->work->allocator, lines.space, kkz_chain_memory());
}

static void add_recipe(cutter *c, block_writer *block)
{
    block->packing_steps = c->layers[OUTER_LAYER].steps + c->layers[INNER_LAYER].steps;
    const unpacked_sizes sizes = block->header.unpacked =
        kkz_finish_recipe(c->layers, &block->recipe);
    block->header.filters = sizes.size ? filter_bit(KKZ_FILTER_DEFLATE) : 0;
}

/* Unpacked bytes may code worse than deflate had them. So unless the block can hardly grow, it
 * takes its original along. */
static void take_original(cutter *c, block_writer *block)
{
    const unpacked_sizes sizes = block->header.unpacked;
    if (block->header.compact || kkz_may_pass_limits(block, novel_size(c)) ||
        (uint64_t)sizes.size + sizes.recipe >
            c->original_size + c->original_size / UNGUARDED_SHARE) {
        kkz_recall_original(c);
        block->original = buffer_take(&c->original);
    }
    kkz_buffer_free(&c->original);
}

block_writer kkz_take_block(cutter *c, bool last)
{
    const buffer empty = {.allocator = c->work->allocator};
    buffer mends = empty;
    finish_copies(c, &mends);
    const bool compact = last && c->offset == 0 && c->original_size <= COMPACT_MAX;
    block_writer block = {
        .part = {c->work, 1, c->original_size},
        .coding = {.effort = c->sizes.effort, .compact = compact},
        .header = {.version = FORMAT_VERSION,
                   .compact = compact,
                   .last = last,
                   .history = c->far.history - c->far.reference,
                   .original_size = (uint32_t)c->original_size,
                   .offset = c->offset,
                   .content_hash = kkz_hasher_result(c->content)},
        .tables = {.text_size = c->text_size - c->far.history,
                   .pieces = buffer_take(&c->far.copies),
                   .notes = c->notes,
                   .mended = mends.size > 0,
                   .reference = c->original_size ? c->reference : (reference_id){0},
                   .primer = empty},
        .mends = mends,
        .novel = empty,
        .recipe = empty,
        .window = c->sizes.window,
        .original = empty,
        .payload = empty,
    };
    add_recipe(c, &block);
    const size_t own =
        min_size(novel_size(c) + mends.size + block.recipe.size, c->sizes.block_size);
    kkz_choose_primer(&block.tables, &block.header, novel_size(c), c->sizes.block_size - own);
    block.coding.size = own + block.tables.primer_size;
    take_original(c, &block);
    c->notes = kkz_empty_notes(c->work->allocator);
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        c->states[i].position = 0;
    c->offset += c->original_size;
    c->original_size = c->extent = 0;
    kkz_hasher_start(c->content, c->offset);
    return block;
}
