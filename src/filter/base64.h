/* The text filters for bytes that are spelled in base64 or in hexadecimal. */
#ifndef KKZ_FILTER_BASE64_H
#define KKZ_FILTER_BASE64_H

#include "filter/filter.h"

enum {
    SPELL_PORTION = 1 << 14,
    SPELL_SPACE = 4 * SPELL_PORTION + 16, /* two digits and a line end of two for each byte */
};

extern const text_filter kkz_base64;
extern const text_filter kkz_hex;

#endif
