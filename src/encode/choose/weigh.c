#include "encode/choose/weigh.h"

#include "base/checksum.h"

enum {
    SEARCH_CHARGE = 3, /* in the model's units: 0.8% */
    /* At the fastest level a filter must save a third, and so digits must be much of the cost. */
    QUICK_CHARGE = 150,
    QUICK_BY_DIGITS_MIN = BIT * 3 / 8,
    QUICK_DIGITS_MIN = BIT / 10,
    QUICK_DIGITS_MAX = BIT / 3,
    SPREAD_USUAL = 16,     /* from the middle of a forecast to its high end */
    TUNED_MAX = 3 << 15,   /* of a sample */
    TUNING_GAIN_MAX = 32,  /* 9% */
    PLANNED_MIN = 1 << 11, /* a shorter part is as soon searched */
    LAZY_RISKS = 2, /* times the usual gain, that the fast levels risk to spare a second sample */
    REGULAR_RATIO = 2, /* bytes that shrink less are not regular enough to mislead the parser */
    EXCESS_SHARE = 8,  /* of its estimate, by which a part may be larger */
};

bool kkz_may_be_quick(const weigher *w)
{
    const int32_t digits =
        kkz_describe_marked(w->map, w->effort, (filter_setting){0}).of[SHARE_DIGITS];
    return digits >= QUICK_DIGITS_MIN && digits <= QUICK_DIGITS_MAX;
}

static int32_t charge_of(kkz_filter id)
{
    return id == KKZ_FILTER_NONE ? 0
                                 : log_ratio(1000 + kkz_channel_filter(id)->decoding_charge, 1000);
}

static forecast by_look(const weigher *w, candidate way)
{
    if (way.filter == KKZ_FILTER_NONE)
        return (forecast){0, 0, 0};
    const features seen = kkz_describe_marked(w->map, w->effort, way.setting);
    return kkz_forecast(way.filter, false, &seen);
}

static forecast by_sample(weigher *w, candidate way, bool second)
{
    if (way.filter == KKZ_FILTER_NONE)
        return (forecast){0, 0, 0};
    buffer copy = {.allocator = w->meter.space.allocator};
    way.setting.sampled_from = kkz_sample_marked(w->map, way.setting, second, &copy);
    const slice taken = {copy.data, copy.size};
    const uint64_t hash = kkz_hash(taken.bytes, taken.size, way.setting.sampled_from);
    w->meter.space.failed |= copy.failed;
    if (w->plain == 0 || hash != w->hash) {
        memset(w->kinds, 0, sizeof w->kinds);
        w->hash = hash;
        w->plain = least_of(kkz_estimate_sample(&w->meter, taken));
    }
    if (w->kinds[way.filter] != way.setting.kind) {
        features seen = kkz_describe_marked(w->map, w->effort, way.setting);
        kkz_describe_filtered(&w->meter, way.filter, way.setting, taken, w->plain, &seen);
        if (second)
            kkz_describe_trend(&w->firsts[way.filter], &seen);
        else
            w->firsts[way.filter] = seen;
        w->kinds[way.filter] = way.setting.kind;
        w->changes[way.filter] = kkz_forecast(way.filter, true, &seen);
    }
    kkz_buffer_free(&copy);
    return w->changes[way.filter];
}

void kkz_tune(weigher *w, candidate *way)
{
    const channel_filter *const kind = kkz_channel_filter(way->filter);
    if (!kind->tune)
        return;
    buffer copy = {.allocator = w->meter.space.allocator};
    kkz_sample_marked(w->map, way->setting, true, &copy);
    way->setting.detail =
        kind->tune(&w->meter, way->setting, sample_of((slice){copy.data, copy.size}, TUNED_MAX, 1));
    w->kinds[way->filter] = 0;
    w->meter.space.failed |= copy.failed;
    kkz_buffer_free(&copy);
}

typedef enum {
    LOSES,
    SEEMS_TO_LOSE,
    SEEMS_TO_WIN,
    WINS
} verdict;

/* A wide range counts against a filter, where the other way is sure. */
static int32_t risk_of(forecast own)
{
    return own.high - own.middle > SPREAD_USUAL ? (own.high - own.middle - SPREAD_USUAL) / 2 : 0;
}

static verdict compare(forecast own, forecast other, int32_t margin, int32_t risks)
{
    if (own.middle + margin + (other.low == other.high ? risk_of(own) : 0) < other.middle)
        return own.high + margin <= other.low + LOSS_RISKED ? WINS : SEEMS_TO_WIN;
    return own.low + margin + risks * GAIN_RISKED >= other.high ? LOSES : SEEMS_TO_LOSE;
}

static bool is_sure(verdict found)
{
    return found == LOSES || found == WINS;
}

bool kkz_beats(weigher *w, candidate *offered, candidate rival, int32_t margin)
{
    forecast other = by_look(w, rival);
    margin += charge_of(offered->filter) - charge_of(rival.filter);
    if (!w->effort->all_filters && kkz_channel_filter(offered->filter)->quick) {
        offered->setting.rough = true;
        return kkz_describe_marked(w->map, w->effort, offered->setting).of[SHARE_BY_DIGITS] >
                   QUICK_BY_DIGITS_MIN &&
               by_sample(w, *offered, false).middle + margin < -QUICK_CHARGE;
    }
    verdict found = compare(by_look(w, *offered), other, margin, 1);
    if (found == SEEMS_TO_LOSE && kkz_channel_filter(offered->filter)->tune) {
        const forecast untuned = by_sample(w, *offered, false);
        found = untuned.middle + margin - TUNING_GAIN_MAX > by_sample(w, rival, false).middle
                    ? LOSES
                    : found;
    }
    if (found != LOSES)
        kkz_tune(w, offered);
    for (int32_t round = 0; round < 2 && !is_sure(found); round++) {
        const forecast own = by_sample(w, *offered, round > 0);
        if (round > 0 || !is_sure(compare(own, other, margin, 1)))
            other = by_sample(w, rival, round > 0);
        found = compare(own, other, margin, w->effort->arrivals ? 1 : LAZY_RISKS);
    }
    return found >= SEEMS_TO_WIN;
}

part_plan kkz_plan_part(estimator *meter, const level *effort, slice bytes)
{
    if (bytes.size < PLANNED_MIN)
        return (part_plan){true, true, 0};
    uint64_t bits;
    features seen = kkz_describe_part(meter, effort, bytes, &bits);
    forecast change = kkz_forecast(KKZ_FILTER_NONE, false, &seen);
    if (change.low < -GAIN_RISKED && change.middle >= -GAIN_RISKED) {
        kkz_describe_search(meter, bytes, &seen);
        change = kkz_forecast(KKZ_FILTER_NONE, true, &seen);
        change.middle += seen.of[LOG_CHANGE] == 0 ? SEARCH_CHARGE : 0; /* the sample showed none */
    }
    return (part_plan){true, change.middle < -SEARCH_CHARGE, (size_t)(bits / 8)};
}

bool kkz_is_well_above_estimate(estimator *meter, slice bytes, size_t coded_size)
{
    if (coded_size <= KIB || coded_size > bytes.size / REGULAR_RATIO)
        return false;
    const slice taken = sample_of(bytes, part_sample_size(bytes.size), 1);
    const uint64_t expected =
        (uint64_t)least_of(kkz_estimate_sample(meter, taken)) * bytes.size / taken.size;
    return coded_size > expected + expected / EXCESS_SHARE + KIB;
}
