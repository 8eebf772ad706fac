/* RISC-V code names a near function by its distance, in scattered bits (JAL). It names a far one,
 * and data, by a distance that is split between two instructions (AUIPC and the next). The filter
 * turns both into addresses, whose bits lie together and have the highest first.
 *
 * It goes by the first twelve bits of an instruction alone, and changes none of them, so both
 * directions find the same ones. */
#include "filter/filter.h"

enum {
    HALF = 2,
    WORD = 4,
    PAIR = 8,
    CALL = 0x0EF, /* JAL that links to the register ra */
    AUIPC = 0x17,
    SNIFFED = 1 << 11,
    /* One halfword in this many is of these kinds, at the least. */
    CALL_SHARE = 200,
    MOVE_SHARE = 24,
};

static size_t sniff(const uint8_t *bytes, size_t size)
{
    size = min_size(size, SNIFFED);
    for (size_t phase = 0; phase < HALF; phase++) {
        uint16_t calls = 0;
        uint16_t moves = 0; /* to the first arguments, or sums with a constant */
        for (size_t i = phase; i + HALF <= size; i += HALF) {
            const uint16_t half = (uint16_t)load16(bytes + i);
            calls += ((half & 0xFFF) == CALL) | ((half & 0xFFF) == (AUIPC | 1 << 7));
            moves += ((half & 0xFC03) == 0x8402) | ((half & 0x707F) == 0x13);
        }
        if ((size_t)calls * CALL_SHARE * HALF > size && (size_t)moves * MOVE_SHARE * HALF > size)
            return 1 + phase;
    }
    return 0;
}

/* Of 20 bits, so that the first four in memory are the highest; and back. */
ALWAYS_INLINE uint32_t to_top_first(uint32_t value)
{
    return (value >> 16 & 0xF) << 12 | (value >> 8 & 0xFF) << 16 | value << 24;
}

ALWAYS_INLINE uint32_t from_top_first(uint32_t word)
{
    return (word >> 12 & 0xF) << 16 | (word >> 16 & 0xFF) << 8 | word >> 24;
}

/* `here` and the distance are in halfwords. */
ALWAYS_INLINE uint32_t convert_call(uint32_t word, uint32_t here, bool forwards)
{
    if (forwards)
        return CALL | to_top_first(here + (word >> 31 << 19 | (word >> 12 & 0xFF) << 11 |
                                           (word >> 20 & 1) << 10 | (word >> 21 & 0x3FF)));
    const uint32_t distance = from_top_first(word) - here;
    return CALL | distance >> 19 << 31 | (distance >> 11 & 0xFF) << 12 |
           (distance >> 10 & 1) << 20 | (distance & 0x3FF) << 21;
}

/* The second's low 20 bits move up to the first's twelve. Its source register is nearly always the
 * first's destination, so that cancels it. */
ALWAYS_INLINE void convert_pair(uint8_t *at, uint32_t here, bool forwards)
{
    const uint32_t first = load32(at);
    const uint32_t second = load32(at + WORD);
    const uint32_t source = (first >> 7 & 31) << 15;
    if (forwards) {
        store32(at, (first & 0xFFF) | (second ^ source) << 12);
        store32(at + WORD,
                __builtin_bswap32(here + (first & 0xFFFFF000) + sign_extend(second >> 20, 0x800)));
    } else {
        const uint32_t distance = __builtin_bswap32(second) - here;
        store32(at, (first & 0xFFF) | ((distance + 0x800) & 0xFFFFF000));
        store32(at + WORD, (first >> 12 ^ source) | distance << 20);
    }
}

ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, uint64_t position, bool forwards)
{
    for (size_t i = 0; i + PAIR <= size;) {
        const uint32_t word = load32(bytes + i);
        if (UNLIKELY((word & 0x7F) == AUIPC)) {
            convert_pair(bytes + i, (uint32_t)(position + i), forwards);
            i += WORD;
        } else if (UNLIKELY((word & 0xFFF) == CALL)) {
            store32(bytes + i, convert_call(word, (uint32_t)((position + i) / HALF), forwards));
        }
        i += word % 4 == 3 ? WORD : HALF;
    }
}

static void apply(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, true);
}

static void undo(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, false);
}

const code_filter kkz_riscv = {
    .sniff = sniff, .apply = apply, .undo = undo, .machine = true, .alignment = HALF};
