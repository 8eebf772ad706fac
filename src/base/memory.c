/* Large arrays are mapped on huge-page boundaries. The sort and the PSV/NSV step touch them at
 * random, so small pages would miss the TLB at nearly every step, and the decoder would spend as
 * long in page faults as in decoding. */
#include "base/memory.h"

#include "base/bits.h"
#include "platform/pages.h"

#include <stdlib.h>

#define SMALL_PAGE (4 * KIB)

/* Sanitizers see overruns only in memory from malloc. */
#ifdef KKZ_SANITIZED
#define MAPPED_MIN SIZE_MAX
#else
#define MAPPED_MIN (HUGE_PAGE / 2)
#endif

static size_t whole_pages(size_t size)
{
    return (size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

void *kkz_allocate(const kkz_allocator *allocator, size_t size)
{
    size = max_size(size, 1);
    if (allocator)
        return allocator->allocate(allocator->user, size);
    if (size < MAPPED_MIN)
        return malloc(size);
    return size <= SIZE_MAX - 2 * HUGE_PAGE ? kkz_map(whole_pages(size), HUGE_PAGE) : NULL;
}

void *kkz_allocate_zeroed(const kkz_allocator *allocator, size_t size)
{
    void *const memory = kkz_allocate(allocator, size);
    if (memory && (allocator || size < MAPPED_MIN))
        memset(memory, 0, size);
    return memory;
}

void kkz_release(const kkz_allocator *allocator, void *memory, size_t size)
{
    if (!memory)
        return;
    if (allocator)
        allocator->release(allocator->user, memory, max_size(size, 1));
    else if (size >= MAPPED_MIN)
        kkz_unmap(memory, whole_pages(size));
    else
        free(memory);
}

static void *from_heap(void *user, size_t size)
{
    (void)user;
    return malloc(size);
}

static void to_heap(void *user, void *memory, size_t size)
{
    (void)user;
    (void)size;
    free(memory);
}

const kkz_allocator *kkz_heap(void)
{
    static const kkz_allocator heap = {from_heap, to_heap, NULL};
    return &heap;
}

static void *refuse(void *user, size_t size)
{
    (void)user;
    (void)size;
    return NULL;
}

static void leave(void *user, void *memory, size_t size)
{
    (void)user;
    (void)memory;
    (void)size;
}

const kkz_allocator *kkz_borrowed(void)
{
    static const kkz_allocator borrowed = {refuse, leave, NULL};
    return &borrowed;
}

void kkz_touch_pages(uint8_t *memory, size_t size)
{
    for (size_t i = 0; i < size; i += SMALL_PAGE)
        ((volatile uint8_t *)memory)[i] = 0;
}

static bool can_remap(const kkz_allocator *allocator, uint64_t capacity)
{
    return !allocator && capacity >= MAPPED_MIN && kkz_can_remap();
}

/* Moves the pages rather than the bytes, so growing never holds the contents twice. */
static bool remap(buffer *bytes, size_t capacity)
{
    void *const moved =
        can_remap(bytes->allocator, bytes->capacity)
            ? kkz_remap(bytes->data, whole_pages(bytes->capacity), whole_pages(capacity))
            : NULL;
    if (moved) {
        bytes->data = moved;
        bytes->capacity = capacity;
    }
    return moved != NULL;
}

bool kkz_buffer_reserve(buffer *bytes, uint64_t capacity)
{
    if (bytes->data && capacity <= bytes->capacity)
        return !bytes->failed;
    if (bytes->size > 0 && capacity <= PTRDIFF_MAX && remap(bytes, (size_t)capacity))
        return !bytes->failed;
    if (bytes->size == 0) {
        kkz_release(bytes->allocator, bytes->data, bytes->capacity);
        bytes->data = NULL;
        bytes->capacity = 0;
    }
    uint8_t *const data =
        capacity <= PTRDIFF_MAX ? kkz_allocate(bytes->allocator, (size_t)capacity) : NULL;
    if (!data) {
        bytes->failed = true;
        return false;
    }
    if (bytes->data)
        memcpy(data, bytes->data, bytes->size);
    kkz_release(bytes->allocator, bytes->data, bytes->capacity);
    bytes->data = data;
    bytes->capacity = (size_t)capacity;
    return !bytes->failed;
}

void kkz_buffer_shrink(buffer *bytes, size_t capacity)
{
    if (max_size(capacity, MAPPED_MIN) < bytes->capacity)
        remap(bytes, max_size(capacity, MAPPED_MIN));
}

uint64_t kkz_growth_memory(const kkz_allocator *allocator, uint64_t capacity)
{
    return can_remap(allocator, capacity) ? MAPPED_MIN : capacity;
}

bool kkz_buffer_reserve_zeros(buffer *bytes, uint64_t capacity)
{
    if (!kkz_buffer_reserve(bytes, capacity))
        return false;
    memset(bytes->data, 0, (size_t)capacity);
    return true;
}

uint8_t *kkz_buffer_room(buffer *bytes, size_t extra)
{
    if (!bytes->data || extra > bytes->capacity - bytes->size) {
        const uint64_t grown = (uint64_t)bytes->capacity + bytes->capacity / 2 + 64;
        kkz_buffer_reserve(bytes, max_u64((uint64_t)bytes->size + extra, grown));
    }
    return bytes->failed ? NULL : bytes->data + bytes->size;
}

void kkz_buffer_append(buffer *bytes, const void *data, size_t size)
{
    uint8_t *const room = size ? kkz_buffer_room(bytes, size) : NULL;
    if (room) {
        memcpy(room, data, size);
        bytes->size += size;
    }
}

int kkz_buffer_write(void *user, const void *data, size_t size)
{
    kkz_buffer_append(user, data, size);
    return ((const buffer *)user)->failed;
}

void kkz_buffer_prepend(buffer *bytes, const void *data, size_t size)
{
    if (size == 0 || !kkz_buffer_reserve(bytes, (uint64_t)bytes->size + size))
        return;
    memmove(bytes->data + size, bytes->data, bytes->size);
    memcpy(bytes->data, data, size);
    bytes->size += size;
}

void kkz_buffer_append_varint(buffer *bytes, uint64_t value)
{
    uint8_t varint[VARINT_MAX];
    kkz_buffer_append(bytes, varint, (size_t)(put_varint(varint, value) - varint));
}

void kkz_buffer_free(buffer *bytes)
{
    const buffer old = buffer_take(bytes);
    kkz_release(old.allocator, old.data, old.capacity);
}
