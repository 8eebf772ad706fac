/* What the machine offers: instruction sets, a clock, and the limits of control groups. */
#ifndef KKZ_BASE_MACHINE_H
#define KKZ_BASE_MACHINE_H

#include "base/bytes.h"

/* Marks the second instance of a hot loop, which may run only if kkz_has_avx2(). */
#if defined(__x86_64__)
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#else
#define TARGET_AVX2
#endif

/* False also when the environment has KKZ_CPU=generic, which is how tests reach the other path. */
bool kkz_has_avx2(void);

double kkz_seconds(void);

/* UINT64_MAX where there is no limit. */
typedef struct {
    uint64_t memory;
    uint64_t cores;
} cgroup_limits;

/* The tightest limits on the groups listed in the file `membership` and on their ancestors, in a
 * version 1 or version 2 tree mounted at `root`. */
cgroup_limits kkz_cgroup_limits(const char *membership, const char *root);

#endif
