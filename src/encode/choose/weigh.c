#include "encode/choose/weigh.h"

#include "base/checksum.h"

enum {
    SEARCH_CHARGE = 3,     /* in the model's units: 0.8% */
    SEARCH_GAIN_SURE = 32, /* 8%; a smaller one that a look foretells may be none at all */
    /* At the fastest level a filter must save a third, and so digits must be much of the cost. */
    QUICK_CHARGE = 150,
    QUICK_BY_DIGITS_MIN = BIT * 3 / 8,
    QUICK_DIGITS_MIN = BIT / 10,
    QUICK_DIGITS_MAX = BIT / 3,
    /* One part in this many: the cheapest path gains more on columns than on other streams. */
    COLUMNS_GAIN = 48,
    TUNED_MAX = 3 << 15,   /* of a sample */
    PLANNED_MIN = 1 << 11, /* a shorter part is as soon searched */
    REGULAR_RATIO = 2,     /* bytes that shrink less are not regular enough to mislead the parser */
    /* What comes to next to nothing is beyond an estimate, and is soon parsed again. */
    TINY_RATIO = 128,
    TINY_MAX = 100,   /* unless it is no more than this */
    EXCESS_SHARE = 8, /* of its estimate, by which a part may be larger */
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
    return kkz_forecast(way.filter, BY_LOOK, &seen);
}

static forecast by_sample(weigher *w, candidate way, evidence by)
{
    if (way.filter == KKZ_FILTER_NONE)
        return (forecast){0, 0, 0};
    buffer copy = {.allocator = w->meter.space.allocator};
    way.setting.sampled_from = kkz_sample_marked(w->map, way.setting, by, &copy);
    const slice taken = {copy.data, copy.size};
    const uint64_t hash = kkz_hash(taken.bytes, taken.size, way.setting.sampled_from);
    w->meter.space.failed |= copy.failed;
    if (w->plain.literals == 0 || hash != w->hash) {
        memset(w->kinds, 0, sizeof w->kinds);
        w->hash = hash;
        w->plain = kkz_estimate_sample(&w->meter, taken);
    }
    features *const seen = &w->lasts[way.filter];
    if (w->kinds[way.filter] != way.setting.kind) {
        *seen = kkz_describe_marked(w->map, w->effort, way.setting);
        kkz_describe_filtered(&w->meter, way, taken, w->plain, seen);
        if (by > BY_SMALL_SAMPLE)
            kkz_describe_trend(&w->firsts[way.filter], seen);
        else
            w->firsts[way.filter] = *seen;
        w->kinds[way.filter] = way.setting.kind;
    }
    kkz_buffer_free(&copy);
    return kkz_forecast(way.filter, by, seen);
}

/* The estimate of a large sample. It needs no model to be set against another filter's. */
static size_t filtered_size(weigher *w, candidate way)
{
    buffer copy = {.allocator = w->meter.space.allocator};
    way.setting.sampled_from = kkz_sample_marked(w->map, way.setting, BY_LARGE_SAMPLE, &copy);
    const size_t size =
        kkz_try_filter(&w->meter, way.filter, way.setting, (slice){copy.data, copy.size});
    w->meter.space.failed |= copy.failed;
    kkz_buffer_free(&copy);
    return way.filter == KKZ_FILTER_COLUMNS && w->effort->arrivals ? size - size / COLUMNS_GAIN
                                                                   : size;
}

void kkz_tune(weigher *w, candidate *way)
{
    const channel_filter *const kind = kkz_channel_filter(way->filter);
    if (!kind->tune)
        return;
    buffer copy = {.allocator = w->meter.space.allocator};
    kkz_sample_marked(w->map, way->setting, BY_MIDDLING_SAMPLE, &copy);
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

static verdict compare(forecast own, forecast other, int32_t margin)
{
    if (own.middle + margin < other.middle)
        return own.high + margin <= other.low + LOSS_RISKED ? WINS : SEEMS_TO_WIN;
    return own.low + margin + GAIN_RISKED >= other.high ? LOSES : SEEMS_TO_LOSE;
}

static bool is_sure(verdict found)
{
    return found == LOSES || found == WINS;
}

/* Roughly what is lost on average by going by these forecasts. Losing to no filter at all counts
 * for more. */
static int32_t stake_of(forecast own, forecast other, int32_t margin)
{
    const int32_t lead = other.middle - own.middle - margin;
    if (lead <= 0)
        return (own.middle - own.low + other.high - other.middle + lead) / 4;
    const int32_t doubt = own.high - own.middle + other.middle - other.low - lead;
    return other.low == other.high ? doubt / 3 : doubt / 4;
}

/* More of a table of numbers tells no more about it. */
static bool is_worth_sampling(const weigher *w, kkz_filter id, evidence by, int32_t stake)
{
    /* For the lazy levels and the others, in the model's units: 1.6% to 6.7%. */
    static const int32_t stakes_min[EVIDENCES][2] = {[BY_SMALL_SAMPLE] = {12, INT32_MIN},
                                                     [BY_MIDDLING_SAMPLE] = {12, 6},
                                                     [BY_LARGE_SAMPLE] = {24, 10}};
    const size_t size = kkz_marked_size(w->map);
    return stake >= stakes_min[by][w->effort->arrivals > 0] &&
           (by == BY_SMALL_SAMPLE || weighed_size(size, by) > weighed_size(size, by - 1)) &&
           (by < BY_LARGE_SAMPLE || !kkz_channel_filter(id)->sampled);
}

bool kkz_beats(weigher *w, candidate *offered, candidate rival, int32_t margin)
{
    margin += charge_of(offered->filter) - charge_of(rival.filter);
    if (!w->effort->all_filters && kkz_channel_filter(offered->filter)->quick) {
        offered->setting.rough = true;
        return kkz_describe_marked(w->map, w->effort, offered->setting).of[SHARE_BY_DIGITS] >
                   QUICK_BY_DIGITS_MIN &&
               by_sample(w, *offered, BY_SMALL_SAMPLE).middle + margin < -QUICK_CHARGE;
    }
    const size_t size = kkz_marked_size(w->map);
    const bool known = rival.filter != KKZ_FILTER_NONE && rival.filter == w->winner.filter &&
                       rival.filter != offered->filter && size == w->winner.size;
    forecast own = by_look(w, *offered);
    forecast other = known ? w->winner.change : by_look(w, rival);
    verdict found = compare(own, other, margin);
    evidence by = BY_LOOK;
    if (found != LOSES)
        kkz_tune(w, offered);
    while (by < BY_LARGE_SAMPLE && !is_sure(found) &&
           is_worth_sampling(w, offered->filter, by + 1, stake_of(own, other, margin))) {
        if (++by == BY_LARGE_SAMPLE && rival.filter != KKZ_FILTER_NONE)
            return log_ratio(filtered_size(w, *offered), filtered_size(w, rival)) + margin < 0;
        own = by_sample(w, *offered, by);
        if (!(known && by <= w->winner.by) &&
            (by > BY_SMALL_SAMPLE || !is_sure(compare(own, other, margin))))
            other = by_sample(w, rival, by);
        found = compare(own, other, margin);
    }
    own.high = own.high > 0 && own.middle <= 0 ? 0 : own.high; /* once taken, it is held to gain */
    if (found >= SEEMS_TO_WIN)
        w->winner = (standing){offered->filter, size, by, own};
    return found >= SEEMS_TO_WIN;
}

part_plan kkz_plan_part(estimator *meter, const level *effort, slice bytes)
{
    if (bytes.size < PLANNED_MIN)
        return (part_plan){true, true, 0};
    uint64_t bits;
    features seen = kkz_describe_part(meter, effort, bytes, &bits);
    forecast change = kkz_forecast(KKZ_FILTER_NONE, BY_LOOK, &seen);
    if (change.low < -GAIN_RISKED && change.middle >= -SEARCH_GAIN_SURE) {
        kkz_describe_search(meter, bytes, &seen);
        change = kkz_forecast(KKZ_FILTER_NONE, BY_SMALL_SAMPLE, &seen);
        change.middle += seen.of[LOG_CHANGE] == 0 ? SEARCH_CHARGE : 0; /* the sample showed none */
    }
    return (part_plan){true, change.middle < -SEARCH_CHARGE, (size_t)(bits / 8)};
}

bool kkz_is_well_above_estimate(estimator *meter, slice bytes, size_t coded_size)
{
    if (coded_size <= KIB)
        return coded_size > TINY_MAX && coded_size < bytes.size / TINY_RATIO;
    if (coded_size > bytes.size / REGULAR_RATIO)
        return false;
    const slice taken = sample_of(bytes, part_sample_size(bytes.size), 1);
    const uint64_t expected =
        (uint64_t)least_of(kkz_estimate_sample(meter, taken)) * bytes.size / taken.size;
    return coded_size > expected + expected / EXCESS_SHARE + KIB;
}
