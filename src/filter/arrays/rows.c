/* Neighbouring rows rise and fall together. Each change from one element to the next is sketched in
 * a byte, and a few spots are compared with the bytes at each distance before them. Planes are
 * sought only among the multiples of a row. */
#include "filter/arrays/rows.h"

enum {
    ROW_MIN = 8,
    ROW_SOUGHT_MAX = 1 << 14,
    ROWS_MIN = 6,
    PLANE_ROWS_MIN = 4,
    PLANE_ROWS_MAX = 2400,
    PLANE_SPOTS = 4,
    SPOTS = 6,
    SPOT_SIZE = 128,
    TRIES = 4, /* places, of which a spot takes the busiest */

    SKETCH_RANGE = 12, /* steps, of which two make a doubling */
    CONFIRMING_SPOTS = 13,
    /* One part in this many: how much less than other distances these must cost. */
    ROW_SHARE = 24,
    PLANE_SHARE = 10,
};

typedef struct {
    size_t start;
    uint32_t least; /* change, in steps, that counts as more than none */
    uint8_t sketch[SPOT_SIZE];
} spot;

ALWAYS_INLINE uint32_t steps_of(uint64_t change)
{
    return (symbol_of(magnitude_of(change)) + 1) / 2;
}

/* Of the changes to the records from `first` on, which is not 0. */
static void sketch(const array_field *f, size_t first, size_t count, uint32_t least, uint8_t *to)
{
    for (size_t done = 0; done < count; done += BATCH_MAX) {
        uint64_t ordinals[BATCH_MAX + 1];
        const size_t size = min_size(count - done, BATCH_MAX);
        kkz_load_ordinals(f, first + done - 1, size + 1, ordinals);
        for (size_t i = 0; i < size; i++) {
            const uint64_t change = ordinals[i + 1] - ordinals[i];
            const uint32_t steps =
                min_u32(max_u32(steps_of(change), least) - least, 2 * SKETCH_RANGE);
            to[done + i] = (uint8_t)((int64_t)change < 0 ? 128 - steps : 128 + steps);
        }
    }
}

static uint32_t unlikeness(const uint8_t *a, const uint8_t *b)
{
    int32_t sum = 0;
    for (size_t i = 0; i < SPOT_SIZE; i++)
        sum += __builtin_abs(a[i] - b[i]);
    return (uint32_t)sum;
}

/* Among the records from `first` on. */
static spot busy_spot(const array_field *f, size_t first, size_t spots, size_t index)
{
    spot best = {0};
    uint32_t most = 0;
    for (size_t i = 0; i < TRIES && most < SPOT_SIZE * 3 / 4; i++) {
        const size_t start =
            first + spot_start(f->records - first, spots * TRIES, SPOT_SIZE, index * TRIES + i);
        uint64_t ordinals[SPOT_SIZE];
        uint32_t changes = 0;
        uint32_t steps = 0;
        kkz_load_ordinals(f, start, SPOT_SIZE, ordinals);
        for (size_t k = 1; k < SPOT_SIZE; k++) {
            changes += ordinals[k] != ordinals[k - 1];
            steps += steps_of(ordinals[k] - ordinals[k - 1]);
        }
        if (changes >= most)
            best = (spot){start,
                          max_u32(steps / max_u32(changes, 1), SKETCH_RANGE / 2) - SKETCH_RANGE / 2,
                          {0}};
        most = max_u32(most, changes);
    }
    sketch(f, best.start, SPOT_SIZE, best.least, best.sketch);
    return best;
}

/* Turns the cost of each distance into how far it lies below the usual one; or into 0 if that is
 * only because it is near, with no dearer distance before it. Returns the usual cost. */
static uint32_t to_depths(uint32_t *costs, size_t last)
{
    uint64_t sum = 0;
    for (size_t i = 1; i <= last; i++)
        sum += costs[i];
    const uint32_t usual = (uint32_t)(sum / max_size(last, 1));
    for (uint32_t i = 1, dearest = 0; i <= last; i++) {
        const uint32_t depth = usual - min_u32(usual, costs[i]);
        dearest = max_u32(dearest, costs[i]);
        costs[i] = dearest - costs[i] > depth / 2 ? depth : 0;
    }
    return usual;
}

/* 0 if none stands out. */
static size_t deepest(uint32_t *costs, size_t first, size_t last)
{
    const uint32_t usual = to_depths(costs, last);
    size_t best = 0;
    for (size_t i = first; i <= last; i++)
        best = costs[i] > costs[best] ? i : best;
    return costs[best] > usual / ROW_SHARE ? best : 0;
}

/* What is most alike may be a plane, or a few rows, and then a part of it stands out too. */
static array_shape find_row(const array_field *f)
{
    const size_t longest = min_size(f->records / ROWS_MIN, ROW_SOUGHT_MAX);
    uint32_t costs[ROW_SOUGHT_MAX + 1] = {0};
    for (size_t i = 0; i < SPOTS; i++) {
        uint8_t before[ROW_SOUGHT_MAX + SPOT_SIZE];
        const spot own = busy_spot(f, longest + 1, SPOTS, i);
        sketch(f, own.start - longest, longest + SPOT_SIZE, own.least, before);
        for (size_t row = 1; row <= longest; row++)
            costs[row] += unlikeness(own.sketch, before + longest - row);
    }
    const size_t best = deepest(costs, ROW_MIN, longest);
    size_t part = 0;
    for (size_t row = ROW_MIN; row <= best / 2; row++)
        if (best % row == 0 && costs[row] > costs[part] &&
            costs[row] > costs[best] / (best / row < PLANE_ROWS_MIN ? 1 : 3) * 7 / 8)
            part = row;
    return (array_shape){part ? part : best, part && best / part >= PLANE_ROWS_MIN ? best : 0};
}

static size_t find_plane(const array_field *f, size_t row)
{
    const size_t rows = min_size((f->records * 5 / 8) / row, PLANE_ROWS_MAX);
    uint32_t costs[PLANE_ROWS_MAX + 1] = {0};
    for (size_t i = 0; i < PLANE_SPOTS; i++) {
        const spot own = busy_spot(f, rows * row + 1, PLANE_SPOTS, i);
        for (size_t count = 1; count <= rows; count++) {
            uint8_t before[SPOT_SIZE];
            sketch(f, own.start - count * row, SPOT_SIZE, own.least, before);
            costs[count] += unlikeness(own.sketch, before);
        }
    }
    return deepest(costs, PLANE_ROWS_MIN, rows) * row;
}

/* Among so many distances one stands out by chance, so it is tried again on other spots, beside
 * some that differ from it by multiples of `step`. */
static bool holds_elsewhere(const array_field *f, size_t lag, size_t step, uint32_t share)
{
    uint32_t own = 0;
    uint32_t others = 0;
    for (size_t i = 0; i < CONFIRMING_SPOTS && lag; i++) {
        const spot fresh = busy_spot(f, lag + 1, CONFIRMING_SPOTS, i);
        uint8_t before[SPOT_SIZE];
        sketch(f, fresh.start - lag, SPOT_SIZE, fresh.least, before);
        own += unlikeness(fresh.sketch, before);
        sketch(f, fresh.start - (lag / step * (i + 10) / 32 + 1) * step, SPOT_SIZE, fresh.least,
               before);
        others += unlikeness(fresh.sketch, before);
    }
    return own < others - others / share;
}

array_shape kkz_find_shape(const array_field *f)
{
    if (f->records < 8 * (size_t)SPOT_SIZE)
        return (array_shape){0, 0};
    array_shape shape = find_row(f);
    if (!holds_elsewhere(f, shape.row, 1, ROW_SHARE))
        return (array_shape){holds_elsewhere(f, shape.plane, 1, ROW_SHARE) ? shape.plane : 0, 0};
    shape.plane = shape.plane ? shape.plane : find_plane(f, shape.row);
    return (array_shape){shape.row,
                         holds_elsewhere(f, shape.plane, shape.row, PLANE_SHARE) ? shape.plane : 0};
}
