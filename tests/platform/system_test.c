#include "platform/posix/cgroup.h"
#include "platform/strings.h"
#include "support/checks.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void put(const char *path, const char *text)
{
    FILE *const file = fopen(path, "w");
    cr_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

Test(machine, takes_the_tightest_limit_of_a_cgroup_and_its_ancestors)
{
    char folder[] = "/tmp/kkz-cgroup-XXXXXX";
    cr_assert(mkdtemp(folder) && chdir(folder) == 0);
    cr_assert(!mkdir("a", 0700) && !mkdir("a/b", 0700) && !mkdir("a/c", 0700) &&
              !mkdir("memory", 0700) && !mkdir("cpu,cpuacct", 0700));
    put("v2", "0::/a/b\n");
    put("a/memory.max", "1000\n");
    put("a/cpu.max", "max 100000\n");
    put("a/b/memory.max", "max\n");
    put("a/b/cpu.max", "150000 100000\n");
    put("a/b/memory.high", "max\n");
    put("high", "0::/a/c\n");
    put("a/c/memory.high", "700\n");
    put("v1", "3:memory:/gone\n2:cpu,cpuacct:/\n1:pids:/a\n");
    put("memory/memory.limit_in_bytes", "2000\n");
    put("cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
    put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    const cgroup_limits second = kkz_cgroup_limits("v2", ".");
    const cgroup_limits first = kkz_cgroup_limits("v1", ".");
    const cgroup_limits throttled = kkz_cgroup_limits("high", ".");
    const cgroup_limits none = kkz_cgroup_limits("missing", ".");
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    cr_assert(second.memory == 1000 && second.cores == 2);
    cr_assert_eq(throttled.memory, 700);
    cr_assert(first.memory == 2000 && first.cores == 3);
    cr_assert(none.memory == UINT64_MAX && none.cores == UINT64_MAX);
}

Test(machine, finds_a_string_wherever_it_occurs)
{
    const uint8_t *const text = (const uint8_t *)"abaababaabaab";
    cr_assert(kkz_find(text, 13, text, 13) == text &&
              kkz_find(text + 9, 4, text + 9, 4) == text + 9 &&
              kkz_find(text + 1, 12, text, 5) > text);
    cr_assert(!kkz_find(text, 12, text + 6, 7) && !kkz_find(text, 3, text, 4));
}
