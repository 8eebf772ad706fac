/* ASan maps each large allocation anew, and page faults then take most of a run. This allocator
 * keeps to the same pages, and marks for ASan all that is free or between two allocations. */
#ifndef FUZZ_ARENA_H
#define FUZZ_ARENA_H

#include "kkz.h"

#include <sanitizer/asan_interface.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
    ARENA_SIZE = 1 << 27, /* what does not fit comes from malloc */
    ARENA_GAP = 256,
};

typedef struct {
    uint8_t *bytes;
    atomic_size_t used;
    atomic_size_t held;
} arena;

static inline void *arena_allocate(void *user, size_t size)
{
    arena *const from = user;
    const size_t start = atomic_fetch_add(&from->used, (size / ARENA_GAP + 2) * ARENA_GAP);
    from->held += size;
    if (start > ARENA_SIZE || size > ARENA_SIZE - start)
        return malloc(size);
    ASAN_UNPOISON_MEMORY_REGION(from->bytes + start, size);
    return from->bytes + start;
}

static inline void arena_release(void *user, void *memory, size_t size)
{
    arena *const from = user;
    from->held -= size;
    if ((uintptr_t)memory - (uintptr_t)from->bytes < ARENA_SIZE)
        ASAN_POISON_MEMORY_REGION(memory, size);
    else
        free(memory);
}

/* Aborts if anything has leaked. */
static inline const kkz_allocator *empty_arena(void)
{
    static arena only;
    static const kkz_allocator allocator = {arena_allocate, arena_release, &only};
    if (!only.bytes) {
        only.bytes = malloc(ARENA_SIZE);
        ASAN_POISON_MEMORY_REGION(only.bytes, ARENA_SIZE);
    }
    if (!only.bytes || only.held != 0)
        abort();
    only.used = 0;
    return &allocator;
}

#endif
