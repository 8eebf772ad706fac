/* Tells records of a fixed size by the likeness of the bytes that lie a record apart. */
#ifndef KKZ_FILTER_STRIDE_H
#define KKZ_FILTER_STRIDE_H

#include "base/bytes.h"

enum {
    STRIDE_MAX = 64
};

/* The least distance at which the first of the bytes are about as alike as at any; or 0 if none
 * stands out. If `keen`, a single steady byte in eight is enough. */
uint32_t kkz_sniff_stride(const uint8_t *bytes, size_t size, bool keen);

/* For each byte of a record, how unlike it is from one to the next, on average: from 0 to 24. */
void kkz_compare_records(slice records, size_t stride, uint32_t unlike[STRIDE_MAX]);

#endif
