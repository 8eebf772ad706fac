/* The step after KKP's scan: from the neighbours, in text order, to phrases, measures and arrays.
 */
#ifndef KKZ_MEASURE_WALK_H
#define KKZ_MEASURE_WALK_H

#include "lz77/kkp.h"
#include "measure/analysis.h"

#define kkz_walk WIDE(kkz_walk)

kkz_status kkz_walk(work_share part, const kkp *state, analysis *job);

#endif
