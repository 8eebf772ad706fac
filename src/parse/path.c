/* Positions are the nodes of a graph, and phrases its edges. Edges only go forwards, so one sweep
 * finds the cheapest path: by the time it reaches a position, every way to arrive there is known.
 *
 * The price of an edge depends on the path before it, above all through the repeats. So a position
 * keeps its few cheapest arrivals that differ in their last distance. Each goes on by a literal and
 * by its own repeats, and the cheapest one or two also by the new matches.
 *
 * The cost is the number of edges. Long matches are tried only whole, as the next position offers
 * the rest of any match that could have followed a shorter piece. */
#include "parse/path.h"

#include "platform/machine.h"

/* An arrival is one integer, so that keeping the cheaper of two takes no branch. From the top: its
 * cost, the length of its last phrase (1 for a literal), the rank of the arrival that the phrase
 * left from, and the last distance. */
typedef int64_t arrival;

enum {
    RANK_SHIFT = 30,
    LENGTH_SHIFT = 32,
    COST_SHIFT = 41,
    COST_LIMIT = 3 << 20, /* a sweep stops here, well before a cost could overflow */
    /* The last phrases of a sweep were chosen blind to what follows, and are found again. */
    UNSETTLED = 24,
    LONG_BYTE_WORTH = BIT / 2, /* what decides between two copies of the nice length */
};

#define UNREACHED INT64_MAX
#define DISTANCE_MASK ((INT64_C(1) << RANK_SHIFT) - 1)

_Static_assert(NICE_MAX <= 1 << (COST_SHIFT - LENGTH_SHIFT), "a length fits its field");
_Static_assert(ARRIVALS_MAX <= 1 << (LENGTH_SHIFT - RANK_SHIFT), "a rank fits its field");

ALWAYS_INLINE arrival make_arrival(uint32_t cost, uint32_t length, size_t rank, uint32_t distance)
{
    return (arrival)((uint64_t)cost << COST_SHIFT | (uint64_t)length << LENGTH_SHIFT |
                     (uint64_t)rank << RANK_SHIFT | distance);
}

ALWAYS_INLINE uint32_t cost_of(arrival way)
{
    return (uint32_t)(way >> COST_SHIFT);
}

ALWAYS_INLINE uint32_t length_of(arrival way)
{
    return (uint32_t)(way >> LENGTH_SHIFT) % (1U << (COST_SHIFT - LENGTH_SHIFT));
}

ALWAYS_INLINE size_t rank_of(arrival way)
{
    return (size_t)(way >> RANK_SHIFT) % ARRIVALS_MAX;
}

/* One sweep. Its offsets count from the path's position. `width`, `adaptive` and `sampled` are
 * constants. */
typedef struct {
    path_finder *p;
    size_t width;
    bool adaptive;
    bool sampled;
    const uint8_t *text;
    size_t start;
    size_t room; /* to the end of the stripe */
    uint32_t nice;
    uint32_t dense;
    uint32_t beam;
    uint32_t slack;
    int32_t skip_margin;
    size_t matching;
    size_t reach; /* the furthest offset with an arrival */
    /* The best copy of the nice length from the current offset, if there is one. */
    phrase long_copy;
    size_t long_rank;
    int64_t long_gain;
} sweep;

/* Sorts the arrival in, and drops the dearer of two with the same distance. */
ALWAYS_INLINE void arrive(const sweep *w, size_t offset, arrival way)
{
    const arrival distance = way & DISTANCE_MASK;
#pragma GCC unroll 4
    for (size_t rank = 0; rank < w->width; rank++) {
        const arrival held = w->p->arrivals[rank][offset];
        const arrival dearer = held > way ? held : way;
        w->p->arrivals[rank][offset] = held < way ? held : way;
        way = dearer | (-(arrival)((held & DISTANCE_MASK) == distance) & UNREACHED);
    }
}

ALWAYS_INLINE path_state after_phrase(path_state state, uint32_t length, uint32_t distance)
{
    if (length == 1)
        return (path_state){state.last, (uint16_t)min_u32(state.run + 1U, PRICED_RUNS - 1),
                            (uint16_t)history_after_literal(state.history)};
    const uint32_t slot = slot_of(state.last, distance);
    return (path_state){after_copy(state.last, slot, distance), 0,
                        (uint16_t)history_after_copy(state.history, slot)};
}

ALWAYS_INLINE path_state state_of(const path_finder *p, size_t offset, arrival way)
{
    return after_phrase(p->states[offset - length_of(way)][rank_of(way)], length_of(way),
                        (uint32_t)(way & DISTANCE_MASK));
}

/* One arrival, about to go on. */
typedef struct {
    size_t offset;
    size_t rank;
    uint32_t cost;
    path_state state;
    situation at;       /* adaptive */
    uint32_t copy_cost; /* with the cost of saying that a copy follows */
} departure;

ALWAYS_INLINE arrival weigh_literal(const sweep *w, departure *d)
{
    const prices *const table = &w->p->table;
    const size_t position = w->start + d->offset;
    const uint32_t distance = d->state.last.of[0];
    uint32_t cost = d->cost;
    d->copy_cost = d->cost;
    if (w->adaptive) {
        range_coder literal = {0};
        range_coder copy = {0};
        d->at = situation_at(w->text, position, distance, d->state.history);
        code_question(w->p->learned, &copy, PRICE, d->at, 0, 1);
        code_question(w->p->learned, &literal, PRICE, d->at, 0, 0);
        code_literal(w->p->learned, &literal, PRICE, d->at, w->text[position]);
        cost += literal.cost;
        d->copy_cost += copy.cost;
    } else {
        const size_t first = d->state.run == 0;
        uint8_t symbol = w->text[position];
        if (table->deltas[0] | table->deltas[1])
            symbol = (uint8_t)(symbol - (predicted_byte(w->text, position, distance) &
                                         (0U - table->deltas[first])));
        cost -= table->advances[d->state.run];
        d->copy_cost = cost + table->runs[d->state.run] + table->advances[0];
        cost += (uint32_t)table->literals[first][symbol] +
                table->advances[min_u32(d->state.run + 1U, PRICED_RUNS - 1)];
    }
    return make_arrival(cost, 1, d->rank, distance);
}

ALWAYS_INLINE uint32_t slot_cost(const sweep *w, const departure *d, uint32_t slot)
{
    range_coder meter = {0};
    if (w->adaptive)
        code_slot(w->p->learned, &meter, PRICE, d->at, slot);
    return d->copy_cost + meter.cost;
}

ALWAYS_INLINE void weigh_long_copy(sweep *w, const departure *d, uint32_t distance, uint32_t cost)
{
    const uint8_t *const at = w->text + w->start + d->offset;
    const size_t length = common_prefix(at, at - distance, w->room - d->offset);
    const int64_t gain = (int64_t)length * LONG_BYTE_WORTH - cost;
    if (w->long_copy.length == 0 || gain > w->long_gain) {
        w->long_copy = (phrase){(uint32_t)length, distance};
        w->long_rank = d->rank;
        w->long_gain = gain;
    }
}

/* A copy, at any length from `shortest` to `longest`. `by_length` is NULL for a repeat. */
typedef struct {
    arrival way; /* without its length, and what that costs */
    ptrdiff_t shortest;
    ptrdiff_t longest;
    const uint16_t *lengths;
    const uint16_t *by_length;
} copy_offer;

/* As arrive, for LENGTH_LANES lengths from `first`. The offsets begin at a multiple of that, so
 * each load finds one earlier store whole, and need not wait for it to reach the cache. */
ALWAYS_INLINE void arrive_in_lanes(const sweep *w, size_t offset, const copy_offer *offer,
                                   ptrdiff_t first)
{
    typedef arrival lanes __attribute__((vector_size(LENGTH_LANES * sizeof(arrival))));
    typedef uint16_t lane_prices __attribute__((vector_size(LENGTH_LANES * sizeof(uint16_t))));
    const ptrdiff_t settled = w->adaptive ? ADAPTIVE_LONG : STREAM_LONG;
    lane_prices price;
    lane_prices more = {0};
    memcpy(&price, offer->lengths + LENGTH_LANES + first, sizeof price);
    if (offer->by_length)
        memcpy(&more, offer->by_length + LENGTH_LANES + (first < settled ? first : settled),
               sizeof more);
    price += more;
    const lanes length = first + (lanes){0, 1, 2, 3};
    const lanes outside = (length < offer->shortest) | (length > offer->longest);
    lanes way = offer->way + ((lanes){price[0], price[1], price[2], price[3]} << COST_SHIFT) +
                (length << LENGTH_SHIFT);
    way = (way | outside) & UNREACHED;
#pragma GCC unroll 4
    for (size_t rank = 0; rank < w->width; rank++) {
        arrival *const place = &w->p->arrivals[rank][offset] + first;
        lanes held;
        memcpy(&held, place, sizeof held);
        const lanes swap = (held ^ way) & (held > way);
        const lanes same = (held & DISTANCE_MASK) == (offer->way & DISTANCE_MASK);
        held ^= swap;
        memcpy(place, &held, sizeof held);
        way = (way ^ swap) | (same & UNREACHED);
    }
}

ALWAYS_INLINE void go_by_copy(sweep *w, const departure *d, uint32_t slot, phrase match,
                              uint32_t shortest, uint32_t cost, const uint16_t *by_length)
{
    if (UNLIKELY(match.length >= w->nice)) {
        weigh_long_copy(w, d, match.distance, cost);
        return;
    }
    const uint32_t run = w->adaptive ? 0 : min_u32(d->state.run, RUN_ESCAPE);
    const copy_offer offer = {make_arrival(cost, 0, d->rank, match.distance), (ptrdiff_t)shortest,
                              (ptrdiff_t)match.length, w->p->table.lengths[run][slot], by_length};
    const ptrdiff_t last = offer.longest - (ptrdiff_t)((d->offset + match.length) % LENGTH_LANES);
    const ptrdiff_t dense = last < (ptrdiff_t)w->dense ? last : (ptrdiff_t)w->dense;
    for (ptrdiff_t first = offer.shortest - (ptrdiff_t)((d->offset + shortest) % LENGTH_LANES);
         first < dense; first += LENGTH_LANES)
        arrive_in_lanes(w, d->offset, &offer, first);
    arrive_in_lanes(w, d->offset, &offer, last);
    w->reach = max_size(w->reach, d->offset + match.length);
}

/* A copy never goes on by its own distance: that would be a longer copy. */
ALWAYS_INLINE void go_by_repeats(sweep *w, const departure *d)
{
    const size_t position = w->start + d->offset;
    const uint8_t *const at = w->text + position;
    uint32_t hits = 0;
#pragma GCC unroll 3
    for (uint32_t slot = 0; slot < REPEATS; slot++) {
        const uint32_t distance = d->state.last.of[slot];
        const uint32_t pair = load32(at) ^ load32(at - min_size(distance, position));
        hits |= (uint32_t)(((uint16_t)pair == 0) & (distance <= position)) << slot;
    }
    for (hits &= ~(uint32_t)(d->state.run == 0 && d->offset > 0); hits; hits &= hits - 1) {
        const uint32_t slot = (uint32_t)__builtin_ctz(hits);
        const uint32_t distance = d->state.last.of[slot];
        const size_t length =
            common_prefix(at, at - distance, min_size(w->nice, w->room - d->offset));
        go_by_copy(w, d, slot, (phrase){(uint32_t)length, distance}, LENGTH_MIN,
                   slot_cost(w, d, slot), NULL);
    }
}

ALWAYS_INLINE void go_by_matches(sweep *w, const departure *d, const phrase *matches, size_t count)
{
    const uint32_t cost = slot_cost(w, d, SLOT_NEW);
    uint32_t shortest = LENGTH_MIN;
    for (size_t i = 0; i < count; i++) {
        const phrase match = matches[i];
        const distance_price price = price_distance(&w->p->table, match.distance, w->adaptive);
        go_by_copy(w, d, SLOT_NEW, match, shortest, cost + price.fixed, price.by_length);
        shortest = match.length + 1;
    }
}

ALWAYS_INLINE void leave(sweep *w, size_t offset)
{
    path_finder *const p = w->p;
    const uint32_t best = cost_of(p->arrivals[0][offset]);
    const uint32_t next = cost_of(p->arrivals[0][offset + 1]);
    if ((int32_t)next + w->skip_margin <= (int32_t)best)
        return;
    /* If the next position is cheaper already, its matches serve as well as this one's. */
    phrase matches[MATCHES_MAX];
    const size_t count = next + w->slack <= best
                             ? 0
                             : list_matches(&p->finder, w->start + offset, w->sampled, matches);
    for (size_t rank = 0; rank < w->width; rank++) {
        const arrival way = p->arrivals[rank][offset];
        if (cost_of(way) > best + w->beam ||
            (int32_t)next + w->skip_margin <= (int32_t)cost_of(way))
            break;
        departure d = {.offset = offset, .rank = rank, .cost = cost_of(way)};
        d.state = p->states[offset][rank] = offset ? state_of(p, offset, way) : p->state;
        const arrival literal = weigh_literal(w, &d);
        go_by_repeats(w, &d);
        if (rank < w->matching)
            go_by_matches(w, &d, matches, count);
        arrive(w, offset + 1, literal);
    }
    w->reach = max_size(w->reach, offset + 1);
}

static void add_phrase(path_finder *p, uint32_t length, uint32_t distance)
{
    phrase *const last = &p->phrases[p->count - (p->count > 0)];
    if (length == 1 && p->count > 0 && last->distance == 0)
        last->length++;
    else
        p->phrases[p->count++] = (phrase){length, length == 1 ? 0 : distance};
    p->position += length;
    p->state = after_phrase(p->state, length, distance);
}

/* Adds the phrases that lead to an arrival, as far as they end by `settled`, but at least one. The
 * first row of arrivals is used up: it comes to hold each phrase at its start. */
static void follow(path_finder *p, size_t offset, size_t rank, size_t settled)
{
    for (arrival way = p->arrivals[rank][offset]; offset > 0;) {
        offset -= length_of(way);
        const arrival before = p->arrivals[rank_of(way)][offset];
        p->arrivals[0][offset] = way;
        way = before;
    }
    while (offset < settled) {
        const arrival way = p->arrivals[0][offset];
        if (offset > 0 && offset + length_of(way) > settled)
            break;
        add_phrase(p, length_of(way), (uint32_t)(way & DISTANCE_MASK));
        offset += length_of(way);
    }
}

ALWAYS_INLINE void clear_arrivals(const sweep *w, size_t first, size_t end)
{
    for (size_t rank = 0; rank < w->width; rank++)
        for (size_t offset = first; offset < end; offset++)
            w->p->arrivals[rank][offset] = UNREACHED;
}

/* Returns whether it got to `end`. */
ALWAYS_INLINE bool sweep_to(path_finder *p, size_t end, size_t width, bool adaptive, bool sampled)
{
    const stripe *const s = p->finder.s;
    sweep w = {.p = p,
               .width = width,
               .adaptive = adaptive,
               .sampled = sampled,
               .text = s->text,
               .start = p->position,
               .room = s->end - p->position,
               .nice = s->effort->nice,
               .dense = s->effort->dense,
               .beam = s->effort->beam * (uint32_t)BIT,
               .slack = s->effort->slack * (uint32_t)BIT,
               .skip_margin = s->effort->skip_margin * (BIT / 2),
               .matching = s->effort->matching};
    const size_t span = end - w.start;
    clear_arrivals(&w, 0, w.nice);
    p->arrivals[0][0] = make_arrival(p->table.advances[p->state.run], 0, 0, 0);
    size_t offset = 0;
    for (; offset < span && cost_of(p->arrivals[0][offset]) < COST_LIMIT; offset++) {
        clear_arrivals(&w, offset + w.nice, offset + w.nice + 1);
        if (!sampled)
            prefetch_sources(&p->finder, w.start + offset + SOURCES_AHEAD);
        leave(&w, offset);
        if (UNLIKELY(w.long_copy.length)) {
            follow(p, offset, w.long_rank, offset);
            add_phrase(p, w.long_copy.length, w.long_copy.distance);
            return p->position >= end;
        }
    }
    const bool last = offset == w.room || offset <= UNSETTLED;
    follow(p, w.reach, 0, last ? offset : offset - UNSETTLED);
    return offset == span;
}

ALWAYS_INLINE bool sweep_by_level(path_finder *p, size_t end)
{
    if (p->learned)
        return sweep_to(p, end, ARRIVALS_MAX, true, false);
    if (p->finder.s->samples)
        return sweep_to(p, end, 1, false, true);
    switch (p->finder.s->effort->arrivals) {
    case 1:
        return sweep_to(p, end, 1, false, false);
    case 2:
        return sweep_to(p, end, 2, false, false);
    case 3:
        return sweep_to(p, end, 3, false, false);
    default:
        return sweep_to(p, end, ARRIVALS_MAX, false, false);
    }
}

static bool sweep_generic(path_finder *p, size_t end)
{
    return sweep_by_level(p, end);
}

TARGET_AVX2 static bool sweep_avx2(path_finder *p, size_t end)
{
    return sweep_by_level(p, end);
}

void kkz_extend_path(path_finder *p, size_t end)
{
    const bool avx2 = p->finder.s->part.work->avx2;
    while (!(avx2 ? sweep_avx2 : sweep_generic)(p, end))
        continue;
}
