#include "encode/choose/code.h"

enum {
    PIECE_MIN = 32,      /* a shorter piece cannot repay its row */
    PIECE_MAX = 1 << 18, /* the decoder converts a piece at once, best within its cache */
    GAP_MAX = 4,         /* cells */
    PIECE_COST = 3 * 8,  /* bits */
    /* A look sees few of the addresses that conversion makes alike, so a run of code may seem to
     * lose this share. */
    FAVOUR_SHARE = 64,
    CODE_SAMPLE = 1 << 14,
    CODE_LINK_SHARE = 4, /* conversion cuts a match only at its addresses */
};

/* Marks the free cells that look like the filter's code, and short gaps between them. False if
 * there are none. */
static bool mark_code(cell_map *map, kkz_filter id)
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

/* Appends the placed pieces of the marked cells. A piece too short to show where its instructions
 * begin follows the one before. */
static void list_code(const cell_map *map, kkz_filter id, const buffer *copies, buffer *pieces)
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
            const uint32_t skipped = kind->alignment ? (phase - code.row.start) % kind->alignment
                                     : kind->from_first && first ? (uint32_t)first - 1
                                                                 : 0;
            code = (placed_piece){
                {code.row.start + skipped, code.row.length - skipped, id, PIECE_FILTERED},
                code.novel + skipped};
            kkz_buffer_append(pieces, &code, sizeof code);
        }
    }
}

/* Converts one such piece of the novel bytes, or converts it back. `position` is that of the
 * block's text. */
static void convert_code(uint8_t *novel, placed_piece code, uint64_t position, bool forwards)
{
    const code_filter *const kind = kkz_filter_row((kkz_filter)code.row.key)->code;
    (forwards ? kind->apply : kind->undo)(novel + code.novel, code.row.length,
                                          position + code.row.start);
}

size_t kkz_convert_marked(const code_chooser *c, kkz_filter id)
{
    buffer *const code = c->pieces;
    const size_t first = ITEM_COUNT(placed_piece, *code);
    list_code(c->map, id, c->copies, code);
    for (size_t i = first; i < ITEM_COUNT(placed_piece, *code); i++)
        convert_code(c->novel, ITEMS(placed_piece, *code)[i], c->position, true);
    return first;
}

/* Converts back those pieces from `first` on whose cells are no longer marked. */
static void restore_unmarked(const code_chooser *c, size_t first)
{
    buffer *const code = c->pieces;
    placed_piece *const pieces = ITEMS(placed_piece, *code);
    size_t kept = first;
    for (size_t i = first; i < ITEM_COUNT(placed_piece, *code); i++) {
        if (c->map->marks[min_size(pieces[i].novel / CELL_SIZE, c->map->count - 1)])
            pieces[kept++] = pieces[i];
        else
            convert_code(c->novel, pieces[i], c->position, false);
    }
    code->size = kept * sizeof *pieces;
}

/* A look misjudges code that has few strings. This also estimates the start of the run's longest
 * piece, converted and not. */
static bool gains_by_sample(const code_chooser *c, cell_run run, size_t first, uint64_t before)
{
    const buffer *const code = c->pieces;
    placed_piece longest = {0};
    for (size_t i = first; i < ITEM_COUNT(placed_piece, *code); i++) {
        const placed_piece next = ITEMS(placed_piece, *code)[i];
        if (next.novel / CELL_SIZE - run.first < run.end - run.first &&
            next.row.length > longest.row.length)
            longest = next;
    }
    if (longest.row.length < CODE_SAMPLE)
        return false;
    uint8_t taken[CODE_SAMPLE];
    const slice bytes = {memcpy(taken, c->map->novel.bytes + longest.novel, sizeof taken),
                         sizeof taken};
    const size_t converted = kkz_scale_estimate(c->meter, bytes, kkz_cost_of_run(c->map, run));
    longest.novel = 0;
    longest.row.length = sizeof taken;
    convert_code(taken, longest, c->position, false);
    return converted < kkz_scale_estimate(c->meter, bytes, before);
}

/* Unmarks the runs that cost more than they did, which `spare` tells, and returns whether there
 * were any. Their pieces are those from `first` on. */
static bool drop_losing_runs(const code_chooser *c, kkz_filter id, size_t first)
{
    cell_map *const map = c->map;
    bool dropped = false;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);) {
        uint64_t before = 0;
        for (size_t cell = run.first; cell < run.end; cell++)
            before += map->spare[cell];
        if (kkz_cost_of_run(map, run) + PIECE_COST <
                before + (kkz_filter_row(id)->code->machine ? before / FAVOUR_SHARE : 0) ||
            gains_by_sample(c, run, first, before))
            continue;
        for (size_t cell = run.first; cell < run.end; cell++) {
            map->looks[cell].bits[LOOK_COST] = map->spare[cell];
            map->marks[cell] = false;
        }
        dropped = true;
    }
    return dropped;
}

/* Each run is weighed alone, by a look before and after, since one block may hold both programs and
 * object files, which lose. The runs that are left then pay for the matches that the others had
 * from them. */
bool kkz_choose_code(const code_chooser *c, kkz_filter id)
{
    cell_map *const map = c->map;
    if (!mark_code(map, id))
        return false;
    kkz_price_marked(map, c->meter, kkz_filter_row(id)->code->machine ? &map->links : NULL);
    for (size_t cell = 0; cell < map->count; cell++)
        map->spare[cell] = (uint32_t)map->looks[cell].bits[LOOK_COST];
    const size_t first = kkz_convert_marked(c, id);
    kkz_price_marked(map, c->meter, NULL);
    if (drop_losing_runs(c, id, first)) {
        for (size_t i = 0; i < ITEM_COUNT(cell_link, map->links); i++) {
            const cell_link link = ITEMS(cell_link, map->links)[i];
            if (map->marks[link.from] && !map->marks[link.to] && map->kinds[link.to] == CELL_CODE)
                map->looks[link.from].bits[LOOK_COST] +=
                    kkz_link_worth(map, link) / CODE_LINK_SHARE;
        }
        drop_losing_runs(c, id, first);
        restore_unmarked(c, first);
    }
    for (size_t cell = 0; cell < map->count; cell++)
        map->owners[cell] = map->marks[cell] ? OWNER_CODE : map->owners[cell];
    return true;
}
