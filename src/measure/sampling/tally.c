#include "measure/sampling/tally.h"

#include <math.h>

/* Standard errors in half the interval: a little over 1.96, as the sums are skewed. */
#define SPREAD 2.05
/* A round aims at this share of the variance that is asked for, so that one is mostly enough. */
#define AIM 0.7
/* Phrases so rare that no window has one may still come to this many windows' worth. */
#define UNSEEN 3.0
#define HOPELESS 4.0 /* times the half-width that is asked for, with every window counted */
/* The longest windows are counted if the doubt about the others passes this share of the interval
 * that is asked for; but not if it is so many times z that they cannot help either. */
#define DOUBT_MIN 0.25
#define DOUBT_MAX 16.0

enum {
    WINDOWS_MIN = 24, /* of a tier, to tell its variance */
};

typedef struct {
    double sum;
    double variance;
    double worth_max; /* of one phrase */
    size_t count;
} tier_sum;

uint32_t kkz_count_starts(const uint32_t *lengths, size_t from, size_t size)
{
    uint32_t count = 0;
    for (size_t at = 0, start = 0; at < size; at++) {
        if (at > start && lengths[at] > at - start)
            continue;
        start = lengths[at] > 0 ? at : at + 1;
        count += at >= from;
    }
    return count;
}

typedef struct {
    uint32_t least;
    uint32_t most;
} count_range;

/* The counts of all the parses that the true one may be. Its first phrase in the window begins no
 * later than the second of the window's own parse, as a phrase that begins earlier ends no later.
 */
static count_range possible_counts(const uint32_t *lengths, size_t from, size_t size)
{
    /* For each place: the end of the phrase that begins there, and then the count of that parse. */
    uint16_t counts[WINDOW_MAX + 1] = {0};
    for (size_t start = 0, at = 0; start < size; start++) {
        for (at = max_size(at, start + 1);
             lengths[start] > 0 && at < size && lengths[at] > at - start;)
            at++;
        counts[start] = (uint16_t)at;
    }
    const size_t second = counts[0];
    for (size_t start = size; start-- > 0;)
        counts[start] = (uint16_t)((start >= from) + counts[counts[start]]);
    count_range range = {UINT32_MAX, 0};
    for (size_t start = 0; start <= second; start++)
        range =
            (count_range){min_u32(range.least, counts[start]), max_u32(range.most, counts[start])};
    return range;
}

/* A window that has occurred before as a whole holds at most one start, which is as likely to be in
 * its lead-in as in its cell. */
static void note_doubt(tally *t, size_t tier, const window *w, const uint32_t *lengths)
{
    const size_t lead = cell_size_of(tier);
    const size_t size = lead + w->size;
    const uint32_t own = kkz_count_starts(lengths, lead, size);
    const count_range range = possible_counts(lengths, lead, size);
    const double share = kkz_count_starts(lengths, 1, size) == 0 ? 0.5 : 1;
    t->maybe_more[tier] += share * (range.most - own) / w->weight;
    t->maybe_fewer[tier] += (double)(own - range.least) / w->weight;
}

void kkz_count_window(tally *t, size_t tier, window *w, const uint32_t *lengths)
{
    const size_t lead = cell_size_of(tier);
    const size_t size = lead + w->size;
    w->phrases = (int32_t)kkz_count_starts(lengths, lead, size);
    for (size_t first = lead, each = tier ? cell_size_of(tier - 1) : 0; each && first < size;
         first += each)
        w->phrases -= (int32_t)kkz_count_starts(lengths + first - each, each,
                                                each + min_size(each, size - first));
    if (tier + 1 >= USUAL_TIERS)
        note_doubt(t, tier, w, lengths);
}

/* The phrases of the text that one in a window of weight 1 stands for. */
static double worth_in(const sampler *s, const tally *t, size_t tier)
{
    return (double)s->tiers[tier].stratum * RANKS / (double)cell_size_of(tier) /
           max_u32(t->ranks[tier], 1);
}

/* Each window is from a stratum of its own, so the variance is told by how neighbours differ. */
static tier_sum sum_tier(const sampler *s, const tally *t, size_t tier)
{
    tier_sum result = {0};
    double last = 0;
    for (size_t i = 0; i < ITEM_COUNT(window, s->tiers[tier].windows); i++) {
        const window w = ITEMS(window, s->tiers[tier].windows)[i];
        if (w.rank >= t->ranks[tier])
            continue;
        const double worth = worth_in(s, t, tier) / w.weight;
        const double own = worth * w.phrases;
        result.sum += own;
        result.variance += (own - last) * (own - last) / 2;
        result.worth_max = fmax(result.worth_max, worth);
        result.count++;
        last = own;
    }
    result.variance += last * last / 2;
    return result;
}

static double sum_tiers(const sampler *s, const tally *t, tier_sum sums[TIERS])
{
    double z = (double)t->head;
    for (size_t tier = 0; tier < TIERS; tier++)
        z += (sums[tier] = sum_tier(s, t, tier)).sum;
    return fmax(z, (double)t->head);
}

/* The most that a rank has. */
static size_t rank_windows(const sampler *s, size_t tier)
{
    return (ITEM_COUNT(window, s->tiers[tier].windows) + RANKS - 1) / RANKS;
}

static double variance_with(const double spreads[TIERS], const uint32_t ranks[TIERS])
{
    double variance = 0;
    for (size_t tier = 0; tier < TIERS; tier++)
        variance += spreads[tier] / max_u32(ranks[tier], 1);
    return variance;
}

/* Adds one rank at a time where that takes most variance away for its bytes. */
static void add_ranks(const sampler *s, size_t tiers, const double spreads[TIERS], double aim,
                      size_t room, uint32_t ranks[TIERS])
{
    for (size_t best = 0; best < TIERS;) {
        double most = 0;
        best = TIERS;
        for (size_t tier = tiers; tier-- > 0;) {
            const size_t size = rank_windows(s, tier) * 2 * cell_size_of(tier);
            const bool few = ranks[tier] * rank_windows(s, tier) < WINDOWS_MIN;
            if (size == 0 || size > room || ranks[tier] == RANKS ||
                (!few && variance_with(spreads, ranks) <= aim))
                continue;
            const double gain =
                few ? HUGE_VAL : spreads[tier] / (ranks[tier] * (ranks[tier] + 1.0)) / (double)size;
            best = gain > 0 && gain >= most ? tier : best;
            most = fmax(most, gain);
        }
        if (best < TIERS) {
            ranks[best]++;
            room -= rank_windows(s, best) * 2 * cell_size_of(best);
        }
    }
}

static size_t tiers_counted(const tally *t)
{
    return t->ranks[TIERS - 1] > 0 ? TIERS : USUAL_TIERS;
}

static bool needs_longer_windows(const sampler *s, const tally *t, double z, double percent)
{
    const size_t last = USUAL_TIERS - 1;
    const double doubt = (t->maybe_more[last] + t->maybe_fewer[last]) * worth_in(s, t, last);
    return tiers_counted(t) < TIERS && doubt > DOUBT_MIN * z * percent / 50 &&
           doubt < DOUBT_MAX * z;
}

/* Variances here are over the square of z. */
bool kkz_plan_round(const sampler *s, const tally *t, double percent, size_t most,
                    uint32_t ranks[TIERS])
{
    static const double usual[TIERS] = {0.45, 0.008, 0.0004, 0}; /* that of one window */
    static const uint32_t all[TIERS] = {RANKS, RANKS, RANKS, RANKS};
    const double wanted = percent * percent / (100 * SPREAD * 100 * SPREAD);
    tier_sum sums[TIERS];
    double spreads[TIERS]; /* the variance with one rank */
    const double z = sum_tiers(s, t, sums);
    for (size_t tier = 0; tier < TIERS; tier++)
        spreads[tier] = t->head == 0 ? usual[tier] / (double)max_size(rank_windows(s, tier), 1)
                                     : sums[tier].variance * t->ranks[tier] / (z * z);
    memcpy(ranks, t->ranks, sizeof t->ranks);
    const bool longer = needs_longer_windows(s, t, z, percent);
    if (t->head > 0 && !longer &&
        (variance_with(spreads, ranks) <= wanted ||
         (percent >= 1 && variance_with(spreads, all) > wanted * HOPELESS * HOPELESS)))
        return false;
    add_ranks(s, longer ? TIERS : tiers_counted(t), spreads, wanted * AIM, most, ranks);
    return t->head == 0 || memcmp(ranks, t->ranks, sizeof t->ranks) != 0;
}

static uint64_t part_start(uint64_t n, size_t parts, size_t part)
{
    return n / parts * part + n % parts * part / parts;
}

size_t kkz_part_at(uint64_t position, uint64_t n, size_t parts)
{
    size_t part = min_size((size_t)((double)position / (double)n * (double)parts), parts - 1);
    while (part_start(n, parts, part) > position)
        part--;
    while (part_start(n, parts, part + 1) <= position)
        part++;
    return part;
}

/* A part's sum may be below 0, and counts as none. The parts are then scaled to add up to z. They
 * hold sixteenths meanwhile. */
static void fill_profile(const sampler *s, const tally *t, const kkz_z_request *request,
                         const kkz_measures *m)
{
    const size_t parts = (size_t)min_u64(request->parts, m->n);
    uint64_t *const profile = request->profile;
    for (size_t at = 0; at < s->head_size; at++)
        profile[kkz_part_at(at, m->n, parts)] +=
            16 * t->head * (at + 1) / s->head_size - 16 * t->head * at / s->head_size;
    for (size_t tier = 0; tier < TIERS; tier++) {
        for (size_t i = 0; i < ITEM_COUNT(window, s->tiers[tier].windows); i++) {
            const window w = ITEMS(window, s->tiers[tier].windows)[i];
            profile[kkz_part_at(w.cell, m->n, parts)] +=
                (uint64_t)llround(16 * worth_in(s, t, tier) / w.weight * w.phrases);
        }
    }
    double total = 0;
    for (size_t part = 0; part < parts; part++)
        total += (double)(profile[part] = profile[part] > INT64_MAX ? 0 : profile[part]);
    double sum = 0;
    uint64_t given = 0;
    for (size_t part = 0; part < parts; given += profile[part++]) {
        sum += (double)profile[part];
        profile[part] =
            (uint64_t)llround(total > 0 ? sum / total * (double)m->z : (double)m->z) - given;
    }
}

void kkz_conclude_tally(const sampler *s, const tally *t, const kkz_z_request *request,
                        kkz_z_estimate *result)
{
    tier_sum sums[TIERS];
    kkz_measures *const m = &result->measures;
    const double least = (double)max_u64(t->head, m->sigma);
    const double z = fmin(fmax(sum_tiers(s, t, sums), least), (double)m->n);
    double variance = 0;
    for (size_t tier = 0; tier < TIERS; tier++)
        variance += sums[tier].variance;
    const size_t last = tiers_counted(t) - 1;
    const double error = SPREAD * sqrt(variance);
    const double unsampled = sums[0].count < WINDOWS_MIN ? (double)(m->n - s->head_size) : 0;
    const double hidden =
        t->maybe_more[last] * worth_in(s, t, last) + UNSEEN * sums[0].worth_max + unsampled;
    m->z = (uint64_t)llround(z);
    result->z_low = (uint64_t)floor(
        unsampled > 0 ? least
                      : fmax(z - error - t->maybe_fewer[last] * worth_in(s, t, last), least));
    result->z_high = (uint64_t)ceil(fmin(z + error + hidden, (double)m->n));
    if (request->parts > 0 && m->n > 0)
        fill_profile(s, t, request, m);
}
