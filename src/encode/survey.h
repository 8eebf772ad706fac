/* The second choice of filters: which of a block's novel bytes go to which channel. */
#ifndef KKZ_ENCODE_SURVEY_H
#define KKZ_ENCODE_SURVEY_H

#include "container/channels.h"
#include "encode/regions.h"

typedef struct {
    kkz_filter filter;
    filter_setting setting;
    size_t size;
} channel_choice;

/* The largest channel is the first. */
typedef struct {
    size_t count;
    channel_choice channels[CHANNELS_MAX];
    buffer stretches; /* of stretch */
} survey;

/* `code` has the spans that are filtered already. False if memory ran out; the caller frees the
 * stretches either way. */
bool kkz_survey(stage part, survey *result, trial *meter, stream novel, const buffer *code);

/* Shortens each far copy that lies among records to a whole number of them, so that the novel bytes
 * keep in step. Adds at most `room` novel bytes, and returns how many. */
size_t kkz_keep_records_whole(const uint8_t *text, buffer *copies, size_t room);

#endif
