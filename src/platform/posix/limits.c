#include "platform/machine.h"

#include "kkz.h"
#include "platform/posix/cgroup.h"

#include <sched.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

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
