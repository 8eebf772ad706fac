/* Section 12: a segment's corrections, and the deflate blocks that they make of its text. */
#include "plain_parts.h"

typedef struct {
    uint64_t p; /* 0 until it is used */
    uint64_t uses;
} chance;

typedef struct {
    chance larger[24];
    chance tops[25][4];
    chance differs;
    chance above;
} model;

typedef struct {
    decoder *d;
    segment_row *segment;
    uint64_t range;
    uint64_t code;
    uint64_t p;
    uint64_t missed;
    uint64_t counts[2];
    uint8_t *out;
    uint64_t size;
    uint64_t written; /* bits */
    token *tokens;
    chance more, finality[2], miss[7][2], literal[7];
    model type, count[2], padding, length[7], candidate[4], distance;
    model codes, code_length[2], spelling[4], spelled, precode_length;
} packer;

static void shift(packer *k)
{
    reader *const coded = &k->segment->corrections;
    k->code =
        (k->code * 256 + (coded->used < coded->size ? plain_integer(coded, 1) : 0)) & UINT32_MAX;
}

static uint64_t log2_of(uint64_t value)
{
    uint64_t log = 0;
    while (value >> log > 1)
        log++;
    return log;
}

static uint64_t decision(packer *k, chance *c)
{
    c->p = c->p ? c->p : 1 << 21;
    const uint64_t bound = k->range - (k->range >> 16) * (c->p >> 6 | 1);
    const uint64_t rate = log2_of(least(c->uses++, 126) + 2);
    const uint64_t bit = k->code >= bound;
    k->code -= bit ? bound : 0;
    k->range = bit ? k->range - bound : bound;
    c->p = bit ? c->p + (((1 << 22) - c->p) >> rate) : c->p - (c->p >> rate);
    for (; k->range < 1 << 24; k->range *= 256)
        shift(k);
    return bit;
}

static uint64_t count(packer *k, model *m)
{
    uint64_t size = 0;
    uint64_t node = 1;
    while (size < 24 && decision(k, &m->larger[size]))
        size++;
    for (uint64_t i = 0; i < size; i++)
        node = 2 * node + decision(k, i < 2 ? &m->tops[size][node] : &(chance){0, 0});
    return node - 1;
}

static uint64_t corrected(packer *k, model *m, uint64_t value, uint64_t low, uint64_t high)
{
    if (decision(k, &m->differs))
        value = decision(k, &m->above) ? value + 1 + count(k, m) : value - 1 - count(k, m);
    require(k->d, value >= low && value <= high);
    return value;
}

static void put(packer *k, uint64_t value, uint64_t bits)
{
    for (uint64_t i = 0; i < bits; i++, k->written++)
        if (k->written / 8 < k->size)
            k->out[k->written / 8] |= (uint8_t)((value >> i & 1) << k->written % 8);
    require(k->d, k->written / 8 <= k->size);
}

typedef struct {
    uint64_t lengths[288];
    uint64_t codes[288];
} code;

static void assign_codes(code *c)
{
    for (uint64_t length = 1, next = 0; length <= 15; length++, next *= 2)
        for (uint64_t symbol = 0; symbol < 288; symbol++)
            if (c->lengths[symbol] == length)
                c->codes[symbol] = next++;
}

static void put_symbol(packer *k, const code *c, uint64_t symbol)
{
    for (uint64_t left = c->lengths[symbol]; left > 0; left--)
        put(k, c->codes[symbol] >> (left - 1), 1);
}

/* A value as RFC 1951 has it. The first 2 * `step` symbols have no extra bits, and then each
 * `step` have one more. */
typedef struct {
    uint64_t symbol;
    uint64_t bits;
    uint64_t extra;
} coded_value;

static coded_value code_value(uint64_t value, uint64_t step)
{
    coded_value v = {0, 0, value};
    while (v.extra >> v.bits > 0) {
        v.extra -= UINT64_C(1) << v.bits;
        v.bits = ++v.symbol < step ? 0 : v.symbol / step - 1;
    }
    return v;
}

static coded_value first_value(token t, uint8_t byte)
{
    if (t.distance == 0 || t.length == 258)
        return (coded_value){t.distance ? 285 : byte, 0, 0};
    const coded_value v = code_value(t.length - 3, 4);
    return (coded_value){257 + v.symbol, v.bits, v.extra};
}

static token read_token(packer *k)
{
    token_predictor *const t = &k->segment->tokens;
    token found;
    const token guess = plain_predict(t, k->p, &found);
    const uint64_t n = guess.length;
    const uint64_t class = n == 1 ? found.distance > 0 : n < 5 ? n - 1 : n < 8 ? 4 : n < 16 ? 5 : 6;
    k->missed = decision(k, &k->miss[class][k->missed]);
    if (!k->missed)
        return guess;
    if (class > 1 && decision(k, &k->literal[class]))
        return (token){1, 0};
    const uint64_t expected = found.distance ? found.length : 3;
    const uint64_t length =
        corrected(k, &k->length[class], expected, 3, least(t->size - k->p, 258));
    const uint64_t number = count(k, &k->candidate[length < expected   ? 0
                                                   : length > expected ? 1
                                                   : class < 2         ? 2
                                                                       : 3]);
    const uint64_t distance =
        number ? plain_numbered_candidate(t, k->p, length, number) : count(k, &k->distance) + 1;
    require(k->d, distance >= 1 && distance <= 32768);
    return (token){length, distance};
}

/* Returns how many lengths the header has. */
static uint64_t read_lengths(packer *k, const uint64_t *counts, uint64_t low, uint64_t high,
                             code *c)
{
    uint64_t predicted[286];
    uint64_t used = 0;
    plain_predict_lengths(counts, high, 15, predicted);
    for (uint64_t i = 0; i < high; i++)
        used = predicted[i] > 0 ? i + 1 : used;
    used = corrected(k, &k->codes, used, low, high);
    for (uint64_t i = 0; i < used; i++)
        c->lengths[i] = corrected(k, &k->code_length[predicted[i] > 0], predicted[i], 0, 15);
    return used;
}

/* Returns the count of spellings. */
static uint64_t read_spellings(packer *k, const code *codes, const uint64_t *sizes,
                               coded_value *spellings)
{
    const uint64_t fewest[] = {1, 3, 3, 11};
    const uint64_t bits[] = {0, 2, 3, 7};
    uint64_t made = 0;
    for (uint64_t done = 0; done < sizes[0] + sizes[1];) {
        const uint64_t which = done >= sizes[0];
        const uint64_t *const lengths = codes[which].lengths;
        const uint64_t i = done - which * sizes[0];
        uint64_t run = 1;
        while (i + run < sizes[which] && lengths[i + run] == lengths[i])
            run++;
        const uint64_t likely = run < 3           ? 0
                                : lengths[i] == 0 ? 2U + (run >= 11)
                                                  : i > 0 && lengths[i - 1] == lengths[i];
        const uint64_t kind = corrected(k, &k->spelling[likely], likely, 0, 3);
        const uint64_t most = fewest[kind] + (UINT64_C(1) << bits[kind]) - 1;
        const uint64_t n =
            kind ? corrected(k, &k->spelled, least(run, most), fewest[kind], most) : 1;
        spellings[made++] =
            (coded_value){kind ? 15 + kind : lengths[i], bits[kind], n - fewest[kind]};
        done += n;
    }
    return made;
}

static void put_value(packer *k, const code *c, coded_value v)
{
    put_symbol(k, c, v.symbol);
    put(k, v.extra, v.bits);
}

static void pack_header(packer *k, uint64_t counts[2][286], code *codes)
{
    const uint64_t order[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    uint64_t sizes[2];
    coded_value spellings[316];
    uint64_t uses[19] = {0};
    uint64_t predicted[19];
    code precode = {0};
    uint64_t used = 4;
    sizes[0] = read_lengths(k, counts[0], 257, 286, &codes[0]);
    sizes[1] = read_lengths(k, counts[1], 1, 30, &codes[1]);
    const uint64_t made = read_spellings(k, codes, sizes, spellings);
    for (uint64_t i = 0; i < made; i++)
        uses[spellings[i].symbol]++;
    plain_predict_lengths(uses, 19, 7, predicted);
    for (uint64_t i = 0; i < 19; i++) {
        precode.lengths[order[i]] = corrected(k, &k->precode_length, predicted[order[i]], 0, 7);
        used = i >= 4 && precode.lengths[order[i]] > 0 ? i + 1 : used;
    }
    used = corrected(k, &k->codes, used, 4, 19);
    put(k, sizes[0] - 257, 5);
    put(k, sizes[1] - 1, 5);
    put(k, used - 4, 4);
    for (uint64_t i = 0; i < used; i++)
        put(k, precode.lengths[order[i]], 3);
    assign_codes(&precode);
    for (uint64_t i = 0; i < made; i++)
        put_value(k, &precode, spellings[i]);
}

static void pack_tokens(packer *k, bool dynamic, bool last, uint64_t wanted)
{
    token_predictor *const t = &k->segment->tokens;
    uint64_t counts[2][286] = {[0][256] = 1};
    code codes[2] = {0};
    uint64_t made = 0;
    uint64_t at = k->p;
    for (; last ? k->p < t->size : made < wanted; made++) {
        require(k->d, k->p < t->size && made < 1 << 20);
        const token next = k->tokens[made] = read_token(k);
        plain_pass_token(t, k->p, next);
        counts[0][first_value(next, t->text[k->p]).symbol]++;
        if (next.distance)
            counts[1][code_value(next.distance - 1, 2).symbol]++;
        k->p += next.length;
    }
    for (uint64_t i = 0; i < 288 && !dynamic; i++) {
        codes[0].lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : 8;
        codes[1].lengths[i] = i < 30 ? 5 : 0;
    }
    if (dynamic)
        pack_header(k, counts, codes);
    assign_codes(&codes[0]);
    assign_codes(&codes[1]);
    for (uint64_t i = 0; i < made; at += k->tokens[i++].length) {
        put_value(k, &codes[0], first_value(k->tokens[i], t->text[at]));
        if (k->tokens[i].distance)
            put_value(k, &codes[1], code_value(k->tokens[i].distance - 1, 2));
    }
    put_symbol(k, &codes[0], 256);
}

static void pack_stored(packer *k, uint64_t size)
{
    token_predictor *const t = &k->segment->tokens;
    require(k->d, size <= least(t->size - k->p, 65535));
    put(k, corrected(k, &k->padding, 0, 0, 127), (8 - k->written % 8) % 8);
    put(k, size, 16);
    put(k, ~size, 16);
    for (; size > 0; size--)
        put(k, t->text[k->p++], 8);
    t->ahead = (token){1, 0};
}

void plain_pack_segment(segment_row *segment, uint8_t *packed, uint64_t size)
{
    decoder *const d = segment->corrections.d;
    token_predictor *const t = &segment->tokens;
    const allocation *const lasting = d->allocations;
    packer *const k = plain_allocate(d, sizeof *k);
    *k = (packer){.d = d,
                  .segment = segment,
                  .range = UINT32_MAX,
                  .p = segment->history,
                  .counts = {16383, 0},
                  .size = size};
    k->out = packed;
    k->tokens = plain_allocate(d, least(t->size, 1 << 20) * sizeof(token));
    t->newest = plain_allocate(d, 65536 * sizeof *t->newest);
    t->before = plain_allocate(d, t->size * sizeof *t->before);
    for (uint64_t i = 0; i < 4; i++)
        shift(k);
    put(k, segment->lead, log2_of(segment->lead));
    for (uint64_t last = 0; !last;) {
        last = 1 - decision(k, &k->more);
        put(k, last ^ decision(k, &k->finality[last]), 1);
        const uint64_t type = corrected(k, &k->type, 2, 0, 2);
        uint64_t *const n = &k->counts[type == 0];
        *n = last ? t->size - k->p : corrected(k, &k->count[type == 0], *n, 0, UINT32_MAX);
        put(k, type, 2);
        if (type == 0)
            pack_stored(k, *n);
        else
            pack_tokens(k, type == 2, last, *n);
    }
    require(d, size <= (k->written + 7) / 8);
    plain_free_down_to(d, lasting);
}
