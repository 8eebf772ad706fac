/* The cross product of two edges, over its length, in integers. */
#include "filter/mesh/mesh.h"

enum {
    FIXED_SHIFT = 37, /* of the largest coordinate's digits, so that differences fit */
    EDGE_BITS = 30,
};

/* Shifts them all alike, so that the longest has EDGE_BITS, and returns by how much down. */
static int32_t shorten(const int64_t *from, size_t count, int64_t *to)
{
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++)
        all |= magnitude_of((uint64_t)from[i]);
    const int32_t down = (int32_t)bit_length(all) - EDGE_BITS;
    for (size_t i = 0; i < count; i++)
        to[i] = down >= 0 ? from[i] >> down : from[i] * (INT64_C(1) << -down);
    return down;
}

static void find_edges(const uint8_t *triangle, int64_t edges[2][AXES])
{
    uint64_t ordinals[CORNERS * AXES];
    int64_t fixed[CORNERS * AXES];
    int32_t top = INT32_MIN;
    for (size_t i = 0; i < COUNT_OF(ordinals); i++) {
        ordinals[i] = ordinal_at(triangle + CORNER_SIZE + i * COORDINATE);
        const int32_t exponent = size_of_float(FORM_FLOAT, ordinals[i]).exponent;
        top = exponent > top ? exponent : top;
    }
    for (size_t i = 0; i < COUNT_OF(ordinals); i++) {
        const real size = size_of_float(FORM_FLOAT, ordinals[i]);
        const int64_t own =
            (int64_t)(size.digits << FIXED_SHIFT >> min_u32((uint32_t)(top - size.exponent), 63));
        fixed[i] = (int64_t)ordinals[i] < 0 ? -own : own;
    }
    for (size_t edge = 0; edge < 2; edge++) {
        for (size_t axis = 0; axis < AXES; axis++)
            edges[edge][axis] = fixed[(edge + 1) * AXES + axis] - fixed[axis];
        shorten(edges[edge], AXES, edges[edge]);
    }
}

void kkz_work_out_normal(const uint8_t *triangle, uint64_t normal[AXES])
{
    int64_t edges[2][AXES];
    int64_t cross[AXES];
    int64_t rough[AXES];
    uint64_t squares = 0;
    find_edges(triangle, edges);
    for (size_t axis = 0; axis < AXES; axis++) {
        const size_t next = (axis + 1) % AXES;
        const size_t last = (axis + 2) % AXES;
        cross[axis] = edges[0][next] * edges[1][last] - edges[0][last] * edges[1][next];
    }
    const int32_t down = shorten(cross, AXES, rough);
    for (size_t axis = 0; axis < AXES; axis++)
        squares += (uint64_t)(rough[axis] * rough[axis]);
    const real inverse =
        normalized((real){(UINT64_C(1) << 63) / max_u64(square_root(squares), 1), -63 - down});
    for (size_t axis = 0; axis < AXES; axis++)
        normal[axis] = float_near(
            FORM_FLOAT, product_of((real){magnitude_of((uint64_t)cross[axis]), 0}, inverse),
            cross[axis] < 0);
}
