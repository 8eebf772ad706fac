/* What the machine offers, and the library's only calls beyond POSIX. Each has a probe in
 * package/probes.cmake, and a plain fallback. */
#ifndef KKZ_BASE_SYSTEM_H
#define KKZ_BASE_SYSTEM_H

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

/* `size` zero bytes on a boundary of `alignment`, a multiple of it and of the page size; or NULL.
 * They are on huge pages where the system has them. */
void *kkz_map(size_t size, size_t alignment);
void kkz_unmap(void *memory, size_t size);
void kkz_advise_huge_pages(void *memory, size_t size);

/* Whether kkz_remap can succeed here. It resizes a mapping without copying, or returns NULL. */
bool kkz_can_remap(void);
void *kkz_remap(void *memory, size_t size, size_t new_size);

/* Sets disk space aside where the system can. Returns 0 or an errno. */
int kkz_reserve_disk(int file, uint64_t size);

/* Where `wanted` first occurs in `bytes`, or NULL; in linear time. */
const uint8_t *kkz_find(const uint8_t *bytes, size_t size, const uint8_t *wanted, size_t length);

#endif
