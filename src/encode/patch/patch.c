#include "encode/patch/patch.h"

#include "encode/choose/patch.h"
#include "encode/front/step.h"
#include "encode/patch/prefix.h"

enum {
    QUICK_LEVEL = 2,     /* the fastest that has all the filters */
    EAGER_LEVEL_MAX = 7, /* the last that decodes fast */
};

typedef struct {
    text_block block; /* with its far copies, but no prefix or novel bytes yet */
    way_price price;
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

static void end_estimates(const patcher *p, estimator *meter)
{
    kkz_check(p->stage->work, meter->space.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    free_estimator(meter);
}

/* It is not priced if it has too much to sort; or hardly a copy, unless it is the `last_resort`. */
static way find_way(const patcher *p, copy_style style, bool last_resort)
{
    way found = {with_copies(p, style), {0}};
    if (!last_resort && uncopied_size(&found.block.tables) > found.block.tables.text_size / 16 * 15)
        return found;
    text_block block = twin_of(p, &found.block);
    block.coding.effort = p->quick;
    gather(p, true, &block);
    const kkz_status status = kkz_block_lacks_memory(&block) ? KKZ_OUT_OF_MEMORY : KKZ_OK;
    if (kkz_check(p->stage->work, status) == KKZ_OK && block.novel.data && admit(p, &block)) {
        estimator meter = new_estimator(block.part);
        found.price = kkz_price_way(&meter, &block.tables, &block.header,
                                    (slice){block.diffs.data, block.diffs.size},
                                    (slice){block.novel.data, block.novel.size});
        end_estimates(p, &meter);
    }
    kkz_text_block_free(&block);
    return found;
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

/* The way of whole lines, and the best of the others if that is better. */
typedef struct {
    way lines;
    way aligned;
    const way *best;
} ways;

static void find_ways(const patcher *p, ways *found)
{
    static const copy_style styles[] = {COPIES_OF_RECORDS, COPIES_USUAL};
    found->lines = found->aligned = (way){.block.part = p->bare->part};
    found->best = &found->lines;
    if (p->stage->lines.table.data)
        found->lines = find_way(p, COPIES_OF_LINES, false);
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        const bool usual = styles[i] == COPIES_USUAL;
        if (!kkz_is_worth_aligning(&found->lines.price, &found->best->price, !usual))
            continue;
        way other =
            find_way(p, styles[i],
                     usual && 2 * found->best->price.novel_size >= found->best->price.text_size);
        if (kkz_is_better_way(&other.price, usual, &found->best->price)) {
            const way beaten = found->aligned;
            found->aligned = other;
            found->best = &found->aligned;
            other = beaten;
        }
        kkz_text_block_free(&other.block);
    }
}

static void write_style(patcher *p, copy_style style, bool prefixed)
{
    text_block block = with_copies(p, style);
    write_way(p, &block, prefixed, false);
    kkz_text_block_free(&block);
}

/* Writes nothing if the reference seems to be of no help. */
static void use_reference(patcher *p)
{
    ways found;
    find_ways(p, &found);
    const way_price *const best = &found.best->price;
    const bool helps = best->text_size > 0 && (p->bare->recipe.size > 0 || !kkz_is_unrelated(best));
    const patch_plan plan =
        helps ? kkz_plan_patch(&found.lines.price, best, p->stage->lines.table.data)
              : (patch_plan){0};
    if (plan.filtered_lines)
        write_way(p, &found.lines.block, false, true);
    if (plan.filtered)
        write_way(p, &found.best->block, false, plan.eager);
    if (plan.prefixed && kkz_may_beat(best, best_size(p)))
        write_way(p, &found.best->block, true, plan.eager);
    kkz_text_block_free(&found.lines.block);
    kkz_text_block_free(&found.aligned.block);
    if (plan.by_parser)
        write_style(p, COPIES_LONG, true);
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

/* What the bytes come to alone is told by a look, and by what their start comes to. */
static bool may_do_without(const patcher *p, slice bytes)
{
    if (p->best.payload.size == 0 || bytes.size <= HEAD_SIZE ||
        HEAD_SIZE > p->stage->sizes->block_size)
        return true;
    estimator meter = new_estimator(p->bare->part);
    const bare_look seen = kkz_look_without(&meter, bytes, best_size(p));
    end_estimates(p, &meter);
    if (seen.whole == 0)
        return false;
    text_block head = empty_block(p);
    head.header.original_size = HEAD_SIZE;
    head.header.compact = head.coding.compact = false;
    head.coding.effort = p->quick;
    give_own_text(p, (slice){bytes.bytes, HEAD_SIZE}, &head);
    coded_block coded = write(p, &head);
    const bool may = kkz_may_do_without(seen, coded.payload.size, best_size(p));
    kkz_buffer_free(&coded.payload);
    return may;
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
        may_do_without(p, bytes)) {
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
    const level *const quick = kkz_level(QUICK_LEVEL);
    patcher p = {s,
                 block,
                 original,
                 quick < s->sizes->effort ? quick : s->sizes->effort,
                 budget,
                 block->part.progress,
                 .best.ends_window = false};
    if (kkz_check(s->work, kkz_block_lacks_memory(block) ? KKZ_OUT_OF_MEMORY : KKZ_OK) != KKZ_OK)
        return p.best;
    use_reference(&p);
    ignore_reference(&p);
    if (p.best.payload.size == 0)
        write_style(&p, COPIES_USUAL, false);
    leave_packed(&p);
    if (p.best.payload.size == 0)
        kkz_fail(s->work, KKZ_OUTPUT_LIMIT, BEYOND_LIMITS);
    return p.best;
}
