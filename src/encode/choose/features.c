#include "encode/choose/features.h"

enum {
    COUNTED_EACH = 1 << 8, /* bytes of a cell */
    COUNTED_CELLS = 1 << 7,
    PIECE_MIN = 1 << 11, /* of a sample: a shorter one waits for the next run */
};

static int32_t share(uint64_t some, uint64_t all)
{
    return (int32_t)(some * BIT / max_u64(all, 1));
}

static uint64_t count_range(const histogram *counts, size_t first, size_t last)
{
    uint64_t count = 0;
    for (size_t byte = first; byte <= last; byte++)
        count += counts->of[byte];
    return count;
}

static features describe(const level *effort, size_t size, const look *seen,
                         const histogram *counts)
{
    const uint64_t cost = seen->bits[LOOK_COST];
    const uint64_t total = max_u64(kkz_histogram_total(counts), 1);
    const uint32_t *const of = counts->of;
    return (features){
        {[IS_LAZY] = effort->arrivals ? 0 : BIT,
         [LOG_SIZE] = log_ratio(size, MIB),
         [ENTROPY] = (int32_t)(kkz_histogram_cost(counts) / total),
         [LOG_COST] = log_ratio(cost + size / 64, size),
         [SHARE_UNMATCHED] = share(seen->bits[LOOK_UNMATCHED], cost),
         [LOG_MATCHED_COST] =
             log_ratio((uint64_t)(BIT + BIT / 16 - share(seen->bits[LOOK_UNMATCHED], cost)), BIT),
         [SHARE_FAR] = share(seen->bits[LOOK_FAR], cost),
         [SHARE_BY_DIGITS] = share(seen->bits[LOOK_BY_DIGITS], cost),
         [LOG_SAVED] = log_ratio(seen->bits[LOOK_SAVED] + cost / 16, cost + size / 64),
         [SHARE_DIGITS] = share(count_range(counts, '0', '9'), total),
         [SHARE_LETTERS] = share(count_range(counts, 'a', 'z'), total),
         [SHARE_SPACES] = share(of[' '], total),
         [SHARE_HIGH] = share(count_range(counts, 0x80, 0xFF), total),
         [LOG_LINES] = log_ratio(of['\n'] + total / 1024, total),
         [LOG_DELIMITERS] =
             log_ratio(of[','] + of['\t'] + of[';'] + of['|'] + total / 1024, total)}};
}

size_t kkz_marked_size(const cell_map *map)
{
    size_t size = 0;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);)
        size += bytes_of(map, run).size;
    return size;
}

features kkz_describe_marked(const cell_map *map, const level *effort, filter_setting setting)
{
    const size_t size = kkz_marked_size(map);
    look sum = {{0}};
    histogram counts = {0};
    for (size_t cell = 0, passed = 0; cell < map->count; cell++) {
        if (!map->marks[cell])
            continue;
        add_look(&sum, &map->looks[cell]);
        if (passed++ % (size / CELL_SIZE / COUNTED_CELLS + 1) == 0)
            kkz_count_bytes(&counts, map->novel.bytes + cell * CELL_SIZE,
                            min_size(map->novel.size, COUNTED_EACH));
    }
    features seen = describe(effort, size, &sum, &counts);
    seen.of[LOG_STRIDE] = log_ratio(setting.stride, 1);
    return seen;
}

size_t kkz_sample_marked(const cell_map *map, filter_setting setting, evidence by, buffer *taken)
{
    const size_t size = kkz_marked_size(map);
    uint64_t passed = 0;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);) {
        passed += bytes_of(map, run).size;
        const size_t due = (size_t)(passed * weighed_size(size, by) / max_size(size, 1));
        if (due >= taken->size + PIECE_MIN)
            kkz_take_sample(kkz_whole_records(map, run, setting), due - taken->size, setting.stride,
                            taken);
    }
    return size;
}

typedef struct {
    size_t bytes;
    size_t all;
    size_t literal;
    size_t first;
} filtered_sizes;

static filtered_sizes try_filter(estimator *meter, kkz_filter id, filter_setting setting,
                                 slice taken)
{
    filtered made;
    kkz_apply_filter(meter, id, setting, taken, &made);
    filtered_sizes sizes = {.bytes = made.bytes.size};
    for (size_t i = 0; i < ITEM_COUNT(size_t, made.ends); i++) {
        const estimate own = kkz_estimate_sample(meter, stream_at(&made, i));
        sizes.all += least_of(own);
        sizes.literal += own.literals <= own.parsed ? own.literals : 0;
        sizes.first = i == 0 ? sizes.all : sizes.first;
    }
    free_filtered(&made);
    return sizes;
}

size_t kkz_try_filter(estimator *meter, kkz_filter id, filter_setting setting, slice taken)
{
    return try_filter(meter, id, setting, taken).all;
}

static void describe_context(estimator *meter, slice taken, features *seen)
{
    seen->of[LOG_SAMPLED] = log_ratio(taken.size, MIB) - seen->of[LOG_SIZE];
    seen->of[LOG_CONTEXT] =
        seen->of[LOG_COST] -
        log_ratio(look_at(meter, taken).bits[LOOK_COST] + taken.size / 64, taken.size);
}

void kkz_describe_filtered(estimator *meter, candidate way, slice taken, estimate plain,
                           features *seen)
{
    const filtered_sizes sizes = try_filter(meter, way.filter, way.setting, taken);
    describe_context(meter, taken, seen);
    seen->of[LOG_CHANGE] = log_ratio(sizes.all, least_of(plain));
    seen->of[LOG_PLAIN] = log_ratio(least_of(plain) + taken.size / 64, taken.size);
    seen->of[LOG_MATCHED] =
        log_ratio(plain.parsed + taken.size / 64, plain.literals + taken.size / 64);
    seen->of[LOG_GROWTH] = log_ratio(sizes.bytes, taken.size);
    seen->of[SHARE_LITERAL] = share(sizes.literal, sizes.all);
    seen->of[LOG_UNHELPED] = seen->of[LOG_CONTEXT] * seen->of[SHARE_LITERAL] / BIT;
    seen->of[SHARE_FIRST] = share(sizes.first, sizes.all);
}

void kkz_describe_trend(const features *first, features *later)
{
    const int32_t gained = later->of[LOG_CONTEXT] - first->of[LOG_CONTEXT];
    const int32_t left = later->of[LOG_CONTEXT] < 0 ? -later->of[LOG_CONTEXT] : 0;
    later->of[LOG_TREND] = (later->of[LOG_CHANGE] - first->of[LOG_CHANGE]) * left /
                           (gained > BIT / 8 + left / 4 ? gained : BIT / 8 + left / 4);
}

features kkz_describe_part(estimator *meter, const level *effort, slice bytes, uint64_t *bits)
{
    const look seen = look_at(meter, bytes);
    histogram counts = {0};
    kkz_sample_bytes(&counts, bytes.bytes, bytes.size);
    *bits = seen.bits[LOOK_COST];
    return describe(effort, bytes.size, &seen, &counts);
}

void kkz_describe_search(estimator *meter, slice bytes, features *seen)
{
    buffer taken = {.allocator = meter->space.allocator};
    kkz_take_sample(bytes, part_sample_size(bytes.size), 1, &taken);
    const estimate own = kkz_estimate_sample(meter, (slice){taken.data, taken.size});
    describe_context(meter, (slice){taken.data, taken.size}, seen);
    seen->of[LOG_CHANGE] = log_ratio(least_of(own), own.literals);
    seen->of[LOG_GROWTH] = log_ratio(own.parsed, own.literals);
    meter->space.failed |= taken.failed;
    kkz_buffer_free(&taken);
}
