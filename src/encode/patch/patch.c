#include "encode/patch/patch.h"

#include "encode/front/step.h"
#include "encode/patch/prefix.h"

enum {
    TRIAL_LEVEL = 2,     /* the fastest that has all the filters */
    EAGER_LEVEL_MAX = 7, /* the last that decodes fast */
    SLIGHT = 64,         /* bytes of a payload that no other way could improve on by much */
    /* Shares of the text. */
    FEW_NOVEL_SHARE = 5,     /* so few novel bytes are quick to write */
    NEGLIGIBLE_SHARE = 8192, /* a smaller patch is not worth another trial, */
    TINY_SHARE = 1024,       /* nor is this worth sorting the reference for, */
    SMALL_SHARE = 32,        /* nor this, if the text is large */
    SOON_SORTED_MAX = 1 << 23,
    MOVED_LENGTH_MAX = 256, /* the mean copy, where most lines have moved */
    FAVOUR_SHARE =
        24, /* the usual copies leave more to the parser, which gains more than a trial */
    HEAD_MIN = 1 << 17,
    HELP_SHARE = 64, /* a reference that saves less than this share is no help */
};

/* The far copies of one style, and how they came out in a trial. */
typedef struct {
    text_block block; /* with no prefix or novel bytes yet */
    size_t novel;
    size_t sizes[2]; /* with the filters, and with a prefix, which rules them out */
} way;

typedef struct {
    copy_stage *stage;
    const text_block *bare; /* what every way starts from */
    slice original;
    const level *quick;
    patch_budget budget;
    uint64_t progress; /* for the first that is written at the level asked for */
    coded_block best;
} patcher;

static void copy_buffer(buffer *to, const buffer *from)
{
    kkz_buffer_append(to, from->data, from->size);
    to->failed |= from->failed;
}

/* The bare block's header and threads, and nothing else. */
static text_block empty_block(const patcher *p)
{
    text_block block = kkz_empty_block(p->stage->work, p->stage->sizes, p->bare->header);
    block.part = (work_share){p->stage->work, p->bare->part.workers, 0};
    block.coding = p->bare->coding;
    block.header.unpacked = (unpacked_sizes){0};
    block.header.filters = 0;
    return block;
}

static void add_recipe(const patcher *p, text_block *block)
{
    block->header.unpacked = p->bare->header.unpacked;
    block->header.filters = p->bare->header.filters;
    block->packing_steps = p->bare->packing_steps;
    copy_buffer(&block->recipe, &p->bare->recipe);
}

static void add_original(const patcher *p, text_block *block)
{
    if (!kkz_may_be_stored(block, uncopied_size(&block->tables)))
        return;
    if (p->original.size == block->header.original_size)
        kkz_buffer_append(&block->original, p->original.bytes, p->original.size);
    else
        kkz_text_restore(&p->bare->tables.side, current_text(p->stage), &block->original);
}

/* Completes a block that has its far copies. It is left empty if it has too much to sort. */
static void gather(const patcher *p, bool prefixed, text_block *block)
{
    const size_t novel = uncopied_size(&block->tables);
    const size_t most = p->stage->sizes->block_size;
    if (novel > most)
        return;
    if (prefixed)
        kkz_choose_prefix(&block->tables, &block->header, novel, most - block->coding.size);
    block->weighs_unpacking = false;
    add_original(p, block);
    kkz_copies_gather(p->stage, block);
}

/* Another block with the same tables and diffs. */
static text_block twin_of(const patcher *p, const text_block *model)
{
    text_block block = empty_block(p);
    block_tables *const tables = &block.tables;
    add_recipe(p, &block);
    block.header.history = model->header.history;
    block.coding.size = model->coding.size;
    tables->text_size = model->tables.text_size;
    tables->has_diffs = model->tables.has_diffs;
    tables->reference = model->tables.reference;
    copy_buffer(&tables->pieces, &model->tables.pieces);
    copy_buffer(&block.diffs, &model->diffs);
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        for (size_t list = 0; list < SIDE_LISTS; list++)
            copy_buffer(&tables->side.of[i].lists[list], &model->tables.side.of[i].lists[list]);
    return block;
}

static text_block with_copies(const patcher *p, copy_style style)
{
    text_block block = twin_of(p, p->bare);
    kkz_copies_give(p->stage, style, &block);
    return block;
}

/* Sets the block's workers and its form, by the bytes that it really has to sort. The ways that
 * wait meanwhile have about as many far copies and diffs as it has. */
static bool admit(const patcher *p, text_block *block)
{
    const level *const effort = block->coding.effort;
    const size_t size = block->novel.size + block->diffs.size + block->recipe.size;
    const uint64_t held = p->best.payload.capacity + block->original.capacity +
                          block->recipe.capacity +
                          3 * (block->tables.pieces.capacity + block->diffs.capacity);
    block->coding.size = min_size(max_size(size, block->recipe.size ? block->original.size : 0),
                                  p->stage->sizes->block_size);
    block->coding.effort = effort < p->stage->sizes->effort ? effort : p->stage->sizes->effort;
    const bool fits = p->budget.admit(p->budget.user, block, held);
    block->coding.effort = effort;
    return fits;
}

/* Uses up the block. The payload is empty if it cannot be written so. */
static coded_block write(const patcher *p, text_block *block)
{
    context *const work = p->stage->work;
    coded_block coded = {0};
    kkz_status status = kkz_block_lacks_memory(block) ? KKZ_OUT_OF_MEMORY : KKZ_OK;
    if (kkz_check(work, status) == KKZ_OK && block->novel.data && admit(p, block))
        status = kkz_write_block(block, &coded);
    kkz_check(work, status == KKZ_CORRUPT ? KKZ_OK : status);
    if (status != KKZ_OK)
        kkz_buffer_free(&coded.payload);
    kkz_text_block_free(block);
    return coded;
}

/* Returns the size of the payload, or SIZE_MAX. */
static size_t try_quickly(const patcher *p, text_block *block)
{
    block->coding.effort = p->quick;
    coded_block coded = write(p, block);
    const size_t size = coded.payload.size;
    kkz_buffer_free(&coded.payload);
    return size ? size : SIZE_MAX;
}

static size_t best_size(const patcher *p)
{
    return p->best.payload.size ? p->best.payload.size : SIZE_MAX / 2;
}

static void write_at_level(patcher *p, text_block *block, bool ends_window)
{
    block->part.progress = block->novel.data ? p->progress : 0;
    p->progress -= block->part.progress;
    coded_block coded = write(p, block);
    coded.ends_window |= ends_window;
    if (coded.payload.size > 0)
        keep_smaller(&p->best, &coded);
}

/* Whether copies of that style take a share of the text from before the block. */
static bool finds_copies(const patcher *p, copy_style style)
{
    text_block block = with_copies(p, style);
    size_t copied = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, block.tables.pieces); i++) {
        const piece copy = ITEMS(piece, block.tables.pieces)[i];
        copied += source_of(copy.type, copy.key, p->stage->far.history + copy.start) <
                          p->stage->far.history
                      ? copy.length
                      : 0;
    }
    const bool found = copied > block.tables.text_size / TINY_SHARE;
    kkz_text_block_free(&block);
    return found;
}

/* The estimator cannot follow short copies from far away, so it is asked only where no style finds
 * any: whether the text's estimate falls when the prefix goes before it. */
static bool is_unrelated(const patcher *p)
{
    if (p->bare->recipe.size > 0 || current_text(p->stage).size < HEAD_MIN ||
        finds_copies(p, COPIES_LONG) || finds_copies(p, COPIES_OF_LINES) ||
        finds_copies(p, COPIES_OF_RECORDS) || finds_copies(p, COPIES_USUAL))
        return false;
    text_block block = with_copies(p, COPIES_LONG);
    const block_tables *const tables = &block.tables;
    gather(p, true, &block);
    bool unrelated = block.novel.data && !kkz_block_lacks_memory(&block) &&
                     tables->prefix_size >= tables->reference.text_size && admit(p, &block);
    if (unrelated) {
        estimator meter = new_estimator(block.part);
        slice novel = {block.novel.data, block.novel.size};
        const size_t both = kkz_estimate(&meter, novel);
        const size_t prefix = kkz_estimate(&meter, take_front(&novel, tables->prefix_size));
        const size_t alone = kkz_estimate(&meter, novel);
        unrelated = both + alone / HELP_SHARE >= prefix + alone;
        kkz_check(p->stage->work, meter.space.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
        free_estimator(&meter);
    }
    kkz_text_block_free(&block);
    return unrelated;
}

/* It is not tried if it is no better than its `rival`, or if it has hardly a copy and is not the
 * last resort. */
static way try_way(const patcher *p, copy_style style, const way *rival)
{
    way tried = {.block = with_copies(p, style), .sizes = {SIZE_MAX, SIZE_MAX}};
    tried.novel = uncopied_size(&tried.block.tables);
    if (rival->sizes[0] < SIZE_MAX && tried.novel == rival->novel && tried.novel > HEAD_MIN &&
        tried.block.tables.pieces.size >= rival->block.tables.pieces.size)
        return tried;
    if (tried.novel > tried.block.tables.text_size / 16 * 15 &&
        (style == COPIES_OF_LINES ||
         (rival->sizes[0] < SIZE_MAX && rival->novel < tried.novel / 2)))
        return tried;
    for (size_t prefixed = 0; prefixed < 1U + (tried.novel > 0); prefixed++) {
        text_block block = twin_of(p, &tried.block);
        gather(p, prefixed, &block);
        tried.sizes[prefixed] = try_quickly(p, &block);
    }
    return tried;
}

static size_t trial_size(const way *tried)
{
    return min_size(tried->sizes[0], tried->sizes[1]);
}

/* What is quick to parse can afford to be `eager`, and take the effort of the next level. */
static void write_way(patcher *p, const text_block *model, bool prefixed, bool eager)
{
    text_block block = twin_of(p, model);
    if (eager && block.coding.effort < kkz_level(EAGER_LEVEL_MAX))
        block.coding.effort++;
    gather(p, prefixed, &block);
    write_at_level(p, &block, false);
}

/* Where most lines have moved, the other styles take long and find only the wrong ones. */
static way find_best_way(const patcher *p, bool *lines_suffice)
{
    static const copy_style others[] = {COPIES_OF_RECORDS, COPIES_USUAL};
    const size_t size = current_text(p->stage).size;
    way best = {.block.part = p->bare->part, .sizes = {SIZE_MAX, SIZE_MAX}};
    bool moved = false;
    *lines_suffice = false;
    if (p->stage->lines.table.data) {
        best = try_way(p, COPIES_OF_LINES, &best);
        *lines_suffice = trial_size(&best) < SIZE_MAX && best.novel <= trial_size(&best) / 4;
        moved = best.novel <= size / FEW_NOVEL_SHARE &&
                ITEM_COUNT(piece, best.block.tables.pieces) > size / MOVED_LENGTH_MAX;
    }
    for (size_t i = 0;
         i < COUNT_OF(others) && !moved && trial_size(&best) > SLIGHT + size / NEGLIGIBLE_SHARE;
         i++) {
        way other = try_way(p, others[i], &best);
        const size_t favour = others[i] == COPIES_USUAL ? trial_size(&other) / FAVOUR_SHARE : 0;
        if (trial_size(&other) < SIZE_MAX && trial_size(&other) - favour < trial_size(&best)) {
            const way beaten = best;
            best = other;
            other = beaten;
        }
        kkz_text_block_free(&other.block);
    }
    return best;
}

/* A trial makes little of a prefix that is full of near repeats. So a prefix is also written at the
 * level asked for if it came close, and the way that leaves all to the parser is never judged by
 * one. */
static void use_reference(patcher *p)
{
    const size_t size = current_text(p->stage).size;
    bool lines_suffice;
    way best = find_best_way(p, &lines_suffice);
    const bool few_novel = best.novel <= size / FEW_NOVEL_SHARE;
    const size_t tried = trial_size(&best);
    const bool noise = best.novel > HEAD_MIN && best.block.diffs.size < best.novel / 16 &&
                       tried / 8 * 9 > best.novel && best.sizes[0] < SIZE_MAX;
    const bool by_parser = !lines_suffice && !noise && (p->stage->lines.table.data || !few_novel) &&
                           tried > size / (size <= SOON_SORTED_MAX ? TINY_SHARE : SMALL_SHARE);
    if (noise || (best.sizes[0] <= best.sizes[1] && tried < SIZE_MAX))
        write_way(p, &best.block, false, few_novel);
    if (best.sizes[1] / 8 * 7 < best.sizes[0] && best.novel > 0 && !noise &&
        (!by_parser || best.novel <= size / 2))
        write_way(p, &best.block, true, few_novel && !by_parser);
    kkz_text_block_free(&best.block);
    if (by_parser) {
        text_block block = with_copies(p, COPIES_LONG);
        write_way(p, &block, true, false);
        kkz_text_block_free(&block);
    }
    if (p->best.payload.size == 0) {
        text_block block = with_copies(p, COPIES_USUAL);
        write_way(p, &block, false, false);
        kkz_text_block_free(&block);
    }
}

/* Takes the bytes through the last two stages anew, as if there were no reference, to a block that
 * starts a window. */
static void give_own_text(const patcher *p, slice bytes, text_block *block)
{
    context *const work = p->stage->work;
    encoder_sizes sizes = *p->stage->sizes;
    sizes.reference = 0;
    copy_stage copies = {.work = work, .sizes = &sizes, .window = {.allocator = work->allocator}};
    text_stage text;
    kkz_text_start(&text, work, &copies.reference);
    bool sound = kkz_copies_start_frame(&copies) && kkz_buffer_reserve(&copies.window, bytes.size);
    while (sound && bytes.size > 0 && !is_stopped(work))
        sound = add_step(&text, &copies, take_front(&bytes, sizes.step));
    kkz_text_end_block(&text, &block->tables);
    if (kkz_check(work, !sound       ? KKZ_OUT_OF_MEMORY
                        : bytes.size ? KKZ_CANCELLED
                                     : KKZ_OK) == KKZ_OK &&
        kkz_copies_give(&copies, COPIES_USUAL, block) <= sizes.block_size)
        kkz_copies_gather(&copies, block);
    kkz_text_free(&text);
    kkz_copies_end_frame(&copies);
}

/* Whether the start of the bytes alone comes to well over the best so far. */
static bool is_clearly_beaten(const patcher *p, slice bytes)
{
    for (size_t size = HEAD_MIN; size < bytes.size && size <= p->stage->sizes->block_size;
         size *= 4) {
        text_block head = empty_block(p);
        head.header.original_size = (uint32_t)size;
        head.header.compact = head.coding.compact = false;
        if (size > best_size(p))
            give_own_text(p, (slice){bytes.bytes, size}, &head);
        const size_t coded = try_quickly(p, &head);
        if (coded != SIZE_MAX && coded > best_size(p) + best_size(p) / 2)
            return true;
    }
    return false;
}

static void ignore_reference(patcher *p)
{
    buffer restored = {.allocator = p->stage->work->allocator};
    slice bytes = current_text(p->stage);
    if (best_size(p) <= SLIGHT ||
        unpacked_size(&p->bare->header) > 2 * (uint64_t)p->stage->sizes->block_size)
        return;
    if (kkz_count_side_rows(&p->bare->tables.side) > 0) {
        kkz_text_restore(&p->bare->tables.side, bytes, &restored);
        bytes = (slice){restored.data, restored.size};
    }
    text_block block = empty_block(p);
    if (kkz_check(p->stage->work, restored.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK &&
        !is_clearly_beaten(p, bytes)) {
        add_recipe(p, &block);
        give_own_text(p, bytes, &block);
        block.tables.reference =
            (reference_id){p->stage->reference.size, p->stage->reference.hash, 0, REFERENCE_UNUSED};
        add_original(p, &block);
    }
    kkz_buffer_free(&restored);
    write_at_level(p, &block, true);
}

/* Where most streams are the reference's own, bit for bit, their recipes are all that unpacking
 * brings. This gives up the stage's text, and so comes last. */
static void leave_packed(patcher *p)
{
    if (p->bare->recipe.size == 0 || p->original.size > current_text(p->stage).size ||
        p->stage->work->options.filter == KKZ_FILTER_DEFLATE)
        return;
    text_block block = empty_block(p);
    kkz_copies_replace_text(p->stage, p->original);
    if (kkz_copies_give(p->stage, COPIES_USUAL, &block) / 2 < best_size(p))
        gather(p, true, &block);
    write_at_level(p, &block, false);
    p->best.ends_window = true;
}

coded_block kkz_write_patch_block(copy_stage *s, slice original, patch_budget budget,
                                  const text_block *block)
{
    const level *const quick = kkz_level(TRIAL_LEVEL);
    patcher p = {s,
                 block,
                 original,
                 quick < s->sizes->effort ? quick : s->sizes->effort,
                 budget,
                 block->part.progress,
                 .best.ends_window = false};
    if (kkz_check(s->work, kkz_block_lacks_memory(block) ? KKZ_OUT_OF_MEMORY : KKZ_OK) != KKZ_OK)
        return p.best;
    const bool unrelated = is_unrelated(&p);
    if (!unrelated)
        use_reference(&p);
    ignore_reference(&p);
    if (unrelated && p.best.payload.size == 0)
        use_reference(&p);
    leave_packed(&p);
    if (p.best.payload.size == 0)
        kkz_fail(s->work, KKZ_OUTPUT_LIMIT, BEYOND_LIMITS);
    return p.best;
}
