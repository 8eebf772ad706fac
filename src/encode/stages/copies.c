#include "encode/stages/copies.h"

#include "encode/stages/prefix.h"
#include "far/diffs.h"
#include "filter/nucleotides.h"

/* FASTA that is mostly headers grows when it is unwrapped, and is then taken as it is. */
void kkz_copies_load_reference(copy_stage *s)
{
    context *const work = s->work;
    reference_reader reader = {.work = work};
    const bool fasta =
        is_allowed(KKZ_FILTER_FASTA, work->options.filter) && kkz_reference_is_fasta(work);
    if (kkz_reference_open(&reader, fasta, &s->window) == KKZ_OK &&
        reader.id.text_size > s->window.size) {
        s->window.size = 0;
        kkz_reference_open(&reader, false, &s->window);
    }
    if (work->status == KKZ_OK)
        s->reference = reader.id;
    kkz_reference_close(&reader);
}

bool kkz_copies_start_frame(copy_stage *s)
{
    const stream reference = {s->window.data, s->window.size};
    kkz_far_init(&s->far, s->work->allocator, s->sizes->reference + s->sizes->window,
                 s->sizes->effort->far_factor);
    s->seeds = (seed_index){.table = {.allocator = s->work->allocator}};
    return s->reference.size == 0 ||
           (kkz_far_add_reference(&s->far, reference.bytes, reference.size, s->sizes->step) &&
            kkz_index_seeds(&s->seeds, reference));
}

void kkz_copies_end_frame(copy_stage *s)
{
    s->window.size = (size_t)s->reference.text_size;
    s->window.failed = false;
    if (s->reference.size > 0)
        kkz_buffer_shrink(&s->window, s->window.size);
    else
        kkz_buffer_free(&s->window);
    kkz_buffer_free(&s->seeds.table);
    kkz_far_free(&s->far);
}

void kkz_copies_start_block(copy_stage *s, bool new_window)
{
    if (new_window)
        s->window.size = s->far.reference;
    kkz_far_start_block(&s->far, s->window.size);
}

bool kkz_copies_search(copy_stage *s, size_t first)
{
    return kkz_far_search(&s->far, s->window.data, first, s->window.size);
}

/* Extends the copies through bytes that differ, and lists the differences. That pays where
 * addresses have moved, so DNA is left as it is. */
static void extend_copies(copy_stage *s, size_t rows, buffer *diffs)
{
    far_finder *const far = &s->far;
    const stream text = current_text(s);
    const size_t block_size = s->sizes->block_size;
    if (far->copies.size == 0 && (!s->seeds.table.data || text.size == 0))
        return;
    buffer exact = {.allocator = far->copies.allocator};
    const size_t exactly_copied = far->copied;
    kkz_buffer_append(&exact, far->copies.data, far->copies.size);
    if (!mostly_bases(text.bytes, text.size))
        far->copied =
            kkz_align(s->window.data, far->history, s->window.size, &s->seeds, rows, &far->copies);
    /* Diffs are coded as one part, which may be no larger than a block. */
    if (!kkz_find_diffs(s->window.data, far->history, &far->copies, block_size, diffs)) {
        kkz_buffer_free(diffs);
        kkz_buffer_free(&far->copies);
        far->copies = buffer_take(&exact);
        far->copied = exactly_copied;
    }
    kkz_buffer_free(&exact);
}

void kkz_copies_end_block(copy_stage *s, block_writer *block)
{
    block_tables *const tables = &block->tables;
    const size_t block_size = s->sizes->block_size;
    extend_copies(s, ROWS_ENOUGH - min_size(ROWS_ENOUGH, kkz_count_side_rows(&tables->side)),
                  &block->diffs);
    block->header.history = s->far.history - s->far.reference;
    tables->text_size = current_text(s).size;
    tables->pieces = buffer_take(&s->far.copies);
    tables->has_diffs = block->diffs.size > 0;
    tables->reference = block->header.original_size ? s->reference : (reference_id){0};
    const size_t own = min_size(novel_size(s) + block->diffs.size + block->recipe.size, block_size);
    kkz_choose_prefix(tables, &block->header, novel_size(s), block_size - own);
    block->coding.size = own + tables->prefix_size;
}

void kkz_copies_gather(const copy_stage *s, block_writer *block)
{
    const block_tables *const tables = &block->tables;
    const stream text = current_text(s);
    if (!kkz_buffer_reserve(&block->novel,
                            (uint64_t)tables->prefix_size + novel_size(s) + FILTERED_SLACK) ||
        text.size == 0)
        return;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->prefix); i++) {
        const reference_range range = ITEMS(reference_range, tables->prefix)[i];
        kkz_buffer_append(&block->novel, s->window.data + range.start,
                          (size_t)(range.end - range.start));
    }
    size_t done = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece copy = ITEMS(piece, tables->pieces)[i];
        kkz_buffer_append(&block->novel, text.bytes + done, copy.start - done);
        done = (size_t)copy.start + copy.length;
    }
    kkz_buffer_append(&block->novel, text.bytes + done, text.size - done);
}
