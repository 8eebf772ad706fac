#include "encode/choose/cells.h"

#include "filter/noise.h"

enum {
    NOISE_CELLS = NOISE_MIN / CELL_SIZE,
    SPACES_SOUGHT = 1 << 9,
    SPACE_SHARE_MIN = 32,
    CELLS_PER_STEP = 8 * NOISE_CELLS,
    /* A source that is cheap where it lies is itself a copy, and would cost more elsewhere. */
    LINK_BITS_MIN = 1,
    TIE_SHARE = 8, /* links that are worth 1/8 of a cell's cost tie it */
};

typedef struct {
    cell_map *map;
    kkz_filter choice;
} sniffer;

static bool is_dense(slice cell)
{
    uint32_t spaces = 0;
    uint32_t high = 0;
    cell.size = min_size(cell.size, SPACES_SOUGHT);
    for (size_t i = 0; i < cell.size; i++) {
        spaces += cell.bytes[i] <= ' ';
        high += cell.bytes[i] >> 7;
    }
    return spaces < cell.size / SPACE_SHARE_MIN && high > spaces;
}

static cell_kind kind_of(slice cell, kkz_filter choice)
{
    if (choice != KKZ_FILTER_AUTO)
        return CELL_OTHER;
    if (kkz_looks_like_text(cell.bytes, cell.size))
        return is_dense(cell) ? CELL_DENSE_TEXT : CELL_SPACED_TEXT;
    return kkz_looks_like_code(cell) ? CELL_CODE : CELL_OTHER;
}

/* Noise is told in groups of cells, and a short last group joins the one before. */
static void sniff_cells(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const sniffer *const s = user;
    cell_map *const map = s->map;
    const size_t groups = max_size(map->count / NOISE_CELLS, 1);
    const size_t each = CELLS_PER_STEP / NOISE_CELLS;
    for (size_t i = index * each; i < min_size((index + 1) * each, groups); i++) {
        const cell_run run = {i * NOISE_CELLS, i + 1 < groups ? (i + 1) * NOISE_CELLS : map->count};
        const slice bytes = bytes_of(map, run);
        const bool noise = bytes.size >= NOISE_MIN && kkz_looks_like_noise(bytes.bytes, bytes.size);
        for (size_t cell = run.first; cell < run.end; cell++)
            map->kinds[cell] =
                (uint8_t)(noise ? CELL_NOISE
                                : kind_of(bytes_of(map, (cell_run){cell, cell + 1}), s->choice));
    }
}

bool kkz_map_cells(cell_map *map, work_share part, slice novel, kkz_filter choice)
{
    const buffer empty = {.allocator = part.work->allocator};
    const size_t count = cell_count(novel.size);
    const size_t memory = count * (sizeof(look) + sizeof(uint32_t) + sizeof(uint16_t) + 2);
    *map = (cell_map){.novel = novel, .count = count, .links = empty, .space = empty};
    if (!kkz_buffer_reserve(&map->space, memory))
        return false;
    map->looks = memset(map->space.data, 0, memory);
    map->spare = (uint32_t *)(map->looks + count);
    map->owners = (uint16_t *)(map->spare + count);
    map->kinds = (uint8_t *)(map->owners + count);
    map->marks = map->kinds + count;
    parallel_for(part, (count - 1) / CELLS_PER_STEP + 1, sniff_cells, &(sniffer){map, choice});
    return true;
}

void kkz_free_cells(cell_map *map)
{
    kkz_buffer_free(&map->links);
    kkz_buffer_free(&map->space);
}

bool kkz_next_marked(const cell_map *map, cell_run *run)
{
    run->first = run->end;
    while (run->first < map->count && !map->marks[run->first])
        run->first++;
    run->end = run->first;
    while (run->end < map->count && map->marks[run->end])
        run->end++;
    return run->first < run->end;
}

void kkz_price_marked(cell_map *map, estimator *meter, buffer *links)
{
    kkz_look(meter->part.work, &meter->space, map->novel,
             (look_details){map->marks, map->looks, links});
    meter->space.failed |= links && links->failed;
}

uint64_t kkz_cost_of_run(const cell_map *map, cell_run run)
{
    uint64_t cost = 0;
    for (size_t cell = run.first; cell < run.end; cell++)
        cost += map->looks[cell].bits[LOOK_COST];
    return cost;
}

slice kkz_whole_records(const cell_map *map, cell_run run, filter_setting setting)
{
    slice bytes = bytes_of(map, run);
    take_front(&bytes, (setting.phase + setting.stride - run.first * CELL_SIZE % setting.stride) %
                           setting.stride);
    return (slice){bytes.bytes, bytes.size - bytes.size % setting.stride};
}

uint64_t kkz_link_worth(const cell_map *map, cell_link link)
{
    return link.length *
           max_u64(map->looks[link.from].bits[LOOK_COST], (uint64_t)LINK_BITS_MIN * CELL_SIZE) /
           CELL_SIZE;
}

uint64_t kkz_cost_of_parting(const cell_map *map)
{
    uint64_t cost = 0;
    for (size_t i = 0; i < ITEM_COUNT(cell_link, map->links); i++) {
        const cell_link link = ITEMS(cell_link, map->links)[i];
        if (map->marks[link.from] && !map->marks[link.to] &&
            map->owners[link.to] % OWNER_CODE == OWNER_NONE)
            cost += kkz_link_worth(map, link);
    }
    return cost;
}

void kkz_mark_tied_cells(cell_map *map)
{
    uint32_t *const ties = memset(map->spare, 0, map->count * sizeof *ties);
    for (size_t i = 0; i < ITEM_COUNT(cell_link, map->links); i++) {
        const cell_link link = ITEMS(cell_link, map->links)[i];
        uint32_t *const other = &ties[map->marks[link.from] ? link.to : link.from];
        if (map->marks[link.from] != map->marks[link.to])
            *other = (uint32_t)min_u64(*other + kkz_link_worth(map, link), UINT32_MAX);
    }
    for (size_t cell = 0; cell < map->count; cell++)
        map->marks[cell] |= map->owners[cell] == OWNER_NONE &&
                            ties[cell] > map->looks[cell].bits[LOOK_COST] / TIE_SHARE;
}
