#include "cost/look.h"

#include "base/histogram.h"
#include "parse/picks.h"

enum {
    SPACING_LOG = 5,
    TABLES = 3, /* of the newest pick with the same 4, 8 and 16 bytes */
    TABLE_LOG_MAX = 20,
    REACH = 4 * AT_ONCE, /* of a match, in each direction */
    MATCH_MIN = 4,
    GAP_MIN = 8,    /* a pick so soon after another is taken to be like it */
    MATCH_BITS = 7, /* besides one for each doubling of the distance */
    REPEAT_BITS = 10,
    FAR_MIN = 1 << 16,
    LINK_LENGTH_MIN = 12, /* a shorter match is easily found again elsewhere */
    LINKS_MERGED = 4,     /* the newest links that a match may be added to */
    ENTROPY_CELLS = 4,    /* that share one count of their bytes */
    ENTROPY_SAMPLE = 1 << 9,
};

/* The match through the last pick, which also serves the others that lie in it. */
typedef struct {
    size_t end;
    uint32_t distance;
    bool is_link;
    uint32_t costs[LOOK_SUMS]; /* of a byte, in bits times BIT */
} finding;

typedef struct {
    slice text;
    uint32_t *tables;
    uint32_t log;
    uint32_t entropy;
    finding last;
} looker;

static uint32_t table_log(uint64_t size)
{
    return min_u32(floor_log2(size >> SPACING_LOG | 64) + 1, TABLE_LOG_MAX);
}

static uint64_t links_max(uint64_t size)
{
    return (size >> SPACING_LOG) + 1;
}

uint64_t kkz_look_memory(uint64_t size)
{
    return (TABLES * sizeof(uint32_t) << table_log(size)) + links_max(size) * sizeof(cell_link);
}

/* Padding lowers a cell's entropy, but not what its other bytes cost, so zeros count little. */
static uint32_t entropy_at(slice text, size_t first)
{
    histogram counts = {0};
    for (size_t i = 0; i < ENTROPY_CELLS && first < text.size; i++, first += CELL_SIZE)
        kkz_count_bytes(&counts, text.bytes + first,
                        min_size(text.size - first, ENTROPY_SAMPLE / ENTROPY_CELLS));
    counts.of[0] = min_u32(counts.of[0], ENTROPY_SAMPLE / 4);
    return max_u32(
        (uint32_t)(kkz_histogram_cost(&counts) / max_u64(kkz_histogram_total(&counts), 1)), BIT);
}

/* The distance of the longest match among the last one's and the tables', the first of equals. */
ALWAYS_INLINE uint32_t best_distance(const looker *l, size_t position)
{
    const uint8_t *const at = l->text.bytes + position;
    const uint64_t hash = load64(at) * HASH_MULTIPLIER;
    const uint64_t hashes[TABLES] = {load32(at) * HASH_MULTIPLIER, hash,
                                     (hash >> 7 ^ load64(at + 8)) * HASH_MULTIPLIER};
    uint32_t best = l->last.distance;
    uint32_t longest = prefix_at_once(at, at - best);
#pragma GCC unroll 3
    for (size_t i = 0; i < TABLES; i++) {
        uint32_t *const slot = &l->tables[(i << l->log) + (hashes[i] >> (64 - l->log))];
        const uint32_t distance = (uint32_t)position - *slot;
        const uint32_t length = prefix_at_once(at, at - distance);
        *slot = (uint32_t)position;
        best = length > longest ? distance : best;
        longest = max_u32(longest, length);
    }
    return best;
}

ALWAYS_INLINE finding find_at(const looker *l, size_t position)
{
    const uint8_t *const at = l->text.bytes + position;
    const uint32_t distance = best_distance(l, position);
    const size_t ahead =
        common_prefix(at, at - distance, min_size(REACH, l->text.size - position - 1));
    const size_t behind = common_suffix(at, at - distance, min_size(REACH, position - distance));
    const uint32_t length = (uint32_t)max_size(ahead + behind, 1);
    const uint32_t price =
        distance == l->last.distance ? REPEAT_BITS : MATCH_BITS + floor_log2(distance);
    const uint32_t cost = min_u32(price * BIT / length, l->entropy);
    return (finding){position + max_size(ahead, MATCH_MIN + GAP_MIN),
                     distance,
                     length >= LINK_LENGTH_MIN && distance >= REACH,
                     {[LOOK_COST] = cost,
                      [LOOK_UNMATCHED] = cost == l->entropy ? cost : 0,
                      [LOOK_FAR] = cost < l->entropy && distance >= FAR_MIN ? cost : 0,
                      [LOOK_BY_DIGITS] = (uint8_t)(at[ahead] - '0') < 10 ? cost : 0,
                      [LOOK_SAVED] = 2 * cost < l->entropy ? l->entropy - cost : 0}};
}

static void add_link(buffer *links, cell_link link)
{
    cell_link *const known = ITEMS(cell_link, *links);
    const size_t count = ITEM_COUNT(cell_link, *links);
    for (size_t i = count; i-- > count - min_size(count, LINKS_MERGED);) {
        if (known[i].from == link.from && known[i].to == link.to) {
            known[i].length += link.length;
            return;
        }
    }
    if (link.from < link.to && links->size < links->capacity) {
        known[count] = link;
        links->size += sizeof link;
    }
}

static look look_at_cell(looker *l, bool avx2, size_t cell, size_t end, buffer *links)
{
    uint32_t picks[2 * CELL_SIZE + PICKS_SLACK];
    uint32_t sums[LOOK_SUMS] = {0};
    const size_t first = cell * CELL_SIZE;
    const size_t count =
        kkz_pick_positions(l->text.bytes, max_size(first, 1),
                           min_size(end, l->text.size - min_size(l->text.size, AT_ONCE)),
                           UINT32_MAX >> SPACING_LOG, avx2, picks);
    for (size_t i = 0; i < count; i++) {
        if (picks[i] + MATCH_MIN > l->last.end)
            l->last = find_at(l, picks[i]);
        for (size_t k = 0; k < LOOK_SUMS; k++)
            sums[k] += l->last.costs[k];
        if (links && l->last.is_link)
            add_link(links, (cell_link){(picks[i] - l->last.distance) / CELL_SIZE, (uint32_t)cell,
                                        1 << SPACING_LOG});
    }
    /* A common string may be picked far more often than its turn. */
    const uint64_t each =
        min_u64((uint64_t)BIT << SPACING_LOG,
                (uint64_t)BIT * (end - first) * l->entropy / (sums[LOOK_COST] + 1));
    look own;
    for (size_t k = 0; k < LOOK_SUMS; k++)
        own.bits[k] = sums[k] * each / BIT / BIT;
    own.bits[LOOK_COST]++;
    return own;
}

look kkz_look(const context *work, buffer *space, slice bytes, look_details details)
{
    looker l = {.text = bytes, .log = table_log(bytes.size), .last.distance = 1};
    const size_t count = cell_count(bytes.size);
    look sum = {{0}};
    if (!kkz_buffer_reserve_zeros(space, TABLES * sizeof(uint32_t) << l.log) ||
        (details.links &&
         !kkz_buffer_reserve(details.links, links_max(bytes.size) * sizeof(cell_link))))
        return (look){{1}};
    l.tables = ITEMS(uint32_t, *space);
    for (size_t cell = 0, counted = 0; cell < count; cell++) {
        if (details.wanted && !details.wanted[cell])
            continue;
        if (cell >= counted) {
            l.entropy = entropy_at(bytes, cell * CELL_SIZE);
            counted = cell + ENTROPY_CELLS;
        }
        const look own =
            look_at_cell(&l, work->avx2, cell,
                         cell + 1 < count ? (cell + 1) * CELL_SIZE : bytes.size, details.links);
        add_look(&sum, &own);
        if (details.cells)
            details.cells[cell] = own;
    }
    return sum;
}
