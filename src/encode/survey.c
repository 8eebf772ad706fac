/* The bytes are cut into cells. Each filter in turn sniffs the cells that are still free,
 * judges each run of those that look alike, and claims the runs that would gain. */
#include "encode/survey.h"

enum {
    CELL = SNIFF_SIZE,
    BRIDGE = 4,             /* cells of another look that a run may pass over */
    SURVEYED_MIN = 1 << 14, /* fewer bytes cannot repay a channel */
    FREE = 0,               /* the owner of a cell is its channel, or CODE */
    CODE = CHANNELS_MAX,
    CELLS_PER_STEP = 64,
    RECORD_SNIFF = 1 << 11,
    RECORD_SNIFF_GAP = 1 << 14,
};

typedef struct {
    stage part;
    survey *result;
    trial *meter;
    const channel_filter *kind; /* whose turn it is */
    stream novel;
    size_t cells;
    uint8_t *owners;
    uint32_t *hints;
} surveyor;

static size_t cell_start(const surveyor *s, size_t cell)
{
    return cell < s->cells ? cell * CELL : s->novel.size;
}

static bool is_same(filter_setting a, filter_setting b)
{
    return a.kind == b.kind && a.stride == b.stride && a.phase == b.phase;
}

/* FREE if there is no room for another. */
static uint8_t channel_for(survey *result, kkz_filter id, filter_setting setting)
{
    for (size_t i = 1; i < result->count; i++) {
        const channel_choice *const known = &result->channels[i];
        if (known->filter == id && is_same(known->setting, setting))
            return (uint8_t)i;
    }
    if (result->count == CHANNELS_MAX)
        return FREE;
    result->channels[result->count] = (channel_choice){id, setting, 0};
    return (uint8_t)result->count++;
}

static size_t run_end(const surveyor *s, size_t first)
{
    size_t end = first + 1;
    for (size_t cell = end; cell < s->cells && cell - end <= BRIDGE && s->owners[cell] == FREE;
         cell++)
        end = s->hints[cell] == s->hints[first] ? cell + 1 : end;
    return end;
}

static void sniff_cells(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const surveyor *const s = user;
    for (size_t cell = index * CELLS_PER_STEP;
         cell < min_size((index + 1) * CELLS_PER_STEP, s->cells); cell++)
        s->hints[cell] = s->owners[cell] == FREE ? s->kind->sniff(s->novel.bytes + cell * CELL,
                                                                  s->novel.size - cell * CELL)
                                                 : 0;
}

/* Judges the pieces of a run that are still free. */
static void claim_run(surveyor *s, kkz_filter id, size_t first, size_t end, filter_setting *last)
{
    const channel_filter *const kind = s->kind;
    const uint32_t hint = s->hints[first];
    for (size_t pieces = (cell_start(s, end) - first * CELL - 1) / kind->run_max + 1, count;
         pieces > 0; pieces--, first += count) {
        count = (end - first) / pieces;
        if (s->owners[first] != FREE)
            continue;
        const stream run = {s->novel.bytes + first * CELL,
                            cell_start(s, first + count) - first * CELL};
        const filter_setting setting =
            kind->judge ? kind->judge(s->meter, run, first * CELL, hint, *last) : kind->fallback;
        *last = setting.kind ? setting : *last;
        memset(s->owners + first, setting.kind ? channel_for(s->result, id, setting) : FREE, count);
    }
}

/* A setting that wins late in a run gets a second chance at its start. */
static void claim_cells(surveyor *s, kkz_filter id)
{
    const channel_filter *const kind = s->kind = kkz_filter_row(id)->channel;
    filter_setting last = {0};
    stage_for(s->part, (s->cells - 1) / CELLS_PER_STEP + 1, sniff_cells, s);
    for (size_t first = 0; first < s->cells;) {
        const uint32_t hint = s->hints[first];
        const size_t end = hint ? run_end(s, first) : first;
        const size_t size = cell_start(s, end) - first * CELL;
        if (size < kind->run_min) {
            first++;
            continue;
        }
        const filter_setting before = last;
        claim_run(s, id, first, end, &last);
        if (!is_same(before, last))
            claim_run(s, id, first, end, &last);
        first = end;
    }
}

static void add_stretch(survey *result, uint32_t channel, size_t length)
{
    const size_t count = ITEM_COUNT(stretch, result->stretches);
    stretch *const last = count ? &ITEMS(stretch, result->stretches)[count - 1] : NULL;
    result->channels[channel].size += length;
    if (last && last->channel == channel)
        last->length += (uint32_t)length;
    else if (length > 0)
        kkz_buffer_append(&result->stretches, &(stretch){channel, (uint32_t)length},
                          sizeof(stretch));
}

/* A stretch of records holds whole ones; the bytes at its edges stay free. */
static void list_stretches(const surveyor *s)
{
    for (size_t first = 0, end = 0; first < s->cells; first = end) {
        while (end < s->cells && s->owners[end] == s->owners[first])
            end++;
        const uint32_t channel = s->owners[first] == CODE ? FREE : s->owners[first];
        const filter_setting setting = s->result->channels[channel].setting;
        const size_t size = cell_start(s, end) - first * CELL;
        const size_t lead =
            (setting.phase + setting.stride - first * CELL % setting.stride) % setting.stride;
        const size_t rest = (size - lead) % setting.stride;
        add_stretch(s->result, FREE, lead);
        add_stretch(s->result, channel, size - lead - rest);
        add_stretch(s->result, FREE, rest);
    }
}

/* Only the free channel can be empty. */
static void put_largest_first(survey *result)
{
    uint32_t largest = 0;
    for (uint32_t i = 1; i < result->count; i++)
        largest = result->channels[i].size > result->channels[largest].size ? i : largest;
    const channel_choice free_bytes = result->channels[FREE];
    const uint32_t moved = free_bytes.size > 0 ? FREE : (uint32_t)--result->count;
    result->channels[0] = result->channels[largest];
    result->channels[largest] = moved == FREE ? free_bytes : result->channels[moved];
    for (size_t i = 0; i < ITEM_COUNT(stretch, result->stretches); i++) {
        uint32_t *const channel = &ITEMS(stretch, result->stretches)[i].channel;
        *channel = *channel == largest ? 0 : *channel == moved ? largest : *channel;
    }
}

/* The filter's own judgement is followed as far as it has one. */
static channel_choice force(trial *meter, kkz_filter id, stream novel)
{
    const channel_filter *const kind = kkz_filter_row(id)->channel;
    const size_t middle = novel.size / 2;
    const uint32_t hint = kind->judge && novel.size >= kind->run_min
                              ? kind->sniff(novel.bytes + middle, novel.size - middle)
                              : 0;
    const filter_setting setting =
        hint ? kind->judge(meter, novel, 0, hint, (filter_setting){0}) : (filter_setting){0};
    return (channel_choice){id, setting.kind ? setting : kind->fallback, novel.size};
}

bool kkz_survey(stage part, survey *result, trial *meter, stream novel, const buffer *code)
{
    const kkz_filter choice = part.work->options.filter;
    result->count = 1;
    result->stretches = (buffer){.allocator = code->allocator};
    result->channels[FREE] = (channel_choice){KKZ_FILTER_NONE, {.stride = 1}, novel.size};
    if (kkz_filter_row(choice)->channel)
        result->channels[0] = force(meter, choice, novel);
    if (choice != KKZ_FILTER_AUTO || novel.size < SURVEYED_MIN)
        return !meter->space.failed;
    surveyor s = {
        .part = part, .result = result, .meter = meter, .novel = novel, .cells = novel.size / CELL};
    const size_t memory = s.cells * (sizeof *s.hints + sizeof *s.owners);
    s.hints = kkz_allocate_zeroed(code->allocator, memory);
    if (!s.hints)
        return false;
    s.owners = (uint8_t *)(s.hints + s.cells);
    for (size_t i = 0; i < ITEM_COUNT(span, *code); i++)
        for (size_t cell = ITEMS(span, *code)[i].start / CELL;
             cell < s.cells && cell * CELL < ITEMS(span, *code)[i].end; cell++)
            s.owners[cell] = CODE;
    for (kkz_filter id = 0; id < FILTERS_END; id++)
        if (kkz_filter_row(id)->channel)
            claim_cells(&s, id);
    result->channels[FREE].size = 0;
    list_stretches(&s);
    put_largest_first(result);
    kkz_release(code->allocator, s.hints, memory);
    return !meter->space.failed && !result->stretches.failed;
}

/* By the first filter that takes an interest in the bytes. */
static uint32_t stride_before(const uint8_t *end)
{
    for (kkz_filter id = 0; id < FILTERS_END; id++) {
        const channel_filter *const kind = kkz_filter_row(id)->channel;
        const uint32_t hint = kind ? kind->sniff(end - RECORD_SNIFF, RECORD_SNIFF) : 0;
        if (hint)
            return !kind->sets_stride ? 1 : hint > 1 ? hint : 0;
    }
    return 0;
}

size_t kkz_keep_records_whole(const uint8_t *text, buffer *copies, size_t room)
{
    size_t added = 0;
    size_t sniff_at = RECORD_SNIFF;
    uint32_t stride = 1;
    for (size_t i = 0; i < ITEM_COUNT(piece, *copies); i++) {
        piece *const copy = &ITEMS(piece, *copies)[i];
        if (copy->start >= sniff_at) {
            const uint32_t found = stride_before(text + copy->start);
            stride = found ? found : stride;
            sniff_at = (size_t)copy->start + RECORD_SNIFF_GAP;
        }
        const uint32_t cut = copy->length % stride;
        if (cut < copy->length && added + cut <= room) {
            copy->length -= cut;
            added += cut;
        }
    }
    return added;
}
