/* Huffman's algorithm over a binary heap. Many trees are equally good, and the format fixes which
 * one is predicted: so the order of every swap here is part of it. */
#include "filter/deflate/huffman.h"

enum {
    NODES = 2 * LITERAL_SYMBOLS,
    HEIGHT_BITS = 8,
};

typedef struct {
    uint32_t keys[NODES]; /* a node's weight, and below that its height */
    uint16_t parents[NODES];
    uint16_t heap[LITERAL_SYMBOLS + 1]; /* from 1 */
    size_t heap_size;
    uint16_t joined[NODES]; /* in the order in which they left the heap */
    size_t joined_count;
} tree;

static void sink(tree *t, size_t place)
{
    const uint16_t node = t->heap[place];
    for (size_t child = 2 * place; child <= t->heap_size; place = child, child *= 2) {
        child += child < t->heap_size && t->keys[t->heap[child + 1]] <= t->keys[t->heap[child]];
        if (t->keys[node] <= t->keys[t->heap[child]])
            break;
        t->heap[place] = t->heap[child];
    }
    t->heap[place] = node;
}

static void add_leaf(tree *t, size_t symbol, uint32_t weight)
{
    t->keys[symbol] = weight << HEIGHT_BITS;
    t->heap[++t->heap_size] = (uint16_t)symbol;
}

static void plant(tree *t, const uint32_t *counts, size_t count)
{
    size_t end = 0;
    for (size_t symbol = 0; symbol < count; symbol++) {
        if (counts[symbol] > 0) {
            add_leaf(t, symbol, counts[symbol]);
            end = symbol + 1;
        }
    }
    while (t->heap_size < 2)
        add_leaf(t, end < 3 ? end++ : 0, 1);
    for (size_t place = t->heap_size / 2; place > 0; place--)
        sink(t, place);
}

/* Returns the root. Inner nodes are numbered from `node`. */
static size_t join_all(tree *t, size_t node)
{
    const uint32_t height_mask = (1U << HEIGHT_BITS) - 1;
    for (; t->heap_size > 1; node++) {
        const uint16_t a = t->heap[1];
        t->heap[1] = t->heap[t->heap_size--];
        sink(t, 1);
        const uint16_t b = t->heap[1];
        t->joined[t->joined_count++] = a;
        t->joined[t->joined_count++] = b;
        t->parents[a] = t->parents[b] = t->heap[1] = (uint16_t)node;
        t->keys[node] = (t->keys[a] & ~height_mask) + (t->keys[b] & ~height_mask) +
                        max_u32(t->keys[a] & height_mask, t->keys[b] & height_mask) + 1;
        sink(t, 1);
    }
    return node - 1;
}

/* Each step moves one leaf down, which makes room beside it for one that lay too deep. */
static void limit_lengths(const tree *t, size_t count, uint32_t bits_max, size_t too_deep,
                          uint8_t *lengths)
{
    uint32_t with_length[CODE_BITS_MAX + 1] = {0};
    for (size_t symbol = 0; symbol < count; symbol++)
        with_length[lengths[symbol]]++;
    for (size_t step = 0; step < too_deep / 2; step++) {
        uint32_t length = bits_max - 1;
        while (with_length[length] == 0)
            length--;
        with_length[length]--;
        with_length[length + 1] += 2;
        with_length[bits_max]--;
    }
    uint32_t length = bits_max;
    for (size_t i = 0; i < t->joined_count; i++) {
        if (t->joined[i] >= count)
            continue;
        while (with_length[length] == 0)
            length--;
        with_length[length]--;
        lengths[t->joined[i]] = (uint8_t)length;
    }
}

void kkz_huffman_lengths(const uint32_t *counts, size_t count, uint32_t bits_max, uint8_t *lengths)
{
    tree t = {0};
    uint8_t depths[NODES];
    size_t too_deep = 0;
    plant(&t, counts, count);
    depths[join_all(&t, count)] = 0;
    memset(lengths, 0, count);
    for (size_t i = t.joined_count; i-- > 0;) {
        const uint16_t node = t.joined[i];
        depths[node] = (uint8_t)(depths[t.parents[node]] + 1);
        too_deep += depths[node] > bits_max;
        if (node < count)
            lengths[node] = (uint8_t)min_u32(depths[node], bits_max);
    }
    if (too_deep > 0)
        limit_lengths(&t, count, bits_max, too_deep, lengths);
}

static uint32_t reverse16(uint32_t value)
{
    value = (value & 0x5555) << 1 | (value >> 1 & 0x5555);
    value = (value & 0x3333) << 2 | (value >> 2 & 0x3333);
    value = (value & 0x0F0F) << 4 | (value >> 4 & 0x0F0F);
    return (value & 0xFF) << 8 | value >> 8;
}

void kkz_huffman_codes(const uint8_t *lengths, size_t count, uint16_t *codes)
{
    uint32_t with_length[CODE_BITS_MAX + 1] = {0};
    uint32_t next[CODE_BITS_MAX + 1] = {0};
    for (size_t symbol = 0; symbol < count; symbol++)
        with_length[lengths[symbol]]++;
    for (size_t length = 2; length <= CODE_BITS_MAX; length++)
        next[length] = 2 * (next[length - 1] + with_length[length - 1]);
    for (size_t symbol = 0; symbol < count; symbol++)
        codes[symbol] = (uint16_t)(reverse16(next[lengths[symbol]]++) >> (16 - lengths[symbol]));
}
