#include "encode/front/copies.h"

#include "far/diffs.h"
#include "far/inflated.h"
#include "filter/arrays/told.h"
#include "filter/nucleotides.h"
#include "filter/stride.h"

enum {
    ARRAY_SNIFFS = 8,
    CODE_SPACING = 1 << 15,
    CODE_SNIFFED = 1 << 11,
    CODE_HITS_MIN = 2,
    PROGRAM_REACH = 1 << 21,
    ANCHORING_MIN = 1 << 10, /* among records, a shorter copy may well be from the wrong one */
    LONG_COPY_MIN = 1 << 12,
    INFLATED_SHARE = 32, /* less is not worth holding the whole reference for, to apply the patch */
};

static void inflate_reference(copy_stage *s)
{
    const size_t size = s->window.size;
    kkz_append_inflated(s->work, &s->window, size + (size_t)inflated_bound(size));
    if (s->window.size - size <= size / INFLATED_SHARE)
        s->window.size = size;
    s->reference.form = s->window.size > size ? REFERENCE_INFLATED : REFERENCE_AS_IT_IS;
    s->reference.text_size = s->window.size;
}

/* False if the text has grown, as FASTA that is mostly headers does when it is unwrapped. */
static bool read_reference(copy_stage *s, bool unwrapped)
{
    reference_reader reader = {.work = s->work};
    s->window.size = 0;
    if (s->large)
        kkz_excerpts_open(s->large, s->work, unwrapped);
    else
        kkz_reference_open(&reader, unwrapped, kkz_buffer_write, &s->window);
    s->reference = s->work->status != KKZ_OK ? (reference_id){0}
                   : s->large                ? s->large->reader.id
                                             : reader.id;
    kkz_reference_close(&reader);
    return s->reference.text_size <= s->reference.size + 1;
}

void kkz_copies_load_reference(copy_stage *s)
{
    context *const work = s->work;
    if (!read_reference(s, is_allowed(KKZ_FILTER_FASTA, work->options.filter) &&
                               kkz_reference_is_fasta(work)))
        read_reference(s, false);
    if (work->status == KKZ_OK && s->sizes->unpacks && s->reference.form == REFERENCE_AS_IT_IS)
        inflate_reference(s);
}

bool kkz_copies_start_frame(copy_stage *s)
{
    const slice reference = {s->window.data, s->window.size};
    kkz_far_init(&s->far, s->work->allocator, s->sizes->reference + s->sizes->window,
                 s->sizes->effort->far_factor);
    s->far.element_size = s->work->options.element ? width_of(kkz_told_type(&s->work->options)) : 0;
    s->seeds = (seed_index){.table = {.allocator = s->work->allocator}};
    s->lines = (line_index){.table = s->seeds.table};
    return reference.size == 0 ||
           (kkz_far_add_reference(&s->far, reference.bytes, reference.size, s->sizes->step) &&
            kkz_index_seeds(&s->seeds, reference) &&
            (!kkz_is_mostly_text(reference) || kkz_index_lines(&s->lines, reference)));
}

static void drop_indexes(copy_stage *s)
{
    kkz_buffer_free(&s->seeds.table);
    kkz_buffer_free(&s->lines.table);
    kkz_far_free(&s->far);
}

void kkz_copies_load_excerpt(copy_stage *s, slice input)
{
    drop_indexes(s);
    kkz_excerpts_load(s->large, input, (size_t)s->sizes->reference, &s->window);
    kkz_check(s->work, kkz_copies_start_frame(s) ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

void kkz_copies_end_frame(copy_stage *s)
{
    s->window.size = s->large ? 0 : (size_t)s->reference.text_size;
    s->window.failed = false;
    if (s->reference.size > 0)
        kkz_buffer_shrink(&s->window, s->large ? (size_t)s->sizes->reference : s->window.size);
    else
        kkz_buffer_free(&s->window);
    drop_indexes(s);
}

void kkz_copies_start_block(copy_stage *s, bool new_window)
{
    s->program_end = new_window ? 0 : s->program_end;
    if (new_window)
        s->window.size = s->far.reference;
    s->far.copies.size = 0;
    kkz_far_start_block(&s->far, s->window.size);
}

static bool has_code(slice step)
{
    size_t hits = 0;
    for (size_t at = 0;
         hits < CODE_HITS_MIN && at + (CODE_HITS_MIN - 1 - hits) * CODE_SPACING < step.size;
         at += CODE_SPACING) {
        const slice spot = {step.bytes + at, min_size(step.size - at, CODE_SNIFFED)};
        hits += !kkz_looks_like_text(spot.bytes, spot.size) && kkz_looks_like_code(spot);
    }
    return hits == CODE_HITS_MIN;
}

/* A program's tables would pass for arrays, but its padding is best taken by copies. */
static bool may_have_arrays(copy_stage *s, size_t first)
{
    const kkz_options *const options = &s->work->options;
    if (!is_allowed(KKZ_FILTER_ARRAYS, options->filter) || !s->sizes->effort->all_filters)
        return false;
    if (!options->element && has_code((slice){s->window.data + first, s->window.size - first}))
        s->program_end = s->window.size + PROGRAM_REACH;
    return first >= s->program_end;
}

bool kkz_copies_search(copy_stage *s, size_t first)
{
    s->far.minds_arrays = may_have_arrays(s, first);
    return kkz_far_search(&s->far, s->window.data, first, s->window.size);
}

static void cut_copies(const copy_stage *s, buffer *copies)
{
    if (s->large)
        kkz_excerpts_cut(s->large, s->far.history, copies);
}

static void list_exact(const copy_stage *s, copy_style style, buffer *copies)
{
    copies->size = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, s->far.copies); i++) {
        const piece *const copy = &ITEMS(piece, s->far.copies)[i];
        if (copy->length >= (style == COPIES_USUAL  ? 0
                             : style == COPIES_LONG ? LONG_COPY_MIN
                                                    : ANCHORING_MIN))
            kkz_buffer_append(copies, copy, sizeof *copy);
    }
}

/* A program's few copies may all lie in its tables, so the rest of the text is asked too. */
static bool is_array(const copy_stage *s, slice text, size_t copies)
{
    size_t strides = 0;
    for (size_t i = 0; i < ARRAY_SNIFFS && s->far.in_arrays > copies / 2; i++) {
        const size_t at = text.size / ARRAY_SNIFFS * i;
        strides += !kkz_looks_like_text(text.bytes + at, text.size - at) &&
                   kkz_sniff_stride(text.bytes + at, text.size - at, false) > 0;
    }
    return strides > ARRAY_SNIFFS / 2;
}

/* Extends the copies through bytes that differ, and lists the differences. That pays where
 * addresses have moved, so DNA is left as it is, and so are arrays. */
static void extend_copies(const copy_stage *s, copy_style style, size_t rows, text_block *block)
{
    buffer *const copies = &block->tables.pieces;
    const slice text = current_text(s);
    if (copies->size == 0 && (!s->seeds.table.data || text.size == 0))
        return;
    if (!mostly_bases(text.bytes, text.size) && !is_array(s, text, ITEM_COUNT(piece, *copies)))
        kkz_align(s->window.data, s->far.history, s->window.size, &s->seeds,
                  style == COPIES_OF_RECORDS ? ALIGN_RECORDS : ALIGN_LOOSELY, rows, copies);
    cut_copies(s, copies);
    /* Diffs are coded as one part, which may be no larger than a block. */
    if (!kkz_find_diffs(s->window.data, s->far.history, copies, s->sizes->block_size,
                        &block->diffs)) {
        kkz_buffer_free(&block->diffs);
        list_exact(s, style, copies);
    }
}

size_t kkz_copies_give(const copy_stage *s, copy_style style, text_block *block)
{
    block_tables *const tables = &block->tables;
    const size_t most = style == COPIES_USUAL ? ROWS_ENOUGH : 2 * ROWS_ENOUGH;
    const size_t rows = most - min_size(most, kkz_count_side_rows(&tables->side));
    if (style == COPIES_OF_LINES && s->lines.table.data)
        kkz_copy_lines(s->window.data, s->far.history, s->window.size, &s->lines, rows,
                       &tables->pieces);
    else
        list_exact(s, style, &tables->pieces);
    if ((style == COPIES_USUAL || style == COPIES_OF_RECORDS) && !tables->pieces.failed)
        extend_copies(s, style, rows, block);
    if (!block->diffs.size)
        cut_copies(s, &tables->pieces);
    if (s->large)
        kkz_excerpts_place(s->large, s->far.history, &tables->pieces);
    block->header.history = s->far.history - s->far.reference;
    tables->text_size = current_text(s).size;
    tables->has_diffs = block->diffs.size > 0;
    tables->reference = block->header.original_size ? s->reference : (reference_id){0};
    const size_t novel = uncopied_size(tables);
    block->coding.size =
        min_size(novel + block->diffs.size + block->recipe.size, s->sizes->block_size);
    return novel;
}

void kkz_copies_replace_text(copy_stage *s, slice text)
{
    s->window.size = s->far.history;
    kkz_buffer_append(&s->window, text.bytes, text.size);
    s->far.copies.size = s->far.copied = 0;
}

void kkz_copies_gather(const copy_stage *s, text_block *block)
{
    const block_tables *const tables = &block->tables;
    const slice text = current_text(s);
    if (!kkz_buffer_reserve(&block->novel, (uint64_t)tables->prefix_size + uncopied_size(tables) +
                                               FILTERED_SLACK) ||
        text.size == 0)
        return;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->prefix); i++) {
        const reference_range range = ITEMS(reference_range, tables->prefix)[i];
        if (s->large)
            kkz_excerpts_read(s->large, s->window.data, range, &block->novel);
        else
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
