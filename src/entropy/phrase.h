/* What the parsers hand to the coders, and the repeat distances that both must track alike. */
#ifndef KKZ_ENTROPY_PHRASE_H
#define KKZ_ENTROPY_PHRASE_H

#include "base/bytes.h"

/* A copy of `length` bytes from `distance` back, or `length` literals if `distance` is 0. */
typedef struct {
    uint32_t length;
    uint32_t distance;
} phrase;

enum {
    LENGTH_MIN = 2,
    LITERAL_PHRASE_MAX = 1 << 13, /* longer runs come as several phrases, so chunks can cut them */
    REPEATS = 3,
    SLOT_NEW = REPEATS, /* the slot of a distance that is spelled out */
    SLOTS = REPEATS + 1,
};

/* The distances last used, the newest first. */
typedef struct {
    uint32_t of[REPEATS];
} repeats;

#define FIRST_REPEATS ((repeats){{1, 2, 4}})

ALWAYS_INLINE uint32_t slot_of(repeats last, uint32_t distance)
{
    uint32_t slot = distance == last.of[2] ? 2 : SLOT_NEW;
    slot = distance == last.of[1] ? 1 : slot;
    return distance == last.of[0] ? 0 : slot;
}

ALWAYS_INLINE repeats after_copy(repeats last, uint32_t slot, uint32_t distance)
{
    return (repeats){
        {distance, slot > 0 ? last.of[0] : last.of[1], slot > 1 ? last.of[1] : last.of[2]}};
}

/* The byte that a copy from `distance` would put at `position`. */
ALWAYS_INLINE uint8_t predicted_byte(const uint8_t *text, size_t position, uint32_t distance)
{
    return distance <= position ? text[position - distance] : 0;
}

/* Some phrases, and the place in a block's novel bytes where they begin. */
typedef struct {
    const uint8_t *text;
    size_t position;
    const phrase *phrases;
    size_t count;
} phrase_span;

#endif
