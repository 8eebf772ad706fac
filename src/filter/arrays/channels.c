/* Channels show in one of two ways. An element is nearer to the last of its own channel than to the
 * one before it; or, where a few channels are much alike, the steps to one of them are the longer.
 */
#include "filter/arrays/rows.h"

enum {
    SPOTS = 24,
    COMPARED = SPOTS * SPOT_RECORDS,
    SEEN = ARRAY_FIELDS_MAX + SPOT_RECORDS,
    FEW = 4,
    /* For each element. No single one counts for more than the last. */
    FEW_GAIN_MIN = BIT / 4,
    MANY_GAIN_MIN = BIT,
    GAIN_MAX = 5,      /* bits */
    LEAD_PERCENT = 24, /* by which the longer steps to a channel must outnumber the shorter */
};

typedef struct {
    int32_t gains[ARRAY_FIELDS_MAX + 1]; /* in bits, by each lag over that of 1 */
    int32_t leads[FEW + 1][FEW];
} channel_signs;

static void add_spot(const array_field *f, size_t start, channel_signs *signs)
{
    uint64_t ordinals[SEEN];
    int32_t steps[SPOT_RECORDS];
    const uint64_t *const own = ordinals + ARRAY_FIELDS_MAX;
    kkz_load_ordinals(f, start, SEEN, ordinals);
    for (size_t lag = 1; lag <= ARRAY_FIELDS_MAX; lag++) {
        for (size_t i = 0; i < SPOT_RECORDS >> (lag > 4 * (size_t)FEW); i++) {
            const int32_t step = (int32_t)bit_length(magnitude_of(own[i] - (own - lag)[i]));
            steps[i] = lag == 1 ? step : steps[i];
            const int32_t gain = steps[i] - step;
            signs->gains[lag] += (gain > GAIN_MAX    ? GAIN_MAX
                                  : gain < -GAIN_MAX ? -GAIN_MAX
                                                     : gain) *
                                 (1 + (lag > 4 * (size_t)FEW));
        }
    }
    for (size_t channels = 2; channels <= FEW; channels++)
        for (size_t i = 1; i < SPOT_RECORDS; i++)
            signs->leads[channels][(start + i) % channels] +=
                (steps[i] > steps[i - 1]) - (steps[i] < steps[i - 1]);
}

size_t kkz_count_channels(const array_field *f)
{
    channel_signs signs = {0};
    size_t best = 1;
    if (f->records < 8 * (size_t)SEEN)
        return 1;
    for (size_t spot = 0; spot < SPOTS; spot++)
        add_spot(f, spot_start(f->records, SPOTS, SEEN, spot), &signs);
    for (size_t lag = 2; lag <= ARRAY_FIELDS_MAX; lag++)
        if ((signs.gains[lag] - signs.gains[best]) * BIT / COMPARED >
            (lag <= FEW ? FEW_GAIN_MIN : MANY_GAIN_MIN))
            best = lag;
    for (size_t channels = 2; channels <= FEW && best == 1; channels++)
        for (size_t i = 0; i < channels; i++)
            if (magnitude_of((uint64_t)signs.leads[channels][i]) * channels * 100 >
                (size_t)COMPARED * LEAD_PERCENT)
                best = channels;
    return best;
}
