#include "base/checksum.h"

#include <xxhash.h>

/* These choose AVX2 at run time. Debian's libxxhash.so has them and its libxxhash.a does not, and
 * libkkz.a may be linked with either. So they are weak, and NULL where they are missing. */
#if defined(KKZ_HAVE_XXH_DISPATCH) && defined(__ELF__)
#define XXH_DISPATCH_DISABLE_REPLACE
#include <xxh_x86dispatch.h>
#pragma weak XXH3_64bits_withSeed_dispatch
#pragma weak XXH3_64bits_update_dispatch
#define FASTEST(function) (function##_dispatch ? function##_dispatch : (function))
#else
#define FASTEST(function) function
#endif

/* In the fuzzers' build every checksum is 0, so that mutations reach the inside of an archive. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define KEPT_BITS 0
#else
#define KEPT_BITS UINT64_MAX
#endif

uint64_t kkz_hash(const uint8_t *bytes, size_t size, uint64_t seed)
{
    return FASTEST(XXH3_64bits_withSeed)(bytes, size, seed) & KEPT_BITS;
}

/* A new state's seed is undefined in some releases of libxxhash until a plain reset. */
hasher *kkz_hasher_create(void)
{
    XXH3_state_t *const state = XXH3_createState();
    if (state)
        XXH3_64bits_reset(state);
    return (hasher *)state;
}

void kkz_hasher_destroy(hasher *state)
{
    XXH3_freeState((XXH3_state_t *)state);
}

void kkz_hasher_start(hasher *state, uint64_t seed)
{
    XXH3_64bits_reset_withSeed((XXH3_state_t *)state, seed);
}

void kkz_hasher_add(hasher *state, const uint8_t *bytes, size_t size)
{
    FASTEST(XXH3_64bits_update)((XXH3_state_t *)state, bytes, size);
}

uint64_t kkz_hasher_result(const hasher *state)
{
    return XXH3_64bits_digest((const XXH3_state_t *)state) & KEPT_BITS;
}
