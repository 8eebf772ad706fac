#include "encode/choose/choose.h"

#include "base/histogram.h"
#include "encode/choose/code.h"
#include "encode/choose/proposals.h"
#include "filter/noise.h"

enum {
    CHANNELED_MIN = 1 << 14, /* fewer novel bytes cannot repay a channel */
    TABLES_SLACK = 1 << 11,  /* what a forced filter may add to a few bytes */
    CHANNEL_COST = 40 * 8,   /* bits */
    STRETCH_COST = 8 * 8,
    PIECE_COST = 3 * 8,
    NOISE_LINK_SHARE = 128, /* noise is stored unless one byte in this many is repeated */
    SPANNING_SHARE = 2,
    /* A run of code with this many cells is priced on a sample, which shows few of the repeated
     * addresses. So its conversion may seem to lose a share. */
    FAVOURED_MIN = 8,
    FAVOUR_SHARE = 64,
    SHARED_FACTOR = 20,  /* for the short matches with other channels, which are not tracked */
    CODE_LINK_SHARE = 4, /* conversion cuts a match only at its addresses */
};

typedef struct {
    const choice_job *job;
    choice *result;
    cell_map *map;
    estimator meter;
    kkz_filter converted; /* the marked cells, if the last step did that */
} chooser;

uint64_t kkz_filtered_max(uint64_t size, kkz_filter asked)
{
    if (kkz_channel_filter(asked))
        return min_u64(2 * size + TABLES_SLACK, INT32_MAX);
    return size + size / 16;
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

/* Converts the marked cells, and returns the index of their first piece. */
static size_t convert_marked(chooser *c, kkz_filter id)
{
    buffer *const code = &c->result->code;
    const size_t first = ITEM_COUNT(placed_piece, *code);
    kkz_list_code(c->map, id, c->job->copies, code);
    for (size_t i = first; i < ITEM_COUNT(placed_piece, *code); i++)
        convert_code(c->job->novel->data, ITEMS(placed_piece, *code)[i], c->job->position, true);
    return first;
}

/* Converts back those pieces from `first` on whose cells are no longer marked. */
static void restore_unmarked(chooser *c, size_t first)
{
    buffer *const code = &c->result->code;
    placed_piece *const pieces = ITEMS(placed_piece, *code);
    size_t kept = first;
    for (size_t i = first; i < ITEM_COUNT(placed_piece, *code); i++) {
        if (c->map->marks[min_size(pieces[i].novel / CELL_SIZE, c->map->count - 1)])
            pieces[kept++] = pieces[i];
        else
            convert_code(c->job->novel->data, pieces[i], c->job->position, false);
    }
    code->size = kept * sizeof *pieces;
}

/* Unmarks the runs that cost more by `costs`, and returns whether there were any. */
static bool drop_losing_runs(cell_map *map, const uint32_t *costs, kkz_filter id)
{
    bool dropped = false;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);) {
        const uint64_t before = kkz_cost_of_run(map->costs, run);
        const bool favoured =
            kkz_filter_row(id)->code->machine && run.end - run.first >= FAVOURED_MIN;
        if (kkz_cost_of_run(costs, run) + PIECE_COST <
            before + (favoured ? before / FAVOUR_SHARE : 0))
            continue;
        memset(map->marks + run.first, 0, run.end - run.first);
        dropped = true;
    }
    return dropped;
}

static void price_marked(chooser *c, uint32_t *costs)
{
    cell_map *const map = c->map;
    for (size_t cell = 0; cell < map->count; cell++)
        map->shown[cell] = map->marks[cell] ? CELL_CODE : CELL_SKIPPED;
    kkz_price_cells(map, &c->meter, c->job->effort->code_stride, costs, NULL);
}

/* Each run is weighed alone, since one block may hold both programs and object files, which lose.
 * The runs that are left then pay for the matches that the others had from them. */
static void choose_code(chooser *c, kkz_filter id)
{
    cell_map *const map = c->map;
    c->converted = KKZ_FILTER_NONE;
    if (!kkz_mark_code(map, id))
        return;
    if (!c->job->effort->channels)
        price_marked(c, map->costs);
    const size_t first = convert_marked(c, id);
    price_marked(c, map->spare);
    if (drop_losing_runs(map, map->spare, id)) {
        for (size_t i = 0; i < ITEM_COUNT(cell_link, map->links); i++) {
            const cell_link link = ITEMS(cell_link, map->links)[i];
            if (map->marks[link.from] && !map->marks[link.to] && map->kinds[link.to] == CELL_CODE)
                map->spare[link.from] += (uint32_t)(kkz_link_worth(map, link) / CODE_LINK_SHARE);
        }
        drop_losing_runs(map, map->spare, id);
        restore_unmarked(c, first);
    }
    for (size_t cell = 0; cell < map->count; cell++) {
        map->owners[cell] = map->marks[cell] ? OWNER_CODE : map->owners[cell];
        map->costs[cell] = map->marks[cell] ? map->spare[cell] : map->costs[cell];
    }
    c->converted = id;
}

/* The marked cells, joined. They are copied to `joined` unless they lie together. Adds what they
 * cost now to `bits`, and counts their runs. */
static slice join_marked(const cell_map *map, filter_setting setting, buffer *joined,
                         uint64_t *bits, size_t *runs)
{
    slice bytes = {NULL, 0};
    size_t size = 0;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run); ++*runs) {
        bytes = kkz_whole_records(map, run, setting);
        size += bytes.size;
        *bits += kkz_cost_of_run(map->costs, run);
    }
    if (*runs <= 1 || !kkz_buffer_reserve(joined, size))
        return bytes;
    for (cell_run run = {0, 0}; kkz_next_marked(map, &run);) {
        bytes = kkz_whole_records(map, run, setting);
        kkz_buffer_append(joined, bytes.bytes, bytes.size);
    }
    return (slice){joined->data, joined->size};
}

/* The marked cells become the channel's, and cost `after` where they cost `before`. */
static void add_channel(chooser *c, chosen_channel added, uint64_t before, uint64_t after)
{
    cell_map *const map = c->map;
    const uint64_t share = (after << 16) / before;
    for (size_t cell = 0; cell < map->count; cell++) {
        if (!map->marks[cell])
            continue;
        chosen_channel *const beaten = &c->result->channels[map->owners[cell] % OWNER_CODE];
        kkz_free_filtered(&beaten->made);
        beaten->filter = KKZ_FILTER_NONE;
        map->owners[cell] = (uint16_t)c->result->count;
        map->costs[cell] = (uint32_t)(map->costs[cell] * share >> 16);
    }
    c->result->channels[c->result->count++] = added;
}

/* The real parser gains more over the estimator's on bytes as they are than once a filter has taken
 * out their pattern, and the more so the better they compress. This is what to multiply the
 * filtered estimate by, in thousandths. The lazy parser gains less. */
static uint64_t estimate_factor(const chooser *c, const channel_filter *kind, size_t size,
                                uint64_t bits)
{
    const uint32_t own = log2_cost(size * UINT64_C(8));
    const uint32_t rise = kind->real_size.rise * (own - min_u32(own, log2_cost(bits | 1))) / BIT;
    return min_u32(kind->real_size.least + (c->job->effort->arrivals ? rise : rise * 7 / 8),
                   kind->real_size.most) +
           (size < c->map->novel.size / 8 * 7 && !kind->follows ? SHARED_FACTOR : 0);
}

/* Tries the filter on the marked cells, and gives them to it if that gains. */
static bool weigh_channel(chooser *c, kkz_filter id, filter_setting setting)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    chosen_channel tried = {.filter = id, .setting = setting};
    buffer joined = {.allocator = c->meter.space.allocator};
    uint64_t before = 0;
    size_t runs = 0;
    const slice bytes = join_marked(c->map, setting, &joined, &before, &runs);
    c->meter.space.failed |= joined.failed;
    if (bytes.size <= kind->size_min || c->result->count == CHANNELS_MAX) {
        kkz_buffer_free(&joined);
        return false;
    }
    setting.plain = before / 8;
    const uint64_t size = kind->follows
                              ? kkz_try_on_sample(&c->meter, kind, setting, bytes, &tried.made)
                              : kkz_try_filter(&c->meter, kind, setting, bytes, &tried.made);
    const uint64_t after = size * 8 * estimate_factor(c, kind, bytes.size, before) / 1000 +
                           kkz_cost_of_parting(c->map) + CHANNEL_COST + runs * STRETCH_COST;
    const bool gains = tried.made.bytes.size > 0 && after < before && !c->meter.space.failed &&
                       tried.made.bytes.size <=
                           min_u64(kkz_filtered_max(bytes.size, KKZ_FILTER_AUTO), ORIGINAL_MAX);
    kkz_buffer_free(&joined);
    tried.gain_percent = gains ? (uint32_t)(100 - min_u64(size * 8 * 100 / before, 100)) : 0;
    if (gains)
        add_channel(c, tried, before, after);
    else
        kkz_free_filtered(&tried.made);
    return gains;
}

/* Marks the cells of one proposal. Those that have a channel already are left out, unless it may
 * `replace` such a channel: then all of its cells are marked. Returns the count of those. */
static size_t mark_proposal(cell_map *map, const proposals *list, size_t index, bool replace)
{
    bool replaced[OWNER_STORED + 1] = {false};
    size_t count = 0;
    for (size_t cell = 0; cell < map->count; cell++) {
        const bool proposed = list->of_cells[cell] == index + 1;
        map->marks[cell] = proposed && map->owners[cell] == OWNER_NONE;
        replaced[map->owners[cell]] |= proposed && replace && map->owners[cell] != OWNER_NONE;
    }
    for (size_t cell = 0; cell < map->count; cell++) {
        map->marks[cell] |= replaced[map->owners[cell]];
        count += replaced[map->owners[cell]];
    }
    return count;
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
        free += map->kinds[cell] == kind && map->owners[cell] == OWNER_NONE;
    if (count_marks(map) * SPANNING_SHARE < free)
        return;
    for (size_t cell = 0; cell < map->count; cell++)
        map->marks[cell] |= map->kinds[cell] == kind && map->owners[cell] == OWNER_NONE;
}

/* A proposal is compared with an earlier channel only if that has most of the marked cells. Else it
 * could win by its gain on the free cells, and take the others at a loss. */
static void choose_channels(chooser *c, kkz_filter id, proposals *list)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    bool open[OWNER_STORED + 1] = {[OWNER_NONE] = true};
    for (size_t i = 1; i < c->result->count; i++)
        open[i] = c->result->channels[i].gain_percent < kind->gain_max;
    kkz_gather_proposals(c->map, &c->meter, kind, open, list);
    for (size_t i = 0; i < list->count; i++) {
        const size_t replaced = mark_proposal(c->map, list, i, true);
        if (replaced * 2 > count_marks(c->map) && weigh_channel(c, id, list->settings[i]))
            continue;
        mark_proposal(c->map, list, i, false);
        if (kind->spans) {
            mark_rest_of_kind(c->map, kind->wants);
            kkz_mark_tied_cells(c->map);
        }
        weigh_channel(c, id, list->settings[i]);
    }
}

static void force(chooser *c, kkz_filter id)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    memset(c->map->marks, 1, c->map->count);
    if (!kind) {
        convert_marked(c, id);
        return;
    }
    chosen_channel forced = {.filter = id,
                             .setting = kkz_forced_setting(&c->meter, kind, c->map->novel)};
    forced.setting.forced = true;
    kkz_try_filter(&c->meter, kind, forced.setting, c->map->novel, &forced.made);
    forced.setting.stride = 1; /* the filter itself deals with a rest of a record */
    if (forced.made.bytes.size <= min_u64(kkz_filtered_max(c->map->novel.size, id), ORIGINAL_MAX))
        add_channel(c, forced, 1, 1);
    else
        kkz_free_filtered(&forced.made);
}

static void weigh_proposals(chooser *c, kkz_filter asked)
{
    cell_map *const map = c->map;
    const bool channeled = asked == KKZ_FILTER_AUTO && map->novel.size >= CHANNELED_MIN;
    const bool noisy = memchr(map->kinds, CELL_NOISE, map->count);
    if (map->novel.size < CHANNELED_MIN && !noisy && !memchr(map->kinds, CELL_CODE, map->count))
        return;
    const level *const effort = c->job->effort;
    for (size_t cell = 0; cell < map->count; cell++)
        map->shown[cell] =
            effort->channels || map->kinds[cell] == CELL_NOISE ? map->kinds[cell] : CELL_SKIPPED;
    if (effort->channels || noisy)
        kkz_price_cells(map, &c->meter, effort->code_stride, map->costs, &map->links);
    store_noise(c);
    proposals list = {.of_cells = kkz_allocate(map->space.allocator, map->count)};
    c->meter.space.failed |= !list.of_cells || map->links.failed;
    for (const kkz_filter *id = kkz_picking_order();
         *id != KKZ_FILTER_NONE && !c->meter.space.failed; id++) {
        const channel_filter *const kind = kkz_channel_filter(*id);
        if (!kind) {
            if (asked == KKZ_FILTER_AUTO &&
                (effort->channels || kkz_filter_row(*id)->code->machine))
                choose_code(c, *id);
        } else if (channeled && kind->follows && kind->follows == c->converted) {
            weigh_channel(c, *id, kind->fallback);
        } else if (channeled && !kind->follows && effort->channels) {
            choose_channels(c, *id, &list);
        }
    }
    uint64_t bits = 0;
    for (size_t cell = 0; cell < map->count; cell++)
        bits += map->owners[cell] % OWNER_CODE == OWNER_NONE ? map->costs[cell] : 0;
    c->result->channels[OWNER_NONE].expected = (size_t)(bits / 8);
    kkz_release(map->space.allocator, list.of_cells, map->count);
}

bool kkz_choose(const choice_job *job, choice *result)
{
    const kkz_filter asked = job->part.work->options.filter;
    chooser c = {job, result, &result->cells, new_estimator(job->part), KKZ_FILTER_NONE};
    result->code.allocator = job->part.work->allocator;
    result->channels[0] = (chosen_channel){.filter = KKZ_FILTER_NONE, .setting = {.stride = 1}};
    result->count = 1;
    if (!kkz_map_cells(c.map, job->part, (slice){job->novel->data, job->novel->size}, asked))
        return false;
    if (kkz_filter_row(asked)->code || kkz_channel_filter(asked))
        force(&c, asked);
    else
        weigh_proposals(&c, asked);
    const bool sound = !c.meter.space.failed && !result->code.failed;
    free_estimator(&c.meter);
    kkz_buffer_free(&c.map->links);
    return sound;
}

void kkz_free_choice(choice *result)
{
    kkz_free_cells(&result->cells);
    kkz_buffer_free(&result->code);
    for (size_t i = 0; i < result->count; i++)
        kkz_free_filtered(&result->channels[i].made);
}
