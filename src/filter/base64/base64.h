/* The text filters for bytes that are spelled in base64 or in hexadecimal. A run of digits becomes
 * its bytes, which are fewer and can match other bytes. A row holds whole groups: four digits of
 * base64 for three bytes, or two of hex for one. Padding stays in the text. */
#ifndef KKZ_FILTER_BASE64_BASE64_H
#define KKZ_FILTER_BASE64_BASE64_H

#include "filter/filter.h"

enum {
    SPELL_PORTION = 1 << 13,
    SPELL_SPACE = 8 * SPELL_PORTION, /* two digits for each byte, and the longest line ends */
};

extern const text_filter kkz_base64;
extern const text_filter kkz_hex;

#endif
