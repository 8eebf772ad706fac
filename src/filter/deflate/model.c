#include "filter/deflate/model.h"

#include "filter/deflate/huffman.h"

enum {
    USUAL_TOKENS = (1 << 14) - 1, /* in a block of zlib's */
    TOKEN_BATCH = 1 << 12,
    /* Work besides the predictor's searches, in its steps. */
    STEPS_PER_TEXT = 2,
    STEPS_PER_BLOCK = 1 << 9,
    STEPS_PER_HEADER = 1 << 12,
};

void kkz_model_start(block_model *m, correction_coder coder, slice text, uint32_t history,
                     predictor_settings settings)
{
    m->coder = coder;
    m->at = history;
    m->last_counts[0] = USUAL_TOKENS;
    m->last_counts[1] = 0;
    m->missed = false;
    m->misses = 0;
    memset(&m->chances, 0, sizeof m->chances);
    kkz_predictor_start(&m->tokens, text, settings);
    m->tokens.steps = STEPS_PER_BLOCK + STEPS_PER_TEXT * (uint64_t)text.size;
    m->steps_max = UINT64_MAX;
}

/* ---- Tokens ---- */

ALWAYS_INLINE size_t class_of(prediction guess)
{
    if (guess.token.distance == 0)
        return guess.found.distance != 0;
    return guess.token.length < 5 ? guess.token.length - 1U
                                  : min_u32(floor_log2(guess.token.length), 4) + 2;
}

/* Gives a token of the length 0 for an impossible one. */
static deflate_token code_miss(block_model *m, prediction guess, deflate_token actual)
{
    correction_coder *const c = &m->coder;
    block_chances *const odds = &m->chances;
    const size_t class = class_of(guess);
    if (guess.token.distance && decide(c, &odds->literal[class], actual.distance == 0))
        return LITERAL_TOKEN;
    const uint32_t expected = max_u32(guess.found.length, DEFLATE_COPY_MIN);
    const uint32_t length = correct(c, &odds->length[class], expected, actual.length);
    if (length < DEFLATE_COPY_MIN || length > min_u32(m->tokens.size - m->at, DEFLATE_COPY_MAX))
        return (deflate_token){0};
    const size_t kind = length < expected ? 0 : length > expected ? 1 : 2U + (class > 1);
    const uint32_t number = kkz_code_count(
        c, &odds->candidate[kind],
        c->out ? kkz_number_of_distance(&m->tokens, m->at, length, actual.distance) : 0);
    const uint32_t distance = number == 0
                                  ? 1 + kkz_code_count(c, &odds->distance, actual.distance - 1U)
                              : c->out ? actual.distance
                                       : kkz_distance_of_number(&m->tokens, m->at, length, number);
    return distance == 0 || distance > DEFLATE_HISTORY
               ? (deflate_token){0}
               : (deflate_token){(uint16_t)length, (uint16_t)distance};
}

ALWAYS_INLINE deflate_token code_token(block_model *m, deflate_token actual)
{
    const prediction guess = kkz_predict(&m->tokens, m->at);
    m->missed =
        decide(&m->coder, &m->chances.miss[class_of(guess)][m->missed],
               actual.length != guess.token.length || actual.distance != guess.token.distance);
    const deflate_token token = UNLIKELY(m->missed) ? code_miss(m, guess, actual) : guess.token;
    kkz_predictor_pass(&m->tokens, m->at, token);
    m->misses += m->missed;
    m->at += token.length;
    return token;
}

void kkz_model_try(block_model *m, const deflate_block *block, uint32_t end, size_t most)
{
    m->at += block->type == DEFLATE_STORED ? block->size : 0;
    for (size_t i = 0;
         i < ITEM_COUNT(deflate_token, block->tokens) && m->at < end && m->coder.out->size <= most;
         i++)
        code_token(m, ITEMS(deflate_token, block->tokens)[i]);
}

typedef struct {
    uint32_t literals[LITERAL_SYMBOLS];
    uint32_t distances[DISTANCE_SYMBOLS];
} symbol_counts;

/* The last block takes all the text that is left, and has no `count`. */
static bool code_tokens(block_model *m, buffer *tokens, uint32_t count, bool last,
                        symbol_counts *counts)
{
    const bool writing = m->coder.out != NULL;
    uint32_t done = 0;
    for (; m->at < m->tokens.size && (last || done < count); done++) {
        if (!writing && done % TOKEN_BATCH == 0) {
            tokens->size = done * sizeof(deflate_token);
            if (done == DEFLATE_TOKENS_MAX ||
                !kkz_buffer_room(tokens, TOKEN_BATCH * sizeof(deflate_token)))
                return false;
        }
        deflate_token *const slot = &ITEMS(deflate_token, *tokens)[done];
        const uint8_t byte = m->tokens.text[m->at];
        const deflate_token token = *slot = code_token(m, writing ? *slot : LITERAL_TOKEN);
        if (token.length == 0 || m->tokens.steps > m->steps_max)
            return false;
        counts->literals[token.distance ? split_length(token.length).symbol : byte]++;
        if (token.distance)
            counts->distances[split_distance(token.distance).symbol]++;
    }
    tokens->size = done * sizeof(deflate_token);
    return last || done == count;
}

/* ---- A dynamic block's header ---- */

/* Codes how many lengths the header has for one code, and those. Returns that count, or 0. */
static uint32_t code_lengths(block_model *m, const uint32_t *counts, uint32_t least, uint32_t most,
                             uint32_t count, uint8_t *lengths)
{
    uint8_t predicted[LITERAL_SYMBOLS];
    uint32_t used = most;
    kkz_huffman_lengths(counts, most, CODE_BITS_MAX, predicted);
    while (predicted[used - 1] == 0)
        used--;
    count = correct(&m->coder, &m->chances.code_count, used, count);
    if (count < least || count > most)
        return 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t length =
            correct(&m->coder, &m->chances.code_length[predicted[i] > 0], predicted[i], lengths[i]);
        if (length > CODE_BITS_MAX)
            return 0;
        lengths[i] = (uint8_t)length;
    }
    return count;
}

/* As zlib's, a predicted run stays within one code's lengths. */
static bool code_spellings(block_model *m, deflate_block *block, uint32_t *counts)
{
    const uint8_t *const lengths = block->lengths;
    const uint32_t total = block->literal_count + block->distance_count;
    block->spelling_count = 0;
    for (uint32_t done = 0; done < total;) {
        const uint32_t end = done < block->literal_count ? block->literal_count : total;
        const uint32_t run =
            1 + (uint32_t)common_prefix(lengths + done, lengths + done + 1, end - done - 1);
        const bool goes_on =
            done > 0 && done != block->literal_count && lengths[done - 1] == lengths[done];
        const spelling_kind likely = run < spelling_min(SPELL_ZEROS) ? SPELL_ONE
                                     : lengths[done] > 0 ? (goes_on ? SPELL_REPEAT : SPELL_ONE)
                                     : run < spelling_min(SPELL_MANY_ZEROS) ? SPELL_ZEROS
                                                                            : SPELL_MANY_ZEROS;
        spelling *const step = &block->spellings[block->spelling_count++];
        const uint32_t kind = correct(&m->coder, &m->chances.spelling[likely], likely, step->kind);
        if (kind >= SPELLINGS)
            return false;
        const uint32_t count = kind == SPELL_ONE
                                   ? 1
                                   : correct(&m->coder, &m->chances.spelled,
                                             min_u32(run, spelling_max(kind)), step->count);
        if (count < spelling_min(kind) || count > spelling_max(kind))
            return false;
        *step = (spelling){(uint8_t)kind, (uint8_t)count};
        counts[precode_symbol(*step, lengths[done])]++;
        done += count;
    }
    return true;
}

static bool code_precode(block_model *m, deflate_block *block, const uint32_t *counts)
{
    uint8_t predicted[PRECODE_SYMBOLS];
    uint32_t used = PRECODES_MIN;
    kkz_huffman_lengths(counts, PRECODE_SYMBOLS, PRECODE_BITS_MAX, predicted);
    for (uint32_t i = 0; i < PRECODE_SYMBOLS; i++) {
        const uint32_t symbol = precode_order(i);
        const uint32_t length = correct(&m->coder, &m->chances.precode_length, predicted[symbol],
                                        block->precode_lengths[symbol]);
        if (length > PRECODE_BITS_MAX)
            return false;
        block->precode_lengths[symbol] = (uint8_t)length;
        used = length > 0 ? max_u32(used, i + 1) : used;
    }
    block->precode_count = correct(&m->coder, &m->chances.code_count, used, block->precode_count);
    return block->precode_count >= PRECODES_MIN && block->precode_count <= PRECODE_SYMBOLS;
}

static bool code_header(block_model *m, deflate_block *block, const symbol_counts *counts)
{
    uint32_t precode_counts[PRECODE_SYMBOLS] = {0};
    block->literal_count = code_lengths(m, counts->literals, FIRST_LENGTH_SYMBOL, LITERAL_SYMBOLS,
                                        block->literal_count, block->lengths);
    if (block->literal_count == 0)
        return false;
    block->distance_count =
        code_lengths(m, counts->distances, 1, DISTANCE_SYMBOLS, block->distance_count,
                     block->lengths + block->literal_count);
    return block->distance_count > 0 && code_spellings(m, block, precode_counts) &&
           code_precode(m, block, precode_counts);
}

/* ---- Blocks ---- */

bool kkz_model_block(block_model *m, deflate_block *block, bool *last)
{
    correction_coder *const c = &m->coder;
    block_chances *const odds = &m->chances;
    *last = !decide(c, &odds->more_blocks, !*last);
    block->final = *last != decide(c, &odds->finality[*last], block->final != *last);
    const uint32_t type = correct(c, &odds->type, DEFLATE_DYNAMIC, block->type);
    m->tokens.steps += type == DEFLATE_DYNAMIC ? STEPS_PER_HEADER : STEPS_PER_BLOCK;
    if (type >= DEFLATE_TYPES || m->tokens.steps > m->steps_max)
        return false;
    block->type = (deflate_type)type;
    const bool stored = type == DEFLATE_STORED;
    const uint32_t start = m->at;
    uint32_t count = m->tokens.size - start;
    if (!*last)
        count = m->last_counts[stored] =
            correct(c, &odds->counts[stored], m->last_counts[stored],
                    stored ? block->size : (uint32_t)ITEM_COUNT(deflate_token, block->tokens));
    if (stored) {
        block->padding = correct(c, &odds->padding, 0, block->padding);
        block->size = count;
        m->at += count;
        m->tokens.ahead = LITERAL_TOKEN;
        return count <= min_u32(m->tokens.size - start, DEFLATE_STORED_MAX) &&
               block->padding <= INT8_MAX;
    }
    symbol_counts counts = {.literals[END_OF_BLOCK] = 1};
    const bool sound = code_tokens(m, &block->tokens, count, *last, &counts);
    block->size = m->at - start;
    return sound && (type == DEFLATE_FIXED || code_header(m, block, &counts));
}
