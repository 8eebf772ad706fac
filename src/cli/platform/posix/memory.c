#include "cli/platform/memory.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

#ifdef KKZ_HAVE_MALLOPT
#include <malloc.h>
#endif

/* Each thread's own arena would reserve 64 MiB of address space, which counts against ulimit -v.
 * And memory that stays with the process saves every small file its page faults. */
void tune_allocator(void)
{
#ifdef KKZ_HAVE_MALLOPT
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

void *resize_array(void *array, size_t size, size_t new_size)
{
#ifdef KKZ_HAVE_MREMAP
    array = array
                ? mremap(array, size, new_size, MREMAP_MAYMOVE)
                : mmap(NULL, new_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (array == MAP_FAILED)
        return NULL;
#ifdef KKZ_HAVE_HUGE_PAGES
    madvise(array, new_size, MADV_HUGEPAGE);
#endif
    return array;
#else
    (void)size;
    return realloc(array, new_size);
#endif
}

void free_array(void *array, size_t size)
{
#ifdef KKZ_HAVE_MREMAP
    if (array)
        munmap(array, size);
#else
    (void)size;
    free(array);
#endif
}

void *map_file(int descriptor, size_t size)
{
    void *const mapping = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    return mapping == MAP_FAILED ? NULL : mapping;
}

void unmap_file(void *mapping, size_t size)
{
    if (mapping)
        munmap(mapping, size);
}

uint64_t address_space(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ? UINT64_MAX
                                                                                : limit.rlim_cur;
}
