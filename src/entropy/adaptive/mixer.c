#include "entropy/adaptive/mixer.h"

/* e^(-1/128) in 32 fraction bits. */
#define ODDS_STEP UINT64_C(4261543595)

void kkz_mixer_init(mixer *fresh)
{
    const uint64_t unit = UINT64_C(1) << 32;
    uint64_t against = unit;
    for (int32_t odds = 0; odds <= ODDS_LIMIT; odds++, against = against * ODDS_STEP >> 32) {
        const uint32_t one = (uint32_t)((unit << PROBABILITY_BITS) / (unit + against));
        fresh->squash[ODDS_LIMIT + odds] = (uint16_t)one;
        fresh->squash[ODDS_LIMIT - odds] = (uint16_t)((1 << PROBABILITY_BITS) - one);
    }
}
