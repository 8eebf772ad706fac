#include "support/numeric.h"

static int64_t wobble(uint64_t *state, size_t reach)
{
    return (int64_t)draw(state, 2 * reach + 1) - (int64_t)reach;
}

/* The bits of the nearest float or double to a quotient of numbers below 2^31. */
static uint64_t quotient(int64_t above, uint64_t below, size_t width)
{
    const uint32_t fraction = width == 4 ? 23 : 52;
    uint64_t exponent = width == 4 ? 127 : 1023;
    uint64_t rest = (uint64_t)(above < 0 ? -above : above);
    uint64_t digits = 0;
    if (rest == 0)
        return 0;
    for (; rest < below; exponent--)
        rest *= 2;
    for (; rest >= 2 * below; exponent++)
        below *= 2;
    for (uint32_t i = 0; i < fraction + 2; i++, rest = rest % below * 2)
        digits = 2 * digits + rest / below;
    return ((uint64_t)(above < 0) << (8 * width - 1)) + ((exponent - 1) << fraction) +
           (digits + 1) / 2;
}

/* A smooth, noisy field, with an offset for each column, inside a margin that has no data. */
void add_scan(blob *to, size_t size, uint64_t *state)
{
    int64_t above[SCAN_ROW] = {0};
    for (size_t y = 0; to->size < size; y++) {
        for (size_t x = 0; x < SCAN_ROW; x++) {
            const int64_t left = above[x ? x - 1 : 0];
            above[x] = (left + above[x] + above[x + 1 < SCAN_ROW ? x + 1 : x]) * 33 / 100 +
                       wobble(state, 40);
            const bool outside = x < y % 64 / 2;
            const int64_t value =
                outside ? -2000
                        : 1000 + 4 * above[x] + (int64_t)(x * x * 37 % 601) + wobble(state, 2);
            blob_add_integer(to, __builtin_bswap16((uint16_t)value), 2);
        }
    }
}

/* A price in cents, a reading in tenths with gaps, and one of a few odd rates. */
void add_decimals(blob *to, size_t size, uint64_t *state)
{
    static const uint64_t odd[] = {UINT64_C(0x7FF8000000000000), UINT64_C(0x8000000000000000),
                                   UINT64_C(0xFFF0000000000000), 1};
    for (int64_t cents = 250000, tenths = 30; to->size < size;) {
        cents += wobble(state, 150);
        tenths += wobble(state, 6) - tenths / 100;
        blob_add_integer(to, quotient(cents, 100, 8), 8);
        blob_add_integer(to, draw(state, 200) ? quotient(tenths, 10, 8) : odd[draw(state, 4)], 8);
        blob_add_integer(to, quotient(1000003, 7001 + 13 * draw(state, 40), 8), 8);
    }
}

/* Records of 21 bytes, as a laser scanner writes them. */
void add_points(blob *to, size_t size, uint64_t *state)
{
    int64_t x = 63000000;
    int64_t y = -8400000;
    for (int64_t i = 0, height = 41000; to->size < size; i++) {
        const int64_t step = (i / 300 % 2 ? 90 : -90) + wobble(state, 30);
        x += step;
        y += step / 2 + wobble(state, 2);
        height += wobble(state, 9);
        blob_add_integer(to, (uint64_t)x, 4);
        blob_add_integer(to, (uint64_t)y, 4);
        blob_add_integer(to, quotient(height, 1000, 4), 4);
        blob_add_integer(to, draw(state, 20) ? 2 : 5, 1);
        blob_add_integer(to, UINT64_C(1700000000000000) + 250 * (uint64_t)i, 8);
    }
}

/* Hills, in strips of triangles. The normals are only roughly right. */
void add_mesh(blob *to, size_t size, uint64_t *state)
{
    enum {
        SIDE = 41
    };
    int64_t heights[2][SIDE] = {{0}};
    for (size_t i = 0; i < 84; i++)
        blob_add_byte(to, i < 80 ? ' ' : 0);
    for (size_t y = 0; to->size < size; y++) {
        for (size_t x = 0; x < SIDE; x++)
            heights[(y + 1) % 2][x] = x > 30 ? 0 : heights[y % 2][x] + wobble(state, 900);
        for (size_t t = 0; t < 2 * (size_t)(SIDE - 1); t++) {
            const size_t xs[3] = {t / 2 + t % 2, t / 2 + 1 - t % 2, t / 2 + t % 2};
            const size_t ys[3] = {y + t % 2, y + t % 2, y + 1 - t % 2};
            const int64_t first = heights[ys[0] % 2][xs[0]];
            for (size_t i = 1; i < 3; i++)
                blob_add_integer(
                    to,
                    quotient((t % 2 ? -1 : 1) * (first - heights[ys[i] % 2][xs[i]]), 10000000, 4),
                    4);
            blob_add_integer(to, quotient(1, 1, 4), 4);
            for (size_t i = 0; i < 3; i++) {
                blob_add_integer(to, quotient((int64_t)xs[i] - 20, 10, 4), 4);
                blob_add_integer(to, quotient((int64_t)ys[i], 10, 4), 4);
                blob_add_integer(to, quotient(heights[ys[i] % 2][xs[i]], 100000000, 4), 4);
            }
            blob_add_integer(to, 0, 2);
        }
    }
}

/* The distance from the code's end to one of a few functions. */
static uint64_t to_function(const blob *code, uint64_t *state)
{
    return 1236 * draw(state, 1 + draw(state, 60)) - (uint64_t)code->size;
}

void add_arm(blob *to, size_t size, uint64_t *state)
{
    while (to->size < size) {
        blob_add_integer(to, 0xE1A00004 + draw(state, 3), 4);
        blob_add_integer(to, 0xE3A01000 + draw(state, 4), 4);
        if (draw(state, 2))
            blob_add_integer(to, 0xE59F2000 + 1024 - to->size % 1024 + to->size % 1024 / 16 / 4 * 4,
                             4);
        blob_add_integer(to, 0xEB000000 | (to_function(to, state) / 4 & 0xFFFFFF), 4);
    }
}

void add_thumb(blob *to, size_t size, uint64_t *state)
{
    while (to->size < size) {
        blob_add_integer(to, 0x4620 + 8 * draw(state, 3), 2);
        blob_add_integer(
            to, draw(state, 2) ? 0x6819 : 0x4B00 + (512 - to->size % 512) / 4 + to->size % 512 / 32,
            2);
        if (draw(state, 2))
            blob_add_integer(to, 0x2200 + draw(state, 4), 2);
        const uint64_t distance = to_function(to, state) / 2;
        blob_add_integer(to, 0xF000 | (distance >> 11 & 0x7FF), 2);
        blob_add_integer(to,
                         distance % 2 || draw(state, 9) ? 0xF800 | (distance & 0x7FF)
                                                        : 0xE800 | (distance & 0x7FF),
                         2);
    }
}

void add_riscv(blob *to, size_t size, uint64_t *state)
{
    while (to->size < size) {
        blob_add_integer(to, 0x8522 + 4 * draw(state, 3), 2);
        blob_add_integer(to, 0x00000593 + (draw(state, 4) << 20), 4);
        const uint64_t d = to_function(to, state);
        if (draw(state, 3)) {
            blob_add_integer(to,
                             (d >> 20 & 1) << 31 | (d >> 1 & 0x3FF) << 21 | (d >> 11 & 1) << 20 |
                                 (d & 0xFF000) | 0x0EF,
                             4);
        } else {
            blob_add_integer(to, ((d + 0x800) & 0xFFFFF000) | 0x617, 4);
            blob_add_integer(to, d << 20 | 0x60613, 4);
        }
    }
}
