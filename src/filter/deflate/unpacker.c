/* Input gathers until its buffer is full, so the way in which it arrives leaves no trace. It is
 * scanned up to a margin that holds any header and any segment. The text of each group is scanned
 * once more, for streams inside streams. */
#include "filter/deflate/unpacker.h"

#include "filter/deflate/scanner.h"

enum {
    PACKED_MAX = 1 << 20,
    MARGINS = 2,        /* of that many bytes */
    INPUT_PORTIONS = 6, /* the same, in the input's buffer: more would move the margin less often */
    BATCH_TEXT = 1 << 23,
    SHARED_TEXT_MIN = 1 << 17, /* less does not repay a thread */
};

/* Where a group of the current batch ends in the input, and which of the segments it has. */
typedef struct {
    size_t end;
    size_t first;
    size_t count;
} group_cut;

struct unpacker {
    context *work;
    analyser_budget budget;
    size_t step;
    size_t group_max;
    size_t capacity; /* of the input */
    buffer input;
    size_t taken;    /* of that, in groups */
    bool scanning;   /* the input is full, or has ended, and not all of it is in batches yet */
    size_t text_max; /* of a batch of this input */
    buffer cuts;     /* of group_cut */
    size_t next_cut;
    scanner scanners[LAYERS];
    buffer bytes[LAYERS]; /* a group, once that layer is unpacked */
    segment_worker *workers[ANALYSERS_MAX];
};

static segment_limits limits_for(size_t block_size)
{
    const size_t text_max = min_size(block_size / 4, SEGMENT_TEXT_MAX);
    return (segment_limits){.text_max = text_max, .packed_max = min_size(text_max, PACKED_MAX)};
}

uint64_t kkz_unpacked_max(uint64_t size)
{
    size = min_u64(size, KKZ_WINDOW_MAX);
    return min_u64(size * UNPACKED_GROWTH_MAX, size * (CREDIT_PER_BYTE + 1) + CREDIT_AT_FIRST);
}

/* A failed attempt may grow as far as deflate allows. */
static uint64_t texts_max(size_t text_max, uint64_t size)
{
    const uint64_t growth = 4 * (uint64_t)DEFLATE_COPY_MAX;
    return min_u64(min_size(text_max, BATCH_TEXT) + text_max, min_u64(size, INT32_MAX) * growth);
}

uint64_t kkz_unpacker_memory(size_t block_size, uint64_t size, uint32_t workers)
{
    const segment_limits limits = limits_for(block_size);
    const uint64_t input = min_u64(size, INPUT_PORTIONS * (uint64_t)limits.packed_max);
    const uint64_t texts = texts_max(limits.text_max, size) + DEFLATE_HISTORY;
    const uint64_t rows = min_u64(texts / PACKED_MIN, SCANNED_SEGMENTS_MAX) * sizeof(found_segment);
    const uint64_t scanning = texts + 3 * rows + segment_worker_memory(min_u64(8 * input, texts));
    const uint64_t group_max = min_u64(2 * (uint64_t)limits.text_max, kkz_unpacked_max(size));
    const uint64_t worker = segment_worker_memory(group_max) + limits.packed_max + MIB / 2;
    return 2 * input + 2 * min_u64(input, limits.packed_max) + scanning +
           (workers ? scanning + 4 * input + 5 * group_max + workers * worker : 0);
}

unpacker *kkz_unpacker_create(context *work, size_t block_size, size_t step, analyser_budget budget)
{
    const buffer empty = {.allocator = work->allocator};
    unpacker *const u = kkz_allocate_zeroed(work->allocator, sizeof *u);
    segment_limits limits = limits_for(block_size);
    if (!u)
        return NULL;
    limits.forced = work->options.filter == KKZ_FILTER_DEFLATE;
    limits.joins = work->reference.size == 0;
    u->work = work;
    u->budget = budget;
    u->step = step;
    u->group_max = max_size(step, 2 * limits.text_max);
    u->capacity = max_size(INPUT_PORTIONS * limits.packed_max, 2 * step);
    u->input = u->cuts = empty;
    for (size_t i = 0; i < LAYERS; i++) {
        scanner *const s = &u->scanners[i];
        s->limits = limits;
        s->segments = s->joined = s->block.tokens = u->bytes[i] = empty;
        /* A false header must not cost the clearing of a huge page. */
        s->texts.allocator = work->allocator ? work->allocator : kkz_heap();
    }
    u->scanners[OUTER_LAYER].credit = CREDIT_AT_FIRST;
    u->scanners[OUTER_LAYER].limits.credit_per_byte = CREDIT_PER_BYTE;
    return u;
}

void kkz_unpacker_destroy(unpacker *u)
{
    if (!u)
        return;
    for (size_t i = 0; i < LAYERS; i++) {
        kkz_scanner_free(&u->scanners[i]);
        kkz_buffer_free(&u->bytes[i]);
    }
    for (size_t i = 0; i < ANALYSERS_MAX; i++)
        kkz_free_segment_worker(u->workers[i]);
    kkz_buffer_free(&u->input);
    kkz_buffer_free(&u->cuts);
    kkz_release(u->work->allocator, u, sizeof *u);
}

void kkz_add_group(layer_writer layers[LAYERS], const group *g)
{
    for (size_t i = 0; i < LAYERS; i++) {
        const group_layer *const one = &g->layers[i];
        size_t from = one->start;
        size_t offset = 0;
        for (size_t k = 0; k < one->count; k++) {
            const found_segment *const s = &one->segments[k];
            offset += s->start - from;
            kkz_add_row(&layers[i], offset, &s->piece);
            offset += s->piece.text_size;
            from = s->start + packed_extent(&s->piece);
        }
        layers[i].size += one->size;
    }
}

/* Finds and analyses the next batch of a layer. */
static bool take_batch(unpacker *u, scanner *s, slice in, size_t until, bool ended, size_t enough,
                       size_t most)
{
    if (!kkz_scan(s, in, until, ended, enough, most))
        return kkz_check(u->work, KKZ_OUT_OF_MEMORY) == KKZ_OK;
    if (s->segments.size == 0)
        return true;
    const size_t wanted = s->texts.size < SHARED_TEXT_MIN ? 1 : ANALYSERS_MAX;
    const work_share part = {u->work, u->budget.grant(u->budget.user, (uint32_t)wanted), 0};
    return part.workers > 0 &&
           kkz_check(u->work, kkz_analyse_batch(part, s, in, u->workers)) == KKZ_OK;
}

/* Puts the texts of the layer's segments in their place in `bytes`, and sets the layer's size. */
static slice unpack(unpacker *u, layer which, group_layer *one, slice bytes)
{
    buffer *const out = &u->bytes[which];
    const uint8_t *const texts = u->scanners[which].texts.data;
    size_t done = 0;
    out->size = 0;
    for (size_t i = 0; i < one->count; i++) {
        const found_segment *const s = &one->segments[i];
        kkz_buffer_append(out, bytes.bytes + done, s->start - one->start - done);
        kkz_buffer_append(out, texts + s->text, s->piece.text_size);
        done = s->start - one->start + packed_extent(&s->piece);
    }
    if (one->count > 0) {
        kkz_buffer_append(out, bytes.bytes + done, bytes.size - done);
        kkz_check(u->work, out->failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
        bytes = (slice){out->data, out->size};
    }
    one->size = bytes.size;
    return bytes;
}

static uint64_t steps_of(group_layer one)
{
    uint64_t steps = 0;
    for (size_t i = 0; i < one.count; i++)
        steps += decoding_steps(&one.segments[i].piece);
    return steps;
}

/* An inner segment keeps to its steps by its own packed size, which may be far above its share of
 * the original. So the layer stays packed unless the whole group keeps to them. */
static group_layer find_inner_layer(unpacker *u, const group *g)
{
    scanner *const outer = &u->scanners[OUTER_LAYER];
    scanner *const inner = &u->scanners[INNER_LAYER];
    const size_t most =
        (size_t)min_u64(u->group_max, (uint64_t)g->original.size * UNPACKED_GROWTH_MAX);
    const size_t room = most - min_size(most, g->unpacked.size);
    inner->at = 0;
    inner->inside = false;
    inner->credit = outer->credit;
    const bool found = take_batch(u, inner, g->unpacked, g->unpacked.size, true, room, room);
    outer->credit = inner->credit;
    if (!found || inner->segments.size == 0)
        return (group_layer){0};
    const group_layer all = {ITEMS(found_segment, inner->segments),
                             ITEM_COUNT(found_segment, inner->segments), 0, 0};
    return steps_of(g->layers[OUTER_LAYER]) + steps_of(all) <=
                   (uint64_t)g->original.size * STEPS_PER_BYTE
               ? all
               : (group_layer){0};
}

/* False if the group is empty. */
static bool make_group(unpacker *u, group_cut cut, group *g)
{
    const found_segment *const found = ITEMS(found_segment, u->scanners[OUTER_LAYER].segments);
    *g = (group){
        .original = {u->input.data + u->taken, cut.end - u->taken},
        .layers[OUTER_LAYER] = {cut.count ? found + cut.first : NULL, cut.count, u->taken, 0}};
    u->taken = cut.end;
    g->unpacked = unpack(u, OUTER_LAYER, &g->layers[OUTER_LAYER], g->original);
    if (cut.count > 0 && u->work->status == KKZ_OK)
        g->layers[INNER_LAYER] = find_inner_layer(u, g);
    g->unpacked = unpack(u, INNER_LAYER, &g->layers[INNER_LAYER], g->unpacked);
    return g->original.size > 0;
}

static void add_cut(unpacker *u, size_t end, size_t first, size_t count)
{
    kkz_buffer_append(&u->cuts, &(group_cut){end, first, count}, sizeof(group_cut));
}

/* Leaves less than a step of ordinary bytes for the next batch. */
static void cut_batch(unpacker *u)
{
    const scanner *const s = &u->scanners[OUTER_LAYER];
    const size_t count = ITEM_COUNT(found_segment, s->segments);
    size_t first = 0;
    size_t end = u->taken; /* of the group so far */
    size_t extent = 0;
    for (size_t i = 0; i <= count; i++) {
        const found_segment *const next = i < count ? &ITEMS(found_segment, s->segments)[i] : NULL;
        const size_t start = next ? next->start : s->at;
        const size_t own = next ? max_size(next->piece.text_size, packed_extent(&next->piece)) : 0;
        for (; extent + (start - end) >= u->step; first = i, extent = 0) {
            end += u->step - min_size(extent, u->step);
            add_cut(u, end, first, i - first);
        }
        extent += start - end;
        if (next ? extent + own > u->group_max : first < i) {
            add_cut(u, start, first, i - first);
            first = i;
            extent = 0;
        }
        end = start + (next ? packed_extent(&next->piece) : 0);
        extent += own;
    }
}

/* Scans the next batch of the input, and lists its groups. */
static void scan_batch(unpacker *u, bool ended)
{
    scanner *const s = &u->scanners[OUTER_LAYER];
    const slice in = {u->input.data, u->input.size};
    const size_t until = in.size - (ended ? 0 : MARGINS * s->limits.packed_max);
    u->cuts.size = u->next_cut = 0;
    u->scanning = s->at < until;
    if (!u->scanning && ended)
        add_cut(u, in.size, 0, 0);
    else if (u->scanning && take_batch(u, s, in, until, ended,
                                       min_size(s->limits.text_max, BATCH_TEXT), u->text_max))
        cut_batch(u);
    kkz_check(u->work, u->cuts.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

/* Replaces the input that is in groups already by more. True once there is enough to scan. */
static bool refill(unpacker *u, slice *more, bool ended)
{
    scanner *const s = &u->scanners[OUTER_LAYER];
    buffer *const input = &u->input;
    if (u->taken > 0)
        memmove(input->data, input->data + u->taken, input->size - u->taken);
    input->size -= u->taken;
    s->at -= min_size(u->taken, s->at);
    u->taken = 0;
    const slice added = take_front(more, u->capacity - input->size);
    const uint64_t needed = (uint64_t)input->size + added.size;
    const uint64_t hint = u->work->options.size_hint;
    if (needed > input->capacity)
        kkz_buffer_reserve(input, min_u64(needed <= hint ? hint : 2 * needed, u->capacity));
    kkz_buffer_append(input, added.bytes, added.size);
    kkz_check(u->work, input->failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    u->text_max = (size_t)texts_max(s->limits.text_max, s->inside ? UINT64_MAX : input->size);
    u->scanning = input->size >= (ended ? 1 : u->capacity);
    return u->scanning;
}

bool kkz_unpacker_next(unpacker *u, slice *input, bool ended, group *g)
{
    while (u->work->status == KKZ_OK) {
        if (u->next_cut < ITEM_COUNT(group_cut, u->cuts)) {
            if (make_group(u, ITEMS(group_cut, u->cuts)[u->next_cut++], g))
                return u->work->status == KKZ_OK;
        } else if (u->scanning) {
            scan_batch(u, ended);
        } else if (!refill(u, input, ended)) {
            break;
        }
    }
    return false;
}
