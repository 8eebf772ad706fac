#include "encode/choose/code.h"

enum {
    PIECE_MIN = 32,      /* a shorter piece cannot repay its row */
    PIECE_MAX = 1 << 18, /* the decoder converts a piece at once, best within its cache */
    GAP_MAX = 4,         /* cells */
    ALIGNMENT = 4,
};

bool kkz_mark_code(cell_map *map, kkz_filter id)
{
    const code_filter *const kind = kkz_filter_row(id)->code;
    size_t end = 0; /* of the cells marked so far */
    memset(map->marks, 0, map->count);
    for (size_t cell = 0; cell < map->count; cell++) {
        const slice bytes = bytes_of(map, (cell_run){cell, cell + 1});
        const bool wanted =
            map->kinds[cell] == CELL_CODE || (map->kinds[cell] == CELL_OTHER && !kind->machine);
        if (!wanted || map->owners[cell] != OWNER_NONE || !kind->sniff(bytes.bytes, bytes.size))
            continue;
        for (size_t at = end > 0 && cell - end <= GAP_MAX ? end : cell; at <= cell; at++)
            map->marks[at] = map->owners[at] == OWNER_NONE;
        end = cell + 1;
    }
    return end > 0;
}

/* A piece too short to show where its instructions begin follows the one before. */
void kkz_list_code(const cell_map *map, kkz_filter id, const buffer *copies, buffer *pieces)
{
    const code_filter *const kind = kkz_filter_row(id)->code;
    text_cursor cursor = {.copies = copies};
    uint32_t phase = 0; /* of the instructions in the text */
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);) {
        const size_t end = cell_start(map, run.end);
        for (size_t at = run.first * CELL_SIZE; at < end;) {
            placed_piece code =
                place_bytes(&cursor, at, min_size(end, at + PIECE_MAX), PIECE_FILTERED);
            at += code.row.length;
            if (code.row.length < PIECE_MIN)
                continue;
            const size_t first =
                kind->sniff(map->novel.bytes + code.novel, min_size(code.row.length, SNIFF_SIZE));
            phase = first ? code.row.start + (uint32_t)first - 1 : phase;
            const uint32_t skipped = kind->start == AT_WORD ? (phase - code.row.start) % ALIGNMENT
                                     : kind->start == AT_FIRST_ITEM && first ? (uint32_t)first - 1
                                                                             : 0;
            code = (placed_piece){
                {code.row.start + skipped, code.row.length - skipped, id, PIECE_FILTERED},
                code.novel + skipped};
            kkz_buffer_append(pieces, &code, sizeof code);
        }
    }
}
