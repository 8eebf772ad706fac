/* The format's checksums, all from XXH3. This is the only user of libxxhash. */
#ifndef KKZ_BASE_CHECKSUM_H
#define KKZ_BASE_CHECKSUM_H

#include "base/bytes.h"

uint64_t kkz_hash(const uint8_t *bytes, size_t size, uint64_t seed);

static inline uint32_t short_check(const uint8_t *bytes, size_t size)
{
    return (uint32_t)kkz_hash(bytes, size, 0);
}

/* The same hash of bytes that come in portions. */
typedef struct hasher hasher;

/* NULL if memory ran out. */
hasher *kkz_hasher_create(void);
void kkz_hasher_destroy(hasher *state);
void kkz_hasher_start(hasher *state, uint64_t seed);
void kkz_hasher_add(hasher *state, const uint8_t *bytes, size_t size);
uint64_t kkz_hasher_result(const hasher *state);

#endif
