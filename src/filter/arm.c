/* 32-bit ARM code names a function by its distance (BL), which the filter turns into an address. It
 * loads constants from a pool after the function (LDR), one after another, so each such distance
 * becomes the step from the furthest constant so far. Thumb code does the same in halfwords.
 *
 * No bit that is tested is changed, so both directions find the same instructions. */
#include "filter/filter.h"

enum {
    WORD = 4,
    HALF = 2,
    SNIFFED = 1 << 11,
    GLANCE_SHARE = 4, /* of those: the first must show something, which spares most data the rest */
    /* One in this many is of each of the commonest kinds of instruction, at the least. */
    ARM_KIND_SHARE = 64,
    THUMB_KIND_SHARE = 48,
    THUMB_CALL_SHARE = 256,
};

/* Converts a load's distance from `base`, in a field of that mask. */
ALWAYS_INLINE uint32_t convert_load(uint32_t instruction, uint32_t mask, size_t base,
                                    size_t *furthest, bool forwards)
{
    const uint32_t ahead = (uint32_t)(max_size(*furthest, base) - base);
    const uint32_t field = (forwards ? instruction - ahead : instruction + ahead) & mask;
    *furthest = max_size(*furthest, base + (forwards ? instruction & mask : field));
    return (instruction & ~mask) | field;
}

/* Of the least common of three kinds. */
static uint32_t count_arm(const uint8_t *bytes, size_t size, size_t phase)
{
    uint32_t moves = 0;
    uint32_t constants = 0;
    uint32_t loads = 0;
    for (size_t i = phase; i + WORD <= size; i += WORD) {
        const uint32_t opcode = load32(bytes + i) >> 20;
        moves += opcode == 0xE1A;
        constants += opcode == 0xE3A;
        loads += opcode == 0xE59;
    }
    return min_u32(moves, min_u32(constants, loads));
}

static size_t sniff_arm(const uint8_t *bytes, size_t size)
{
    size = min_size(size, SNIFFED);
    for (size_t phase = 0; phase < WORD; phase++)
        if (count_arm(bytes, size / GLANCE_SHARE, phase) > 0 &&
            count_arm(bytes, size, phase) * ARM_KIND_SHARE * WORD > size)
            return 1 + phase;
    return 0;
}

ALWAYS_INLINE void convert_arm(uint8_t *bytes, size_t size, uint64_t position, bool forwards)
{
    size_t furthest = 0;
    for (size_t i = 0; i + WORD <= size; i += WORD) {
        const uint32_t word = load32(bytes + i);
        const uint32_t here = (uint32_t)((position + i) / WORD);
        if (word >> 24 == 0xEB)
            store32(bytes + i, 0xEB000000 | ((forwards ? word + here : word - here) & 0xFFFFFF));
        else if ((word >> 16 & 0xFFF) == 0x59F)
            store32(bytes + i, convert_load(word, 0xFFF, i, &furthest, forwards));
    }
}

static void apply_arm(uint8_t *bytes, size_t size, uint64_t position)
{
    convert_arm(bytes, size, position, true);
}

static void undo_arm(uint8_t *bytes, size_t size, uint64_t position)
{
    convert_arm(bytes, size, position, false);
}

const code_filter kkz_arm = {
    .sniff = sniff_arm, .apply = apply_arm, .undo = undo_arm, .machine = true, .alignment = WORD};

/* BL, or BLX, which goes to ARM code. */
ALWAYS_INLINE bool is_thumb_call(uint32_t pair)
{
    return (pair & 0xE800F800) == 0xE800F000;
}

/* A small negative integer would pass for one. */
static bool is_near_call(uint32_t pair)
{
    const uint8_t top = (uint8_t)(pair >> 8);
    return is_thumb_call(pair) && (top == 0xF0 || top == 0xF7) && pair >> 20 != 0xFFF;
}

/* Of the less common of two kinds. */
static uint32_t count_thumb(const uint8_t *bytes, size_t size, size_t phase)
{
    uint16_t moves = 0; /* between registers, or of a constant */
    uint16_t loads = 0;
    for (size_t i = phase; i + HALF <= size; i += HALF) {
        const uint16_t top = (uint16_t)(load16(bytes + i) >> 8);
        moves = (uint16_t)(moves + ((top == 0x46) | (top == 0x1C) | (top == 0x00)));
        loads += (top == 0x68) | (top == 0x4B);
    }
    return min_u32(moves, loads);
}

static size_t sniff_thumb(const uint8_t *bytes, size_t size)
{
    size = min_size(size, SNIFFED);
    for (size_t phase = 0; phase < HALF; phase++) {
        if (count_thumb(bytes, size / GLANCE_SHARE, phase) == 0 ||
            count_thumb(bytes, size, phase) * THUMB_KIND_SHARE * HALF <= size)
            continue;
        uint32_t calls = 0;
        for (size_t i = phase; i + WORD <= size; i += HALF)
            calls += is_near_call(load32(bytes + i));
        if (calls * THUMB_CALL_SHARE * HALF > size)
            return 1 + phase;
    }
    return 0;
}

/* The distance of a BLX is from a whole word. */
ALWAYS_INLINE uint32_t convert_thumb_call(uint32_t pair, uint32_t here, bool forwards)
{
    const uint32_t distance = (pair & 0x7FF) << 11 | (pair >> 16 & 0x7FF);
    here &= pair >> 28 | ~1U;
    const uint32_t other = forwards ? distance + here : distance - here;
    return (pair & 0xF800F800) | (other >> 11 & 0x7FF) | (other & 0x7FF) << 16;
}

ALWAYS_INLINE void convert_thumb(uint8_t *bytes, size_t size, uint64_t position, bool forwards)
{
    size_t furthest = 0;
    for (size_t i = 0; i + WORD <= size; i += HALF) {
        const uint32_t pair = load32(bytes + i);
        if (is_thumb_call(pair))
            store32(bytes + i,
                    convert_thumb_call(pair, (uint32_t)((position + i) / HALF), forwards));
        else if (bytes[i + 1] >> 3 == 9)
            bytes[i] = (uint8_t)convert_load(bytes[i], 0xFF, (size_t)(position % WORD + i) / WORD,
                                             &furthest, forwards);
        i += bytes[i + 1] >= 0xE8 ? HALF : 0;
    }
}

static void apply_thumb(uint8_t *bytes, size_t size, uint64_t position)
{
    convert_thumb(bytes, size, position, true);
}

static void undo_thumb(uint8_t *bytes, size_t size, uint64_t position)
{
    convert_thumb(bytes, size, position, false);
}

const code_filter kkz_thumb = {.sniff = sniff_thumb,
                               .apply = apply_thumb,
                               .undo = undo_thumb,
                               .machine = true,
                               .alignment = HALF};
