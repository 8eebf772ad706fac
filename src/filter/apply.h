/* The filters' way in, which a decoder does not link. They are listed in apply.c. */
#ifndef KKZ_FILTER_APPLY_H
#define KKZ_FILTER_APPLY_H

#include "cost/estimate.h"
#include "filter/chain.h"

enum {
    PROPOSALS_MAX = 4
};

_Static_assert((int)SNIFF_SIZE == (int)CELL_SIZE, "a filter sniffs at one cell");

/* The most that a channel filter holds besides its input and its output. */
#define APPLY_MEMORY (8 * MIB)

typedef struct {
    /* Judges the next `size` bytes, filters them in place, and returns their new size. */
    size_t (*apply)(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced);
    bool harmless; /* it only takes out padding, and so need not be weighed */
} text_applier;

/* By the index that text_filter_id takes. */
const text_applier *kkz_text_applier(size_t index);

/* Turns the next original bytes into text by that set of filters, in place, and sets their new
 * `size`. False if memory ran out. */
bool kkz_chain_apply(chain_side_data *side, text_state states[TEXT_FILTERS], uint32_t filters,
                     bool forced, uint8_t *bytes, size_t *size);

/* How a channel filter is to treat some bytes. Stretches that agree but for `detail` are joined. */
typedef struct {
    uint32_t kind;   /* the filter's own; 0 in a setting that is not to be used */
    uint32_t stride; /* a stretch begins and ends at `phase`, modulo this */
    uint32_t phase;
    bool forced; /* else a filter that foresees no gain may make nothing at all */
    bool sample; /* the bytes are only a sample, and not worth a search for details */
    uint64_t detail;
    uint64_t plain; /* what the bytes are thought to come to without the filter */
} filter_setting;

/* What a channel filter makes: streams, one after another, that are best coded apart. */
typedef struct {
    buffer bytes;
    buffer ends; /* of stream_end */
} filtered;

typedef struct {
    size_t end;
    estimate guess; /* for the chooser to fill in */
} stream_end;

static inline void end_stream(filtered *out, size_t end)
{
    kkz_buffer_append(&out->ends, &(stream_end){.end = end}, sizeof(stream_end));
}

/* Some bytes that a filter may suit. */
typedef struct {
    slice bytes;
    size_t position; /* of the first among the block's novel bytes */
    uint32_t hint;
} filter_run;

typedef struct {
    /* The cells that it is for. It sniffs at each of them, with all the bytes from there on in
     * view: 0, or a hint. Cells with the same hint make a run. */
    cell_kind wants;
    /* Or else it is for all that this code filter has converted. It must then leave distant repeats
     * as they are, since it is weighed on a sample. */
    kkz_filter follows;
    uint32_t (*sniff)(const uint8_t *bytes, size_t size);
    size_t run_min;    /* a shorter one is passed over */
    size_t run_max;    /* a longer one is taken in pieces */
    size_t size_min;   /* a smaller channel cannot repay the filter's own tables */
    bool sampled;      /* a run is proposed only if a sample of it gains */
    uint32_t gain_max; /* percent: it may replace a filter that has gained less */
    bool spans;        /* other kinds of bytes do no harm, so cells that match its own may join */
    /* In thousandths: what its streams really come to, where their estimate equals that of the
     * unfiltered bytes. It rises each time that the compression ratio of those doubles. */
    struct {
        uint32_t least, rise, most;
    } real_size;
    /* Lists the settings that might suit the run, and returns their count. It may use the estimator
     * to tune them, but whether any is used is not for it to say. `last` is the setting that the
     * run before was given. If this is NULL, every run gets `fallback`. */
    size_t (*propose)(estimator *meter, filter_run run, filter_setting last,
                      filter_setting settings[PROPOSALS_MAX]);
    filter_setting fallback; /* for bytes that it is forced on */
    /* Takes any bytes, at least one. */
    void (*apply)(estimator *meter, filter_setting setting, slice bytes, filtered *out);
} channel_filter;

/* NULL for a filter of another kind. */
const channel_filter *kkz_channel_filter(kkz_filter id);

/* The order in which code and channel filters have their pick of the novel bytes. It ends with
 * KKZ_FILTER_NONE. */
const kkz_filter *kkz_picking_order(void);

#endif
