/* A state's seen length only grows, and seldom does. So a slice of the text is first run in any
 * order against the lengths as they stood before it, and each place that would raise one is noted
 * as a **sighting**. Threads share that, and each runs many lanes at once to hide its cache misses.
 * The sightings are then applied in order, and the windows asked in between. */
#include "measure/sampling/scan.h"

#include "measure/sampling/automaton.h"
#include "platform/machine.h"

enum {
    SLICE_MAX = 1 << 21,
    SLICE_SHARE = 8, /* of the text so far: while much is new, stale lengths make many sightings */
    LANE_MIN = 1 << 12, /* bytes */
    LANES = 16,
    SIGHTINGS_MAX = SLICE_MAX / LANE_MIN * (LANE_MIN + 1),
    LEAD_FIRST = 16, /* mostly enough to find the state in which a lane begins */
    MISS_SHIFT = 16,
    PREFETCH_AHEAD = 8,
};

typedef struct {
    uint32_t state;
    uint16_t length;
    uint16_t end; /* of the string, in its lane */
} sighting;

/* A window that the sightings have got into. */
typedef struct {
    uint32_t *next; /* the state of its next prefix, which the answer replaces */
    const uint32_t *end;
} open_window;

typedef struct {
    context *work;
    uint32_t *words;
    size_t
        lane_size; /* that of the longest window or more, as a lane may have to look back so far */
    /* The slice. */
    slice bytes;
    uint64_t position;
    sighting *sightings; /* each lane has room for one more than its bytes */
    uint32_t counts[SLICE_MAX / LANE_MIN];
    /* The windows. */
    window_list windows;
    size_t opened;
    uint32_t *unopened; /* their states */
    buffer open;
    uint64_t asked; /* the next position that any of them has */
} scanner;

/* `length` may be more than the state's, which then holds. After a miss its low half is 0. */
typedef struct {
    const uint8_t *next;
    uint32_t state;
    uint32_t length;
} lane;

uint64_t kkz_scan_memory(size_t size)
{
    const uint64_t scanning = kkz_automaton_memory(size, true) + SLICE_MAX +
                              (uint64_t)SIGHTINGS_MAX * sizeof(sighting) + size / 4;
    return max_u64(kkz_automaton_memory(size, false), scanning) + sizeof(scanner);
}

/* Takes the next byte if there is an edge for it, and else the link. */
ALWAYS_INLINE lane step(const uint32_t *words, const state *s, lane at, uint32_t length)
{
    const uint32_t index = find_edge(s, *at.next);
    const uint32_t hit = index < s->degree;
    return (lane){at.next + hit, words[at.state + s->targets + index],
                  (length + 1) << ((1 - hit) * MISS_SHIFT)};
}

static lane lead_in(const scanner *s, size_t first)
{
    const uint8_t *const start = s->bytes.bytes + first;
    const size_t most = (size_t)min_u64(s->position + first, s->lane_size);
    for (size_t lead = min_size(LEAD_FIRST, most);; lead = min_size(4 * lead, most)) {
        lane at = {start - lead, ROOT, 0};
        while (at.next < start) {
            const state *const here = state_at(s->words, at.state);
            at = step(s->words, here, at, min_u32(at.length, here->length));
        }
        if (lead == most || min_u32(at.length, state_at(s->words, at.state)->length) < lead)
            return at;
    }
}

/* A string that a link leads to is a suffix of one that has been looked at. */
ALWAYS_INLINE uint32_t look(scanner *s, const state *here, lane at, size_t which)
{
    const uint32_t length = min_u32(at.length, here->length);
    if (UNLIKELY((uint16_t)at.length > here->seen && length > here->seen))
        s->sightings[which * (s->lane_size + 1) + s->counts[which]++] =
            (sighting){at.state, (uint16_t)length,
                       (uint16_t)((size_t)(at.next - s->bytes.bytes) - which * s->lane_size)};
    return length;
}

ALWAYS_INLINE void run_lanes(scanner *s, size_t index)
{
    uint32_t *const words = s->words;
    lane lanes[LANES];
    size_t numbers[LANES];
    size_t count = 0;
    for (size_t which = index * LANES; count < LANES && which * s->lane_size < s->bytes.size;
         which++) {
        s->counts[numbers[count] = which] = 0;
        lanes[count++] = lead_in(s, which * s->lane_size);
    }
    while (count > 0) {
        size_t steps = s->lane_size;
        for (size_t i = count; i-- > 0;) {
            const size_t left = min_size((numbers[i] + 1) * s->lane_size, s->bytes.size) -
                                (size_t)(lanes[i].next - s->bytes.bytes);
            steps = left > 0 ? min_size(steps, left) : steps;
            if (left > 0)
                continue;
            look(s, state_at(words, lanes[i].state), lanes[i], numbers[i]);
            lanes[i] = lanes[--count];
            numbers[i] = numbers[count];
        }
        for (; steps > 0 && count > 0; steps--) {
            for (size_t i = 0; i < count; i++) {
                const state *const here = state_at(words, lanes[i].state);
                const lane next = step(words, here, lanes[i], look(s, here, lanes[i], numbers[i]));
                __builtin_prefetch(words + next.state);
                lanes[i] = next;
            }
        }
    }
}

static void run_generic(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    run_lanes(user, index);
}

TARGET_AVX2 static void run_avx2(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    run_lanes(user, index);
}

/* The suffixes of a string that has been seen have been too. */
static void apply(uint32_t *words, sighting found)
{
    state *s = state_at(words, found.state);
    for (uint32_t which = found.state, length = found.length; s->seen < length;
         length = s->length) {
        s->seen = (uint16_t)length;
        s = state_at(words, which = link_of(words, which));
    }
}

/* A prefix of a window is the longest string of its state. */
static uint32_t longest_seen(uint32_t *words, uint32_t which)
{
    while (which != ROOT && state_at(words, which)->seen == 0)
        which = link_of(words, which);
    return state_at(words, which)->seen;
}

static void ask_next(scanner *s)
{
    for (; s->opened < s->windows.count && s->windows.starts[s->opened] == s->asked; s->opened++) {
        const open_window opening = {s->unopened, s->unopened + s->windows.bytes[s->opened].size};
        kkz_buffer_append(&s->open, &opening, sizeof opening);
        s->unopened += s->windows.bytes[s->opened].size;
    }
    open_window *const open = ITEMS(open_window, s->open);
    size_t count = ITEM_COUNT(open_window, s->open);
    for (size_t i = count; i-- > 0;) {
        *open[i].next = longest_seen(s->words, *open[i].next);
        if (++open[i].next == open[i].end)
            open[i] = open[--count];
    }
    s->open.size = count * sizeof *open;
    s->asked = count > 0                      ? s->asked + 1
               : s->opened < s->windows.count ? s->windows.starts[s->opened]
                                              : UINT64_MAX;
}

/* A byte is asked about before the string that ends with it counts as seen. */
static void apply_sightings(scanner *s)
{
    for (size_t which = 0; which * s->lane_size < s->bytes.size; which++) {
        const sighting *const found = s->sightings + which * (s->lane_size + 1);
        for (size_t i = 0; i < s->counts[which]; i++) {
            __builtin_prefetch(s->words +
                               found[min_size(i + PREFETCH_AHEAD, s->counts[which] - 1)].state);
            while (s->asked < s->position + which * s->lane_size + found[i].end)
                ask_next(s);
            apply(s->words, found[i]);
        }
    }
    while (s->asked < s->position + s->bytes.size)
        ask_next(s);
}

static void scan_portion(void *user, slice bytes, uint64_t position)
{
    scanner *const s = user;
    const size_t each = LANES * s->lane_size; /* for a thread at once */
    for (s->position = position; bytes.size > 0 && s->asked != UINT64_MAX;
         s->position += s->bytes.size) {
        s->bytes = take_front(
            &bytes, (size_t)min_u64(s->position / SLICE_SHARE / each + 1, SLICE_MAX / each) * each);
        parallel_for((work_share){s->work, s->work->threads.threads, 0},
                     (s->bytes.size - 1) / each + 1, s->work->avx2 ? run_avx2 : run_generic, s);
        apply_sightings(s);
    }
}

void kkz_scan_text(context *work, const kkz_z_request *request, window_list windows,
                   uint32_t *lengths, portions *read)
{
    buffer words = {.allocator = work->allocator};
    buffer sightings = words;
    scanner s = {.work = work,
                 .windows = windows,
                 .unopened = lengths,
                 .open = words,
                 .asked = windows.starts[0],
                 .lane_size = LANE_MIN};
    for (size_t i = 0; i < windows.count; i++)
        s.lane_size = windows.bytes[i].size > LANE_MIN ? WINDOW_MAX : s.lane_size;
    if (kkz_build_automaton(windows.bytes, windows.count, windows.size, &words, lengths) &&
        kkz_buffer_reserve(&sightings, (uint64_t)SIGHTINGS_MAX * sizeof(sighting)) &&
        kkz_buffer_reserve(&s.open, windows.count * sizeof(open_window))) {
        s.words = ITEMS(uint32_t, words);
        s.sightings = ITEMS(sighting, sightings);
        *read = (portions){.work = work, .capacity = SLICE_MAX, .take = scan_portion, .user = &s};
        kkz_read_portions(read, request);
        kkz_end_portions(read);
    } else {
        kkz_check(work, KKZ_OUT_OF_MEMORY);
    }
    kkz_buffer_free(&words);
    kkz_buffer_free(&sightings);
    kkz_buffer_free(&s.open);
}
