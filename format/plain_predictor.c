/* Section 12: the predicted tokens and code lengths. */
#include "plain_parts.h"

enum {
    TRIES,
    NICE,
    LAZY,
    GOOD,
    LISTED
};

static uint64_t setting(const token_predictor *t, uint64_t which)
{
    static const uint16_t values[][10] = {
        [TRIES] = {0, 4, 8, 32, 16, 32, 128, 256, 1024, 4096},
        [NICE] = {0, 8, 16, 32, 16, 32, 128, 128, 258, 258},
        [LAZY] = {0, 0, 0, 0, 4, 16, 16, 32, 128, 258},
        [GOOD] = {0, 0, 0, 0, 4, 8, 8, 8, 32, 32},
        [LISTED] = {258, 4, 5, 6, 258, 258, 258, 258, 258, 258},
    };
    return values[which][t->effort];
}

static uint64_t hash_at(const token_predictor *t, uint64_t p)
{
    const uint64_t a = t->text[p];
    const uint64_t b = t->text[p + 1];
    const uint64_t c = t->text[p + 2];
    if (t->hash == 0)
        return (a * 1024 ^ b * 32 ^ c) % 32768;
    if (t->hash == 1)
        return (a * 4096 ^ b * 64 ^ c) % 65536;
    return ((a + (b << 8) + (c << 16) + ((uint64_t)t->text[p + 3] << 24) + 1) * 66521 >> 16) %
           32768;
}

/* 0 if it has none. */
static uint64_t first_candidate(token_predictor *t, uint64_t p)
{
    for (; t->listed <= p; t->listed++) {
        if (t->listed + (t->hash == 2 ? 4 : 3) > t->size)
            continue;
        uint32_t *const newest = &t->newest[hash_at(t, t->listed)];
        t->before[t->listed] = *newest;
        *newest = (uint32_t)t->listed;
    }
    return t->before[p];
}

static uint64_t match_length(const token_predictor *t, uint64_t p, uint64_t candidate)
{
    uint64_t length = 0;
    while (length < least(t->size - p, 258) && t->text[candidate + length] == t->text[p + length])
        length++;
    return length;
}

static token search(token_predictor *t, uint64_t p, uint64_t floor, uint64_t tries)
{
    token best = {floor, 0};
    for (uint64_t q = first_candidate(t, p);
         q > 0 && p - q <= t->reach && tries > 0 && best.length < setting(t, NICE);
         q = t->before[q], tries--)
        if (match_length(t, p, q) > best.length)
            best = (token){match_length(t, p, q), p - q};
    if (best.distance == 0 || best.length < t->shortest ||
        (best.length == 3 && best.distance > 4096 && setting(t, LAZY) > 0))
        return (token){1, 0};
    return best;
}

token plain_predict(token_predictor *t, uint64_t p, token *found)
{
    const uint64_t tries = setting(t, TRIES);
    *found = t->ahead.distance ? t->ahead : search(t, p, 2, tries);
    t->ahead = (token){1, 0};
    if (found->distance && found->length < setting(t, LAZY))
        t->ahead =
            search(t, p + 1, found->length, found->length < setting(t, GOOD) ? tries : tries / 4);
    return t->ahead.distance ? (token){1, 0} : *found;
}

void plain_pass_token(token_predictor *t, uint64_t p, token actual)
{
    if (actual.distance)
        t->ahead = (token){1, 0};
    if (actual.length > setting(t, LISTED)) {
        first_candidate(t, p);
        t->listed = p + actual.length;
    }
}

uint64_t plain_numbered_candidate(token_predictor *t, uint64_t p, uint64_t length, uint64_t number)
{
    for (uint64_t q = first_candidate(t, p), tries = 4096; q > 0 && p - q <= 32768 && tries > 0;
         q = t->before[q], tries--)
        if (match_length(t, p, q) >= length && --number == 0)
            return p - q;
    return 0;
}

typedef struct node {
    uint64_t weight;
    uint64_t height;
    uint64_t symbol;
    const struct node *parent;
} node;

static bool is_at_most(const node *a, const node *b)
{
    return a->weight < b->weight || (a->weight == b->weight && a->height <= b->height);
}

static void sink(node **heap, uint64_t size, uint64_t k)
{
    while (2 * k <= size) {
        const uint64_t j = 2 * k + (2 * k < size && is_at_most(heap[2 * k + 1], heap[2 * k]));
        if (is_at_most(heap[k], heap[j]))
            return;
        node *const moved = heap[k];
        heap[k] = heap[j];
        heap[j] = moved;
        k = j;
    }
}

/* `taken` has the tree's nodes but its root, in the order in which they were joined. */
static void give_lengths(node *const *taken, uint64_t count, uint64_t most, uint64_t *lengths)
{
    uint64_t leaves[16] = {0};
    uint64_t too_deep = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t depth = 0;
        for (const node *n = taken[i]; n->parent; n = n->parent)
            depth++;
        too_deep += depth > most;
        if (taken[i]->height == 0)
            leaves[lengths[taken[i]->symbol] = least(depth, most)]++;
    }
    for (uint64_t step = 0; step < too_deep / 2; step++) {
        uint64_t length = most - 1;
        while (leaves[length] == 0)
            length--;
        leaves[length]--;
        leaves[length + 1] += 2;
        leaves[most]--;
    }
    for (uint64_t i = 0, length = most; i < count && too_deep > 0; i++) {
        while (taken[i]->height == 0 && leaves[length] == 0)
            length--;
        if (taken[i]->height == 0)
            leaves[lengths[taken[i]->symbol] = length]--;
    }
}

void plain_predict_lengths(const uint64_t *counts, uint64_t count, uint64_t most, uint64_t *lengths)
{
    node nodes[2 * 286];
    node *heap[287];
    node *taken[2 * 286];
    uint64_t made = 0;
    uint64_t joined = 0;
    for (uint64_t symbol = 0; symbol < count; symbol++) {
        lengths[symbol] = 0;
        if (counts[symbol] > 0)
            nodes[made++] = (node){counts[symbol], 0, symbol, NULL};
    }
    for (; made < 2; made++)
        nodes[made] =
            (node){1, 0, made == 1 && nodes[0].symbol < 2 ? nodes[0].symbol + 1 : 0, NULL};
    uint64_t size = made;
    for (uint64_t k = 1; k <= size; k++)
        heap[k] = &nodes[k - 1];
    for (uint64_t k = size / 2; k >= 1; k--)
        sink(heap, size, k);
    while (size > 1) {
        node *const a = taken[joined++] = heap[1];
        heap[1] = heap[size--];
        sink(heap, size, 1);
        node *const b = taken[joined++] = heap[1];
        nodes[made] =
            (node){a->weight + b->weight, (a->height > b->height ? a : b)->height + 1, 0, NULL};
        a->parent = b->parent = heap[1] = &nodes[made++];
        sink(heap, size, 1);
    }
    give_lengths(taken, joined, most, lengths);
}
