/* The cheapest-path parser goes through a stripe a stretch at a time: find the matches, find the
 * cheapest path, and learn the next stretch's prices from its phrases. */
#include "parse/path.h"

enum {
    /* The first stretch has nothing to learn from but itself, and tries this much of it first. A
     * longer trial saves a few bytes, and slows every small file. */
    WARM_UP_BYTES = STRETCH / 2,
    REPRICE_PHRASES = 256, /* fewer new phrases would hardly move the prices */
};

typedef struct {
    path_finder path;
    symbol_counts counts;
    symbol_counts trial;
    phrase_state counted;
    learner learning;
    size_t unpriced; /* phrases learned since the prices were set */
} parser;

size_t kkz_cheapest_memory(const level *effort, size_t text_size)
{
    return kkz_near_memory(effort, text_size) + sizeof(parser) +
           (effort->learned_prices ? kkz_model_size(text_size) : 0);
}

static void reprice(parser *p, const stripe *s)
{
    if (s->effort->learned_prices) {
        kkz_price_model(&p->path.table, p->learning.model, s->effort->nice);
    } else {
        kkz_fade_counts(&p->counts);
        kkz_price_streams(&p->path.table, &p->counts, s->effort->nice);
    }
    p->unpriced = 0;
}

static phrase_span parse_stretch(parser *p, const stripe *s, size_t start, size_t size,
                                 path_state state)
{
    const size_t end = min_size(start + size, s->end);
    kkz_near_look(&p->path.finder.near, start, end);
    p->path.position = start;
    p->path.state = state;
    p->path.count = 0;
    kkz_extend_path(&p->path, end);
    return (phrase_span){s->text, start, p->path.phrases, p->path.count};
}

/* The first stretch is priced by a trial on its own start. The adaptive model could not forget a
 * trial, so it does without. */
static phrase_span parse_next(parser *p, const stripe *s)
{
    const size_t start = p->path.position;
    const path_state state = p->path.state;
    if (start == s->start && !s->effort->learned_prices) {
        const phrase_span span = parse_stretch(p, s, start, WARM_UP_BYTES, state);
        phrase_state counted = p->counted;
        p->trial = p->counts;
        kkz_count_phrases(&p->trial, &counted, span);
        kkz_price_streams(&p->path.table, &p->trial, s->effort->nice);
    }
    return parse_stretch(p, s, start, STRETCH, state);
}

static kkz_status parse(parser *p, stripe *s)
{
    reprice(p, s);
    while (p->path.position < s->end) {
        const phrase_span span = parse_next(p, s);
        if (s->effort->learned_prices)
            kkz_learn(&p->learning, span);
        else
            kkz_count_phrases(&p->counts, &p->counted, span);
        add_phrases(s, span.phrases, span.count);
        p->unpriced += span.count;
        if (p->path.position < s->end && p->unpriced >= min_size(REPRICE_PHRASES, s->count / 4))
            reprice(p, s);
        if (!stripe_advance(s, p->path.position - span.position))
            return KKZ_CANCELLED;
    }
    return KKZ_OK;
}

kkz_status kkz_parse_cheapest(stripe *s)
{
    const kkz_allocator *const allocator = s->part.work->allocator;
    parser *const p = kkz_allocate_zeroed(allocator, sizeof *p);
    if (!p)
        return KKZ_OUT_OF_MEMORY;
    bool ready = kkz_near_open(&p->path.finder.near, s);
    if (s->effort->learned_prices) {
        const alphabet_shape shape = kkz_alphabet_shape(s->bytes);
        ready = ready && kkz_learner_open(&p->learning, allocator, s->text_size, &shape);
    }
    kkz_seed_counts(&p->counts, s->bytes);
    p->counted = FIRST_PHRASE_STATE;
    p->path.learned = p->learning.model;
    p->path.finder.s = s;
    p->path.finder.samples = first_sample(s->samples, s->sample_count);
    p->path.position = s->start;
    p->path.state = (path_state){FIRST_REPEATS, 0, 0};
    const kkz_status status = ready ? parse(p, s) : KKZ_OUT_OF_MEMORY;
    kkz_learner_close(&p->learning);
    kkz_near_close(&p->path.finder.near);
    kkz_release(allocator, p, sizeof *p);
    return status;
}
