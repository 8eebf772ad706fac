#include "encode/choose/text.h"

#include "encode/choose/features.h"
#include "encode/choose/proposals.h"

enum {
    COVERED_SHARE = 16, /* a filter that takes less than 1/16 of a step is not worth weighing */
    STANDING_STEPS = 15,
    CLEAR_SHARE = 16, /* of the size, by which an estimate must differ to overturn a verdict */
    TIE_SHARE = 256,  /* the first goes to the filter, which leaves less to sort */
    ROW_COST = 3,     /* bytes */
};

/* Enough to take back what a filter adds to its side data. It may lengthen its last rows. */
typedef struct {
    size_t counts[SIDE_LISTS];
    side_row last[SIDE_LISTS];
    text_state state;
} checkpoint;

text_chooser kkz_text_chooser(context *work)
{
    text_chooser made = {.meter = new_estimator((work_share){work, 1, 0}),
                         .before = {.allocator = work->allocator}};
    made.meter.hasty = true;
    return made;
}

void kkz_text_chooser_free(text_chooser *c)
{
    free_estimator(&c->meter);
    kkz_buffer_free(&c->before);
}

uint64_t kkz_text_chooser_memory(size_t step)
{
    return 2 * (uint64_t)step + kkz_estimator_memory(step, step);
}

static checkpoint save(const side_data *side, text_state state)
{
    checkpoint saved = {.state = state};
    for (size_t i = 0; i < SIDE_LISTS; i++) {
        saved.counts[i] = ITEM_COUNT(side_row, side->lists[i]);
        if (saved.counts[i] > 0)
            saved.last[i] = ITEMS(side_row, side->lists[i])[saved.counts[i] - 1];
    }
    return saved;
}

static void restore(side_data *side, const checkpoint *saved)
{
    for (size_t i = 0; i < SIDE_LISTS; i++) {
        side->lists[i].size = saved->counts[i] * sizeof(side_row);
        if (saved->counts[i] > 0)
            ITEMS(side_row, side->lists[i])[saved->counts[i] - 1] = saved->last[i];
    }
}

/* The bytes that rows have come to cover since the checkpoint. */
static size_t covered_since(const side_data *side, const checkpoint *saved)
{
    size_t covered = 0;
    for (size_t i = 0; i < SIDE_LISTS; i++) {
        const size_t first = saved->counts[i] - (saved->counts[i] > 0);
        for (size_t k = first; k < ITEM_COUNT(side_row, side->lists[i]); k++)
            covered += ITEMS(side_row, side->lists[i])[k].length;
        covered -= saved->last[i].length;
    }
    return covered;
}

/* What the bytes come to without the text filter: as they are, or by its rival. */
static size_t size_without(estimator *meter, kkz_filter rival, slice bytes)
{
    const size_t plain = least_of(kkz_estimate_sample(meter, bytes));
    if (!rival)
        return plain;
    filter_setting setting = kkz_forced_setting(meter, rival, bytes);
    setting.rough = true;
    const slice taken = sample_of((slice){bytes.bytes + setting.phase, bytes.size - setting.phase},
                                  kkz_sample_size(bytes.size), setting.stride);
    const size_t own = least_of(kkz_estimate_sample(meter, taken)) + 1;
    return (size_t)((uint64_t)plain * min_size(kkz_try_filter(meter, rival, setting, taken), own) /
                    own);
}

static void weigh(text_chooser *c, size_t index, size_t rows, slice before, slice after)
{
    text_verdict *const verdict = &c->verdicts[index];
    const size_t plain = size_without(&c->meter, kkz_text_applier(index)->rival, before);
    const size_t most = !verdict->given  ? plain + plain / TIE_SHARE
                        : verdict->gains ? plain + plain / CLEAR_SHARE
                                         : plain - plain / CLEAR_SHARE;
    *verdict = (text_verdict){
        true, least_of(kkz_estimate_sample(&c->meter, after)) + rows * ROW_COST < most,
        STANDING_STEPS};
}

bool kkz_choose_text(text_chooser *c, chain_side_data *side, text_state states[TEXT_FILTERS],
                     slice step, uint8_t *text, size_t *size)
{
    for (size_t i = 0; i < TEXT_FILTERS; i++) {
        side_data *const own = &side->of[i];
        const checkpoint saved = save(own, states[i]);
        text_verdict *const verdict = &c->verdicts[i];
        const bool stands = verdict->steps_left > 0;
        verdict->steps_left -= stands;
        *size = step.size;
        if (stands && !verdict->gains) {
            states[i] = (text_state){.position = saved.state.position + step.size};
            continue;
        }
        *size = kkz_text_applier(i)->apply(own, &states[i], text, step.size, false);
        if (own->lists[0].failed || own->lists[1].failed)
            return false;
        const size_t covered = covered_since(own, &saved);
        if (covered == 0)
            continue;
        if (!stands && !kkz_text_applier(i)->harmless && covered * COVERED_SHARE >= *size)
            weigh(c, i, count_side_rows(own) - saved.counts[0] - saved.counts[1], step,
                  (slice){text, *size});
        if (verdict->gains || kkz_text_applier(i)->harmless) {
            c->before.size = 0;
            kkz_buffer_append(&c->before, text, *size);
            step = (slice){c->before.data, c->before.size};
        } else {
            restore(own, &saved);
            states[i] = (text_state){.position = saved.state.position + step.size};
            memcpy(text, step.bytes, *size = step.size);
        }
        if (c->before.failed || c->meter.space.failed)
            return false;
    }
    return true;
}
