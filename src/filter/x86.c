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
    GROUP = 16,
};

ALWAYS_INLINE bool is_near(uint8_t top)
{
    return top == 0x00 || top == 0xFF;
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
ALWAYS_INLINE uint32_t find_opcodes(const uint8_t *bytes, size_t count)
{
#ifdef __SSE2__
    if (LIKELY(count == GROUP)) {
        typedef uint8_t vector __attribute__((vector_size(GROUP)));
        vector opcode;
        vector mode;
        memcpy(&opcode, bytes, GROUP);
        memcpy(&mode, bytes + 1, GROUP);
        return (uint32_t)_mm_movemask_epi8((__m128i)((opcode == CALL) | ((mode & 0xC7) == 0x05)));
    }
#endif
    uint32_t found = 0;
    for (size_t i = 0; i < count; i++)
        found |= (uint32_t)(bytes[i] == CALL || (bytes[i + 1] & 0xC7) == 0x05) << i;
    return found;
}

/* Addresses have their highest byte first, so that a match can run on into them. */
ALWAYS_INLINE uint32_t swap_low_bytes(uint32_t value)
{
    return (value & 0xFF00FF00) | (value >> 16 & 0xFF) | (value & 0xFF) << 16;
}

ALWAYS_INLINE uint32_t sign_extend(uint32_t value)
{
    const uint32_t sign = UINT32_C(1) << (ADDRESS_BITS - 1);
    return ((value & (2 * sign - 1)) ^ sign) - sign;
}

ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, uint64_t position, bool forwards, bool old)
{
    size_t resume = 0;
    for (size_t group = 0; group + OPERAND < size; group += GROUP) {
        uint32_t found = find_opcodes(bytes + group, min_size(GROUP, size - OPERAND - group));
        for (; found; found &= found - 1) {
            const size_t opcode = group + (size_t)__builtin_ctz(found);
            const size_t operand = opcode + 1 + (bytes[opcode] != CALL);
            if (opcode < resume || operand + OPERAND > size || !has_operand(bytes[opcode], old))
                continue;
            resume = operand + OPERAND - 1;
            if (!is_near(bytes[resume]))
                continue;
            const uint32_t here = (uint32_t)(position + ++resume);
            const uint32_t value = load32(bytes + operand);
            store32(bytes + operand, forwards ? swap_low_bytes(sign_extend(value + here))
                                              : sign_extend(swap_low_bytes(value) - here));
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
