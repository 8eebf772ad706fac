/* The method of channels. A block's novel bytes are dealt, a stretch at a time, to channels. Each
 * may have a filter, and its result is cut into parts, which are coded each on its own. */
#ifndef KKZ_CONTAINER_CHANNELS_H
#define KKZ_CONTAINER_CHANNELS_H

#include "base/bits.h"
#include "container/layout.h"

enum {
    CHANNELS_MAX = 255,
    PARTS_MAX = 1024, /* in a channel */
    WORKSPACE_UNITS = 64,
    WORKSPACE_FREE = 4096,
};

/* What the decoder may have to hold: the diffs, every channel but the first, and the largest
 * filtered one. */
static inline uint64_t workspace_size(const block_header *header)
{
    return header->method < METHOD_CHANNELS && header->workspace == 0
               ? 0
               : header->workspace * (unpacked_size(header) / WORKSPACE_UNITS + UINT64_C(1)) +
                     WORKSPACE_FREE;
}

typedef struct {
    uint32_t channel;
    uint32_t length;
} stretch;

typedef struct {
    kkz_filter filter;
    size_t size; /* once filtered */
} channel_head;

typedef struct {
    size_t size;
    coding_method method;
    slice coded;
} coded_part;

/* `out->failed` tells of any lack of memory. With one channel there are no stretches to tell. */
void kkz_put_stretches(buffer *out, size_t channels, const stretch *stretches, size_t count);
void kkz_put_channel_head(buffer *out, channel_head head);
void kkz_put_part(buffer *out, coded_part part);

typedef struct {
    size_t count;
    size_t sizes[CHANNELS_MAX];
    size_t stretch_count;
    byte_reader stretches;
    byte_reader channels; /* each is a head, and parts that add up to its size */
} channel_list;

/* Each of these fails its reader if what it reads is impossible. */
void kkz_take_channel_list(channel_list *list, slice coded, size_t novel_size);
stretch kkz_take_stretch(byte_reader *reader);
channel_head kkz_take_channel_head(byte_reader *reader, size_t size);
coded_part kkz_take_part(byte_reader *reader, size_t left);

#endif
