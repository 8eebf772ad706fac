/* The one place that decides how a block's novel bytes are filtered. Filters only propose cells and
 * settings. Each proposal is tried in full and priced by the estimator, and is taken only if it
 * clearly beats what those cells cost already, with the matches that other cells would lose. */
#ifndef KKZ_ENCODE_CHOOSE_CHOOSE_H
#define KKZ_ENCODE_CHOOSE_CHOOSE_H

#include "encode/choose/cells.h"
#include "parse/levels.h"

typedef struct {
    kkz_filter filter; /* KKZ_FILTER_NONE once a later filter has taken its cells */
    filter_setting setting;
    filtered made;
    uint32_t gain_percent;
    size_t expected; /* the estimate for the free cells, or 0 */
} chosen_channel;

typedef struct {
    cell_map cells; /* with their owners */
    buffer code;    /* of placed_piece: what has been converted in place */
    size_t count;
    chosen_channel channels[CHANNELS_MAX]; /* the first stands for the free cells */
} choice;

/* What the chooser is given. */
typedef struct {
    work_share part;
    const level *effort;
    buffer *novel;
    const buffer *copies; /* the far copies between those bytes */
    uint64_t position;    /* of the block's text, as code filters count it */
} choice_job;

/* `result` begins as zeros, and must be freed. False if memory ran out. */
bool kkz_choose(const choice_job *job, choice *result);
void kkz_free_choice(choice *result);

/* The most that the filters make of `size` bytes. */
uint64_t kkz_filtered_max(uint64_t size, kkz_filter asked);

#endif
