/* The number filter's way in, once the size and the shape of the records are known. */
#ifndef KKZ_FILTER_NUMBERS_APPLY_H
#define KKZ_FILTER_NUMBERS_APPLY_H

#include "filter/apply.h"
#include "filter/numbers/records.h"

void kkz_numbers_apply(estimator *meter, filter_setting setting, slice bytes, filtered *out);

/* Roughly the bits in the residuals of `count` fields from `offset`. */
uint64_t kkz_residual_bits(record_table t, size_t offset, size_t count, uint32_t predictor);

#endif
