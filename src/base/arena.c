#include "base/arena.h"

#include "platform/pages.h"

#include <stdlib.h>

enum {
    ARENA_SIZE = 28 << 20, /* glibc keeps no allocation above 32 MiB */
    ALIGNMENT = 64,
};

/* The first gap that fits. */
static void *take(void *user, size_t size)
{
    arena *const space = user;
    size_t start = 0;
    size_t i = 0;
    kkz_lock(&space->lock);
    for (; i < space->count && space->arrays[i].start - start < size; i++)
        start = space->arrays[i].end;
    const bool fits = space->bytes && size <= ARENA_SIZE - start && space->count < ARENA_ARRAYS_MAX;
    if (fits) {
        memmove(space->arrays + i + 1, space->arrays + i,
                (space->count++ - i) * sizeof(arena_array));
        space->arrays[i] =
            (arena_array){start, start + (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT};
    }
    kkz_unlock(&space->lock);
    return fits ? space->bytes + start : kkz_allocate(NULL, size);
}

static void give_back(void *user, void *memory, size_t size)
{
    arena *const space = user;
    size_t i = 0;
    kkz_lock(&space->lock);
    while (i < space->count && space->bytes + space->arrays[i].start != memory)
        i++;
    const bool own = i < space->count;
    if (own)
        memmove(space->arrays + i, space->arrays + i + 1,
                (--space->count - i) * sizeof(arena_array));
    kkz_unlock(&space->lock);
    if (!own)
        kkz_release(NULL, memory, size);
}

/* Sanitizers see overruns only in memory of an array's own. */
void kkz_arena_open(arena *space)
{
    *space = (arena){.allocator = {take, give_back, space}, .lock = NEW_MUTEX};
#ifndef KKZ_SANITIZED
    space->allocation = malloc(ARENA_SIZE + HUGE_PAGE);
#endif
    if (space->allocation) {
        space->bytes = space->allocation + (0 - (uintptr_t)space->allocation) % HUGE_PAGE;
        kkz_advise_huge_pages(space->bytes, ARENA_SIZE);
    }
}

void kkz_arena_close(arena *space)
{
    free(space->allocation);
    kkz_mutex_destroy(&space->lock);
}
