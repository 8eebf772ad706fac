/* Copies move whole vectors and run over their ends, which the next phrase overwrites. That holds
 * while REPLAY_SLACK bytes of the chunk remain; the last few phrases are copied exactly. The cost
 * is in the cache misses at the sources, so those are prefetched. */
#include "entropy/stream/replay.h"

#include "entropy/phrase.h"

enum {
    VECTOR = 16
};

ALWAYS_INLINE void copy_vectors(uint8_t *to, const uint8_t *from, size_t done, size_t length)
{
    for (; done < length; done += 2 * (size_t)VECTOR) {
        memcpy(to + done, from + done, VECTOR);
        memcpy(to + done + VECTOR, from + done + VECTOR, VECTOR);
    }
}

/* A period shorter than a vector is written out until a multiple of it is long enough. */
static void copy_period(uint8_t *to, size_t distance, size_t length)
{
    if (distance == 1) {
        memset(to, to[-1], length);
        return;
    }
    const size_t head = min_size(length, VECTOR);
    for (size_t i = 0; i < head; i++)
        to[i] = (to - distance)[i];
    size_t multiple = distance;
    while (length > VECTOR && multiple < VECTOR)
        multiple += distance;
    for (size_t done = VECTOR; done < length; done += VECTOR)
        memcpy(to + done, to + done - multiple, VECTOR);
}

ALWAYS_INLINE void add_vector(uint8_t *to, const uint8_t *deltas, const uint8_t *predicted)
{
    typedef uint8_t vector __attribute__((vector_size(VECTOR)));
    vector a;
    vector b;
    memcpy(&a, deltas, VECTOR);
    memcpy(&b, predicted, VECTOR);
    a += b;
    memcpy(to, &a, VECTOR);
}

/* Where the next literals are. `apart` and `deltas` are constants. */
typedef struct {
    const uint8_t *literals;
    const uint8_t **firsts;
    const uint8_t *contexts;
    uint8_t first_mask; /* of the predicted byte */
    bool apart;
    bool deltas;
} literal_source;

ALWAYS_INLINE void exact_others(literal_source *from, uint8_t *text, uint8_t *to, size_t run,
                                size_t distance)
{
    const size_t position = (size_t)(to - text);
    if (!from->deltas)
        memcpy(to, from->literals, run);
    for (size_t i = 0; i < run && from->deltas; i++)
        to[i] =
            (uint8_t)(from->literals[i] + predicted_byte(text, position + i, (uint32_t)distance));
    from->literals += run;
}

ALWAYS_INLINE void exact_literals(literal_source *from, uint8_t *text, uint8_t *to, size_t run,
                                  size_t distance)
{
    const size_t first = from->apart && run > 0;
    const size_t position = (size_t)(to - text);
    if (first)
        *to = (uint8_t)(*from->firsts[from->contexts[predicted_byte(text, position, 1)]]++ +
                        (predicted_byte(text, position, (uint32_t)distance) & from->first_mask));
    exact_others(from, text, to + first, run - first, distance);
}

/* The last copy's source, `distance` back, lies in the text. */
ALWAYS_INLINE void fast_literals(literal_source *from, uint8_t *text, uint8_t *to, size_t run,
                                 size_t distance)
{
    if (from->apart) {
        const uint8_t **const first = &from->firsts[from->contexts[to[-1]]];
        const uint8_t *const taken = *first;
        *to = (uint8_t)(*taken + (*(to - distance) & from->first_mask));
        *first = taken + (run > 0);
        to++;
        run -= run > 0;
    }
    if (!from->deltas) {
        memcpy(to, from->literals, VECTOR);
        if (UNLIKELY(run > VECTOR))
            copy_vectors(to, from->literals, VECTOR, run);
    } else if (distance >= VECTOR) {
        add_vector(to, from->literals, to - distance);
        for (size_t done = VECTOR; done < run; done += VECTOR)
            add_vector(to + done, from->literals + done, to + done - distance);
    } else {
        exact_others(from, text, to, run, distance);
        return;
    }
    from->literals += run;
}

static size_t count_fast_copies(const replay *chunk)
{
    size_t count = chunk->count;
    for (size_t end = chunk->copies_end; count > 0 && chunk->end - end < REPLAY_SLACK; count--)
        end -= chunk->copies.runs[count - 1] + chunk->copies.lengths[count - 1];
    return count;
}

/* Returns the end of the copy. */
ALWAYS_INLINE uint8_t *replay_exactly(literal_source *literals, uint8_t *text, uint8_t *to,
                                      resolved_copies copies, size_t i, size_t *distance)
{
    exact_literals(literals, text, to, copies.runs[i], *distance);
    to += copies.runs[i];
    *distance = (size_t)(to - text) - copies.sources[i];
    copy_earlier(to, *distance, copies.lengths[i]);
    return to + copies.lengths[i];
}

/* The first phrase is exact too, as the byte that it predicts may lie before the text. */
ALWAYS_INLINE void replay_as(const replay *chunk, const uint8_t **firsts, bool apart, bool deltas)
{
    uint8_t *const text = chunk->text;
    uint8_t *to = text + chunk->start;
    literal_source literals = {
        chunk->literals, firsts, chunk->first_map.of, chunk->first_deltas ? UINT8_MAX : 0,
        apart,           deltas};
    const resolved_copies copies = chunk->copies;
    size_t i = 0;
    size_t distance = FIRST_REPEATS.of[0];
    if (chunk->count > 0)
        to = replay_exactly(&literals, text, to, copies, i++, &distance);
    for (const size_t end = count_fast_copies(chunk); i < end; i++) {
        const size_t run = copies.runs[i];
        const size_t length = copies.lengths[i];
        __builtin_prefetch(text + copies.sources[i + REPLAY_AHEAD]);
        __builtin_prefetch(text + copies.sources[i + REPLAY_AHEAD] + 2 * (size_t)VECTOR - 1);
        fast_literals(&literals, text, to, run, distance);
        to += run;
        const uint8_t *const from = text + copies.sources[i];
        distance = (size_t)(to - from);
        if (LIKELY(distance >= VECTOR)) {
            copy_vectors(to, from, 0, 1);
            if (UNLIKELY(length > 2 * VECTOR))
                copy_vectors(to, from, 2 * (size_t)VECTOR, length);
        } else {
            copy_period(to, distance, length);
        }
        to += length;
    }
    while (i < chunk->count)
        to = replay_exactly(&literals, text, to, copies, i++, &distance);
    exact_literals(&literals, text, to, chunk->end - chunk->copies_end, distance);
}

bool kkz_replay(const replay *chunk)
{
    const size_t contexts = chunk->apart ? (size_t)1 << chunk->first_map.bits : 0;
    const uint8_t *firsts[CONTEXTS_MAX] = {0};
    for (size_t i = 0; i < contexts; i++)
        firsts[i] = chunk->firsts[i].bytes;
    if (chunk->apart && chunk->deltas)
        replay_as(chunk, firsts, true, true);
    else if (chunk->apart)
        replay_as(chunk, firsts, true, false);
    else if (chunk->deltas)
        replay_as(chunk, firsts, false, true);
    else
        replay_as(chunk, firsts, false, false);
    for (size_t i = 0; i < contexts; i++)
        if (firsts[i] != chunk->firsts[i].bytes + chunk->firsts[i].size)
            return false;
    return true;
}
