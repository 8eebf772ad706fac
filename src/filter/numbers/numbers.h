/* The number filter. The bytes are records of a fixed size, whose fields are integers of one width.
 * Each field is replaced by what is left after a prediction, and these residuals are stored as
 * planes of bytes, or as a symbol for their size with raw bits after it. Floats work as integers
 * do.
 *
 * A prediction subtracts, as it chooses, the same field in the row above and the field before, and
 * then takes differences from record to record, up to three times. */
#ifndef KKZ_FILTER_NUMBERS_NUMBERS_H
#define KKZ_FILTER_NUMBERS_NUMBERS_H

#include "filter/numbers/records.h"

bool kkz_numbers_undo(slice in, uint8_t *out, size_t size, void *space);

#endif
