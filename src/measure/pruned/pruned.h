/* The exact factorization without sorting the repeats. KKP on the pruned text settles each phrase
 * that is shorter than a window; long_phrases.c settles the others. */
#ifndef KKZ_MEASURE_PRUNED_PRUNED_H
#define KKZ_MEASURE_PRUNED_PRUNED_H

#include "measure/analysis.h"
#include "measure/pruned/repeats.h"

/* The most that it allocates, the repeats included; UINT64_MAX if too much is left. */
uint64_t kkz_pruned_memory(const repeats_found *found);

/* Leaves `job->settled` short of the end if the long phrases take more work than `budget`.
 * `scan_after` is as in `long_finder`. Records its failure in `work`. */
kkz_status kkz_analyse_pruned(work_share whole, analysis *job, const repeats_found *found,
                              uint64_t budget, size_t scan_after);

#endif
