/* What the writer and the reader of phrase files share. */
#ifndef KKZ_MEASURE_PHRASE_FILES_LAYOUT_H
#define KKZ_MEASURE_PHRASE_FILES_LAYOUT_H

#include "kkz_lz77.h"

#include <stdbool.h>

static inline bool is_layout(kkz_layout layout)
{
    return (uint32_t)layout <= KKZ_LAYOUT_VBYTE;
}

/* The bytes in one number, or 0 where that varies. */
static inline size_t layout_width(kkz_layout layout)
{
    switch (layout) {
    case KKZ_LAYOUT_U32:
        return 4;
    case KKZ_LAYOUT_U40:
        return 5;
    case KKZ_LAYOUT_U64:
        return 8;
    default:
        return 0;
    }
}

#endif
