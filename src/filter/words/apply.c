/* The way in. Tokens are counted in a sample of the text, those that repay an entry are ranked, and
 * the commonest get the codes of one byte. Codes are given out in alphabetical order, which
 * shortens the dictionary and lets similar words share a prefix. Every single byte has an entry
 * too, so any text can be spelled. */
#include "filter/apply.h"
#include "base/bits.h"
#include "base/histogram.h"
#include "filter/words/tokens.h"

#include <stdlib.h>

enum {
    TEXT_MIN = 1 << 16, /* a shorter text cannot repay a dictionary */
    COUNTED_MAX = 1 << 23,
    COUNTED_RUN = 1 << 14,
    COUNT_LOG_MAX = 17,
    CODE_LOG = 16,
    SEGMENT = 1 << 17, /* text that one thread turns into codes at a time */
    FRESH_USE = 16,
    USES_MIN = 8 * FRESH_USE,
    PAIR_LOG = 22,
    TOKENS_PER_SIGNS = 200, /* a rarer run of signs would only cut copies short */
    SNIFFED = 512,
    SYMBOLS_MIN = 8, /* text over fewer symbols, such as DNA, is not made of words */
};

typedef struct {
    token word;
    uint32_t uses;
    uint32_t code; /* its bytes, and their count times 2^16 */
} entry;

typedef struct {
    tokenizer splitter;
    entry *entries;
    uint32_t log;
    size_t count; /* of the chosen entries, which are at the start */
    size_t prefixes;
    size_t tokens; /* that were counted */
    uint32_t byte_codes[256];
    uint8_t pairs[1 << PAIR_LOG >> 3]; /* a bit for each two tokens seen in a row */
    uint16_t slots[1 << CODE_LOG];     /* 1 plus an entry's index, or 0 */
} dictionary;

static uint32_t sniff(const uint8_t *bytes, size_t size)
{
    histogram counts = {0};
    size = min_size(size, SNIFFED);
    kkz_count_bytes(&counts, bytes, size);
    return kkz_histogram_symbols(&counts) >= SYMBOLS_MIN;
}

/* A slot's word gives way to another once it has lost as many meetings as it has uses. */
ALWAYS_INLINE void count_token(dictionary *d, token word, uint64_t hash, uint32_t uses)
{
    entry *const pair = &d->entries[hash >> (64 - d->log) & ~(size_t)1];
    entry *slot = pair + same_token(pair[1].word, word);
    if (UNLIKELY(!same_token(slot->word, word))) {
        slot = pair + (pair[1].uses < pair[0].uses);
        if (slot->uses > uses) {
            slot->uses -= slot->uses < USES_MIN;
            return;
        }
        *slot = (entry){.word = word};
    }
    slot->uses += uses;
}

/* The bytes of the character at `at`: what a word that has no entry is spelled in. */
ALWAYS_INLINE size_t character_size(uint8_t lead, size_t left)
{
    return min_size(1U + (lead >= 0xC0) + (lead >= 0xE0), left);
}

/* A token counts in full only the first time that it follows the one before. Later, it is likely to
 * lie inside a copy, where its code shortens the text but saves no bits. */
static void count_tokens(dictionary *d)
{
    tokenizer *const splitter = &d->splitter;
    const size_t skipped = (splitter->text.size - 1) / COUNTED_MAX * COUNTED_RUN;
    uint64_t last = 0;
    for (size_t first = 0, run = 0; first < splitter->text.size;) {
        const size_t count = kkz_cut_tokens(splitter, first);
        for (size_t i = 0, at = first; i < count; i += at == first + splitter->starts[i + 1]) {
            const token word = next_token(splitter, at, first + splitter->starts[i + 1]);
            const uint64_t hash = token_hash(word);
            const size_t pair = (size_t)((hash + 3 * last) * HASH_MULTIPLIER >> (64 - PAIR_LOG));
            count_token(d, word, hash, d->pairs[pair / 8] >> pair % 8 & 1 ? 1 : FRESH_USE);
            d->pairs[pair / 8] |= (uint8_t)(1 << pair % 8);
            last = hash;
            at += word.length;
        }
        d->tokens += count;
        run += splitter->starts[count];
        first += splitter->starts[count] + (run >= COUNTED_RUN ? skipped : 0);
        run = run >= COUNTED_RUN ? 0 : run;
    }
}

static void spell(token word, uint8_t bytes[WORD_MAX])
{
    store64(bytes, word.halves[0]);
    store64(bytes + 8, word.halves[1]);
}

static int alphabetically(const void *a, const void *b)
{
    const token *const x = &((const entry *)a)->word;
    const token *const y = &((const entry *)b)->word;
    for (size_t half = 0; half < 2; half++)
        if (x->halves[half] != y->halves[half])
            return __builtin_bswap64(x->halves[half]) < __builtin_bswap64(y->halves[half]) ? -1 : 1;
    return (x->length > y->length) - (x->length < y->length);
}

static int by_uses(const void *a, const void *b)
{
    const uint32_t x = ((const entry *)a)->uses;
    const uint32_t y = ((const entry *)b)->uses;
    return x != y ? (x < y) - (x > y) : alphabetically(a, b);
}

static bool repays(const dictionary *d, const entry *candidate)
{
    const bool signs = kkz_is_signs(&d->splitter, candidate->word);
    return candidate->word.length > 1 &&
           candidate->uses >= max_size(USES_MIN, signs ? d->tokens / TOKENS_PER_SIGNS : 0);
}

/* Hands the uses of the words that are too rare to their characters, and those of single bytes. */
static void count_characters(dictionary *d, uint32_t byte_uses[256])
{
    for (size_t i = 0; i < (size_t)1 << d->log; i++) {
        const entry rare = d->entries[i];
        uint8_t bytes[WORD_MAX];
        if (rare.uses == 0 || repays(d, &rare))
            continue;
        spell(rare.word, bytes);
        for (size_t at = 0, size; at < rare.word.length; at += size) {
            size = character_size(bytes[at], rare.word.length - at);
            const token character = {{load_bytes(bytes + at, size), 0}, (uint32_t)size};
            if (size > 1 && size < rare.word.length)
                count_token(d, character, token_hash(character), rare.uses);
            for (size_t k = 0; k < size && (size == 1 || size == rare.word.length); k++)
                byte_uses[bytes[at + k]] += rare.uses;
        }
    }
}

static void choose_entries(dictionary *d)
{
    uint32_t byte_uses[256] = {0};
    count_characters(d, byte_uses);
    for (size_t i = 0; i < (size_t)1 << d->log; i++)
        if (repays(d, &d->entries[i]))
            d->entries[d->count++] = d->entries[i];
    qsort(d->entries, d->count, sizeof(entry), by_uses);
    d->count = min_size(d->count, PAIRS_MAX * 3 / 4);
    for (uint32_t byte = 0; byte < 256; byte++)
        d->entries[d->count++] = (entry){{{byte, 0}, 1}, byte_uses[byte], 0};
    qsort(d->entries, d->count, sizeof(entry), by_uses);
    while ((d->prefixes + 1) * (256 - d->prefixes) < d->count)
        d->prefixes++;
    const size_t singles = 256 - d->prefixes;
    qsort(d->entries, singles, sizeof(entry), alphabetically);
    qsort(d->entries + singles, d->count - singles, sizeof(entry), alphabetically);
}

static void give_codes(dictionary *d)
{
    const uint32_t singles = 256 - (uint32_t)d->prefixes;
    for (uint32_t i = 0; i < d->count && singles > 0; i++) {
        entry *const next = &d->entries[i];
        next->code = i < singles
                         ? i + (1 << 16)
                         : singles + (i - singles) / singles + (i % singles << 8) + (2 << 16);
        if (next->word.length == 1)
            d->byte_codes[next->word.halves[0]] = next->code;
        size_t slot = (size_t)(token_hash(next->word) >> (64 - CODE_LOG));
        while (d->slots[slot])
            slot = (slot + 1) % COUNT_OF(d->slots);
        d->slots[slot] = (uint16_t)(i + 1);
    }
}

static void write_dictionary(const dictionary *d, filtered *out)
{
    kkz_buffer_append(&out->bytes, &(uint8_t){(uint8_t)d->prefixes}, 1);
    kkz_buffer_append_varint(&out->bytes, d->count - (256 - d->prefixes));
    uint8_t *const shapes = kkz_buffer_room(&out->bytes, d->count * (1 + WORD_MAX));
    if (!shapes)
        return;
    uint8_t *next = shapes + d->count;
    uint8_t last[WORD_MAX] = {0};
    for (size_t i = 0; i < d->count; i++) {
        uint8_t word[WORD_MAX];
        const size_t length = d->entries[i].word.length;
        spell(d->entries[i].word, word);
        const size_t shared =
            i ? common_prefix(last, word, min_size(length - 1, d->entries[i - 1].word.length)) : 0;
        shapes[i] = (uint8_t)(shared * WORD_MAX + length - shared - 1);
        memcpy(next, word + shared, length - shared);
        next += length - shared;
        memcpy(last, word, WORD_MAX);
    }
    end_stream(out, out->bytes.size + d->count);
    out->bytes.size = (size_t)(next - out->bytes.data);
    end_stream(out, out->bytes.size);
}

/* 0 if the word has no entry. */
ALWAYS_INLINE uint32_t code_of(const dictionary *d, token word)
{
    for (size_t slot = (size_t)(token_hash(word) >> (64 - CODE_LOG)); d->slots[slot];
         slot = (slot + 1) % COUNT_OF(d->slots))
        if (LIKELY(same_token(d->entries[d->slots[slot] - 1].word, word)))
            return d->entries[d->slots[slot] - 1].code;
    return 0;
}

ALWAYS_INLINE uint8_t *put_code(uint8_t *to, uint32_t code)
{
    store32(to, code);
    return to + (code >> 16);
}

static uint8_t *put_characters(const dictionary *d, size_t at, size_t end, uint8_t *to)
{
    const uint8_t *const text = d->splitter.text.bytes;
    for (size_t size; at < end; at += size) {
        size = character_size(text[at], end - at);
        const uint32_t code = size > 1 ? code_of(d, token_at(&d->splitter, at, size)) : 0;
        if (code)
            to = put_code(to, code);
        for (size_t k = 0; k < size && !code; k++)
            to = put_code(to, d->byte_codes[text[at + k]]);
    }
    return to;
}

typedef struct {
    const dictionary *codes;
    pool *threads;
    turnstile appending;
    buffer *out;
} speller;

/* After a line feed if one is near, where a token ends anyway. */
static size_t segment_start(slice text, size_t index)
{
    const size_t start = min_size(index * SEGMENT, text.size);
    const uint8_t *const feed =
        index ? memchr(text.bytes + start, '\n', min_size(text.size - start, KIB)) : NULL;
    return feed ? (size_t)(feed - text.bytes) + 1 : start;
}

static void write_segment(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    speller *const s = user;
    const dictionary *const d = s->codes;
    tokenizer splitter = d->splitter;
    size_t first = segment_start(splitter.text, index);
    splitter.text.size = segment_start(splitter.text, index + 1);
    buffer codes = {.allocator = s->out->allocator};
    uint8_t *to = kkz_buffer_room(&codes, 2 * (splitter.text.size - first) + sizeof(uint32_t));
    while (to && first < splitter.text.size) {
        const size_t count = kkz_cut_tokens(&splitter, first);
        for (size_t i = 0, at = first; i < count; i += at == first + splitter.starts[i + 1]) {
            const token word = next_token(&splitter, at, first + splitter.starts[i + 1]);
            const uint32_t code = code_of(d, word);
            to = LIKELY(code) ? put_code(to, code) : put_characters(d, at, at + word.length, to);
            at += word.length;
        }
        codes.size = (size_t)(to - codes.data);
        first += splitter.starts[count];
    }
    append_in_turn(s->threads, &s->appending, index, s->out, &codes);
}

static void write_codes(work_share part, const dictionary *d, buffer *out)
{
    speller s = {.codes = d, .threads = &part.work->threads, .out = out};
    kkz_buffer_reserve(out, out->size + d->splitter.text.size + 2 * (size_t)TOKEN_BATCH);
    parallel_for(part, (d->splitter.text.size - 1) / SEGMENT + 1, write_segment, &s);
}

static void apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    (void)setting;
    const kkz_allocator *const allocator = out->bytes.allocator;
    const uint32_t log = min_u32(floor_log2(bytes.size | 1 << 14) - 5, COUNT_LOG_MAX);
    const size_t size = sizeof(dictionary) + (((size_t)1 << log) + 256) * sizeof(entry);
    dictionary *const d = kkz_allocate_zeroed(allocator, size);
    if (!d) {
        out->bytes.failed = true;
        return;
    }
    d->entries = (entry *)(d + 1);
    d->log = log;
    kkz_tokenizer_init(&d->splitter, bytes);
    count_tokens(d);
    choose_entries(d);
    give_codes(d);
    write_dictionary(d, out);
    write_codes(meter->part, d, &out->bytes);
    end_stream(out, out->bytes.size);
    kkz_release(allocator, d, size);
}

const channel_filter kkz_words = {.wants = CELL_TEXT,
                                  .sniff = sniff,
                                  .decoding_charge = 5,
                                  .size_min = TEXT_MIN,
                                  .spans = true,
                                  .run_min = SNIFF_SIZE,
                                  .run_max = SIZE_MAX,
                                  .fallback = {.kind = 1, .stride = 1},
                                  .apply = apply};
