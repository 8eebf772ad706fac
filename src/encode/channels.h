/* From a block's novel bytes to their coded form: dealt to channels, filtered, and cut into parts.
 */
#ifndef KKZ_ENCODE_CHANNELS_H
#define KKZ_ENCODE_CHANNELS_H

#include "encode/parts.h"
#include "encode/survey.h"

typedef struct {
    buffer bytes; /* once filtered, what the filter made; with FILTERED_SLACK zeros after them */
    size_t first_part;
} channel;

/* Begins as zeros but for the allocators of its meter and its parts. */
typedef struct {
    trial meter;
    survey chosen;
    channel channels[CHANNELS_MAX + 1];
    buffer parts; /* of part_job */
} channel_writer;

/* The most that the filters make of `size` bytes. */
uint64_t kkz_filtered_max(uint64_t size, kkz_filter choice);

/* Takes over `novel`, deals it as chosen, filters each channel and lists its parts. False if memory
 * ran out. */
bool kkz_filter_channels(channel_writer *w, kkz_filter choice, buffer *novel);

/* Once the parts are coded: appends them to `out`, whose `failed` tells of any lack of memory, and
 * says in the header how. No channel ends up larger than it began. Returns the workspace that they
 * need. */
uint64_t kkz_write_channels(channel_writer *w, block_header *header, buffer *out);
void kkz_channel_writer_free(channel_writer *w);

#endif
