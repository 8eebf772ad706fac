/* x86 code names functions and data by their distance from the instruction, so two uses of one
 * address never look alike. The filter turns those distances into addresses.
 *
 * An operand follows a call, or a common instruction that is relative to the instruction pointer.
 * It is converted if its top byte is 00 or FF, and its top byte is one of those afterwards too. The
 * search goes on past every byte that it tested, so both directions find the same operands. */
#include "filter/filter.h"

enum {
    CALL = 0xE8,
    OPERAND = 4,
    ADDRESS_BITS = 25,
    BYTES_PER_CALL_MAX = 600, /* code has a call in about 60 bytes; noise seems to in 32,768 */
    BYTES_PER_MOVE_MAX = 64,
    GROUP = 64,
    BATCH = 1 << 10,
};

ALWAYS_INLINE bool is_near(uint8_t top)
{
    return (uint8_t)(top + 1) <= 1;
}

/* Tables of numbers have what look like calls too, but few MOVs. */
static size_t count_moves(const uint8_t *bytes, size_t size)
{
    size_t moves = 0;
    for (size_t i = 0; i < size; i++)
        moves += (bytes[i] | 2) == 0x8B;
    return moves;
}

static size_t sniff(const uint8_t *bytes, size_t size)
{
    size_t calls = 0;
    for (size_t i = 0; i + OPERAND < size; i++) {
        const uint8_t *const call = memchr(bytes + i, CALL, size - OPERAND - i);
        if (!call)
            break;
        i = (size_t)(call - bytes);
        /* Tables of small numbers have 00 and FF everywhere, but calls go some way. */
        calls += is_near(call[OPERAND]) && !is_near(call[2]);
    }
    return calls * BYTES_PER_CALL_MAX > size &&
           count_moves(bytes, size) * BYTES_PER_MOVE_MAX > size;
}

/* Up to format 2 these were only MOV and LEA. The others are arithmetic with a constant, CMP,
 * indirect calls, and the last bytes of SSE's moves and of MOVZX. */
ALWAYS_INLINE bool has_operand(uint8_t opcode, bool old)
{
    static const uint8_t since[256] = {
        [CALL] = 1, [0x89] = 1, [0x8B] = 1, [0x8D] = 1, [0x10] = 3, [0x11] = 3, [0x28] = 3,
        [0x29] = 3, [0x39] = 3, [0x3B] = 3, [0x63] = 3, [0x6F] = 3, [0x7E] = 3, [0x80] = 3,
        [0x83] = 3, [0x88] = 3, [0xB6] = 3, [0xC6] = 3, [0xC7] = 3, [0xFF] = 3};
    return old ? since[opcode] == 1 : since[opcode] != 0;
}

/* Bit i is set if bytes[i] is a call, or is followed by a relative mode, for i below `count`. */
ALWAYS_INLINE uint64_t find_opcodes(const uint8_t *bytes, size_t count)
{
    uint64_t found = 0;
    size_t i = 0;
#ifdef __SSE2__
    typedef uint8_t vector __attribute__((vector_size(16)));
    for (; i + sizeof(vector) <= count; i += sizeof(vector)) {
        vector opcode;
        vector mode;
        memcpy(&opcode, bytes + i, sizeof opcode);
        memcpy(&mode, bytes + i + 1, sizeof mode);
        found |= (uint64_t)_mm_movemask_epi8((__m128i)((opcode == CALL) | ((mode & 0xC7) == 0x05)))
                 << i;
    }
#endif
    for (; i < count; i++)
        found |= (uint64_t)(bytes[i] == CALL || (bytes[i + 1] & 0xC7) == 0x05) << i;
    return found;
}

/* Lists those of the next `size` bytes, and returns their count. It lists a few whether they are
 * there or not, which spares most mispredicted branches. */
ALWAYS_INLINE size_t list_opcodes(const uint8_t *bytes, size_t size, uint16_t *places)
{
    size_t count = 0;
    for (size_t group = 0; group < size; group += GROUP) {
        uint64_t found = LIKELY(size - group >= GROUP) ? find_opcodes(bytes + group, GROUP)
                                                       : find_opcodes(bytes + group, size - group);
        do {
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++, found &= found - 1) {
                places[count] =
                    (uint16_t)(group + (size_t)__builtin_ctzll(found | UINT64_C(1) << 63));
                count += found != 0;
            }
        } while (found);
    }
    return count;
}

/* Addresses have their highest byte first, so that a match can run on into them. */
ALWAYS_INLINE uint32_t swap_low_bytes(uint32_t value)
{
    return (value & 0xFF00FF00) | (value >> 16 & 0xFF) | (value & 0xFF) << 16;
}

/* A conversion changes only bytes that the search passes over, so it may list opcodes ahead. */
ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, uint64_t position, bool forwards, bool old)
{
    size_t resume = 0;
    for (size_t first = 0; first + OPERAND < size; first += BATCH) {
        uint16_t places[BATCH + 1];
        const size_t count =
            list_opcodes(bytes + first, min_size(BATCH, size - OPERAND - first), places);
        for (size_t i = 0; i < count; i++) {
            const size_t opcode = first + places[i];
            const size_t operand = opcode + 1 + (bytes[opcode] != CALL);
            if (UNLIKELY(operand + OPERAND > size))
                continue;
            const uint32_t value = load32(bytes + operand);
            const uint32_t here = (uint32_t)(position + operand + OPERAND);
            const uint32_t other =
                forwards ? swap_low_bytes(sign_extend(value + here, 1U << (ADDRESS_BITS - 1)))
                         : sign_extend(swap_low_bytes(value) - here, 1U << (ADDRESS_BITS - 1));
            const size_t tested =
                (size_t)(opcode >= resume) & (size_t)has_operand(bytes[opcode], old);
            const size_t near = is_near((uint8_t)(value >> 24));
            store32(bytes + operand, value ^ ((value ^ other) & (0U - (uint32_t)(tested & near))));
            resume += (operand + OPERAND - 1 + near - resume) & (0 - tested);
        }
    }
}

static void apply(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, true, false);
}

static void undo(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, false, false);
}

static void undo_old(uint8_t *bytes, size_t size, uint64_t position)
{
    convert(bytes, size, position, false, true);
}

const code_filter kkz_x86 = {
    .sniff = sniff, .apply = apply, .undo = undo, .machine = true, .undo_old = undo_old};
