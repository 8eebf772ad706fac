/* Cuts a text into the strings that the word filter may give codes to: words, numbers and runs of
 * other signs, each with one space before it. A character of Chinese, Japanese or Korean is a word.
 */
#ifndef KKZ_FILTER_WORDS_TOKENS_H
#define KKZ_FILTER_WORDS_TOKENS_H

#include "filter/words/words.h"

enum {
    TOKEN_BATCH = 1 << 11, /* bytes that are cut at once */
    CHARACTER_CLASSES = 8,
};

/* A token of at most WORD_MAX bytes, with zeros after it. */
typedef struct {
    uint64_t halves[2];
    uint32_t length;
} token;

typedef struct {
    slice text;
    uint8_t classes[256];
    uint8_t cuts[CHARACTER_CLASSES * CHARACTER_CLASSES * CHARACTER_CLASSES];
    uint64_t masks[WORD_MAX + 1][2];
    uint16_t starts[TOKEN_BATCH + 2];
} tokenizer;

void kkz_tokenizer_init(tokenizer *splitter, slice text);

/* Cuts some text from `first`, and returns the count of strings. Their offsets from there are in
 * `starts`, and then the end of the last. A string may be longer than a token. */
size_t kkz_cut_tokens(tokenizer *splitter, size_t first);

/* Whether it begins with a sign other than white space. */
bool kkz_is_signs(const tokenizer *splitter, token word);

ALWAYS_INLINE token token_at(const tokenizer *splitter, size_t position, size_t length)
{
    uint8_t padded[WORD_MAX] = {0};
    const uint8_t *bytes = splitter->text.bytes + position;
    if (UNLIKELY(splitter->text.size - position < WORD_MAX))
        bytes = memcpy(padded, bytes, length);
    return (token){{load64(bytes) & splitter->masks[length][0],
                    load64(bytes + 8) & splitter->masks[length][1]},
                   (uint32_t)length};
}

/* As much of the string from `position` to `end` as fits, in whole characters. */
ALWAYS_INLINE token next_token(const tokenizer *splitter, size_t position, size_t end)
{
    size_t length = min_size(end - position, WORD_MAX);
    while (UNLIKELY(position + length < end) && length > WORD_MAX - 3 &&
           splitter->text.bytes[position + length] >> 6 == 2)
        length--;
    return token_at(splitter, position, length);
}

ALWAYS_INLINE uint64_t token_hash(token word)
{
    return ((word.halves[0] + word.length) * HASH_MULTIPLIER + (word.halves[0] >> 32) +
            word.halves[1] * UINT64_C(0xD6E8FEB86659FD93)) *
           HASH_MULTIPLIER;
}

ALWAYS_INLINE bool same_token(token a, token b)
{
    return ((a.halves[0] ^ b.halves[0]) | (a.halves[1] ^ b.halves[1]) | (a.length ^ b.length)) == 0;
}

#endif
