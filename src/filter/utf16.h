/* The UTF-16 filter. */
#ifndef KKZ_FILTER_UTF16_H
#define KKZ_FILTER_UTF16_H

#include "filter/filter.h"

enum {
    WIDEN_PORTION = 1 << 16,
    WIDEN_SPACE = 2 * WIDEN_PORTION + 2,
};

extern const text_filter kkz_utf16;

#endif
