/* One phrase in the layout of a phrase file. */
#ifndef KKZ_MEASURE_PHRASE_FILES_WRITER_H
#define KKZ_MEASURE_PHRASE_FILES_WRITER_H

#include "kkz_lz77.h"

enum {
    PHRASE_BYTES_MAX = 42
};

/* The bytes written, or 0 if a value is too wide for the layout. */
size_t kkz_format_phrase(kkz_layout layout, uint64_t position, uint64_t length, uint8_t *to);

#endif
