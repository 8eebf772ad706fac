#include "encode/block/pieces.h"

#include "encode/choose/places.h"

#include <stdlib.h>

static int by_start(const void *a, const void *b)
{
    const uint32_t x = ((const piece *)a)->start;
    const uint32_t y = ((const piece *)b)->start;
    return (x > y) - (x < y);
}

static void list_noise(const cell_map *map, const buffer *copies, buffer *pieces, buffer *stored)
{
    text_cursor cursor = {.copies = copies};
    for (size_t first = 0, end = 0; first < map->count; first = end) {
        while (end < map->count && map->owners[end] == map->owners[first])
            end++;
        for (size_t at = first * CELL_SIZE;
             map->owners[first] == OWNER_STORED && at < cell_start(map, end);) {
            const piece row = place_bytes(&cursor, at, cell_start(map, end), PIECE_STORED).row;
            kkz_buffer_append(pieces, &row, sizeof row);
            kkz_buffer_append(stored, map->novel.bytes + at, row.length);
            at += row.length;
        }
    }
}

bool kkz_add_pieces(const block_plan *chosen, block_tables *tables, block_header *header,
                    buffer *stored)
{
    buffer added = {.allocator = stored->allocator};
    list_noise(&chosen->cells, &tables->pieces, &added, stored);
    for (size_t i = 0; i < ITEM_COUNT(placed_piece, chosen->code); i++) {
        const piece row = ITEMS(placed_piece, chosen->code)[i].row;
        kkz_buffer_append(&added, &row, sizeof row);
        header->filters |= filter_bit((kkz_filter)row.key);
    }
    kkz_buffer_append(&tables->pieces, added.data, added.size);
    const bool sound = !added.failed && !stored->failed && !tables->pieces.failed;
    if (sound && added.size > 0)
        qsort(tables->pieces.data, ITEM_COUNT(piece, tables->pieces), sizeof(piece), by_start);
    kkz_buffer_free(&added);
    return sound;
}
