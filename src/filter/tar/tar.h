/* The text filter for the headers and the padding of a tar.
 *
 * A row is a series of members, from one header to the end of a later one. Each header is made
 * short: its strings lose their zeros, its size is a varint, and its checksum goes. The zeros that
 * pad a member go too. What seldom changes comes first, so that one copy covers it and the folder's
 * name. ustar, GNU and pax headers are all alike in this. */
#ifndef KKZ_FILTER_TAR_TAR_H
#define KKZ_FILTER_TAR_TAR_H

#include "filter/filter.h"
#include "filter/tar_layout.h"

enum {
    FIXED_SIZE = 81, /* of the fields that are no strings */
    SIZE_BYTES_MAX = 12,
    SHORT_MAX = RECORD_SIZE + 5 + SIZE_BYTES_MAX,
    TAR_PORTION = 1 << 16,
    /* A short header as it is gathered, and then what is made of a portion. */
    TAR_SPACE = 4 * RECORD_SIZE + TAR_PORTION,
};

typedef struct {
    uint16_t at;
    uint16_t size;
} tar_field;

/* In the order of a short header: mode to type, magic and version, devices; then the strings. */
static const tar_field fixed_fields[] = {{MODE_AT, LINK_AT - MODE_AT},
                                         {MAGIC_AT, USER_AT - MAGIC_AT},
                                         {DEVICES_AT, PREFIX_AT - DEVICES_AT}};
static const tar_field strings[] = {{USER_AT, OWNER_SIZE},
                                    {GROUP_AT, OWNER_SIZE},
                                    {LINK_AT, NAME_SIZE},
                                    {PREFIX_AT, RECORD_SIZE - PREFIX_AT},
                                    {NAME_AT, NAME_SIZE}};

static inline size_t padding_of(size_t member)
{
    return (0 - member) % RECORD_SIZE;
}

/* Makes a header from a short one at the start of `in`, and returns the size of that; or 0 if it is
 * not all there. A string ends with a zero or with its field, and the size wraps at 32 bits. */
size_t kkz_lengthen_tar_header(slice in, uint8_t *header, size_t *member);

extern const text_filter kkz_tar;

#endif
