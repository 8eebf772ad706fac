/* The phrases by other rules, against their definitions. */
#include "kkz_lz77.h"
#include "support/checks.h"

#include <math.h>

enum {
    SIZE_MOST = 160
};

typedef struct {
    size_t count;
    uint64_t of[SIZE_MOST];
} series;

typedef struct {
    const series *text;
    const series *reference;
    uint32_t flags;
    size_t position;
} phrase_check;

static uint64_t paired(uint64_t base)
{
    return base == 'A' ? 'T' : base == 'T' ? 'A' : base == 'C' ? 'G' : base == 'G' ? 'C' : base;
}

/* Forwards from `first`, or on the other strand back from it; within the first `end` symbols. */
static size_t shared_with(const phrase_check *c, const series *other, size_t first, size_t end,
                          bool turned)
{
    size_t length = 0;
    for (size_t at = first; at < end && c->position + length < c->text->count;
         at += turned ? SIZE_MAX : 1, length++)
        if (c->text->of[c->position + length] != (turned ? paired(other->of[at]) : other->of[at]))
            break;
    return length;
}

/* With the reference's positions first. */
static size_t length_from(const phrase_check *c, size_t first, bool turned)
{
    const size_t before = c->reference->count;
    if (turned && !(c->flags & KKZ_BOTH_STRANDS))
        return 0;
    if (first < before)
        return shared_with(c, c->reference, first, before, turned);
    if (c->flags & KKZ_ONLY_REFERENCE || first - before >= c->position)
        return 0;
    return shared_with(c, c->text, first - before,
                       c->flags & KKZ_NO_OVERLAP ? c->position : c->text->count, turned);
}

static size_t longest(const phrase_check *c)
{
    size_t most = 0;
    for (size_t i = 0; i < 2 * (c->reference->count + c->position); i++)
        most = length_from(c, i / 2, i % 2) > most ? length_from(c, i / 2, i % 2) : most;
    return most;
}

static int check_phrase(void *user, uint64_t source, uint64_t length)
{
    phrase_check *const c = user;
    const bool turned = length && source & KKZ_OTHER_STRAND;
    bool right = c->position < c->text->count && length == longest(c) &&
                 (length ? length_from(c, turned ? source - KKZ_OTHER_STRAND + length - 1 : source,
                                       turned) == length
                         : source == c->text->of[c->position]);
    for (size_t earlier = c->reference->count; length && !turned && earlier < source; earlier++)
        right &= length_from(c, earlier, false) < length;
    c->position += length ? length : 1;
    return !right;
}

static uint64_t count_by_definition(const series *text, const series *reference, uint32_t flags)
{
    uint64_t count = 0;
    for (phrase_check c = {text, reference, flags, 0}; c.position < text->count; count++)
        c.position += longest(&c) ? longest(&c) : 1;
    return count;
}

/* Of few values, with stretches of `like` and of itself. Wide ones have bytes in common. */
static void draw_series(series *s, const series *like, uint32_t size, size_t values,
                        uint64_t *state)
{
    const size_t count = draw(state, draw(state, 8) ? 40 : SIZE_MOST);
    for (s->count = 0; s->count < count;) {
        const series *const from = draw(state, 2) ? like : s;
        const size_t value = draw(state, values);
        s->of[s->count++] = size == 1 ? (uint8_t) "ATCGN"[value]
                                      : value % 2 | (uint64_t)(value / 2) << (8 * size - 8);
        for (size_t at = draw(state, from->count + 1), left = draw(state, 3) ? 0 : draw(state, 20);
             left > 0 && at < from->count && s->count < count; left--)
            s->of[s->count++] = from->of[at++];
    }
}

static kkz_sequence packed(const series *s, uint32_t size, uint64_t to[SIZE_MOST])
{
    for (size_t i = 0; i < s->count; i++) {
        const uint64_t wide = s->of[i];
        const void *const own[] = {&(uint8_t){(uint8_t)wide}, &(uint16_t){(uint16_t)wide},
                                   &(uint32_t){(uint32_t)wide}, &wide};
        memcpy((uint8_t *)to + i * size, own[__builtin_ctz(size)], size);
    }
    return (kkz_sequence){to, s->count};
}

Test(rules, each_phrase_is_the_longest_that_they_allow)
{
    const kkz_options options = options_for(1, 0, 0);
    for (uint64_t seed = 0; seed < 16000; seed++) {
        uint64_t state = seed;
        uint64_t space[2][SIZE_MOST];
        series two[2] = {{0}};
        const uint32_t flags = seed % 8;
        const uint32_t size = flags & KKZ_BOTH_STRANDS ? 1 : 1U << draw(&state, 4);
        const size_t values = 1 + draw(&state, 5);
        if (seed / 8 % 2)
            draw_series(&two[1], &two[0], size, 1 + draw(&state, 5), &state);
        draw_series(&two[0], &two[1], size, values, &state);
        const kkz_sequence text = packed(&two[0], size, space[0]);
        const kkz_parse_rules rules = {size, flags, packed(&two[1], size, space[1])};
        phrase_check check = {&two[0], &two[1], flags, 0};
        kkz_measures m;
        if (kkz_measure_by(&text, &rules, KKZ_MEASURE_Z, &m, check_phrase, &check, &options) !=
                KKZ_OK ||
            check.position != text.count || m.z != count_by_definition(&two[0], &two[1], flags))
            cr_assert_fail("seed %zu, at %zu", (size_t)seed, check.position);
    }
}

Test(rules, wide_symbols_have_the_measures_of_bytes_in_the_same_order)
{
    const kkz_options options = options_for(1, 0, 0);
    for (uint64_t seed = 0; seed < 1000; seed++) {
        blob text =
            make_sample((sample_kind)(seed % SAMPLE_KINDS), seed < 3 ? 20000 : seed / 4, seed);
        uint32_t *const wide = calloc(text.size + 1, sizeof *wide);
        kkz_measures a;
        kkz_measures b;
        for (size_t i = 0; i < text.size; i++)
            wide[i] = text.bytes[i] * 4099U;
        cr_assert_eq(kkz_measure(&(kkz_text){.bytes = text.bytes, .size = text.size},
                                 KKZ_MEASURE_ALL, &a, NULL, NULL, &options),
                     KKZ_OK);
        cr_assert_eq(kkz_measure_by(&(kkz_sequence){wide, text.size},
                                    &(kkz_parse_rules){.symbol_size = 4}, KKZ_MEASURE_ALL, &b, NULL,
                                    NULL, &options),
                     KKZ_OK);
        cr_assert(a.z == b.z && a.sigma == b.sigma && a.r == b.r && a.lz76 == b.lz76 &&
                      a.delta == b.delta && fabs(a.h0 - b.h0) < 1e-9,
                  "seed %zu", (size_t)seed);
        free(wide);
        blob_free(&text);
    }
}

Test(distances, come_of_each_texts_phrases_after_each_other)
{
    enum {
        TEXTS = 4
    };
    kkz_options options = options_for(1, 0, 0);
    for (uint64_t seed = 0; seed < 1000; seed++) {
        uint64_t state = seed;
        uint64_t space[TEXTS][SIZE_MOST];
        uint64_t phrases[TEXTS * TEXTS];
        series all[TEXTS + 1] = {{0}};
        kkz_sequence texts[TEXTS];
        const kkz_parse_rules rules = {.flags = seed % 4};
        for (size_t i = 0; i < TEXTS; i++) {
            draw_series(&all[i], &all[i / 2], 1, 4, &state);
            all[i] = i == TEXTS - 1 ? all[0] : all[i];
            texts[i] = packed(&all[i], 1, space[i]);
        }
        options.threads = seed % 50 ? 1 : 3;
        cr_assert_eq(kkz_count_pairs(texts, TEXTS, 0, 1, &rules, phrases, &options), KKZ_OK);
        cr_assert_eq(kkz_count_pairs(texts, TEXTS, 1, TEXTS - 1, &rules, phrases + TEXTS, &options),
                     KKZ_OK);
        bool right = kkz_distance(phrases, TEXTS, 0, TEXTS - 1) == 0;
        for (size_t i = 0; i < COUNT(phrases); i++) {
            const size_t x = i / TEXTS;
            const size_t y = i % TEXTS;
            right &=
                phrases[i] == count_by_definition(&all[x], &all[x == y ? TEXTS : y], rules.flags) &&
                kkz_distance(phrases, TEXTS, x, y) == kkz_distance(phrases, TEXTS, y, x) &&
                kkz_distance(phrases, TEXTS, x, y) <= 1;
        }
        cr_assert(right, "seed %zu", (size_t)seed);
    }
}
