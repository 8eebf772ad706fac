/* Carries out the rest of a plan: filters the channels, lists their stretches and parts, and writes
 * them. */
#ifndef KKZ_ENCODE_BLOCK_CHANNELS_H
#define KKZ_ENCODE_BLOCK_CHANNELS_H

#include "encode/block/parts.h"
#include "encode/choose/choose.h"

enum {
    FILTERS_AT_ONCE = 4
};

typedef struct {
    kkz_filter filter;
    size_t size;  /* of its stretches */
    buffer bytes; /* what the filter made of them, with FILTERED_SLACK zeros after it */
    size_t first_part;
} channel;

/* Begins as zeros but for the allocators of its two lists. The largest channel is the first. */
typedef struct {
    size_t count;
    channel channels[CHANNELS_MAX + 1];
    buffer stretches; /* of stretch */
    buffer parts;     /* of part_job */
} channel_writer;

/* Puts FILTERED_SLACK zeros after the bytes. False if memory ran out. */
static inline bool add_slack(buffer *bytes)
{
    return kkz_buffer_reserve(bytes, (uint64_t)bytes->size + FILTERED_SLACK) &&
           memset(bytes->data + bytes->size, 0, FILTERED_SLACK);
}

/* Takes over the novel bytes. There is no channel if all is stored. False if memory ran out. */
bool kkz_list_channels(channel_writer *w, work_share part, const block_plan *plan, buffer *novel);

/* Once the parts are coded: appends them to `out`, whose `failed` tells of any lack of memory, and
 * says in the header how. No channel ends up larger than it began. Returns the workspace that they
 * need. */
uint64_t kkz_write_channels(channel_writer *w, block_header *header, buffer *out);
void kkz_channel_writer_free(channel_writer *w);

#endif
