/* Pieces are the stretches of a block's text that are not plain novel bytes. */
#ifndef KKZ_FAR_PIECE_H
#define KKZ_FAR_PIECE_H

#include "base/bytes.h"

typedef enum {
    PIECE_FILTERED, /* novel bytes under a region filter */
    PIECE_STORED,   /* bytes that lie in the block as they are */
    PIECE_FORWARD,  /* a far copy */
    PIECE_REVERSE,  /* a far copy of DNA's other strand: read backwards, and complemented */
    PIECE_TYPES
} piece_type;

/* A far copy's key stays the same all along an alignment, across the bytes that differ. Forwards
 * it is position - source, and in reverse position + source, both counted in the window. */
typedef struct {
    uint32_t start; /* in the block's text */
    uint32_t length;
    uint64_t key; /* or the filter's id */
    piece_type type;
} piece;

ALWAYS_INLINE bool is_copy(piece_type type)
{
    return type >= PIECE_FORWARD;
}

/* Where the byte at `position` comes from. It wraps around if the key does not suit. */
ALWAYS_INLINE uint64_t source_of(piece_type type, uint64_t key, uint64_t position)
{
    return type == PIECE_FORWARD ? position - key : key - position;
}

ALWAYS_INLINE uint64_t key_of(piece_type type, uint64_t source, uint64_t position)
{
    return type == PIECE_FORWARD ? position - source : position + source;
}

/* The keys last used, the newest first. */
enum {
    RECENT_KEYS = 8
};

typedef struct {
    uint64_t of[RECENT_KEYS];
} recent_keys;

ALWAYS_INLINE uint64_t key_gap(uint64_t a, uint64_t b)
{
    return a > b ? a - b : b - a;
}

static inline size_t nearest_key(const recent_keys *recent, uint64_t key)
{
    size_t slot = 0;
    for (size_t i = 1; i < RECENT_KEYS; i++)
        slot = key_gap(recent->of[i], key) < key_gap(recent->of[slot], key) ? i : slot;
    return slot;
}

/* Drops the key in `slot`, and puts `key` first. */
static inline void promote_key(recent_keys *recent, size_t slot, uint64_t key)
{
#pragma GCC unroll 8
    for (size_t i = RECENT_KEYS - 1; i > 0; i--)
        recent->of[i] = recent->of[i - (i <= slot)];
    recent->of[0] = key;
}

#endif
