/* The UTF-16 filter turns each unit into the one to three bytes of UTF-8, surrogates too, so that
 * far copies and the other filters see the text as they know it. It takes only what it does not
 * lengthen, which leaves out Chinese and Japanese. A side row's detail is 1 if the high byte comes
 * first. */
#ifndef KKZ_FILTER_UTF16_UTF16_H
#define KKZ_FILTER_UTF16_UTF16_H

#include "filter/filter.h"

enum {
    WIDEN_PORTION = 1 << 16,
    WIDEN_SPACE = 2 * WIDEN_PORTION + 2,
};

extern const text_filter kkz_utf16;

#endif
