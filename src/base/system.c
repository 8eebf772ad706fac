#include "base/system.h"

#include "base/cgroup.h"
#include "kkz.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

bool kkz_has_avx2(void)
{
#if defined(__x86_64__)
    const char *const forced = getenv("KKZ_CPU");
    return !(forced && strcmp(forced, "generic") == 0) && __builtin_cpu_supports("avx2") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

double kkz_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static cgroup_limits own_limits(void)
{
#ifdef KKZ_HAVE_CGROUPS
    return kkz_cgroup_limits("/proc/self/cgroup", "/sys/fs/cgroup");
#else
    return (cgroup_limits){UINT64_MAX, UINT64_MAX};
#endif
}

/* What an rlimit leaves, given the field of /proc/self/statm that counts against it. Where there is
 * no such file, nothing is counted as used. */
static uint64_t rlimit_room(const struct rlimit *limit, uint32_t statm_field)
{
    if (limit->rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    const uint64_t used =
        kkz_read_field("/proc/self", "statm", statm_field) * (uint64_t)sysconf(_SC_PAGESIZE);
    return (uint64_t)limit->rlim_cur > used ? (uint64_t)limit->rlim_cur - used : 1;
}

uint64_t kkz_default_memory_limit(void)
{
    uint64_t memory = min_u64(own_limits().memory, PTRDIFF_MAX);
#ifdef KKZ_HAVE_SYSCONF_SIZES
    const long pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0)
        memory = min_u64(memory, (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE));
#endif
    memory -= memory / 8; /* for the kernel, the page cache and the rest of a pipeline */
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        memory = min_u64(memory, rlimit_room(&limit, 0));
    if (getrlimit(RLIMIT_DATA, &limit) == 0)
        memory = min_u64(memory, rlimit_room(&limit, 5));
    return memory;
}

uint32_t kkz_default_threads(void)
{
    long cores = 1;
#ifdef KKZ_HAVE_SYSCONF_SIZES
    cores = sysconf(_SC_NPROCESSORS_ONLN);
#endif
#ifdef KKZ_HAVE_AFFINITY
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = CPU_COUNT(&allowed);
#endif
    return (uint32_t)min_u64(min_u64(cores > 0 ? (uint64_t)cores : 1, own_limits().cores),
                             KKZ_THREADS_MAX);
}

#ifdef KKZ_HAVE_ANONYMOUS_MAPS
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

int kkz_reserve_disk(int file, uint64_t size)
{
#ifdef KKZ_HAVE_FALLOCATE
    return size ? posix_fallocate(file, 0, (off_t)size) : 0;
#else
    (void)file;
    (void)size;
    return 0;
#endif
}

/* The fallback is Karp and Rabin's. */
const uint8_t *kkz_find(const uint8_t *bytes, size_t size, const uint8_t *wanted, size_t length)
{
#ifdef KKZ_HAVE_MEMMEM
    return memmem(bytes, size, wanted, length);
#else
    uint64_t target = 0;
    uint64_t hash = 0;
    uint64_t oldest = 1;
    for (size_t i = 0; i < length; i++, oldest *= HASH_MULTIPLIER)
        target = target * HASH_MULTIPLIER + wanted[i];
    for (size_t i = 0; i < size; i++) {
        hash = hash * HASH_MULTIPLIER + bytes[i] - (i >= length ? oldest * bytes[i - length] : 0);
        if (i + 1 >= length && hash == target &&
            memcmp(bytes + i + 1 - length, wanted, length) == 0)
            return bytes + i + 1 - length;
    }
    return NULL;
#endif
}

void kkz_advise_huge_pages(void *memory, size_t size)
{
#ifdef KKZ_HAVE_HUGE_PAGES
    madvise(memory, size, MADV_HUGEPAGE);
#else
    (void)memory;
    (void)size;
#endif
}
