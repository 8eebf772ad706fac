/* The number filter's way in, once the size and the shape of the records are known. */
#ifndef KKZ_FILTER_NUMBERS_APPLY_H
#define KKZ_FILTER_NUMBERS_APPLY_H

#include "filter/numbers/records.h"

bool kkz_numbers_apply(trial *meter, filter_setting setting, stream bytes, bool forced,
                       filtered *out);

/* Roughly the bits in the residuals of `count` fields from `offset`. */
uint64_t kkz_residual_bits(record_table t, size_t offset, size_t count, uint32_t predictor);

#endif
