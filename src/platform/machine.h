/* The CPU and the clock. The default threads and memory limit of kkz.h are here too. */
#ifndef KKZ_PLATFORM_MACHINE_H
#define KKZ_PLATFORM_MACHINE_H

#include "base/bytes.h"

/* Marks the second instance of a hot loop, which may run only if kkz_has_avx2(). */
#if defined(__x86_64__)
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define TARGET_AVX2
#endif

/* False also when the environment has KKZ_CPU=generic, which is how tests reach the other path. */
bool kkz_has_avx2(void);

double kkz_seconds(void);

#endif
