/* Section 8: the adaptive method. The names are the specification's. */
#include "plain_parts.h"

enum {
    X_MAX = 1279
};

typedef struct {
    uint64_t low;
    uint64_t high;
    uint64_t split;
    uint64_t sides[2]; /* nodes; 0 where a side is one rank */
} node_span;

typedef struct {
    novel_bytes *novel;
    reader words;
    reader bits;
    uint64_t range;
    uint64_t code;
    uint64_t squash[X_MAX + 1];
    uint64_t rate_shift;
    uint64_t order;
    uint64_t hash_bits;
    uint8_t by_rank[256];
    uint64_t rank[256];
    node_span nodes[255];
    uint64_t past;
    uint64_t last;
    /* Unsigned, so that they wrap. */
    uint32_t k1[64][4], k2[4][256][4], k3[4][256][4], k4[65536][4];
    uint32_t l1[3][3][256], l2[256][256], l3[2][256][256], *l4;
    uint32_t n1[4][256], n2[2][256][256], n3[4][4][12][256];
    uint32_t s1[12][32], s2[2][32][32], t[32][8], b[32][8];
} model;

/* The tables of one decision, each with all its indexes but the last. Unused ones are NULL. */
typedef struct {
    uint32_t *of[4];
} rows;

static uint64_t log_2(uint64_t x)
{
    uint64_t place = 0;
    while (x >>= 1)
        place++;
    return place;
}

static int64_t shift_down(int64_t value, int64_t count)
{
    return value >= 0 ? value >> count : -((-value - 1) >> count) - 1;
}

static uint64_t decide(model *m, rows weights, uint64_t i)
{
    uint32_t sum = 0;
    for (size_t k = 0; k < 4 && weights.of[k]; k++)
        sum += weights.of[k][i];
    const int64_t x = shift_down((int64_t)sum - (sum >> 31 ? INT64_C(1) << 32 : 0), 9);
    const uint64_t p = x >= 0 ? m->squash[least((uint64_t)x, X_MAX)]
                              : 65536 - m->squash[least((uint64_t)-x, X_MAX)];
    const uint64_t bound = (m->range >> 16) * p;
    const bool bit = m->code < bound;
    m->code -= bit ? 0 : bound;
    m->range = bit ? bound : m->range - bound;
    if (m->range < UINT64_C(1) << 32) {
        m->range <<= 32;
        m->code = (m->code << 32) + plain_integer(&m->words, 4);
    }
    const int64_t error = ((bit ? 65536 : 0) - (int64_t)p) * (INT64_C(1) << m->rate_shift);
    for (size_t k = 0; k < 4 && weights.of[k]; k++)
        weights.of[k][i] +=
            (uint32_t)(k < 3 ? shift_down(error + 16, 5) : shift_down(error + 8, 4));
    return bit;
}

static uint64_t tree(model *m, rows weights, uint64_t base, uint64_t n)
{
    uint64_t node = 1;
    for (uint64_t k = 0; k < n; k++)
        node = 2 * node + decide(m, weights, base + node);
    return node - (UINT64_C(1) << n);
}

static void build_nodes(model *m, const uint64_t *w)
{
    uint64_t count = 1;
    m->nodes[0] = (node_span){.low = 0, .high = 256};
    for (node_span *node = m->nodes; node < m->nodes + count; node++) {
        uint64_t s = node->low + 1;
        while (s < node->high - 1 && w[s] + w[s + 1] < w[node->low] + w[node->high])
            s++;
        node->split = s;
        const node_span sides[2] = {{.low = node->low, .high = s}, {.low = s, .high = node->high}};
        for (size_t side = 0; side < 2; side++) {
            if (sides[side].high - sides[side].low > 1) {
                node->sides[side] = count;
                m->nodes[count++] = sides[side];
            }
        }
    }
}

static void read_alphabet(model *m)
{
    uint64_t log_weights[256] = {0};
    m->order = plain_bits(&m->bits, 3) + 1;
    const bool shaped = plain_bits(&m->bits, 1);
    for (size_t byte = 0; shaped && byte < 256; byte++)
        log_weights[byte] =
            plain_bits(&m->bits, 1) ? plain_bits(&m->bits, 4) : log_weights[byte - (byte > 0)];
    uint64_t w[257] = {0};
    uint64_t rank = 0;
    for (uint64_t log_weight = 16; log_weight-- > 0;) {
        for (size_t byte = 0; byte < 256; byte++) {
            if (log_weights[byte] == log_weight) {
                m->by_rank[rank] = (uint8_t)byte;
                m->rank[byte] = rank;
                w[rank + 1] = w[rank] + (UINT64_C(1) << log_weight);
                rank++;
            }
        }
    }
    build_nodes(m, w);
}

static uint64_t byte_back(const model *m, uint64_t distance)
{
    return distance <= m->novel->done ? m->novel->bytes[m->novel->done - distance] : 0;
}

static uint64_t group(uint64_t n)
{
    return n < 8 ? n - 2 : least(log_2(n * n), 11);
}

/* The count of questions answered with 1. */
static uint64_t read_kind(model *m)
{
    const uint64_t event = m->past % 4;
    const uint64_t c1 = byte_back(m, 1);
    const uint64_t pair = (c1 * 256 + byte_back(m, 2)) ^ (event ? 0x8080 : 0);
    const rows weights = {
        {m->k1[m->past], m->k2[event][c1], m->k3[event][plain_predicted(m->novel)], m->k4[pair]}};
    uint64_t q = 0;
    while (q < 4 && decide(m, weights, q))
        q++;
    return q;
}

static uint8_t read_literal(model *m)
{
    const uint64_t run = m->past % 4 ? 0 : m->past / 4 % 4 ? 1 : 2;
    const uint8_t predicted = plain_predicted(m->novel);
    uint64_t context = 0;
    for (uint64_t back = 1; back <= m->order; back++)
        context = context << 8 | byte_back(m, back);
    const uint64_t h = context * UINT64_C(0x9E3779B97F4A7C15) >> (64 - m->hash_bits);
    bool differed = false;
    for (uint64_t node = 0;;) {
        const node_span *const span = &m->nodes[node];
        const uint64_t expected = m->rank[predicted] >= span->split;
        const rows weights = {{m->l1[run][differed ? 0 : 1 + expected], m->l2[byte_back(m, 1)],
                               m->l3[run > 0][predicted], m->l4 + h}};
        const uint64_t bit = decide(m, weights, node);
        differed = differed || bit != expected;
        node = span->sides[bit];
        if (node == 0)
            return m->by_rank[bit ? span->split : span->low];
    }
}

static uint64_t read_length(model *m, uint64_t slot)
{
    const rows weights = {
        {m->n1[slot], m->n2[slot == 3][byte_back(m, 1)], m->n3[slot][m->past % 4][group(m->last)]}};
    uint64_t size = 0;
    while (size < 28 && decide(m, weights, size))
        size++;
    const uint64_t t = least(size + 2, 5);
    const uint64_t r = size + 2 - t;
    const uint64_t top = tree(m, weights, 32 * (1 + least(size, 6)), t);
    return (((UINT64_C(1) << t) + top) << r) + plain_bits(&m->bits, r) - 2;
}

static uint64_t read_distance(model *m, uint64_t length)
{
    const rows weights = {
        {m->s1[group(length)], m->s2[m->past % 4 == 0][log_2(m->novel->repeats[0])]}};
    const uint64_t size = tree(m, weights, 0, 5);
    const uint64_t t = least(size, 3);
    const uint64_t l = least(size - t, 3);
    const uint64_t top = tree(m, (rows){{m->t[size]}}, 0, t);
    const uint64_t middle = plain_bits(&m->bits, size - t - l);
    const uint64_t low = tree(m, (rows){{m->b[size]}}, 0, l);
    return (((((UINT64_C(1) << t) + top) << (size - t - l)) + middle) << l) + low;
}

static void take_step(model *m)
{
    static const uint64_t slots[] = {0, 3, 0, 1, 2};
    const uint64_t kind = read_kind(m);
    if (kind == 0) {
        const uint8_t literal = read_literal(m);
        m->novel->bytes[m->novel->done++] = literal;
    } else {
        m->last = read_length(m, slots[kind]);
        plain_copy(m->novel, slots[kind], kind == 1 ? read_distance(m, m->last) : 0, m->last,
                   m->novel->size);
    }
    m->past = (m->past * 4 + least(kind, 3)) % 64;
}

void plain_decode_adaptive(reader *coded, novel_bytes *novel)
{
    model *const m = plain_allocate(coded->d, sizeof *m);
    require(coded->d, plain_varint(coded) == novel->size - novel->prefix);
    m->novel = novel;
    m->words = plain_part(coded, plain_varint(coded));
    m->bits = plain_part(coded, coded->size - coded->used);
    m->range = UINT64_MAX;
    m->code = plain_integer(&m->words, 4) << 32;
    m->code += plain_integer(&m->words, 4);
    for (uint64_t x = 0, a = UINT64_C(1) << 32; x <= X_MAX; x++, a = a * 4261543595 >> 32)
        m->squash[x] = (UINT64_C(1) << 48) / ((UINT64_C(1) << 32) + a);
    m->hash_bits = log_2(novel->size - novel->prefix) < 9
                       ? 12
                       : least(log_2(novel->size - novel->prefix) + 3, 20);
    m->l4 = plain_allocate(coded->d, ((UINT64_C(1) << m->hash_bits) + 256) * sizeof *m->l4);
    m->last = 2;
    read_alphabet(m);
    for (uint64_t step = 0; novel->done < novel->size; step++) {
        m->rate_shift = step < 1 << 11 ? 3 : step < 1 << 16 ? 2 : step < 1 << 21 ? 1 : 0;
        take_step(m);
    }
    require(coded->d, m->words.used == m->words.size);
    plain_end_bits(&m->bits);
}
