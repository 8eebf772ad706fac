/* What is new is most like what it replaces. So the prefix is what lies around the places where far
 * copies leave the reference for novel bytes and come back, as widely as the budget allows. */
#include "encode/patch/prefix.h"

#include <stdlib.h>

enum {
    PREFIX_FREE = 1 << 20, /* a dictionary of this size serves whole, however small the input */
    PREFIX_PER_NOVEL = 12, /* more finds a few more matches, and takes longer both ways */
};

static int rising(const void *a, const void *b)
{
    const uint64_t x = *(const uint64_t *)a;
    const uint64_t y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/* With no copy to go by, the text is taken to be like what lies at its own place. */
static void list_units(const block_tables *tables, const block_header *header, buffer *units)
{
    const uint64_t position = text_position(tables, header);
    const piece *const rows = ITEMS(piece, tables->pieces);
    const size_t count = ITEM_COUNT(piece, tables->pieces);
    for (size_t i = 0; i < count; i++) {
        const size_t ends[] = {rows[i].start, (size_t)rows[i].start + rows[i].length};
        const size_t neighbours[] = {i ? (size_t)rows[i - 1].start + rows[i - 1].length : 0,
                                     i + 1 < count ? rows[i + 1].start : tables->text_size};
        for (size_t side = 0; side < 2; side++) {
            const uint64_t source =
                source_of(rows[i].type, rows[i].key, position + ends[side] - side);
            if (ends[side] != neighbours[side] && source < tables->reference.text_size)
                kkz_buffer_append(units, &(uint64_t){source / PREFIX_UNIT}, sizeof(uint64_t));
        }
    }
    const uint64_t middle =
        min_u64(header->offset + tables->text_size / 2, tables->reference.text_size - 1);
    kkz_buffer_append(units, &(uint64_t){middle / PREFIX_UNIT}, units->size ? 0 : sizeof(uint64_t));
    if (units->size > 0)
        qsort(units->data, ITEM_COUNT(uint64_t, *units), sizeof(uint64_t), rising);
}

/* Returns whether it is all there, within the budget. */
static bool cover(block_tables *tables, const buffer *units, uint64_t radius, size_t budget)
{
    reference_range *last = NULL;
    tables->prefix.size = tables->prefix_size = 0;
    for (size_t i = 0; i < ITEM_COUNT(uint64_t, *units); i++) {
        const uint64_t unit = ITEMS(uint64_t, *units)[i];
        const reference_range range = {
            max_u64((unit - min_u64(unit, radius)) * PREFIX_UNIT, last ? last->end : 0),
            min_u64((unit + radius + 1) * PREFIX_UNIT, tables->reference.text_size)};
        if (range.end - range.start > budget - tables->prefix_size)
            return false;
        tables->prefix_size += (size_t)(range.end - range.start);
        if (last && last->end == range.start)
            last->end = range.end;
        else
            kkz_buffer_append(&tables->prefix, &range, sizeof range);
        if (tables->prefix.failed)
            return false;
        last = (reference_range *)(void *)(tables->prefix.data + tables->prefix.size) - 1;
    }
    return true;
}

void kkz_choose_prefix(block_tables *tables, const block_header *header, size_t novel_size,
                       size_t room)
{
    if (novel_size == 0 || tables->reference.text_size == 0)
        return;
    const uint64_t wanted = max_u64(PREFIX_FREE, (uint64_t)novel_size * PREFIX_PER_NOVEL);
    const size_t budget = (size_t)min_u64(wanted, min_size(room, PREFIX_MAX));
    buffer units = {.allocator = tables->prefix.allocator};
    list_units(tables, header, &units);
    uint64_t radius = 0;
    for (uint64_t step = PREFIX_MAX / PREFIX_UNIT; step > 0; step /= 2)
        radius += cover(tables, &units, radius + step, budget) ? step : 0;
    cover(tables, &units, radius, budget);
    tables->prefix.failed |= units.failed;
    kkz_buffer_free(&units);
}
