/* Where the fields of a tar's header lie, for the filter and for the table of members. */
#ifndef KKZ_FILTER_TAR_LAYOUT_H
#define KKZ_FILTER_TAR_LAYOUT_H

#include "base/bytes.h"

enum {
    RECORD_SIZE = 512,
    END_MARK_SIZE = 2 * RECORD_SIZE,
    BLOCKING = 20 * RECORD_SIZE, /* tar pads its archives to a multiple of this */
    NAME_AT = 0,
    NAME_SIZE = 100, /* of the link too */
    MODE_AT = 100,
    SHORT_NUMBER = 8,
    SIZE_AT = 124,
    LONG_NUMBER = 12,
    MTIME_AT = 136,
    SUM_AT = 148,
    TYPE_AT = 156,
    LINK_AT = 157,
    MAGIC_AT = 257,
    USER_AT = 265,
    GROUP_AT = 297,
    OWNER_SIZE = 32,
    DEVICES_AT = 329,
    PREFIX_AT = 345,
    PREFIX_SIZE = 155,
    MAP_GOES_ON_AT = 482, /* in the header of an old GNU sparse file */
    REAL_SIZE_AT = 483,
    MAP_RECORD_GOES_ON_AT = 504, /* in a further record of its map */
};

/* The sum counts its own field as spaces. */
static inline uint32_t tar_checksum(const uint8_t *header)
{
    uint32_t sum = SHORT_NUMBER * ' ';
    for (size_t i = 0; i < RECORD_SIZE; i++)
        sum += header[i];
    for (size_t i = SUM_AT; i < SUM_AT + SHORT_NUMBER; i++)
        sum -= header[i];
    return sum;
}

#endif
