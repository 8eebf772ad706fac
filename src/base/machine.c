#include "base/machine.h"

#include "kkz.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#define MEMBERSHIP "/proc/self/cgroup"
#define CGROUP_ROOT "/sys/fs/cgroup"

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

/* Field `index` of the first line of `folder`/`name`; 0 if it is missing, "max" or negative. */
static uint64_t read_field(const char *folder, const char *name, uint32_t index)
{
    char text[PATH_MAX];
    if (snprintf(text, sizeof text, "%s/%s", folder, name) >= (int)sizeof text)
        return 0;
    FILE *const file = fopen(text, "re");
    if (!file)
        return 0;
    const char *field = fgets(text, sizeof text, file);
    fclose(file);
    for (; field && index > 0; index--) {
        field = strchr(field, ' ');
        field = field ? field + 1 : NULL;
    }
    return field && *field != '-' ? strtoull(field, NULL, 10) : 0;
}

static void apply_group(cgroup_limits *limits, const char *folder, bool version2)
{
    const uint64_t memory =
        read_field(folder, version2 ? "memory.max" : "memory.limit_in_bytes", 0);
    const uint64_t quota = read_field(folder, version2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
    if (memory)
        limits->memory = min_u64(limits->memory, memory);
    if (quota) {
        const uint64_t period = version2 ? read_field(folder, "cpu.max", 1)
                                         : read_field(folder, "cpu.cfs_period_us", 0);
        if (period)
            limits->cores = min_u64(limits->cores, (quota - 1) / period + 1);
    }
}

/* `line` is "number:controllers:path"; version 2 has no controllers. */
static void apply_line(cgroup_limits *limits, char *line, const char *root)
{
    char *const controllers = strchr(line, ':');
    char *const path = controllers ? strchr(controllers + 1, ':') : NULL;
    if (!path)
        return;
    *path = '\0';
    const bool version2 = path == controllers + 1;
    if (!version2 && !strstr(controllers, "memory") && !strstr(controllers, "cpu"))
        return;
    for (char *end = path + 1 + strcspn(path + 1, "\n"); end; end = strrchr(path + 1, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        if (snprintf(folder, sizeof folder, "%s/%s%s", root, controllers + 1, path + 1) <
            (int)sizeof folder)
            apply_group(limits, folder, version2);
    }
}

cgroup_limits kkz_cgroup_limits(const char *membership, const char *root)
{
    cgroup_limits limits = {UINT64_MAX, UINT64_MAX};
    FILE *const file = fopen(membership, "re");
    if (!file)
        return limits;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file))
        apply_line(&limits, line, root);
    fclose(file);
    return limits;
}

/* What an rlimit leaves, given the field of /proc/self/statm that counts against it. */
static uint64_t rlimit_room(const struct rlimit *limit, uint32_t statm_field)
{
    if (limit->rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    const uint64_t used =
        read_field("/proc/self", "statm", statm_field) * (uint64_t)sysconf(_SC_PAGESIZE);
    return limit->rlim_cur > used ? limit->rlim_cur - used : 1;
}

uint64_t kkz_default_memory_limit(void)
{
    uint64_t memory = min_u64(kkz_cgroup_limits(MEMBERSHIP, CGROUP_ROOT).memory, PTRDIFF_MAX);
    const long pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0)
        memory = min_u64(memory, (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE));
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
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = CPU_COUNT(&allowed);
#endif
    const uint64_t quota = kkz_cgroup_limits(MEMBERSHIP, CGROUP_ROOT).cores;
    return (uint32_t)min_u64(min_u64(cores > 0 ? (uint64_t)cores : 1, quota), KKZ_THREADS_MAX);
}
