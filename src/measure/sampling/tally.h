/* From the windows' counts to z and its interval.
 *
 * A parse that begins in a lead-in mostly falls into step with the true one, but it misses the end
 * of a phrase that is longer than the lead-in. So the first tier counts with short lead-ins, and
 * each further one counts only what its longer ones add to that. z is the sum of the tiers.
 *
 * Even the longest lead-in may be too short for that. So the interval also takes in the counts of
 * all the other parses that the windows of the last tier counted allow. */
#ifndef KKZ_MEASURE_SAMPLING_TALLY_H
#define KKZ_MEASURE_SAMPLING_TALLY_H

#include "measure/sampling/windows.h"

/* Begins as zeros. */
typedef struct {
    uint32_t ranks[TIERS]; /* the windows of lower ranks are counted */
    uint64_t head;         /* phrases that begin in the head */
    /* By how many phrases the windows' counts may be off, each over its weight. */
    double maybe_more[TIERS];
    double maybe_fewer[TIERS];
} tally;

/* The phrases that begin at or after `from` among `size` bytes, if one begins with the first.
 * `lengths` is as a scan gives it. */
uint32_t kkz_count_starts(const uint32_t *lengths, size_t from, size_t size);

/* Sets the window's count from its lengths. */
void kkz_count_window(tally *t, size_t tier, window *w, const uint32_t *lengths);

/* Chooses the ranks that the next round is to count up to, with at most `most` bytes in their
 * windows. False if the interval is as narrow as asked, or more would not get it near that. */
bool kkz_plan_round(const sampler *s, const tally *t, double percent, size_t most,
                    uint32_t ranks[TIERS]);

/* Fills in z and its interval, and the request's profile. `result` has n and sigma. */
void kkz_conclude_tally(const sampler *s, const tally *t, const kkz_z_request *request,
                        kkz_z_estimate *result);

/* The part of a profile that a position is in. */
size_t kkz_part_at(uint64_t position, uint64_t n, size_t parts);

#endif
