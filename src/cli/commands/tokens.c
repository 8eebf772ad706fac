#include "cli/commands/tokens.h"

#include <stdlib.h>
#include <string.h>

static size_t token_count(const dictionary *known)
{
    return known->ends.size / sizeof(size_t);
}

static size_t start_of(const dictionary *known, size_t number)
{
    return number ? ((const size_t *)(const void *)known->ends.bytes)[number - 1] : 0;
}

static uint32_t *slot_of(const dictionary *known, size_t start, size_t end)
{
    const uint8_t *const bytes = known->spellings.bytes;
    uint64_t hash = 0;
    for (size_t i = start; i < end; i++)
        hash = ((hash ^ hash >> 29) + bytes[i] + 1) * UINT64_C(0x9E3779B97F4A7C15);
    for (size_t slot = (size_t)(hash >> 32);; slot++) {
        uint32_t *const own = &known->slots[slot & (known->slot_count - 1)];
        const size_t other = *own ? start_of(known, *own - 1) : 0;
        if (!*own || (start_of(known, *own) - other == end - start &&
                      (start == end || memcmp(bytes + other, bytes + start, end - start) == 0)))
            return own;
    }
}

static bool grow_slots(dictionary *known)
{
    const size_t count = known->slot_count ? 2 * known->slot_count : 1024;
    uint32_t *const slots = count <= UINT32_MAX ? calloc(count, sizeof *slots) : NULL;
    if (!slots)
        return false;
    free(known->slots);
    known->slots = slots;
    known->slot_count = count;
    for (size_t number = 0; number < token_count(known); number++)
        *slot_of(known, start_of(known, number), start_of(known, number + 1)) =
            (uint32_t)number + 1;
    return true;
}

/* A byte-order mark is no part of a token, nor is the CR of a line's end. */
static void end_token(dictionary *known, bool may_be_empty, pile *numbers)
{
    pile *const text = &known->spellings;
    const size_t start = start_of(known, token_count(known));
    if (text->size - start >= 3 && memcmp(text->bytes + start, "\xEF\xBB\xBF", 3) == 0)
        memmove(text->bytes + start, text->bytes + start + 3, (text->size -= 3) - start);
    text->size -= text->size > start && text->bytes[text->size - 1] == '\r';
    numbers->failed |= text->failed || known->ends.failed ||
                       (2 * token_count(known) >= known->slot_count && !grow_slots(known));
    if (numbers->failed || (text->size == start && !may_be_empty))
        return;
    uint32_t *const slot = slot_of(known, start, text->size);
    if (*slot) {
        text->size = start;
    } else {
        add_to_pile(&known->ends, &text->size, sizeof text->size);
        *slot = known->ends.failed ? 0 : (uint32_t)token_count(known);
    }
    numbers->failed |= known->ends.failed;
    add_to_pile(numbers, &(uint32_t){*slot - 1}, sizeof(uint32_t));
}

void take_tokens(dictionary *known, symbol_kind kind, const uint8_t *bytes, size_t size,
                 pile *numbers)
{
    if (size == 0) {
        end_token(known, false, numbers);
        return;
    }
    size_t start = 0;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] != '\n' &&
            (kind == OF_LINES || (bytes[i] != ' ' && (bytes[i] < '\t' || bytes[i] > '\r'))))
            continue;
        add_to_pile(&known->spellings, bytes + start, i - start);
        end_token(known, kind == OF_LINES, numbers);
        start = i + 1;
    }
    add_to_pile(&known->spellings, bytes + start, size - start);
}

void free_dictionary(dictionary *known)
{
    free(known->spellings.bytes);
    free(known->ends.bytes);
    free(known->slots);
}
