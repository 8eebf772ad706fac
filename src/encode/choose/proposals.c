#include "encode/choose/proposals.h"

#include "encode/choose/features.h"

enum {
    GAP_MAX = 4, /* cells of another look that a run may pass over */
    CELLS_PER_STEP = 64,
    SNIFF_STRIDE = 4,
    SAMPLE_CELLS = 4,
    MISSES_MAX = 6,
    /* A run is dropped unless its sample comes this close to what it costs unfiltered. */
    SAMPLE_PERCENT = 96,
    KEPT_PERCENT = 102, /* with the setting of the run before, which saves a stretch */
};

typedef struct {
    cell_map *map;
    estimator *meter;
    kkz_filter id;
    const channel_filter *kind;
    proposals *list;
    filter_setting last;
    bool hasty;
    uint8_t misses[256]; /* in a row, by the low bits of the hint */
} proposer;

static bool is_same(filter_setting a, filter_setting b)
{
    return a.kind == b.kind && a.stride == b.stride && a.phase == b.phase;
}

/* The best of the filter's settings for the run, if there are several or they are sampled; or none,
 * if the sample does not gain. The setting of the run before is given the benefit of the doubt. */
static filter_setting setting_for(const proposer *p, cell_run run, uint32_t hint)
{
    filter_setting settings[PROPOSALS_MAX];
    const size_t count = p->kind->propose(
        (filter_run){bytes_of(p->map, run), run.first * CELL_SIZE, hint}, p->last, settings);
    if (count == 0 || !p->kind->sampled)
        return count ? settings[0] : (filter_setting){0};
    const bool goes_on = count == 1 && is_same(settings[0], p->last);
    const size_t cells = min_size(run.end - run.first, SAMPLE_CELLS >> goes_on);
    const cell_run middle = {(run.first + run.end - cells) / 2, (run.first + run.end + cells) / 2};
    size_t most = !p->list ? SIZE_MAX
                           : kkz_scale_estimate(p->meter, bytes_of(p->map, middle),
                                                kkz_cost_of_run(p->map, middle)) *
                                 SAMPLE_PERCENT / 100;
    filter_setting best = {0};
    for (size_t i = 0; i < count; i++) {
        filter_setting rough = settings[i];
        rough.rough = true;
        const size_t size =
            kkz_try_filter(p->meter, p->id, rough, kkz_whole_records(p->map, middle, settings[i]));
        const size_t weighed =
            is_same(settings[i], p->last) ? size * SAMPLE_PERCENT / KEPT_PERCENT : size;
        if (weighed / 3 * 2 > most) /* no other width is so much better */
            break;
        if (weighed < most) {
            most = weighed +
                   weighed / 12; /* a later setting is a wider one, whose sizes a sample lacks */
            best = settings[i];
        }
    }
    return best;
}

static filter_setting largest_array(const channel_filter *kind, slice bytes,
                                    const kkz_options *options)
{
    found_array largest = {{bytes.bytes, 0}, kind->fallback};
    for (slice rest = bytes; rest.size > largest.bytes.size;) {
        const found_array found = kind->find(rest, options);
        largest = found.bytes.size > largest.bytes.size ? found : largest;
        take_front(&rest, (size_t)(found.bytes.bytes - rest.bytes) + found.bytes.size);
    }
    return setting_at(largest, bytes);
}

filter_setting kkz_forced_setting(estimator *meter, kkz_filter id, slice bytes)
{
    cell_map map = {.novel = bytes, .count = cell_count(bytes.size)};
    const proposer p = {.map = &map, .meter = meter, .id = id, .kind = kkz_channel_filter(id)};
    if (p.kind->find)
        return largest_array(p.kind, bytes, &meter->part.work->options);
    const size_t middle = bytes.size / 2;
    const uint32_t hint = p.kind->propose && bytes.size >= p.kind->run_min
                              ? p.kind->sniff(bytes.bytes + middle, bytes.size - middle)
                              : 0;
    filter_setting setting =
        hint ? setting_for(&p, (cell_run){0, map.count}, hint) : (filter_setting){0};
    if (setting.kind && p.kind->tune)
        setting.detail =
            p.kind->tune(meter, setting, sample_of(bytes, kkz_sample_size(bytes.size), 1));
    return setting.kind ? setting : p.kind->fallback;
}

/* 0 if there is no room for another. */
static uint8_t number_of(proposals *list, filter_setting setting)
{
    size_t i = 0;
    while (i < list->count && !is_same(list->settings[i], setting))
        i++;
    if (i == list->count && i < CHANNELS_MAX)
        list->settings[list->count++] = setting;
    return i < CHANNELS_MAX ? (uint8_t)(i + 1) : 0;
}

/* Takes the pieces of the run that have no setting yet. */
static void propose_run(proposer *p, cell_run run, uint32_t hint)
{
    for (size_t pieces = (bytes_of(p->map, run).size - 1) / p->kind->run_max + 1, count; pieces > 0;
         pieces--, run.first += count) {
        count = (run.end - run.first) / pieces;
        uint8_t *const misses = &p->misses[(uint8_t)hint];
        if (p->list->of_cells[run.first] || count < (size_t)1 << *misses >> 1)
            continue;
        const filter_setting setting =
            p->kind->propose ? setting_for(p, (cell_run){run.first, run.first + count}, hint)
                             : p->kind->fallback;
        *misses = setting.kind || !p->hasty ? 0 : (uint8_t)min_u32(*misses + 1U, MISSES_MAX);
        if (!setting.kind)
            continue;
        p->last = setting;
        memset(p->list->of_cells + run.first, number_of(p->list, setting), count);
    }
}

/* Converted code, noise and arrays are left alone. A filter may take any other channel's cells. */
static bool is_open(const cell_map *map, size_t cell)
{
    return map->owners[cell] < OWNER_CODE && map->kinds[cell] != CELL_ARRAY;
}

static bool is_wanted(const proposer *p, size_t cell)
{
    return p->map->kinds[cell] & p->kind->wants && is_open(p->map, cell);
}

static uint32_t sniff_cell(const proposer *p, size_t cell)
{
    const slice rest = bytes_of(p->map, (cell_run){cell, p->map->count});
    return is_wanted(p, cell) ? p->kind->sniff(rest.bytes, rest.size) : 0;
}

/* The cells between two with the same hint are taken to have it too. Only in binary data are they
 * sniffed at where those have none, as its tables are short. */
static void sniff_cells(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const proposer *const p = user;
    uint32_t *const hints = p->map->spare;
    const size_t first = index * CELLS_PER_STEP;
    const size_t end = min_size(first + CELLS_PER_STEP, p->map->count);
    for (size_t cell = first; cell < end; cell += SNIFF_STRIDE)
        hints[cell] = sniff_cell(p, cell);
    for (size_t cell = first; cell < end; cell++) {
        const size_t before = cell - cell % SNIFF_STRIDE;
        const bool alike =
            before + SNIFF_STRIDE < end && hints[before] == hints[before + SNIFF_STRIDE] &&
            is_wanted(p, cell) &&
            (hints[before] || p->map->kinds[cell] & p->map->kinds[before] & CELL_TEXT);
        if (cell != before)
            hints[cell] = alike ? hints[before] : sniff_cell(p, cell);
    }
}

static cell_run run_from(const proposer *p, size_t first)
{
    const uint32_t *const hints = p->map->spare;
    size_t end = first + 1;
    for (size_t cell = end; cell < p->map->count && cell - end <= GAP_MAX && is_open(p->map, cell);
         cell++)
        end = hints[cell] == hints[first] ? cell + 1 : end;
    return (cell_run){first, end};
}

/* A setting that wins late in a run gets a second chance at its start. */
void kkz_gather_proposals(cell_map *map, estimator *meter, kkz_filter id, bool hasty,
                          proposals *list)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    proposer p = {.map = map, .meter = meter, .id = id, .kind = kind, .list = list, .hasty = hasty};
    list->count = 0;
    memset(list->of_cells, 0, map->count);
    parallel_for(meter->part, (map->count - 1) / CELLS_PER_STEP + 1, sniff_cells, &p);
    for (size_t first = 0; first < map->count; first++) {
        const uint32_t hint = map->spare[first];
        const cell_run run = hint ? run_from(&p, first) : (cell_run){first, first};
        if (!hint || bytes_of(map, run).size < kind->run_min)
            continue;
        const filter_setting before = p.last;
        propose_run(&p, run, hint);
        if (!is_same(before, p.last))
            propose_run(&p, run, hint);
        first = run.end - 1;
    }
}
