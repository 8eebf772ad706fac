#include "encode/choose/patch.h"

enum {
    LOOKED_MIN = 1 << 14, /* a prefix is taken to halve fewer novel bytes */
    NOISE_SIZE_MIN = 1 << 17,
    SOON_SORTED_MAX = 1 << 23,
    MOVED_LENGTH_MAX = 256, /* the mean copy, where most lines have moved */
    /* Shares of the text. */
    FEW_NOVEL_SHARE = 5,     /* so few novel bytes are quick to write */
    NEGLIGIBLE_SHARE = 8192, /* a smaller patch is not worth another alignment, */
    TINY_SHARE = 1024,       /* nor is this worth sorting the reference for, */
    SMALL_SHARE = 32,        /* nor this, if the text is large */
    /* Shares of an estimate. */
    FAVOUR_SHARE = 24,
    HELP_SHARE = 64, /* a prefix that saves less is no help */
    TABLES_SHARE = 4,
    /* The best that the level asked for makes of a way's estimate; and, with its filters, of a look
     * and of the size of a head at a fast level. */
    PREFIXED_PERCENT_MIN = 70,
    LOOK_GAIN_MAX = 8,
    HEAD_PERCENT_MIN = 60,
};

static void count_copies(const block_tables *tables, uint64_t position, way_price *price)
{
    const piece *const copies = ITEMS(piece, tables->pieces);
    price->copies = ITEM_COUNT(piece, tables->pieces);
    for (size_t i = 0; i < price->copies; i++) {
        const piece own = copies[i];
        price->inherited +=
            source_of(own.type, own.key, position + own.start) < position ? own.length : 0;
        const size_t gap = i ? own.start - copies[i - 1].start - copies[i - 1].length : 0;
        price->inserted += i && own.key - copies[i - 1].key == gap ? gap : 0;
    }
}

/* What a look makes of the bytes after their prefix. */
static uint64_t bits_after(estimator *meter, slice bytes, size_t prefix)
{
    const size_t count = cell_count(bytes.size);
    buffer cells = {.allocator = meter->space.allocator};
    uint64_t bits = 0;
    if (kkz_buffer_reserve_zeros(&cells, count * sizeof(look))) {
        kkz_look(meter->part.work, &meter->space, bytes,
                 (look_details){.cells = ITEMS(look, cells)});
        for (size_t cell = (prefix + CELL_SIZE / 2) / CELL_SIZE; cell < count; cell++)
            bits += ITEMS(look, cells)[cell].bits[LOOK_COST];
    }
    meter->space.failed |= cells.failed;
    kkz_buffer_free(&cells);
    return bits;
}

way_price kkz_price_way(estimator *meter, const block_tables *tables, const block_header *header,
                        slice diffs, slice novel)
{
    const slice own = {novel.bytes + tables->prefix_size, novel.size - tables->prefix_size};
    way_price price = {.text_size = tables->text_size,
                       .novel_size = own.size,
                       .has_all = tables->prefix_size >= tables->reference.text_size};
    buffer written = {.allocator = meter->space.allocator};
    count_copies(tables, text_position(tables, header), &price);
    kkz_tables_write(tables, header, &written);
    price.tables = written.size + kkz_estimate(meter, diffs);
    meter->space.failed |= written.failed;
    kkz_buffer_free(&written);
    price.alone = kkz_estimate(meter, own);
    price.prefixed = own.size < LOOKED_MIN
                         ? price.alone / 2
                         : (size_t)(price.alone * bits_after(meter, novel, tables->prefix_size) /
                                    max_u64(look_at(meter, own).bits[LOOK_COST], 1));
    return price;
}

static size_t total_of(const way_price *way)
{
    return way->text_size ? way->tables + min_size(way->alone, way->prefixed) : SIZE_MAX / 2;
}

static bool has_few_novel(const way_price *way)
{
    return way->text_size > 0 && way->novel_size <= way->text_size / FEW_NOVEL_SHARE;
}

static bool is_enough(const way_price *lines)
{
    return lines->text_size > 0 && lines->novel_size <= total_of(lines) / 4;
}

/* Where most lines have moved, aligning takes long and finds only the wrong ones. */
bool kkz_is_worth_aligning(const way_price *lines, const way_price *best, bool records)
{
    const bool moved = has_few_novel(lines) && lines->copies > lines->text_size / MOVED_LENGTH_MAX;
    const bool grown = has_few_novel(lines) && 2 * lines->inserted > lines->novel_size;
    return !moved && !is_enough(lines) && !(records && grown) &&
           total_of(best) > SLIGHT + best->text_size / NEGLIGIBLE_SHARE;
}

bool kkz_is_better_way(const way_price *offered, bool favoured, const way_price *best)
{
    return offered->text_size > 0 &&
           total_of(offered) - (favoured ? total_of(offered) / FAVOUR_SHARE : 0) < total_of(best);
}

static bool is_helped(const way_price *way)
{
    return way->prefixed + way->alone / HELP_SHARE < way->alone;
}

/* Filters seldom halve a size, and do nothing for the tables. */
static bool may_gain_by_filters(const way_price *way)
{
    return way->novel_size >= LOOKED_MIN && way->prefixed > way->alone / 2 &&
           way->alone > way->tables / TABLES_SHARE;
}

/* The parser gains by coding the copies and their diffs better than the tables do; and on whole
 * lines, by going on into the next. */
static bool is_worth_parsing(const way_price *best, bool of_lines, bool is_text)
{
    const size_t size = best->text_size;
    const size_t total = total_of(best);
    return (is_text || !has_few_novel(best)) &&
           best->tables > total / (of_lines ? 2 * TABLES_SHARE : TABLES_SHARE) &&
           total > size / (size <= SOON_SORTED_MAX ? TINY_SHARE : SMALL_SHARE);
}

patch_plan kkz_plan_patch(const way_price *lines, const way_price *best, bool is_text)
{
    const size_t total = total_of(best);
    const bool noise = best->novel_size > NOISE_SIZE_MIN && !is_helped(best) &&
                       best->alone / 8 * 9 > best->novel_size && best->tables < best->alone / 16;
    const size_t saved = best->tables + best->alone - total; /* by the prefix */
    const bool slight =
        saved <= total / HELP_SHARE / 2 || (saved <= SLIGHT / 2 && best->text_size > HEAD_SIZE);
    patch_plan plan = {
        .filtered_lines = lines != best && has_few_novel(lines) && may_gain_by_filters(lines) &&
                          lines->tables + lines->alone / 2 < total,
        .by_parser = !is_enough(lines) && !noise && is_worth_parsing(best, best == lines, is_text),
        .eager = has_few_novel(best)};
    plan.prefixed = !noise && !slight && !plan.by_parser;
    plan.filtered = noise || slight || (may_gain_by_filters(best) && !plan.filtered_lines) ||
                    (plan.by_parser && best != lines && best->novel_size < LOOKED_MIN);
    return plan;
}

bool kkz_may_beat(const way_price *way, size_t rival)
{
    return total_of(way) * PREFIXED_PERCENT_MIN / 100 < rival;
}

bool kkz_is_unrelated(const way_price *best)
{
    return best->text_size >= NOISE_SIZE_MIN && best->inherited <= best->text_size / TINY_SHARE &&
           best->has_all && !is_helped(best);
}

bare_look kkz_look_without(estimator *meter, slice bytes, size_t rival)
{
    bare_look seen = {.head =
                          look_at(meter, (slice){bytes.bytes, HEAD_SIZE}).bits[LOOK_COST] / 8 + 1};
    if (seen.head / LOOK_GAIN_MAX < rival)
        seen.whole = look_at(meter, bytes).bits[LOOK_COST] / 8 + 1;
    seen.whole = seen.whole / LOOK_GAIN_MAX < rival ? seen.whole : 0;
    return seen;
}

bool kkz_may_do_without(bare_look seen, size_t head_coded, size_t rival)
{
    return head_coded * seen.whole / seen.head * HEAD_PERCENT_MIN / 100 < rival;
}
