/* A far copy that ends inside a record would put the novel bytes after it out of step, and spoil
 * the filters that predict a record from the one before. */
#ifndef KKZ_ENCODE_STAGES_RECORDS_H
#define KKZ_ENCODE_STAGES_RECORDS_H

#include "far/piece.h"
#include "filter/filter.h"

/* Shortens each far copy that lies among records to a whole number of them. Adds at most `room`
 * novel bytes, and returns how many. */
size_t kkz_keep_records_whole(const uint8_t *text, buffer *copies, size_t room);

#endif
