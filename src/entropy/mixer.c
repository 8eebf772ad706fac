#include "entropy/mixer.h"

/* e^(-1/256) in 32 fraction bits. */
#define ODDS_STEP UINT64_C(4278222805)

void kkz_mixer_tables(mixer_tables *tables)
{
    const uint64_t unit = UINT64_C(1) << 32;
    uint64_t against = unit;
    for (int32_t odds = 0; odds <= ODDS_LIMIT; odds++, against = against * ODDS_STEP >> 32) {
        const uint32_t one = (uint32_t)((unit << PROBABILITY_BITS) / (unit + against));
        tables->squash[ODDS_LIMIT + odds] = (uint16_t)one;
        tables->squash[ODDS_LIMIT - odds] = (uint16_t)((1 << PROBABILITY_BITS) - one);
    }
    int32_t odds = -ODDS_LIMIT;
    for (uint32_t i = 0; i < STRETCH_SIZE; i++) {
        while (odds < ODDS_LIMIT && tables->squash[ODDS_LIMIT + odds] < i * 16 + 8)
            odds++;
        tables->stretch[i] = (int16_t)odds;
    }
    for (uint32_t seen = 0; seen <= SEEN_MASK; seen++)
        tables->rates[seen] = (uint16_t)((1U << 17) / (2 * seen + 3));
}
