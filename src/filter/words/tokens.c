/* Whether a string starts at a byte follows from its class and its two neighbours', through a
 * table, so the pass has no branch. */
#include "filter/words/tokens.h"

typedef enum {
    SIGN,
    SPACE,
    DIGIT,
    LOWER, /* and every letter beyond ASCII */
    UPPER,
    IDEOGRAPH,
    TRAILING, /* a later byte of a UTF-8 character */
    LINE_END,
} character_class;

enum {
    IDEOGRAPH_LEAD_MIN = 0xE3
};

static character_class class_of(uint32_t byte)
{
    if (byte >= 0x80)
        return byte < 0xC0 ? TRAILING : byte < IDEOGRAPH_LEAD_MIN ? LOWER : IDEOGRAPH;
    if (is_letter((uint8_t)byte))
        return byte & 0x20 ? LOWER : UPPER;
    return byte == '\n' || byte == '\r' ? LINE_END
           : byte == ' '                ? SPACE
           : byte - '0' < 10            ? DIGIT
                                        : SIGN;
}

static bool is_in_word(character_class kind)
{
    return kind >= LOWER && kind <= TRAILING;
}

static bool starts_string(character_class before, character_class here, character_class after)
{
    if (here == TRAILING || (before == SPACE && (is_in_word(here) || here == DIGIT)))
        return false;
    if (here == IDEOGRAPH || (here == SPACE && (is_in_word(after) || after == DIGIT)))
        return true;
    if (is_in_word(here))
        return !is_in_word(before) || (here == UPPER && before != UPPER);
    if (here == DIGIT || here == LINE_END)
        return before != here;
    return is_in_word(before) || before == DIGIT;
}

void kkz_tokenizer_init(tokenizer *splitter, slice text)
{
    splitter->text = text;
    for (uint32_t byte = 0; byte < 256; byte++)
        splitter->classes[byte] = (uint8_t)class_of(byte);
    for (size_t i = 0; i < sizeof splitter->cuts; i++)
        splitter->cuts[i] =
            starts_string((character_class)(i / CHARACTER_CLASSES / CHARACTER_CLASSES),
                          (character_class)(i / CHARACTER_CLASSES % CHARACTER_CLASSES),
                          (character_class)(i % CHARACTER_CLASSES));
    for (size_t length = 0; length <= WORD_MAX; length++) {
        uint8_t mask[WORD_MAX] = {0};
        memset(mask, 0xFF, length);
        splitter->masks[length][0] = load64(mask);
        splitter->masks[length][1] = load64(mask + 8);
    }
}

/* The last string of a full batch may go on, and is left to the next one unless it is all there is.
 */
size_t kkz_cut_tokens(tokenizer *splitter, size_t first)
{
    const uint8_t *restrict const text = splitter->text.bytes + first;
    uint16_t *restrict const starts = splitter->starts;
    const size_t size = min_size(splitter->text.size - first, TOKEN_BATCH);
    size_t count = 1;
    size_t classes = size < 2 ? 0
                              : (size_t)splitter->classes[text[0]] * CHARACTER_CLASSES +
                                    splitter->classes[text[1]];
    starts[0] = 0;
    for (size_t i = 1; i + 1 < size; i++) {
        classes = classes * CHARACTER_CLASSES + splitter->classes[text[i + 1]];
        starts[count] = (uint16_t)i;
        count += splitter->cuts[classes % sizeof splitter->cuts];
    }
    if (size == TOKEN_BATCH && count > 1)
        return count - 1;
    starts[count] = (uint16_t)size;
    return count;
}

bool kkz_is_signs(const tokenizer *splitter, token word)
{
    const uint8_t first = (uint8_t)word.halves[0];
    return splitter->classes[first] == SIGN && first > ' ';
}
