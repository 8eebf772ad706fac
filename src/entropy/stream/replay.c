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

ALWAYS_INLINE void exact_literals(const replay *chunk, uint8_t *to, const uint8_t *literals,
                                  size_t run, size_t distance)
{
    if (!chunk->deltas) {
        memcpy(to, literals, run);
        return;
    }
    uint8_t *const text = chunk->text;
    const size_t position = (size_t)(to - text);
    for (size_t i = 0; i < run; i++)
        to[i] = (uint8_t)(literals[i] + predicted_byte(text, position + i, (uint32_t)distance));
}

ALWAYS_INLINE void fast_literals(const replay *chunk, uint8_t *to, const uint8_t *literals,
                                 size_t run, size_t distance, bool deltas)
{
    if (!deltas) {
        memcpy(to, literals, VECTOR);
        if (UNLIKELY(run > VECTOR))
            copy_vectors(to, literals, VECTOR, run);
    } else if (distance >= VECTOR) {
        add_vector(to, literals, to - distance);
        for (size_t done = VECTOR; done < run; done += VECTOR)
            add_vector(to + done, literals + done, to + done - distance);
    } else {
        exact_literals(chunk, to, literals, run, distance);
    }
}

static size_t count_fast_copies(const replay *chunk)
{
    size_t count = chunk->count;
    for (size_t end = chunk->copies_end; count > 0 && chunk->end - end < REPLAY_SLACK; count--)
        end -= chunk->copies[count - 1].run + chunk->copies[count - 1].length;
    return count;
}

ALWAYS_INLINE void replay_as(const replay *chunk, bool deltas)
{
    uint8_t *const text = chunk->text;
    uint8_t *to = text + chunk->start;
    const uint8_t *literals = chunk->literals;
    const resolved_copy *next = chunk->copies;
    size_t distance = FIRST_REPEATS.of[0];
    for (const resolved_copy *const end = next + count_fast_copies(chunk); next < end; next++) {
        const resolved_copy copy = *next;
        __builtin_prefetch(text + next[REPLAY_AHEAD].source);
        __builtin_prefetch(text + next[REPLAY_AHEAD].source + 2 * (size_t)VECTOR - 1);
        fast_literals(chunk, to, literals, copy.run, distance, deltas);
        literals += copy.run;
        to += copy.run;
        const uint8_t *const from = text + copy.source;
        distance = (size_t)(to - from);
        if (LIKELY(distance >= VECTOR)) {
            copy_vectors(to, from, 0, 1);
            if (UNLIKELY(copy.length > 2 * VECTOR))
                copy_vectors(to, from, 2 * (size_t)VECTOR, copy.length);
        } else {
            copy_period(to, distance, copy.length);
        }
        to += copy.length;
    }
    for (; next < chunk->copies + chunk->count; to += next++->length) {
        exact_literals(chunk, to, literals, next->run, distance);
        literals += next->run;
        to += next->run;
        distance = (size_t)(to - text) - next->source;
        copy_earlier(to, distance, next->length);
    }
    exact_literals(chunk, to, literals, chunk->end - chunk->copies_end, distance);
}

void kkz_replay(const replay *chunk)
{
    if (chunk->deltas)
        replay_as(chunk, true);
    else
        replay_as(chunk, false);
}
