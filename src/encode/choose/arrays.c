#include "encode/choose/arrays.h"

#include "encode/choose/proposals.h"

enum {
    GAP_MAX = 64, /* cells: a dull part of an image may pass for text */
    STRETCH_MIN = (1 << 20) / CELL_SIZE,
    ROWS_SAMPLED_MIN = 16,
    /* One part in so many. Where matches count, a sample and its quick parse miss some. */
    MATCHES_SHARE = 8,
    SURE_GAIN_SHARE = 32, /* a small sample slights the filter, as it breaks up the rows */
    SURE_LOSS_SHARE = 6,
    REPEATS_DOUBT_SHARE = 3,
    WEIGHED_WHOLE_MAX = 1 << 20,
    AROUND_CELLS = 2 * STRETCH_MIN,
    AROUND_SHARE = 128,
    MINOR_SHARE = 8,
};

static bool is_wanted(const weigher *w, kkz_filter id, size_t cell)
{
    return w->meter.part.work->options.element ||
           w->map->kinds[cell] & kkz_channel_filter(id)->wants;
}

static bool is_most(const cell_map *map, size_t cells)
{
    return 2 * cells >= map->count;
}

/* Moves on to the next free cells that the filter might suit. False if there are none. A search is
 * slow, so it leaves out the tables that lie among other things, as those in a program do. */
static bool next_stretch(const weigher *w, array_walk *walk)
{
    const cell_map *const map = w->map;
    cell_run *const run = &walk->rest;
    for (size_t wanted = 0; wanted < STRETCH_MIN && !is_most(map, wanted);) {
        run->first = run->end;
        while (run->first < map->count &&
               (map->owners[run->first] != OWNER_NONE || !is_wanted(w, walk->filter, run->first)))
            run->first++;
        if ((run->end = run->first) == map->count)
            return false;
        wanted = 0;
        for (size_t cell = run->first;
             cell < map->count && cell - run->end <= GAP_MAX && map->owners[cell] == OWNER_NONE;
             cell++) {
            wanted += is_wanted(w, walk->filter, cell);
            run->end = is_wanted(w, walk->filter, cell) ? cell + 1 : run->end;
        }
    }
    return true;
}

/* The sizes that the marked cells would have. */
typedef struct {
    uint64_t own;
    uint64_t plain;
    uint64_t numbers; /* by that filter */
    bool repeats;     /* matches save about half or more of the plain size */
} outlook;

/* The stretches of a sample begin in one column, if that leaves each a few rows. */
static filter_setting by_rows(filter_setting setting, size_t sampled)
{
    const uint64_t row = (uint64_t)(uint32_t)setting.detail * setting.stride;
    setting.stride = row > 0 && row * ROWS_SAMPLED_MIN <= sampled ? (uint32_t)row : setting.stride;
    return setting;
}

static uint64_t for_all(uint64_t of_sample, slice taken, size_t size)
{
    return of_sample * size / max_size(taken.size, 1);
}

static outlook sample_array(weigher *w, candidate way, cell_run run, evidence by)
{
    buffer copy = {.allocator = w->meter.space.allocator};
    const size_t size = bytes_of(w->map, run).size;
    const size_t sampled = weighed_size(size, by);
    kkz_take_sample(kkz_whole_records(w->map, run, way.setting), sampled,
                    by_rows(way.setting, sampled).stride, &copy);
    const slice taken = {copy.data, copy.size};
    const filter_setting other = kkz_forced_setting(&w->meter, KKZ_FILTER_NUMBERS, taken);
    way.setting.rough = true;
    way.setting.sampled_from = size;
    const estimate plain = kkz_estimate_sample(&w->meter, taken);
    const size_t missed = min_size((plain.literals - least_of(plain)) / MATCHES_SHARE,
                                   least_of(plain) / MATCHES_SHARE);
    outlook seen = {
        for_all(kkz_try_filter(&w->meter, way.filter, way.setting, taken), taken, size),
        kkz_scale_size(&w->meter, taken, least_of(plain) - missed, kkz_cost_of_run(w->map, run)),
        for_all(kkz_try_filter(&w->meter, KKZ_FILTER_NUMBERS, other, taken), taken, size),
        plain.parsed < plain.literals * 9 / 16};
    /* A look does not see what repeats cost, so it cannot tell that the rest is dearer. */
    if (seen.repeats)
        seen.plain = min_u64(seen.plain, for_all(least_of(plain) - missed, taken, size));
    w->meter.space.failed |= copy.failed;
    kkz_buffer_free(&copy);
    return seen;
}

/* Not against the other filter, where a close call costs little either way. */
static bool is_close(outlook seen)
{
    const uint64_t other = min_u64(seen.plain, seen.numbers);
    return seen.own > min_u64(seen.plain - seen.plain / SURE_GAIN_SHARE,
                              seen.numbers + seen.numbers / SURE_GAIN_SHARE) &&
           seen.own < other + other / SURE_LOSS_SHARE;
}

/* Where plain matches are the rival, the values are often a small set for each plane, and a sample
 * misjudges what those cost. */
static bool is_doubtful(outlook seen)
{
    return seen.repeats && seen.plain < seen.numbers &&
           seen.own > seen.plain - seen.plain / REPEATS_DOUBT_SHARE &&
           seen.own < seen.plain + seen.plain / REPEATS_DOUBT_SHARE;
}

/* An array among other things takes their matches and their filters' cells, which its sample does
 * not show. So it must save a share of its own size; and if it is small, of the cells around it. */
static uint64_t gain_due(const cell_map *map, cell_run run, outlook seen)
{
    const size_t cells = run.end - run.first;
    const cell_run around = {run.first - min_size(run.first, AROUND_CELLS),
                             min_size(run.end + AROUND_CELLS, map->count)};
    size_t in_arrays = cells;
    for (size_t cell = 0; cell < run.first; cell++)
        in_arrays += map->kinds[cell] == CELL_ARRAY;
    if (is_most(map, in_arrays))
        return 0;
    return max_u64(seen.repeats ? seen.own / MINOR_SHARE : 0,
                   cells < STRETCH_MIN ? kkz_cost_of_run(map, around) / 8 / AROUND_SHARE : 0);
}

static bool gains(weigher *w, candidate way, cell_run run)
{
    const size_t size = bytes_of(w->map, run).size;
    outlook seen = sample_array(w, way, run, BY_SMALL_SAMPLE);
    if (size > 2 * weighed_size(size, BY_SMALL_SAMPLE)) {
        if (w->effort->arrivals && size <= WEIGHED_WHOLE_MAX && is_doubtful(seen))
            seen = sample_array(w, way, run, BY_LARGE_SAMPLE);
        else if (is_close(seen))
            seen = sample_array(w, way, run, BY_MIDDLING_SAMPLE);
    }
    const uint64_t due = gain_due(w->map, run, seen);
    return seen.own + due <
           min_u64(seen.plain, seen.numbers + (due ? 0 : seen.numbers / SURE_GAIN_SHARE));
}

bool kkz_next_array(weigher *w, array_walk *walk, candidate *found)
{
    cell_map *const map = w->map;
    const channel_filter *const kind = kkz_channel_filter(walk->filter);
    const kkz_options *const options = &w->meter.part.work->options;
    while (!w->meter.space.failed && !is_stopped(w->meter.part.work) &&
           (walk->rest.first < walk->rest.end || next_stretch(w, walk))) {
        const slice rest = bytes_of(map, walk->rest);
        const found_array array = rest.size >= kind->run_min || options->element
                                      ? kind->find(rest, options)
                                      : (found_array){{rest.bytes + rest.size, 0}, {0}};
        const size_t start = (size_t)(array.bytes.bytes - map->novel.bytes);
        const cell_run run = {start / CELL_SIZE, cell_count(start + array.bytes.size)};
        walk->rest.first = array.bytes.size ? run.end : walk->rest.end;
        if (array.bytes.size == 0)
            continue;
        *found = (candidate){walk->filter, setting_at(array, map->novel)};
        found->setting.rough = !w->effort->arrivals;
        memset(map->marks, 0, map->count);
        memset(map->marks + run.first, 1, run.end - run.first);
        if (gains(w, *found, run))
            return true;
    }
    return false;
}
