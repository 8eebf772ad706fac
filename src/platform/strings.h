/* Strings, where the C libraries differ. */
#ifndef KKZ_PLATFORM_STRINGS_H
#define KKZ_PLATFORM_STRINGS_H

#include "base/bytes.h"

/* Where `wanted` first occurs in `bytes`, or NULL; in linear time. */
const uint8_t *kkz_find(const uint8_t *bytes, size_t size, const uint8_t *wanted, size_t length);

/* Of an errno. */
const char *kkz_cause_text(int cause);

#endif
