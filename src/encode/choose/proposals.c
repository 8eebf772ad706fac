#include "encode/choose/proposals.h"

enum {
    GAP_MAX = 4, /* cells of another look that a run may pass over */
    CELLS_PER_STEP = 64,
    SAMPLE_CELLS = 8,
    SHARED_MIN = 1 << 17, /* filtered bytes that repay more threads to estimate them */
    LOCAL_SAMPLE = 1 << 16,
    PART_MIN = 1 << 12, /* a shorter stream shares its part with its neighbours */
    PART_COST = 24,     /* bytes of headers */
    /* A run is dropped unless its sample comes this close to what it costs unfiltered. */
    SAMPLE_PERCENT = 96,
    KEPT_PERCENT = 102, /* with the setting of the run before, which saves a stretch */
};

typedef struct {
    cell_map *map;
    estimator *meter;
    const channel_filter *kind;
    const bool *open;
    proposals *list;
    filter_setting last;
} proposer;

void kkz_free_filtered(filtered *out)
{
    kkz_buffer_free(&out->bytes);
    kkz_buffer_free(&out->ends);
}

static void join_short_streams(buffer *list)
{
    stream_end *const ends = ITEMS(stream_end, *list);
    size_t count = 0;
    bool short_last = false;
    for (size_t i = 0, start = 0; i < ITEM_COUNT(stream_end, *list); i++) {
        const size_t size = ends[i].end - start;
        start = ends[i].end;
        if (size == 0)
            continue;
        count -= (short_last && size < PART_MIN) || count == PARTS_MAX;
        ends[count++].end = start;
        short_last = size < PART_MIN;
    }
    list->size = count * sizeof *ends;
}

/* False if memory ran out. */
static bool apply_filter(estimator *meter, const channel_filter *kind, filter_setting setting,
                         slice bytes, filtered *out)
{
    const buffer empty = {.allocator = meter->space.allocator};
    *out = (filtered){empty, empty};
    kind->apply(meter, setting, bytes, out);
    meter->space.failed |= out->bytes.failed || out->ends.failed;
    if (!meter->space.failed)
        join_short_streams(&out->ends);
    return !meter->space.failed;
}

typedef struct {
    estimator *meter; /* for the first worker */
    const filtered *made;
    size_t first;
    atomic_bool failed;
} stream_pricer;

static void estimate_stream(void *user, size_t index, uint32_t worker)
{
    stream_pricer *const p = user;
    stream_end *const own = ITEMS(stream_end, p->made->ends) + p->first + index;
    const size_t start = p->first + index > 0 ? own[-1].end : 0;
    estimator other = new_estimator(p->meter->part);
    own->guess = kkz_estimate(worker == 0 ? p->meter : &other,
                              (slice){p->made->bytes.data + start, own->end - start});
    if (other.space.failed)
        atomic_store(&p->failed, true);
    free_estimator(&other);
}

/* From the stream `first` on. */
static size_t estimate_streams(estimator *meter, filtered *out, size_t first, size_t part_cost)
{
    const size_t count = ITEM_COUNT(stream_end, out->ends);
    stream_pricer p = {meter, out, first, false};
    work_share part = meter->part;
    part.workers = out->bytes.size < SHARED_MIN ? 1 : part.workers;
    parallel_for(part, count - first, estimate_stream, &p);
    meter->space.failed |= atomic_load(&p.failed);
    size_t size = 0;
    for (size_t i = first; i < count; i++)
        size += ITEMS(stream_end, out->ends)[i].guess.size + part_cost;
    return size;
}

size_t kkz_try_filter(estimator *meter, const channel_filter *kind, filter_setting setting,
                      slice bytes, filtered *out)
{
    return apply_filter(meter, kind, setting, bytes, out)
               ? estimate_streams(meter, out, 0, setting.sample ? 0 : PART_COST)
               : bytes.size;
}

size_t kkz_try_on_sample(estimator *meter, const channel_filter *kind, filter_setting setting,
                         slice bytes, filtered *out)
{
    if (bytes.size < LOCAL_SAMPLE)
        return kkz_try_filter(meter, kind, setting, bytes, out);
    const slice sample = sample_of(bytes, min_size(bytes.size / 4, LOCAL_SAMPLE), 1);
    const size_t after = kkz_try_filter(meter, kind, setting, sample, out);
    const size_t before = kkz_estimate(meter, sample).size + PART_COST;
    kkz_free_filtered(out);
    if (after >= before || !apply_filter(meter, kind, setting, bytes, out))
        return bytes.size;
    ITEMS(stream_end, out->ends)->guess.has_matches = true;
    estimate_streams(meter, out, 1, 0);
    return (size_t)(setting.plain * after / before);
}

static slice whole_records(slice bytes, size_t position, filter_setting setting)
{
    take_front(&bytes,
               (setting.phase + setting.stride - position % setting.stride) % setting.stride);
    return (slice){bytes.bytes, bytes.size - bytes.size % setting.stride};
}

slice kkz_whole_records(const cell_map *map, cell_run run, filter_setting setting)
{
    return whole_records(bytes_of(map, run), run.first * CELL_SIZE, setting);
}

static bool is_same(filter_setting a, filter_setting b)
{
    return a.kind == b.kind && a.stride == b.stride && a.phase == b.phase;
}

/* The best of the filter's settings on a sample of the run, if its size there is below `most`; or
 * else none. A sample of text tells nothing, as its many streams are too short. The setting of the
 * run before is given the benefit of the doubt. */
static filter_setting best_setting(estimator *meter, const channel_filter *kind, filter_run run,
                                   filter_run sample, filter_setting last, size_t most)
{
    filter_setting settings[PROPOSALS_MAX];
    filter_setting best = {0};
    const size_t count = kind->propose(meter, run, last, settings);
    if (count == 1 && !kind->sampled)
        return settings[0];
    for (size_t i = 0; i < count; i++) {
        filtered out;
        filter_setting tried = settings[i];
        tried.sample = true;
        const size_t size = kkz_try_filter(
            meter, kind, tried, whole_records(sample.bytes, sample.position, tried), &out);
        kkz_free_filtered(&out);
        const size_t weighed = is_same(tried, last) ? size * SAMPLE_PERCENT / KEPT_PERCENT : size;
        if (weighed < most) {
            most = weighed +
                   weighed / 12; /* a later setting is a wider one, whose sizes a sample lacks */
            best = settings[i];
        }
    }
    return best;
}

filter_setting kkz_forced_setting(estimator *meter, const channel_filter *kind, slice novel)
{
    const slice sample = sample_of(novel, SAMPLE_CELLS * (size_t)CELL_SIZE, 1);
    const size_t middle = novel.size / 2;
    const uint32_t hint = kind->propose && novel.size >= kind->run_min
                              ? kind->sniff(novel.bytes + middle, novel.size - middle)
                              : 0;
    const filter_setting setting =
        hint ? best_setting(meter, kind, (filter_run){novel, 0, hint},
                            (filter_run){sample, (size_t)(sample.bytes - novel.bytes), hint},
                            (filter_setting){0}, SIZE_MAX)
             : kind->fallback;
    return setting.kind ? setting : kind->fallback;
}

static filter_setting setting_for(const proposer *p, cell_run run, uint32_t hint)
{
    const size_t count = min_size(run.end - run.first, SAMPLE_CELLS);
    const size_t first = (run.first + run.end - count) / 2;
    const cell_run sample = {first, first + count};
    const uint64_t plain = kkz_cost_of_run(p->map->costs, sample) / 8;
    return best_setting(p->meter, p->kind,
                        (filter_run){bytes_of(p->map, run), run.first * CELL_SIZE, hint},
                        (filter_run){bytes_of(p->map, sample), first * CELL_SIZE, hint}, p->last,
                        (size_t)(plain * SAMPLE_PERCENT / 100));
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
        if (p->list->of_cells[run.first])
            continue;
        const filter_setting setting =
            p->kind->propose ? setting_for(p, (cell_run){run.first, run.first + count}, hint)
                             : p->kind->fallback;
        if (!setting.kind)
            continue;
        p->last = setting;
        memset(p->list->of_cells + run.first, number_of(p->list, setting), count);
    }
}

static void sniff_cells(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const proposer *const p = user;
    const cell_map *const map = p->map;
    for (size_t cell = index * CELLS_PER_STEP;
         cell < min_size((index + 1) * CELLS_PER_STEP, map->count); cell++) {
        const slice rest = bytes_of(map, (cell_run){cell, map->count});
        const bool wanted = map->kinds[cell] == p->kind->wants && p->open[map->owners[cell]];
        map->spare[cell] = wanted ? p->kind->sniff(rest.bytes, rest.size) : 0;
    }
}

static cell_run run_from(const proposer *p, size_t first)
{
    const uint32_t *const hints = p->map->spare;
    size_t end = first + 1;
    for (size_t cell = end;
         cell < p->map->count && cell - end <= GAP_MAX && p->open[p->map->owners[cell]]; cell++)
        end = hints[cell] == hints[first] ? cell + 1 : end;
    return (cell_run){first, end};
}

/* A setting that wins late in a run gets a second chance at its start. */
void kkz_gather_proposals(cell_map *map, estimator *meter, const channel_filter *kind,
                          const bool *open, proposals *list)
{
    proposer p = {.map = map, .meter = meter, .kind = kind, .open = open, .list = list};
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
