/* An allocator for the scratch arrays of one call. They share one allocation on huge pages, so an
 * array takes the pages that another has left; and the C library's heap keeps that allocation, with
 * its pages, for the next call. What does not fit comes from the default allocator. */
#ifndef KKZ_BASE_ARENA_H
#define KKZ_BASE_ARENA_H

#include "base/memory.h"
#include "platform/threads.h"

enum {
    ARENA_ARRAYS_MAX = 32
};

typedef struct {
    size_t start;
    size_t end;
} arena_array;

typedef struct {
    kkz_allocator allocator;
    mutex lock;
    uint8_t *allocation;
    uint8_t *bytes;
    size_t count;
    arena_array arrays[ARENA_ARRAYS_MAX]; /* in order */
} arena;

/* It must not be moved, and is closed once all its arrays are released. */
void kkz_arena_open(arena *space);
void kkz_arena_close(arena *space);

#endif
