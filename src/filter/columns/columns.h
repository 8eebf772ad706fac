/* The column filter. Each field of a row goes to the stream of its column, with a line feed after
 * it, and a stream of its own tells how many fields each row has. The way back knows nothing of
 * quotes or headers: a field may hold separators, and a row may be short. FASTQ is a table whose
 * separator is the line feed. */
#ifndef KKZ_FILTER_COLUMNS_COLUMNS_H
#define KKZ_FILTER_COLUMNS_COLUMNS_H

#include "filter/filter.h"

enum {
    COLUMNS_MAX = 64
};

bool kkz_columns_undo(slice in, uint8_t *out, size_t size, void *space);

#endif
