/* The number filter's way back. */
#ifndef KKZ_FILTER_NUMBERS_UNDO_H
#define KKZ_FILTER_NUMBERS_UNDO_H

#include "filter/numbers/records.h"

bool kkz_numbers_undo(stream in, uint8_t *out, size_t size, void *space);

#endif
