/* A stripe is the part of a block that one thread parses. Its copies reach back through the whole
 * block, and end inside the stripe. */
#ifndef KKZ_PARSE_STRIPE_H
#define KKZ_PARSE_STRIPE_H

#include "base/context.h"
#include "base/histogram.h"
#include "entropy/phrase.h"
#include "lz77/index.h"
#include "parse/levels.h"
#include "parse/sampled.h"

enum {
    TEXT_SLACK = 32
}; /* zero bytes after a block's novel bytes, which the hashes read */

typedef struct {
    work_share part;
    const level *effort;
    const uint8_t *text;
    size_t text_size;
    const histogram *bytes; /* of the whole block */
    bool has_prefix;        /* the text begins with bytes from a reference */
    size_t start;
    size_t end;
    const sample *samples; /* of the whole block; or NULL, which the cheapest-path parser takes for
                              neighbours in the slots */
    size_t sample_count;
    /* Ends as `count` phrases. It may begin as the neighbours of each position
     * from `start`. There is at most one phrase to a position, so they overwrite only what the
     * parser has passed. */
    void *slots;
    size_t count;
} stripe;

_Static_assert(sizeof(phrase) == sizeof(neighbours), "phrases take the place of neighbours");

ALWAYS_INLINE neighbours neighbours_at(const stripe *s, size_t position)
{
    neighbours pair;
    memcpy(&pair, (const uint8_t *)s->slots + (position - s->start) * sizeof pair, sizeof pair);
    return pair;
}

ALWAYS_INLINE void add_phrases(stripe *s, const phrase *phrases, size_t count)
{
    memcpy((uint8_t *)s->slots + s->count * sizeof *phrases, phrases, count * sizeof *phrases);
    s->count += count;
}

static inline phrase_span stripe_phrases(const stripe *s)
{
    return (phrase_span){s->text, s->start, s->slots, s->count};
}

/* Reports the progress of parsing `size` bytes. False once the work is stopped. */
static inline bool stripe_advance(const stripe *s, size_t size)
{
    return kkz_advance(s->part.work, s->part.progress * size / s->text_size);
}

/* For slots that have no neighbours. A copy has at least two bytes, so two phrases have at least
 * three; but a run of literals is cut now and then. */
static inline uint64_t phrase_bytes(size_t size)
{
    return ((uint64_t)size / 3 * 2 + size / 512 + 8) * sizeof(phrase);
}

/* Both fail with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_parse_lazily(stripe *s);
kkz_status kkz_parse_cheapest(stripe *s);

/* The most that each allocates, for a block of `text_size` bytes. */
size_t kkz_lazy_memory(const level *effort, size_t text_size);
size_t kkz_cheapest_memory(const level *effort, size_t text_size);

#endif
