/* The array filter keeps every bit, and finds what a caller could have told it. */
#include "support/checks.h"
#include "support/numeric.h"

#include <math.h>

typedef struct {
    kkz_element element;
    uint32_t width;
    uint32_t fraction; /* bits; 0 for an integer */
} element_row;

static const element_row elements[] = {
    {KKZ_INT8, 1, 0},     {KKZ_UINT8, 1, 0},    {KKZ_INT16, 2, 0},    {KKZ_UINT16, 2, 0},
    {KKZ_INT24, 3, 0},    {KKZ_INT32, 4, 0},    {KKZ_UINT32, 4, 0},   {KKZ_INT64, 8, 0},
    {KKZ_UINT64, 8, 0},   {KKZ_FLOAT16, 2, 10}, {KKZ_BFLOAT16, 2, 7}, {KKZ_FLOAT32, 4, 23},
    {KKZ_FLOAT64, 8, 52},
};

static void add_element(blob *to, uint64_t bits, size_t width, bool big_endian)
{
    blob_add_integer(to, big_endian ? __builtin_bswap64(bits) >> (64 - 8 * width) : bits, width);
}

static uint64_t bits_of(double value, element_row type)
{
    const float single = (float)value;
    uint32_t narrow;
    uint64_t wide;
    memcpy(&narrow, &single, sizeof narrow);
    memcpy(&wide, &value, sizeof wide);
    if (type.element == KKZ_FLOAT16)
        return (narrow >> 16 & 0x8000) | ((narrow - (112U << 23)) >> 13 & 0x7FFF);
    return type.width == 8 ? wide : narrow >> (32 - 8 * type.width);
}

/* A zero, an infinity, a NaN with a payload, a subnormal or an extreme, with either sign. */
static uint64_t odd_value(element_row type, uint64_t *state)
{
    const uint64_t sign = UINT64_C(1) << (8 * type.width - 1);
    const uint64_t fraction = (UINT64_C(1) << type.fraction) - 1;
    const uint64_t infinity = (sign - 1) & ~fraction;
    const uint64_t values[] = {0,        1,        fraction,     fraction + 1,
                               infinity, sign - 1, infinity - 1, infinity + 1 + draw(state, 99)};
    return values[draw(state, COUNT(values))] ^ (draw(state, 2) ? sign : 0);
}

/* A walk in steps of some unit, with odd values among them. */
static blob walk(element_row type, bool big_endian, size_t count, uint64_t *state)
{
    static const double units[] = {1, 0.01, 0.1, 1.0 / 3, 1e-7, 250, 1e30, 1e-41, 1e-310, 1e300};
    const double unit = units[draw(state, COUNT(units))];
    const size_t reach = (size_t)1 << draw(state, 40);
    const size_t rarity = (size_t)2 << draw(state, 10);
    const uint64_t step = 1 + draw(state, 2) * draw(state, 1000);
    blob array = blob_of("", 0);
    for (int64_t level = 0; array.size < count * type.width;) {
        level += (int64_t)draw(state, 2 * reach + 1) - (int64_t)reach;
        const double value = (double)level * unit;
        const bool odd = draw(state, rarity) == 0 || (type.width < 8 && fabs(value) > 1e38);
        add_element(&array,
                    odd             ? odd_value(type, state)
                    : type.fraction ? bits_of(value, type)
                                    : (uint64_t)level * step,
                    type.width, big_endian);
    }
    return array;
}

Test(arrays, keep_every_bit_of_each_type_in_any_shape)
{
    for (uint64_t seed = 0; seed < 40 * COUNT(elements); seed++) {
        uint64_t state = seed;
        const element_row type = elements[seed % COUNT(elements)];
        kkz_options options = options_for(seed % 3 ? 2 : 6, 0, 0);
        const bool big_endian = draw(&state, 2);
        options.filter = KKZ_FILTER_ARRAYS;
        if (seed % 4) {
            options.element = type.element;
            options.big_endian = big_endian;
            for (size_t i = draw(&state, KKZ_SHAPE_MAX + 1); i-- > 0;)
                options.shape[i] = 1 + draw(&state, (size_t)1 << draw(&state, 8));
        }
        blob array = walk(type, big_endian, draw(&state, (size_t)4 << draw(&state, 12)), &state);
        blob_add(&array, "odd", draw(&state, 4));
        assert_round_trip(array, &options);
        blob_free(&array);
    }
}

static size_t size_as(blob array, kkz_element element, uint64_t row)
{
    kkz_options options = options_for(2, 0, 0);
    options.element = element;
    options.big_endian = element == KKZ_INT16;
    options.shape[0] = row ? array.size / 2 / row : 0;
    options.shape[1] = row;
    const size_t size = assert_round_trip(array, &options);
    blob_free(&array);
    return size;
}

static blob scan_of(size_t rows)
{
    return make_sample(SAMPLE_SCAN, rows * 2 * SCAN_ROW, 1);
}

Test(arrays, are_found_as_well_as_they_are_told_in_either_byte_order)
{
    const size_t told = size_as(scan_of(700), KKZ_INT16, SCAN_ROW);
    blob little = scan_of(700);
    for (size_t i = 0; i < little.size; i += 2) {
        const uint8_t high = little.bytes[i];
        little.bytes[i] = little.bytes[i + 1];
        little.bytes[i + 1] = high;
    }
    cr_expect_lt(size_as(scan_of(700), KKZ_ELEMENT_UNKNOWN, 0), told * 101 / 100);
    cr_expect_lt(size_as(little, KKZ_ELEMENT_UNKNOWN, 0), told * 101 / 100);
    cr_expect_gt(size_as(scan_of(700), KKZ_INT16, 150), told * 103 / 100, "a shape is believed");
}

Test(arrays, too_small_to_be_found_gain_by_being_told)
{
    cr_expect_lt(size_as(scan_of(12), KKZ_INT16, SCAN_ROW),
                 size_as(scan_of(12), KKZ_ELEMENT_UNKNOWN, 0) * 90 / 100);
}

/* Each step is one of 128, and so worth seven bits. */
Test(arrays, of_decimals_cost_what_their_integers_do)
{
    enum {
        VALUES = 60000
    };
    for (size_t i = COUNT(elements) - 2; i < COUNT(elements); i++) {
        uint64_t state = i;
        blob array = {0};
        for (int64_t cents = 900000; array.size < (size_t)VALUES * elements[i].width;) {
            cents += (int64_t)draw(&state, 128) - 64;
            add_element(&array, bits_of((double)cents / 100, elements[i]), elements[i].width,
                        false);
        }
        cr_expect_lt(size_as(array, KKZ_ELEMENT_UNKNOWN, 0), (size_t)VALUES * 7 / 8 * 105 / 100);
    }
}

/* Each step through the sorted set is one of 16. */
Test(arrays, from_a_small_set_cost_what_their_indexes_do)
{
    enum {
        VALUES = 100000,
        SET = 900
    };
    uint64_t state = 1;
    blob array = {0};
    for (size_t i = 0, index = SET / 2; i < VALUES; i++) {
        index = index + draw(&state, 16) - (index < 20 ? 0 : index > SET - 20 ? 15 : 7 + i % 2);
        const double x = (double)index;
        add_element(&array, bits_of(x * x * x / 7919 + 1 / (x + 1), elements[COUNT(elements) - 1]),
                    8, false);
    }
    cr_expect_lt(size_as(array, KKZ_ELEMENT_UNKNOWN, 0),
                 (size_t)VALUES / 2 * 112 / 100 + 8 * (size_t)SET);
}

/* A smooth island in each plane. */
static blob islands(double fill, bool big_endian)
{
    const element_row type = elements[COUNT(elements) - 2];
    blob array = {0};
    for (int32_t i = 0; i < 6 * 100 * 100; i++) {
        const int32_t x = i % 100 - 50;
        const int32_t y = i / 100 % 100 - 50;
        const int32_t plane = i / 10000;
        const double height = 900 / (9.0 + plane + x * x * 0.01 + y * y * 0.02);
        add_element(&array, bits_of(abs(x - y / 8) < 16 ? height : fill, type), type.width,
                    big_endian);
    }
    return array;
}

Test(arrays, are_found_whatever_their_value_for_no_data_looks_like)
{
    static const double fills[] = {1e10, 1e15, 1e20, 1e30, 1e35, 1e36, -1e34, 9.96921e36, -9999};
    const size_t usual = size_as(islands(-999, false), KKZ_ELEMENT_UNKNOWN, 0);
    for (size_t i = 0; i < 2 * COUNT(fills); i++)
        cr_expect_lt(size_as(islands(fills[i / 2], i % 2), KKZ_ELEMENT_UNKNOWN, 0),
                     usual * 110 / 100, "%g, order %zu", fills[i / 2], i % 2);
}

/* As weather data has, once unpacked: each plane has its own offset and step. */
Test(arrays, with_a_small_set_for_each_plane_are_no_larger_than_unfiltered)
{
    const element_row type = elements[COUNT(elements) - 2];
    for (uint64_t seed = 0; seed < 6; seed++) {
        uint64_t state = seed;
        blob array = {0};
        for (size_t plane = 0; plane < 64; plane++) {
            const double offset = (double)draw(&state, 1000000) / 70001 - 20;
            const double step = 0.25 + (double)draw(&state, 1000) / 9973;
            for (size_t i = 0, level = 0; i < (size_t)33 * 36; i++) {
                level = i % 36 ? level + draw(&state, 3 + seed) : draw(&state, 4);
                add_element(&array, bits_of(offset + step * (double)level, type), 4, true);
            }
        }
        kkz_options options = options_for(6, 0, 0);
        const size_t chosen = assert_round_trip(array, &options);
        options.filter = KKZ_FILTER_NONE;
        const size_t plain = assert_round_trip(array, &options);
        cr_expect_leq(chosen, plain * 101 / 100, "%zu against %zu", chosen, plain);
        blob_free(&array);
    }
}

static bool is_taken_among_others(size_t rows)
{
    blob all = make_sample(SAMPLE_OBJECTS, 2000000, 1);
    blob scan = scan_of(rows);
    blob noise = make_sample(SAMPLE_NOISE, 1000000, 1);
    blob_add(&all, scan.bytes, scan.size);
    blob_add(&all, noise.bytes, noise.size);
    blob_free(&noise);
    const kkz_options options = options_for(2, 0, 0);
    blob archive = compressed(all, &options);
    kkz_block_info block;
    cr_assert_eq(list_blocks(archive, &block, 1), 1);
    blob_free(&archive);
    blob_free(&scan);
    blob_free(&all);
    return block.filters >> KKZ_FILTER_ARRAYS & 1;
}

Test(arrays, among_other_things_are_taken_only_for_a_gain_that_counts)
{
    cr_expect(is_taken_among_others(1500));
    cr_expect_not(is_taken_among_others(150));
}

/* Code, and then tables with zeros between them. */
static size_t size_of_program(size_t padding)
{
    uint64_t state = 1;
    blob all = make_sample(SAMPLE_JUMPS, 300000, 1);
    for (size_t table = 0; table < 12; table++) {
        for (uint64_t i = 0; i < 600; i++)
            blob_add_integer(&all, i % 3 == 1 ? 8 : 99 * i + draw(&state, 50), 8);
        for (size_t i = 0; i < padding; i++)
            blob_add_integer(&all, 0, 1);
    }
    return size_as(all, KKZ_ELEMENT_UNKNOWN, 0);
}

Test(arrays, are_not_seen_in_the_padding_of_programs)
{
    const size_t usual = size_of_program(8000);
    for (size_t padding = 13000; padding < 60000; padding *= 2)
        cr_expect_lt(labs((long)size_of_program(padding) - (long)usual), 40, "%zu", padding);
}

Test(arrays, refuse_a_type_that_is_none_and_a_shape_with_no_type)
{
    uint8_t out[256];
    size_t size;
    kkz_options options = options_for(2, 0, 0);
    options.shape[0] = 4;
    cr_expect_eq(kkz_compress("abcd", 4, out, sizeof out, &size, &options), KKZ_BAD_ARGUMENT);
    options.element = KKZ_UINT8;
    cr_expect_eq(kkz_compress("abcd", 4, out, sizeof out, &size, &options), KKZ_OK);
    options.element = (kkz_element)99;
    cr_expect_eq(kkz_compress("abcd", 4, out, sizeof out, &size, &options), KKZ_BAD_ARGUMENT);
}
