/* Each grade begins as a context of its own. Then the two neighbours that lose least by it are
 * joined, again and again, for as long as that saves more in tables than it costs in codes. */
#include "filter/residuals/writer.h"

#include "base/histogram.h"

enum {
    STREAM_COST = 40 * 8 * BIT, /* its headers, */
    SYMBOL_COST = 4 * BIT,      /* and this for each symbol in its table */
    SPARSE_PERCENT = 60,        /* of a context's symbols that are the commonest one */
};

typedef struct {
    histogram *counts; /* of each grade; the first of a context's has those of all */
    size_t symbols;    /* none from here on occurs */
    size_t count;
    uint8_t firsts[GRADES]; /* the lowest grade in each context that occurs */
    uint64_t costs[GRADES];
    int64_t losses[GRADES]; /* by joining the next */
} grouping;

typedef struct {
    size_t count;
    uint32_t common;
    slice gaps;
    slice listed;
} context_streams;

bool kkz_residuals_begin(residual_writer *w, size_t most, size_t width,
                         const favourite_list *favourites, filtered *out)
{
    *w = (residual_writer){{.allocator = out->bytes.allocator},
                           favourites && favourites->count ? favourites : NULL,
                           most,
                           .count = 0};
    if (!kkz_buffer_reserve(&w->space, (uint64_t)most * (2 + width) + BITS_SLACK)) {
        out->bytes.failed = true;
        return false;
    }
    w->symbols = w->space.data;
    w->grades = w->symbols + most;
    w->bits.next = w->grades + most;
    return true;
}

static uint64_t cost_of(const grouping *g, const histogram *one, const histogram *other)
{
    uint64_t total = 0;
    uint64_t saved = 0;
    uint64_t tables = STREAM_COST;
    for (size_t symbol = 0; symbol < g->symbols; symbol++) {
        const uint64_t count = one->of[symbol] + (other ? other->of[symbol] : 0);
        total += count;
        saved += count ? count * log2_cost(count) : 0;
        tables += count ? SYMBOL_COST : 0;
    }
    return total * log2_cost(total | !total) - saved + tables;
}

static void weigh_joining(grouping *g, size_t i)
{
    if (i + 1 < g->count)
        g->losses[i] =
            (int64_t)(cost_of(g, &g->counts[g->firsts[i]], &g->counts[g->firsts[i + 1]]) -
                      g->costs[i] - g->costs[i + 1]);
}

static void join_next(grouping *g, size_t i)
{
    for (size_t symbol = 0; symbol < g->symbols; symbol++)
        g->counts[g->firsts[i]].of[symbol] += g->counts[g->firsts[i + 1]].of[symbol];
    g->costs[i] += g->costs[i + 1] + (uint64_t)g->losses[i];
    g->count--;
    for (size_t k = i + 1; k < g->count; k++) {
        g->firsts[k] = g->firsts[k + 1];
        g->costs[k] = g->costs[k + 1];
        g->losses[k] = g->losses[k + 1];
    }
    weigh_joining(g, i);
    weigh_joining(g, i - (i > 0));
}

static void group_grades(grouping *g, const residual_writer *w, size_t most)
{
    uint8_t low = w->count ? UINT8_MAX : 0;
    uint8_t high = 0;
    uint8_t largest = 0;
    for (size_t i = 0; i < w->count; i++) {
        low = w->grades[i] < low ? w->grades[i] : low;
        high = w->grades[i] > high ? w->grades[i] : high;
        largest = w->symbols[i] > largest ? w->symbols[i] : largest;
    }
    g->symbols = largest + (size_t)1;
    memset(g->counts + low, 0, (high + (size_t)1 - low) * sizeof *g->counts);
    for (size_t i = 0; i < w->count; i++)
        g->counts[w->grades[i]].of[w->symbols[i]]++;
    for (size_t grade = low; grade <= high; grade++) {
        g->firsts[g->count] = (uint8_t)grade;
        g->costs[g->count] = cost_of(g, &g->counts[grade], NULL);
        g->count += g->costs[g->count] > STREAM_COST || grade == low;
    }
    for (size_t i = 0; i < g->count; i++)
        weigh_joining(g, i);
    while (g->count > 1) {
        size_t best = 0;
        for (size_t i = 1; i + 1 < g->count; i++)
            best = g->losses[i] < g->losses[best] ? i : best;
        if (g->losses[best] > 0 && g->count <= most)
            break;
        join_next(g, best);
    }
}

/* The first context has the grades below its own too, and the last those above. */
static size_t grades_in(const grouping *g, size_t i)
{
    return (i + 1 < g->count ? g->firsts[i + 1] : (size_t)GRADES) - (i > 0 ? g->firsts[i] : 0);
}

static void sort_by_context(const grouping *g, const residual_writer *w, uint8_t *to,
                            context_streams *streams)
{
    uint8_t context_of[GRADES];
    uint8_t *next[RESIDUAL_CONTEXTS_MAX];
    for (size_t i = 0, grade = 0; i < g->count; grade += grades_in(g, i++)) {
        const histogram *const counts = &g->counts[g->firsts[i]];
        const size_t count = (size_t)kkz_histogram_total(counts);
        memset(context_of + grade, (int)i, grades_in(g, i));
        streams[i] = (context_streams){.count = count, .listed = {next[i] = to, count}};
        for (uint32_t symbol = 0; symbol < g->symbols; symbol++)
            if (counts->of[symbol] * UINT64_C(100) > (uint64_t)count * SPARSE_PERCENT)
                streams[i].common = 1 + symbol;
        to += count;
    }
    const uint8_t *const grades = w->grades;
    const uint8_t *const symbols = w->symbols;
    for (size_t i = 0, count = w->count; i < count; i++)
        *next[context_of[grades[i]]]++ = symbols[i];
}

/* There are no more gaps than symbols, so the writer's own arrays hold them all. */
static void thin_out(context_streams *own, uint8_t *gaps, uint8_t *others)
{
    const slice all = own->listed;
    const uint32_t common = own->common - 1;
    size_t gap_count = 0;
    size_t other_count = 0;
    size_t needed = 0; /* of the gaps: those after the last other symbol are not */
    for (size_t i = 0, gap = 0; i < all.size; i++) {
        const bool other = all.bytes[i] != common;
        gap += !other;
        gaps[gap_count] = (uint8_t)gap;
        others[other_count] = all.bytes[i];
        const bool ends = other | (gap == GAP_GOES_ON);
        gap_count += ends;
        other_count += other;
        needed = other ? gap_count : needed;
        gap = ends ? 0 : gap;
    }
    own->gaps = (slice){gaps, needed};
    own->listed = (slice){others, other_count};
}

static void write_list(const grouping *g, const residual_writer *w, const context_streams *streams,
                       filtered *out)
{
    const uint8_t *const bits = w->grades + w->most;
    kkz_buffer_append_varint(&out->bytes, w->favourites ? w->favourites->count : 0);
    for (size_t i = 0; w->favourites && i < w->favourites->count; i++)
        kkz_buffer_append_varint(&out->bytes, w->favourites->numbers[i]);
    kkz_buffer_append_varint(&out->bytes, g->count);
    for (size_t i = 0; i < g->count; i++) {
        const size_t head[] = {grades_in(g, i), streams[i].count, streams[i].common,
                               streams[i].gaps.size, streams[i].listed.size};
        for (size_t k = 0; k < (streams[i].common ? 5 : 3); k++)
            kkz_buffer_append_varint(&out->bytes, head[k]);
    }
    kkz_buffer_append_varint(&out->bytes, (size_t)(bits_end(&w->bits) - bits));
    for (size_t i = 0; i < g->count; i++)
        put_stream(out, streams[i].gaps);
    for (size_t i = 0; i < g->count; i++)
        put_stream(out, streams[i].listed);
    put_stream(out, (slice){bits, (size_t)(bits_end(&w->bits) - bits)});
}

void kkz_residuals_finish(residual_writer *w, size_t contexts_max, filtered *out)
{
    buffer space = {.allocator = out->bytes.allocator};
    if (kkz_buffer_reserve(&space, GRADES * sizeof(histogram) + w->count)) {
        grouping g = {.counts = ITEMS(histogram, space)};
        context_streams streams[RESIDUAL_CONTEXTS_MAX];
        group_grades(&g, w, min_size(contexts_max, RESIDUAL_CONTEXTS_MAX));
        sort_by_context(&g, w, (uint8_t *)(g.counts + GRADES), streams);
        for (size_t i = 0, first = 0; i < g.count; first += streams[i++].count)
            if (streams[i].common)
                thin_out(&streams[i], w->grades + first, w->symbols + first);
        write_list(&g, w, streams, out);
    }
    out->bytes.failed |= space.failed;
    kkz_buffer_free(&space);
    kkz_buffer_free(&w->space);
}
