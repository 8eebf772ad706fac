/* ARM64 code names a function by its distance in instructions (BL), and data by its distance in
 * pages (ADRP). The filter turns both into addresses. Only the fields that change are touched, and
 * they stay in the range that was tested, so both directions find the same instructions. */
#include "filter/filter.h"

enum {
    WORD = 4,
    CALL_MASK = (1 << 26) - 1,
    PAGE_BITS = 18, /* an ADRP that goes further is more likely data */
    SNIFF_STEP = 3 * WORD,
    COMMON_SHARE_MIN = 3, /* code has the commonest opcodes in one word in two; noise, in 25 */
    OPCODES_MIN = 4,      /* and several of them, where a table of numbers would have one */
};

ALWAYS_INLINE bool is_call(uint32_t word)
{
    return word >> 26 == 0x25;
}

/* The top three bits of its distance are copies of the sign below them. */
ALWAYS_INLINE bool is_near_page(uint32_t word)
{
    return (word & 0x9F000000) == 0x90000000 && ((word >> 20) + 1) % 16 <= 1;
}

/* An array's value for no data may look like an instruction. */
static size_t count_repeats(const uint8_t *bytes, size_t size)
{
    size_t repeats = 0;
    for (size_t at = SNIFF_STEP; at + WORD <= size; at += SNIFF_STEP)
        repeats += load32(bytes + at) == load32(bytes + at - SNIFF_STEP) && load32(bytes + at) != 0;
    return repeats;
}

static size_t sniff(const uint8_t *bytes, size_t size)
{
    /* By their top byte: LDR and STR, MOV, ADD, LDP and STP, MOVZ, BL, and B.cond. */
    static const uint8_t opcodes[256] = {
        [0xF9] = 1,  [0xB9] = 2,  [0xAA] = 4,  [0x2A] = 4,  [0x91] = 8,  [0xA9] = 16,
        [0x52] = 32, [0xD2] = 32, [0x94] = 64, [0x97] = 64, [0x54] = 128};
    for (size_t phase = 0; phase < WORD; phase++) {
        size_t common = 0;
        uint32_t seen = 0;
        for (size_t top = phase + WORD - 1; top < size; top += SNIFF_STEP) {
            common += opcodes[bytes[top]] != 0;
            seen |= opcodes[bytes[top]];
        }
        if (common * COMMON_SHARE_MIN * SNIFF_STEP > size &&
            __builtin_popcount(seen) >= OPCODES_MIN && 2 * count_repeats(bytes, size) < common)
            return 1 + phase;
    }
    return 0;
}

ALWAYS_INLINE uint32_t move_page(uint32_t word, uint32_t pages)
{
    const uint32_t sign = 1U << (PAGE_BITS - 1);
    const uint32_t sum = ((word >> 29 & 3) | (word >> 3 & 0x1FFFFC)) + pages;
    const uint32_t page = ((sum & (2 * sign - 1)) ^ sign) - sign;
    return (word & 0x9F00001F) | (page & 3) << 29 | (page & 0x1FFFFC) << 3;
}

/* `sign` is 1, or -1 modulo 2^32. There is no branch, so the loop becomes vector code. */
ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, uint64_t position, uint32_t sign)
{
    const uint32_t first = (uint32_t)(position / WORD);
    for (uint32_t i = 0; i < size / WORD; i++) {
        const uint32_t word = load32(bytes + (size_t)i * WORD);
        const uint32_t call =
            (word & ~(uint32_t)CALL_MASK) | ((word + sign * (first + i)) & CALL_MASK);
        const uint32_t page = move_page(word, sign * ((first + i) >> 10));
        store32(bytes + (size_t)i * WORD, is_call(word) ? call : is_near_page(word) ? page : word);
    }
}

static void apply(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, 1);
}

static void undo(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, UINT32_MAX);
}

const code_filter kkz_arm64 = {
    .sniff = sniff, .apply = apply, .undo = undo, .machine = true, .alignment = WORD};
