/* x86 code names functions and data by their distance from the instruction, so two uses of one
 * address never look alike. The filter turns those distances into addresses. */
#ifndef KKZ_FILTER_X86_H
#define KKZ_FILTER_X86_H

#include "base/bytes.h"

bool kkz_looks_like_x86(const uint8_t *bytes, size_t size);

/* Both work in place on any bytes. `position` is that of the first byte in its window. */
void kkz_x86_filter(uint8_t *bytes, size_t size, uint64_t position);
void kkz_x86_unfilter(uint8_t *bytes, size_t size, uint64_t position);

#endif
