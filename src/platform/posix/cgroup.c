#include "platform/posix/cgroup.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

uint64_t kkz_read_field(const char *folder, const char *name, uint32_t index)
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
        kkz_read_field(folder, version2 ? "memory.max" : "memory.limit_in_bytes", 0);
    const uint64_t quota = kkz_read_field(folder, version2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
    const uint64_t throttled = version2 ? kkz_read_field(folder, "memory.high", 0) : 0;
    if (memory)
        limits->memory = min_u64(limits->memory, memory);
    if (throttled)
        limits->memory = min_u64(limits->memory, throttled);
    if (quota) {
        const uint64_t period = version2 ? kkz_read_field(folder, "cpu.max", 1)
                                         : kkz_read_field(folder, "cpu.cfs_period_us", 0);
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
