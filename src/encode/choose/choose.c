#include "encode/choose/choose.h"

#include "encode/choose/arrays.h"
#include "encode/choose/code.h"
#include "encode/choose/proposals.h"
#include "filter/noise.h"

enum {
    CHANNELED_MIN = 1 << 14, /* fewer novel bytes cannot repay a channel */
    TABLES_SLACK = 1 << 11,  /* what a forced filter may add to a few bytes */
    CHANNEL_COST = 40 * 8,   /* bits */
    STRETCH_COST = 8 * 8,
    NOISE_LINK_SHARE = 128, /* noise is stored unless one byte in this many is repeated */
    SPANNING_SHARE = 2,
};

typedef struct {
    const plan_job *job;
    block_plan *result;
    cell_map *map;
    weigher scales;
    code_chooser code;
} chooser;

uint64_t kkz_filtered_max(uint64_t size, kkz_filter asked)
{
    if (kkz_channel_filter(asked))
        return min_u64(2 * size + TABLES_SLACK, INT32_MAX);
    return size + size / GROWTH_SHARE;
}

uint64_t kkz_stream_max(uint64_t size, kkz_filter asked)
{
    return kkz_channel_filter(asked) ? kkz_filtered_max(size, asked)
                                     : size + size / STREAM_GROWTH_SHARE;
}

/* Noise that is repeated, or that repeats something, stays where the search can match it. */
static void store_noise(chooser *c)
{
    cell_map *const map = c->map;
    const size_t each = NOISE_MIN / CELL_SIZE;
    const size_t last = max_size(map->count / each, 1) - 1;
    uint32_t *const repeated = memset(map->spare, 0, map->count * sizeof *repeated);
    for (size_t i = 0; i < ITEM_COUNT(cell_link, map->links); i++) {
        const cell_link link = ITEMS(cell_link, map->links)[i];
        repeated[min_size(link.from / each, last)] += link.length;
        repeated[min_size(link.to / each, last)] += link.length;
    }
    for (size_t cell = 0; cell < map->count; cell++)
        if (map->kinds[cell] == CELL_NOISE &&
            repeated[min_size(cell / each, last)] < NOISE_MIN / NOISE_LINK_SHARE)
            map->owners[cell] = OWNER_STORED;
}

static void add_channel(chooser *c, candidate added)
{
    for (size_t cell = 0; cell < c->map->count; cell++)
        c->map->owners[cell] =
            c->map->marks[cell] ? (uint16_t)c->result->count : c->map->owners[cell];
    c->result->channels[c->result->count++] = added;
}

/* Gives the marked cells to the filter if it beats the channel `rival`. A new channel has costs of
 * its own to repay. */
static bool offer_marked(chooser *c, candidate offered, size_t rival)
{
    const channel_filter *const kind = kkz_channel_filter(offered.filter);
    uint64_t cost = 0;
    uint64_t extra = CHANNEL_COST;
    size_t size = 0;
    for (cell_run run = {0, 0}; kkz_next_marked(c->map, &run); extra += STRETCH_COST) {
        cost += kkz_cost_of_run(c->map, run);
        size += kkz_whole_records(c->map, run, offered.setting).size;
    }
    if (size <= kind->size_min || c->result->count == CHANNELS_MAX)
        return false;
    extra += kkz_cost_of_parting(c->map);
    const bool gains = (rival != OWNER_NONE || extra < cost) &&
                       kkz_beats(&c->scales, &offered, c->result->channels[rival],
                                 rival != OWNER_NONE ? 0 : log_ratio(cost, cost - extra));
    if (gains)
        add_channel(c, offered);
    return gains;
}

/* Marks the free cells of one proposal, and all those of the channel `rival`. */
static void mark_proposal(cell_map *map, const proposals *list, size_t index, size_t rival)
{
    for (size_t cell = 0; cell < map->count; cell++)
        map->marks[cell] = map->owners[cell] == OWNER_NONE ? list->of_cells[cell] == index + 1
                                                           : map->owners[cell] == rival;
}

/* The channel that has mostly the same cells as a proposal, if any. A proposal is set against no
 * other: it could win by its gain on the free cells, and take the channel's at a loss. */
static size_t rival_of(const cell_map *map, const proposals *list, size_t index)
{
    size_t counts[OWNER_STORED + 1] = {0};
    size_t total = 0;
    size_t most = OWNER_NONE;
    for (size_t cell = 0; cell < map->count; cell++) {
        counts[map->owners[cell]] += list->of_cells[cell] == index + 1;
        total += list->of_cells[cell] == index + 1;
        most = counts[map->owners[cell]] > counts[most] ? map->owners[cell] : most;
    }
    for (size_t cell = 0; cell < map->count; cell++)
        total += map->owners[cell] == most && list->of_cells[cell] != index + 1;
    return 2 * counts[most] > total && most < OWNER_CODE ? most : OWNER_NONE;
}

static size_t count_marks(const cell_map *map)
{
    size_t count = 0;
    for (size_t cell = 0; cell < map->count; cell++)
        count += map->marks[cell] != 0;
    return count;
}

/* If a good part of the free cells of that kind are marked, the others are best kept with them. */
static void mark_rest_of_kind(cell_map *map, cell_kind kind)
{
    size_t free = 0;
    for (size_t cell = 0; cell < map->count; cell++)
        free += map->kinds[cell] & kind && map->owners[cell] == OWNER_NONE;
    if (count_marks(map) * SPANNING_SHARE < free)
        return;
    for (size_t cell = 0; cell < map->count; cell++)
        map->marks[cell] |= map->kinds[cell] & kind && map->owners[cell] == OWNER_NONE;
}

/* At the fastest level, a look is only for a proposal that has most of the block. */
static bool price_if_proposed(chooser *c, const proposals *list)
{
    mark_proposal(c->map, list, 0, OWNER_NONE);
    if (2 * count_marks(c->map) <= c->map->count || !kkz_may_be_quick(&c->scales))
        return false;
    kkz_price_marked(c->map, &c->scales.meter, NULL);
    return true;
}

static void choose_channels(chooser *c, kkz_filter id, proposals *list)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    kkz_gather_proposals(c->map, &c->scales.meter, id, !c->job->effort->arrivals, list);
    if (!c->job->effort->all_filters && !price_if_proposed(c, list))
        return;
    for (size_t i = 0; i < list->count; i++) {
        const candidate offered = {id, list->settings[i]};
        const size_t rival = rival_of(c->map, list, i);
        if (rival != OWNER_NONE) {
            mark_proposal(c->map, list, i, rival);
            if (offer_marked(c, offered, rival))
                continue;
        }
        mark_proposal(c->map, list, i, OWNER_NONE);
        if (kind->spans) {
            mark_rest_of_kind(c->map, kind->wants);
            kkz_mark_tied_cells(c->map);
        }
        offer_marked(c, offered, OWNER_NONE);
    }
}

static void choose_arrays(chooser *c, kkz_filter id)
{
    array_walk walk = {.filter = id};
    for (candidate found;
         c->result->count < CHANNELS_MAX && kkz_next_array(&c->scales, &walk, &found);) {
        add_channel(c, found);
        for (cell_run run = {0, 0}; kkz_next_marked(c->map, &run);)
            memset(c->map->kinds + run.first, CELL_ARRAY, run.end - run.first);
    }
}

static void force(chooser *c, kkz_filter id)
{
    memset(c->map->marks, 1, c->map->count);
    if (!kkz_channel_filter(id)) {
        kkz_convert_marked(&c->code, id);
        return;
    }
    candidate forced = {id, kkz_forced_setting(&c->scales.meter, id, c->map->novel)};
    forced.setting.forced = true;
    forced.setting.rough = kkz_channel_filter(id)->find && !c->job->effort->arrivals;
    add_channel(c, forced);
}

/* Machine code is looked at by its own filter. */
static void weigh_proposals(chooser *c, kkz_filter asked)
{
    cell_map *const map = c->map;
    estimator *const meter = &c->scales.meter;
    const bool channeled = asked == KKZ_FILTER_AUTO && map->novel.size >= CHANNELED_MIN;
    const level *const effort = c->job->effort;
    const bool told =
        asked == KKZ_FILTER_AUTO && effort->all_filters && meter->part.work->options.element;
    if (!channeled && !told && !memchr(map->kinds, CELL_NOISE, map->count) &&
        !memchr(map->kinds, CELL_CODE, map->count))
        return;
    for (size_t cell = 0; cell < map->count; cell++)
        map->marks[cell] = map->kinds[cell] == CELL_NOISE ||
                           (effort->all_filters && map->kinds[cell] != CELL_CODE);
    if (count_marks(map) > 0)
        kkz_price_marked(map, meter, &map->links);
    store_noise(c);
    proposals list = {.of_cells = kkz_allocate(map->space.allocator, map->count)};
    meter->space.failed |= !list.of_cells;
    kkz_filter converted = KKZ_FILTER_NONE; /* the marked cells, if the last step did that */
    for (const kkz_filter *id = kkz_picking_order();
         *id != KKZ_FILTER_NONE && !meter->space.failed && !is_stopped(meter->part.work); id++) {
        const channel_filter *const kind = kkz_channel_filter(*id);
        if (!kind) {
            const bool wanted = asked == KKZ_FILTER_AUTO &&
                                (effort->all_filters || kkz_filter_row(*id)->code->machine);
            converted = wanted && kkz_choose_code(&c->code, *id) ? *id : KKZ_FILTER_NONE;
        } else if (kind->find) {
            if (told || (channeled && effort->all_filters))
                choose_arrays(c, *id);
        } else if (channeled && kind->follows && kind->follows == converted) {
            offer_marked(c, (candidate){*id, kind->fallback}, OWNER_NONE);
        } else if (channeled && !kind->follows && (effort->all_filters || kind->quick)) {
            choose_channels(c, *id, &list);
        }
    }
    kkz_release(map->space.allocator, list.of_cells, map->count);
}

bool kkz_plan_block(const plan_job *job, block_plan *result)
{
    const kkz_filter asked = job->part.work->options.filter;
    chooser c = {job,
                 result,
                 &result->cells,
                 {.map = &result->cells, .effort = job->effort, .meter = new_estimator(job->part)},
                 {&result->cells, &c.scales.meter, job->novel->data, job->copies, job->position,
                  &result->code}};
    result->code.allocator = job->part.work->allocator;
    result->channels[0] = (candidate){KKZ_FILTER_NONE, {.stride = 1}};
    result->count = 1;
    if (!kkz_map_cells(c.map, job->part, (slice){job->novel->data, job->novel->size}, asked))
        return false;
    if (kkz_filter_row(asked)->code || kkz_channel_filter(asked))
        force(&c, asked);
    else
        weigh_proposals(&c, asked);
    const bool sound = !c.scales.meter.space.failed && !result->code.failed;
    free_estimator(&c.scales.meter);
    kkz_buffer_free(&c.map->links);
    return sound;
}

void kkz_free_plan(block_plan *result)
{
    kkz_free_cells(&result->cells);
    kkz_buffer_free(&result->code);
}
