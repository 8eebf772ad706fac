/* The filters' way in, which a decoder does not link. They are listed in apply.c. */
#ifndef KKZ_FILTER_APPLY_H
#define KKZ_FILTER_APPLY_H

#include "cost/estimate.h"
#include "filter/chain.h"

enum {
    PROPOSALS_MAX = 4,
    GROWTH_SHARE = 4, /* a channel that its filter makes longer by more is left unfiltered, */
    STREAM_GROWTH_SHARE = 16, /* as is one of which a single stream is longer by this */
};

_Static_assert((int)SNIFF_SIZE == (int)CELL_SIZE, "a filter sniffs at one cell");

/* The most that a channel filter holds besides its input and its output. */
#define APPLY_MEMORY (8 * MIB)

typedef struct {
    /* Judges the next `size` bytes, filters them in place, and returns their new size. */
    size_t (*apply)(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced);
    bool harmless;    /* it only takes out padding, and so need not be weighed */
    kkz_filter rival; /* if set, a channel filter whose data may pass for its own, and that it must
                         beat too */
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
    bool forced;
    bool rough; /* little time is to go on details */
    uint64_t detail;
    size_t
        sampled_from; /* if the bytes are only a sample, the size of what they stand for; else 0 */
} filter_setting;

/* What a channel filter makes: streams, one after another, that are best coded apart. */
typedef struct {
    buffer bytes;
    buffer ends; /* of size_t */
} filtered;

static inline void end_stream(filtered *out, size_t end)
{
    kkz_buffer_append(&out->ends, &end, sizeof end);
}

/* Appends a whole stream. Any bytes since the last one's end are a stream too. */
static inline void put_stream(filtered *out, slice bytes)
{
    if (bytes.size == 0)
        return;
    end_stream(out, out->bytes.size);
    kkz_buffer_append(&out->bytes, bytes.bytes, bytes.size);
    end_stream(out, out->bytes.size);
}

static inline slice stream_at(const filtered *made, size_t index)
{
    const size_t start = index > 0 ? ITEMS(size_t, made->ends)[index - 1] : 0;
    return (slice){made->bytes.data + start, ITEMS(size_t, made->ends)[index] - start};
}

static inline void free_filtered(filtered *made)
{
    kkz_buffer_free(&made->bytes);
    kkz_buffer_free(&made->ends);
}

/* What a cell looks like. Each is a bit, so that they make sets. */
typedef enum {
    CELL_NOISE = 1,
    CELL_SPACED_TEXT = 2,
    CELL_DENSE_TEXT = 4, /* beyond ASCII and with hardly any white space, so it may be an image */
    CELL_CODE = 8,
    CELL_OTHER = 16,
    CELL_ARRAY = 32, /* what any cell becomes, once it is taken as part of one */
    CELL_TEXT = CELL_SPACED_TEXT | CELL_DENSE_TEXT,
} cell_kind;

/* Some bytes that a filter may suit. */
typedef struct {
    slice bytes;
    size_t position; /* of the first among the block's novel bytes */
    uint32_t hint;
} filter_run;

/* Some bytes that are one array, and are to be a channel of their own. */
typedef struct {
    slice bytes;
    filter_setting setting; /* its phase counts from the first of them */
} found_array;

/* With its phase counted from the first of `all`, in which it lies. */
static inline filter_setting setting_at(found_array found, slice all)
{
    const size_t offset = (size_t)(found.bytes.bytes - all.bytes);
    found.setting.phase = (uint32_t)((offset + found.setting.phase) % found.setting.stride);
    return found.setting;
}

typedef struct {
    /* The cells that it is for. It sniffs at each of them, with all the bytes from there on in
     * view: 0, or a hint. Cells with the same hint make a run. */
    cell_kind wants;
    /* Or else it is for all that this code filter has converted. */
    kkz_filter follows;
    uint32_t (*sniff)(const uint8_t *bytes, size_t size);
    /* Or else it finds the first array in some bytes itself; an empty one if there is none. */
    found_array (*find)(slice bytes, const kkz_options *options);
    size_t run_min;  /* a shorter one is passed over */
    size_t run_max;  /* a longer one is taken in pieces */
    size_t size_min; /* a smaller channel cannot repay the filter's own tables */
    size_t part_min; /* if set, streams as short as this are still coded apart */
    bool sampled;    /* a run is proposed only if a sample of it gains */
    bool spans;      /* other kinds of bytes do no harm, so cells that match its own may join */
    bool quick;      /* where it gains much, it saves the parser about the time that it takes */
    uint32_t decoding_charge; /* in thousandths of the size: what it must save to repay the time
                                 that undoing it takes */
    /* Lists the settings that might suit the run, and returns their count. `last` is the setting
     * that the run before was given. If this is NULL, every run gets `fallback`. */
    size_t (*propose)(filter_run run, filter_setting last, filter_setting settings[PROPOSALS_MAX]);
    /* If set, finds a setting's `detail` on a sample, once the filter is in question. */
    uint64_t (*tune)(estimator *meter, filter_setting setting, slice taken);
    filter_setting fallback; /* for bytes that it is forced on */
    /* Takes any bytes, at least one. */
    void (*apply)(estimator *meter, filter_setting setting, slice bytes, filtered *out);
} channel_filter;

/* `out` must be freed. A lack of memory is noted in the estimator, and leaves no streams. */
void kkz_apply_filter(estimator *meter, kkz_filter id, filter_setting setting, slice bytes,
                      filtered *out);

/* NULL for a filter of another kind. */
const channel_filter *kkz_channel_filter(kkz_filter id);

/* The order in which code and channel filters have their pick of the novel bytes. It ends with
 * KKZ_FILTER_NONE. */
const kkz_filter *kkz_picking_order(void);

#endif
