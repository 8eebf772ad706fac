/* Decides, on a sample of the text, which contexts become series, how each is spelled and
 * predicted, and which are better left in the text. */
#ifndef KKZ_FILTER_FIELDS_PLAN_H
#define KKZ_FILTER_FIELDS_PLAN_H

#include "filter/fields/field.h"

enum {
    NO_SERIES = SERIES_MAX,
    SLOT_LOG = 12,
};

typedef struct {
    prediction how;
    spelling form; /* what most of its fields have */
    bool sure;     /* to be lifted, even without help from another series */
    bool lifted;   /* out of the text */
} series_plan;

typedef struct {
    size_t count;
    time_patterns patterns;
    series_plan series[SERIES_MAX];
    struct {
        uint32_t context;
        uint32_t series; /* plus 1; 0 in an empty slot */
    } slots[1 << SLOT_LOG];
} field_plan;

typedef enum {
    PLAN_USUAL,
    PLAN_ROUGH, /* on a smaller sample */
    PLAN_EAGER, /* it lifts all that it can */
} plan_effort;

/* `plan` begins as zeros. The text may be a sample of `whole_size` bytes. False if memory ran out.
 */
bool kkz_plan_fields(field_plan *plan, const kkz_allocator *allocator, slice text,
                     size_t whole_size, plan_effort effort);

/* The slot that has the context, or else the empty one where it belongs. */
ALWAYS_INLINE size_t slot_of_context(const field_plan *plan, uint32_t key)
{
    size_t slot = key >> (32 - SLOT_LOG);
    while (plan->slots[slot].series && plan->slots[slot].context != key)
        slot = (slot + 1) % COUNT_OF(plan->slots);
    return slot;
}

ALWAYS_INLINE size_t series_of(const field_plan *plan, const field *f)
{
    for (size_t i = 0; i < CONTEXTS; i++) {
        const uint32_t series = plan->slots[slot_of_context(plan, f->contexts[i])].series;
        if (series)
            return series - 1;
    }
    return NO_SERIES;
}

/* Gives the field's value the digits of its series. False if it does not suit them. */
ALWAYS_INLINE bool scale_field(const field *f, spelling form, uint64_t *value)
{
    const size_t more = (size_t)form.fraction - f->fraction;
    if (f->kind != form.kind || more > DIGITS_MAX ||
        (f->kind == FIELD_DECIMAL && f->digits + form.fraction > DIGITS_MAX) ||
        (more > 3 && f->kind != FIELD_TIME))
        return false;
    *value = f->value * power_of_ten(more);
    return true;
}

#endif
