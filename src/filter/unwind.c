/* The unwind filter. A program's .eh_frame has a record for each function: its length, the distance
 * back to a shared header, the distance to the function, and the function's size. Both distances
 * nearly always follow from the record before, and become what they differ from that by.
 *
 * A piece begins with a record. Only lengths and sizes steer the way, and they stay as they are. */
#include "filter/filter.h"

enum {
    HEADER_AT = 4,
    FUNCTION_AT = 8,
    SIZE_AT = 12,
    RECORD_MIN = 16,
    RECORD_MAX = 1 << 16,
    FUNCTION_ALIGNMENT = 16,
    NEAR = 1 << 12,
    CHAIN_MIN = 4, /* records in a row that are no chance */
};

/* With its length field, or 0 if there is no record at `at`. */
ALWAYS_INLINE uint32_t record_size(const uint8_t *bytes, size_t size, size_t at)
{
    const uint32_t own = size - at >= RECORD_MIN ? load32(bytes + at) + 4 : 0;
    return own >= RECORD_MIN && own <= RECORD_MAX ? own : 0;
}

static size_t sniff(const uint8_t *bytes, size_t size)
{
    for (size_t first = 0; first + RECORD_MIN <= size; first++) {
        if (LIKELY((load32(bytes + first) - RECORD_MIN) & ~UINT32_C(0xFC)))
            continue;
        size_t chained = 0;
        for (size_t at = first, own;
             chained < CHAIN_MIN && (own = record_size(bytes, size, at)) > 0 &&
             at + own + RECORD_MIN <= size &&
             load32(bytes + at + own + HEADER_AT) == load32(bytes + at + HEADER_AT) + own &&
             load32(bytes + at + FUNCTION_AT) >> 28 == 0xF;
             at += own)
            chained++;
        if (chained == CHAIN_MIN)
            return 1 + first;
    }
    return 0;
}

/* Returns the field as it is in the program. */
ALWAYS_INLINE uint32_t convert_field(uint8_t *field, uint32_t predicted, bool forwards)
{
    const uint32_t given = load32(field);
    store32(field, forwards ? given - predicted : given + predicted);
    return forwards ? given : given + predicted;
}

/* A function's cold part lies far away, and the next function again after the last. So one record
 * out of line does not move the prediction. */
ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, bool forwards)
{
    uint32_t header = 0;
    uint32_t function = 0;
    bool strayed = true;
    for (size_t at = 0, own; at < size && (own = record_size(bytes, size, at)) > 0; at += own) {
        header = convert_field(bytes + at + HEADER_AT, header, forwards) + (uint32_t)own;
        const uint32_t start = convert_field(bytes + at + FUNCTION_AT, function, forwards);
        strayed = !strayed && start - function + NEAR >= 2 * NEAR;
        if (!strayed)
            function = start + ((load32(bytes + at + SIZE_AT) + FUNCTION_ALIGNMENT - 1) &
                                (0U - FUNCTION_ALIGNMENT));
        function -= (uint32_t)own;
    }
}

static void apply(uint8_t *bytes, size_t size, uint64_t position)
{
    (void)position;
    convert(bytes, size, true);
}

static void undo(uint8_t *bytes, size_t size, uint64_t position)
{
    (void)position;
    convert(bytes, size, false);
}

const code_filter kkz_unwind = {.sniff = sniff, .apply = apply, .undo = undo, .from_first = true};
