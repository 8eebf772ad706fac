#include "platform/pages.h"

#include <stdlib.h>

#ifdef KKZ_HAVE_ANONYMOUS_MAPS
#include <sys/mman.h>

void *kkz_map(size_t size, size_t alignment)
{
    uint8_t *const start =
        mmap(NULL, size + alignment, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    const size_t lead = (size_t)(-(uintptr_t)start % alignment);
    if (lead)
        munmap(start, lead);
    munmap(start + lead + size, alignment - lead);
    kkz_advise_huge_pages(start + lead, size);
    return start + lead;
}

void kkz_unmap(void *memory, size_t size)
{
    munmap(memory, size);
}
#else
/* The alignment serves only huge pages. */
void *kkz_map(size_t size, size_t alignment)
{
    (void)alignment;
    return calloc(size, 1);
}

void kkz_unmap(void *memory, size_t size)
{
    (void)size;
    free(memory);
}
#endif

#ifdef KKZ_HAVE_MREMAP
bool kkz_can_remap(void)
{
    return true;
}

void *kkz_remap(void *memory, size_t size, size_t new_size)
{
    void *const moved = mremap(memory, size, new_size, MREMAP_MAYMOVE);
    return moved == MAP_FAILED ? NULL : moved;
}
#else
bool kkz_can_remap(void)
{
    return false;
}

void *kkz_remap(void *memory, size_t size, size_t new_size)
{
    (void)memory;
    (void)size;
    (void)new_size;
    return NULL;
}
#endif

void kkz_advise_huge_pages(void *memory, size_t size)
{
#ifdef KKZ_HAVE_HUGE_PAGES
    madvise(memory, size, MADV_HUGEPAGE);
#else
    (void)memory;
    (void)size;
#endif
}
