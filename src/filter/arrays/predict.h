/* The array filter's second step: predicts a field's integers, and writes the residuals. */
#ifndef KKZ_FILTER_ARRAYS_PREDICT_H
#define KKZ_FILTER_ARRAYS_PREDICT_H

#include "filter/arrays/terms.h"

/* `space` begins empty, serves all the fields, and must be freed. */
void kkz_predict_field(const field_job *job, buffer *space, filtered *out);

#endif
