/* The jump filter. In x86 code, the four-byte distances of jumps seldom repeat, and cut the matches
 * around them. They go to streams of their own. Many jumps of a function share a target, which is
 * then told by its place among the recent ones.
 *
 * Calls stay in the code: their targets do repeat, with the instructions around them. */
#ifndef KKZ_FILTER_JUMPS_JUMPS_H
#define KKZ_FILTER_JUMPS_JUMPS_H

#include "base/bits.h"
#include "filter/filter.h"

enum {
    OPERAND = 4,
    RECENT = 32, /* heads below this name a recent target, the newest first */
    HEAD_FAR = RECENT,
    HEAD_NONE,       /* the opcode was no jump's */
    HEAD_NEAR = 128, /* plus the high bits of a distance of 15 bits */
    NEAR_REACH = 1 << 14,
    FAR_REACH = 1 << 23,
    FAR_SIZE = 3,
    VECTOR = 16,
};

enum {
    CODE,
    HEADS,
    LOWS,
    FARS,
    STREAMS
};

typedef struct {
    uint32_t of[RECENT];
    size_t count;
} targets;

/* Of JMP, or the last byte of that of a conditional jump. */
ALWAYS_INLINE bool is_opcode(uint8_t before, uint8_t byte)
{
    return (byte == 0xE9) | ((before == 0x0F) & ((byte & 0xF0) == 0x80));
}

/* Bit i is set if bytes[i] is such an opcode. Reads the byte before them. */
ALWAYS_INLINE uint32_t find_opcodes(const uint8_t *bytes)
{
#ifdef __SSE2__
    typedef uint8_t vector __attribute__((vector_size(VECTOR)));
    vector before;
    vector own;
    memcpy(&before, bytes - 1, VECTOR);
    memcpy(&own, bytes, VECTOR);
    return (uint32_t)_mm_movemask_epi8(
        (__m128i)((own == 0xE9) | ((before == 0x0F) & ((own & 0xF0) == 0x80))));
#else
    uint32_t found = 0;
    for (size_t i = 0; i < VECTOR; i++)
        found |= (uint32_t)is_opcode((bytes - 1)[i], bytes[i]) << i;
    return found;
#endif
}

/* Moves bytes up to and with the next opcode, and returns whether there was one. Unless they
 * are the `first`, they follow an opcode, and the byte before them is read but does not count. */
ALWAYS_INLINE bool move_code(slice *from, bool first, uint8_t **to, size_t room)
{
    const size_t size = min_size(from->size, room);
    const uint8_t *const bytes = from->bytes;
    size_t done = 0;
    bool found = false;
    while (done < size && !found) {
        if (LIKELY(size - done >= VECTOR && (done > 0 || !first))) {
            const uint32_t marks =
                find_opcodes(bytes + done) & ~(uint32_t)(done == 0 && bytes[0] != 0xE9);
            memcpy(*to + done, bytes + done, VECTOR);
            found = marks != 0;
            done += found ? (size_t)__builtin_ctz(marks) + 1 : VECTOR;
        } else {
            found = is_opcode(done ? bytes[done - 1] : 0, (*to)[done] = bytes[done]);
            done++;
        }
    }
    *from = (slice){bytes + done, from->size - done};
    *to += done;
    return found;
}

bool kkz_jumps_undo(slice all, uint8_t *out, size_t size, void *space);

#endif
