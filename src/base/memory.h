/* Growable buffers: the one way in which the library holds memory. */
#ifndef KKZ_BASE_MEMORY_H
#define KKZ_BASE_MEMORY_H

#include "base/bytes.h"
#include "kkz.h"

#define HUGE_PAGE (2 * MIB)

/* `allocator` may be NULL for the default, which puts large arrays on huge pages. */
void *kkz_allocate(const kkz_allocator *allocator, size_t size);
void *kkz_allocate_zeroed(const kkz_allocator *allocator, size_t size);
void kkz_release(const kkz_allocator *allocator, void *memory, size_t size);

/* The C library's heap, for arrays too many to round each up to huge pages. */
const kkz_allocator *kkz_heap(void);

/* For a buffer over memory that is someone else's. It cannot grow, and is never released. */
const kkz_allocator *kkz_borrowed(void);

/* Takes the page faults of `memory` now, and leaves its contents undefined. */
void kkz_touch_pages(uint8_t *memory, size_t size);

/* Starts as {.allocator = a}. A failed growth keeps the contents and sets `failed` for good, so a
 * series of appends needs one check at its end. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t capacity;
    const kkz_allocator *allocator;
    bool failed;
} buffer;

/* Grows to exactly `capacity` unless it is already that large. Keeps the first `size` bytes. */
bool kkz_buffer_reserve(buffer *bytes, uint64_t capacity);

/* The same, and makes those bytes zeros. */
bool kkz_buffer_reserve_zeros(buffer *bytes, uint64_t capacity);

/* Gives back the room beyond `capacity`, where that takes no copying. */
void kkz_buffer_shrink(buffer *bytes, size_t capacity);

/* The most that growing a buffer of up to `capacity` holds besides the new one: the old one, until
 * it is large enough for its pages to be moved. It never falls, so a bound on one is a bound on
 * both. */
uint64_t kkz_growth_memory(const kkz_allocator *allocator, uint64_t capacity);

/* Room for `extra` bytes after the first `size`, which the caller then adds to; or NULL. */
uint8_t *kkz_buffer_room(buffer *bytes, size_t extra);

void kkz_buffer_append(buffer *bytes, const void *data, size_t size);
void kkz_buffer_prepend(buffer *bytes, const void *data, size_t size);
void kkz_buffer_append_varint(buffer *bytes, uint64_t value);

/* A kkz_write_fn that appends to the buffer `user`. */
int kkz_buffer_write(void *user, const void *data, size_t size);

/* Leaves the buffer empty and usable. */
void kkz_buffer_free(buffer *bytes);

/* Hands the contents to a new owner, and leaves the buffer empty and usable. */
static inline buffer buffer_take(buffer *bytes)
{
    const buffer taken = *bytes;
    *bytes = (buffer){.allocator = taken.allocator};
    return taken;
}

/* A buffer seen as an array. */
#define ITEMS(type, bytes) ((type *)(void *)(bytes).data)
#define ITEM_COUNT(type, bytes) ((bytes).size / sizeof(type))

#endif
