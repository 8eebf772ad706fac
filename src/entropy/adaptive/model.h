/* The adaptive coder's model: how each part of a phrase becomes binary decisions, and in which
 * contexts. Each function both encodes and decodes, and prices for the parser, as `way` says. */
#ifndef KKZ_ENTROPY_ADAPTIVE_MODEL_H
#define KKZ_ENTROPY_ADAPTIVE_MODEL_H

#include "base/memory.h"
#include "entropy/adaptive/alphabet.h"
#include "entropy/adaptive/mixer.h"
#include "entropy/phrase.h"

/* A history is the last three events, two bits each, the newest lowest. */
enum {
    EVENT_LITERAL,
    EVENT_NEW,
    EVENT_FIRST_REPEAT,
    EVENT_OTHER_REPEAT,
    EVENTS,
    HISTORIES = EVENTS * EVENTS * EVENTS,
};

enum {
    KIND_NODES = 4,
    LITERAL_RUNS = 3,
    LITERAL_PATHS = 3,
    LENGTH_BIAS = 2,
    LENGTH_SIZES = 29,
    LENGTH_TREES = 7,
    LENGTH_TREE_BITS = 5,
    LENGTH_NODES = (1 + LENGTH_TREES) << LENGTH_TREE_BITS,
    LENGTH_GROUPS = 12,
    DISTANCE_SIZE_BITS = 5,
    DISTANCE_SIZES = 1 << DISTANCE_SIZE_BITS,
    DISTANCE_TOP_BITS = 3,
    DISTANCE_LOW_BITS = 3,
    HASHED_LOG_MIN = 12,
    HASHED_LOG_MAX = 20,
    CLEARED_BYTES = 256,
};

/* Each row of these is used only after some byte or pair, so a short text needs few of them. */
typedef struct {
    weight kind_by_pair[1 << 16][KIND_NODES];
    weight literal_by_byte[256][256];
    weight literal_by_predicted[2][256][256];
    weight length_by_byte[2][256][LENGTH_NODES];
    weight length_by_last[SLOTS][EVENTS][LENGTH_GROUPS][LENGTH_NODES];
} large_tables;

/* Its weights begin as zeros. */
typedef struct {
    large_tables large;
    mixer mix;
    alphabet tree;
    uint32_t context_shift;
    uint32_t hashed_log;
    bool cleared[sizeof(large_tables) / CLEARED_BYTES]; /* under DECODE_SHORT */

    weight kind_by_history[HISTORIES][KIND_NODES];
    weight kind_by_byte[EVENTS][256][KIND_NODES];
    weight kind_by_predicted[EVENTS][256][KIND_NODES];
    weight literal_by_path[LITERAL_RUNS][LITERAL_PATHS][256];
    weight length_by_slot[SLOTS][LENGTH_NODES];

    weight size_by_length[LENGTH_GROUPS][DISTANCE_SIZES];
    weight size_by_last[2][DISTANCE_SIZES][DISTANCE_SIZES];
    weight distance_top[DISTANCE_SIZES][1 << DISTANCE_TOP_BITS];
    weight distance_low[DISTANCE_SIZES][1 << DISTANCE_LOW_BITS];

    weight literal_by_hash[]; /* 2^hashed_log, and 256 more */
} model;

size_t kkz_model_size(size_t text_size);

/* `fresh` is kkz_model_size(text_size) zero bytes. For DECODE_SHORT, `large` may hold anything. */
void kkz_model_init(model *fresh, size_t text_size, const alphabet_shape *shape);

/* Compilers would put a slow string instruction in the place of memset. */
ALWAYS_INLINE void clear_bytes(uint8_t *bytes, size_t size)
{
#pragma GCC unroll 32
    for (size_t i = 0; i < size; i += 32)
        memset(bytes + i, 0, 32);
}

/* A row of the large tables. Clearing them all would be most of the time of a short text, so that
 * clears each row when it first comes to it. Short rows are cleared with their neighbours. */
ALWAYS_INLINE weight *large_row(model *m, direction way, weight *row, size_t count)
{
    const size_t line = (size_t)((uint8_t *)row - (uint8_t *)m) / CLEARED_BYTES;
    if (way == DECODE_SHORT && !m->cleared[line]) {
        m->cleared[line] = true;
        clear_bytes((uint8_t *)m + line * CLEARED_BYTES,
                    max_size(count * sizeof *row, CLEARED_BYTES));
    }
    return row;
}

/* What is known where a phrase begins. */
typedef struct {
    uint64_t before; /* the last eight bytes, the newest highest */
    uint32_t predicted;
    uint32_t history;
} situation;

ALWAYS_INLINE situation situation_at(const uint8_t *text, size_t position, uint32_t distance,
                                     uint32_t history)
{
    uint64_t before = 0;
    if (LIKELY(position >= 8))
        before = load64(text + position - 8);
    else if (position > 0)
        before = load_bytes(text, position) << (64 - 8 * position);
    return (situation){before, predicted_byte(text, position, distance), history};
}

ALWAYS_INLINE uint32_t history_after_literal(uint32_t history)
{
    return history * EVENTS % HISTORIES;
}

ALWAYS_INLINE uint32_t history_after_copy(uint32_t history, uint32_t slot)
{
    const uint32_t repeat = slot == 0 ? EVENT_FIRST_REPEAT : EVENT_OTHER_REPEAT;
    return history_after_literal(history) + (slot == SLOT_NEW ? EVENT_NEW : repeat);
}

/* One of the questions that tell a phrase's kind, asked in this order until one is answered no:
 * is it a copy; is its distance a repeat; is it not the first repeat; is it not the second. */
ALWAYS_INLINE uint32_t code_question(model *m, range_coder *coder, direction way, situation at,
                                     size_t node, uint32_t answer)
{
    const uint32_t event = at.history % EVENTS;
    const size_t pair = (size_t)(at.before >> 48) ^ (event == EVENT_LITERAL ? 0 : 0x8080);
    const contexts from = {4,
                           {m->kind_by_history[at.history], m->kind_by_byte[event][at.before >> 56],
                            m->kind_by_predicted[event][at.predicted],
                            large_row(m, way, m->large.kind_by_pair[pair], KIND_NODES)}};
    return code_mixed(&m->mix, coder, way, &from, node, answer);
}

ALWAYS_INLINE uint32_t code_slot(model *m, range_coder *coder, direction way, situation at,
                                 uint32_t slot)
{
    if (!code_question(m, coder, way, at, 1, slot != SLOT_NEW))
        return SLOT_NEW;
    if (!code_question(m, coder, way, at, 2, slot != 0))
        return 0;
    return 1 + code_question(m, coder, way, at, 3, slot != 1);
}

/* The path is 0 once the decisions have left the predicted byte, else 1 + its next decision. */
ALWAYS_INLINE uint8_t code_literal(model *m, range_coder *coder, direction way, situation at,
                                   uint8_t byte)
{
    const uint32_t run = at.history % EVENTS ? 0 : at.history / EVENTS % EVENTS ? 1 : 2;
    const uint64_t hash = (at.before >> m->context_shift) * HASH_MULTIPLIER;
    contexts from = {4,
                     {NULL, large_row(m, way, m->large.literal_by_byte[at.before >> 56], 256),
                      large_row(m, way, m->large.literal_by_predicted[run > 0][at.predicted], 256),
                      m->literal_by_hash + (hash >> (64 - m->hashed_log))}};
    const uint32_t rank = m->tree.ranks[byte];
    const uint32_t predicted = m->tree.ranks[at.predicted];
    uint32_t on_path = 1;
    uint32_t node = 0;
    while (node < LEAF) {
        const uint32_t split = m->tree.splits[node];
        const uint32_t expected = predicted >= split;
        const uint32_t path = on_path << expected;
        from.rows[0] = m->literal_by_path[run][path];
        const uint32_t bit = code_mixed(&m->mix, coder, way, &from, node, rank >= split);
        on_path &= bit == expected;
        node = m->tree.children[node][bit];
    }
    return m->tree.bytes[node - LEAF];
}

ALWAYS_INLINE uint32_t length_group(uint32_t length)
{
    return length < 8 ? length - LENGTH_MIN : min_u32(floor_log2((uint64_t)length * length), 11);
}

/* The parser prices lengths and distances from tables, so its model has only their first context.
 */
ALWAYS_INLINE size_t inputs_of(direction way, size_t all)
{
    return way == LEARN || way == PRICE ? 1 : all;
}

/* length + LENGTH_BIAS has `size` + 3 bits: the size in unary, then the bits after the top one. */
ALWAYS_INLINE uint32_t code_length(model *m, range_coder *coder, direction way, situation at,
                                   uint32_t slot, uint32_t last_length, uint32_t length)
{
    const contexts from = {
        inputs_of(way, 3),
        {m->length_by_slot[slot],
         large_row(m, way, m->large.length_by_byte[slot == SLOT_NEW][at.before >> 56],
                   LENGTH_NODES),
         large_row(m, way,
                   m->large.length_by_last[slot][at.history % EVENTS][length_group(last_length)],
                   LENGTH_NODES)}};
    const uint32_t value = length + LENGTH_BIAS;
    uint32_t size = 0;
    while (size < LENGTH_SIZES - 1 &&
           code_mixed(&m->mix, coder, way, &from, size, value >> (size + 3) != 0))
        size++;
    const uint32_t tree = (1 + min_u32(size, LENGTH_TREES - 1)) << LENGTH_TREE_BITS;
    const uint32_t raw = size + 2 - min_u32(size + 2, LENGTH_TREE_BITS);
    uint32_t top = 1;
    for (uint32_t left = size + 2; left-- > raw;)
        top = 2 * top + code_mixed(&m->mix, coder, way, &from, tree + top, value >> left & 1);
    return (top << raw | code_raw(coder, way, value, raw)) - LENGTH_BIAS;
}

ALWAYS_INLINE uint32_t code_tree(model *m, range_coder *coder, direction way, weight *tree,
                                 uint32_t value, uint32_t count)
{
    uint32_t node = 1;
    for (uint32_t left = count; left-- > 0;)
        node = 2 * node +
               code_mixed(&m->mix, coder, way, &(contexts){1, {tree}}, node, value >> left & 1);
    return node - (1U << count);
}

/* A distance has `size` bits after its top one. */
ALWAYS_INLINE uint32_t code_distance_size(model *m, range_coder *coder, direction way, situation at,
                                          uint32_t length, uint32_t last_distance, uint32_t size)
{
    const uint32_t group = length_group(length);
    const contexts from = {
        inputs_of(way, 2),
        {m->size_by_length[group],
         m->size_by_last[at.history % EVENTS == EVENT_LITERAL][floor_log2(last_distance)]}};
    uint32_t node = 1;
    for (uint32_t left = DISTANCE_SIZE_BITS; left-- > 0;)
        node = 2 * node + code_mixed(&m->mix, coder, way, &from, node, size >> left & 1);
    return node - DISTANCE_SIZES;
}

/* The highest and the lowest of those bits are modelled, and any between them are raw. */
typedef struct {
    uint32_t top;
    uint32_t rest; /* the bits after the top ones */
    uint32_t low;
} distance_parts;

ALWAYS_INLINE distance_parts distance_parts_of(uint32_t size)
{
    const uint32_t top = min_u32(size, DISTANCE_TOP_BITS);
    return (distance_parts){top, size - top, min_u32(size - top, DISTANCE_LOW_BITS)};
}

ALWAYS_INLINE uint32_t code_distance_bits(model *m, range_coder *coder, direction way,
                                          uint32_t size, uint32_t distance)
{
    const distance_parts in = distance_parts_of(size);
    const uint32_t top =
        code_tree(m, coder, way, m->distance_top[size], distance >> in.rest, in.top);
    const uint32_t middle = code_raw(coder, way, distance >> in.low, in.rest - in.low);
    const uint32_t low = code_tree(m, coder, way, m->distance_low[size], distance, in.low);
    return 1U << size | top << in.rest | middle << in.low | low;
}

#endif
