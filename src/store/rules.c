#include "store/rules.h"

#include "platform/calendar.h"

#include <stdlib.h>

typedef enum {
    EACH,
    HOUR,
    DAY,
    WEEK,
    MONTH,
    YEAR,
    PERIODS
} period;

typedef struct {
    int64_t time;
    entry *own;
} dated;

static uint32_t count_for(const kkz_keep_rules *rules, period kind)
{
    const uint32_t counts[PERIODS] = {rules->last,   rules->hourly,  rules->daily,
                                      rules->weekly, rules->monthly, rules->yearly};
    return counts[kind];
}

bool kkz_has_rule(const kkz_keep_rules *rules)
{
    bool has = rules->within > 0;
    for (period kind = EACH; kind < PERIODS; kind++)
        has |= count_for(rules, kind) > 0;
    return has;
}

static int newest_first(const void *a, const void *b)
{
    const dated *const x = a;
    const dated *const y = b;
    return x->time != y->time ? (x->time < y->time) - (x->time > y->time)
                              : (x->own < y->own) - (x->own > y->own);
}

static int64_t period_of(int64_t time, period kind)
{
    const local_time t = kkz_local_time(time);
    const int64_t periods[PERIODS] = {time,       (int64_t)t.days * 24 + t.hour,  t.days,
                                      t.days / 7, (int64_t)t.year * 12 + t.month, t.year};
    return periods[kind];
}

/* Returns whether no rule had kept it yet. */
static bool keep(entry *own)
{
    const bool dropped = own->notes & KKZ_NOTE_DROPPED;
    own->notes &= ~(uint32_t)KKZ_NOTE_DROPPED;
    return dropped;
}

static void keep_periods(const dated *versions, size_t count, period kind, uint32_t wanted)
{
    for (size_t i = 0; i < count && wanted > 0; i++)
        if (kind == EACH || i == 0 ||
            period_of(versions[i].time, kind) != period_of(versions[i - 1].time, kind))
            wanted -= keep(versions[i].own);
    if (wanted > 0)
        keep(versions[count - 1].own);
}

bool kkz_apply_rules(const kkz_keep_rules *rules, const catalog *all)
{
    const size_t size = all->count * sizeof(dated);
    dated *const versions = kkz_allocate(all->space.allocator, size);
    if (!versions)
        return false;
    for (size_t i = 0; i < all->count; i++) {
        versions[i] = (dated){all->entries[i].ends.label.time, &all->entries[i]};
        all->entries[i].notes |= KKZ_NOTE_DROPPED;
    }
    qsort(versions, all->count, sizeof(dated), newest_first);
    for (size_t i = 0;
         i < all->count && (uint64_t)(versions[0].time - versions[i].time) < rules->within; i++)
        keep(versions[i].own);
    for (period kind = EACH; kind < PERIODS; kind++)
        keep_periods(versions, all->count, kind, count_for(rules, kind));
    keep(versions[0].own);
    keep(&all->entries[all->count - 1]);
    kkz_release(all->space.allocator, versions, size);
    return true;
}
