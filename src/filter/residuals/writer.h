/* Writes a list of residuals. Its contexts are chosen once all the numbers are known. */
#ifndef KKZ_FILTER_RESIDUALS_WRITER_H
#define KKZ_FILTER_RESIDUALS_WRITER_H

#include "filter/apply.h"
#include "filter/residuals/favourites.h"

typedef struct {
    buffer space;
    const favourite_list *favourites; /* NULL if there are none */
    size_t most;
    size_t count;
    uint8_t *symbols;
    uint8_t *grades;
    bit_writer bits;
} residual_writer;

/* For at most `most` numbers, of `width` bytes at most. `favourites` may be NULL, and else must
 * last. False, as `out` then tells too, if memory ran out; else it must be finished. */
bool kkz_residuals_begin(residual_writer *w, size_t most, size_t width,
                         const favourite_list *favourites, filtered *out);

/* Returns its symbol. */
ALWAYS_INLINE uint32_t put_residual(residual_writer *w, uint32_t grade, uint64_t number)
{
    uint32_t raw = raw_bits_of(number);
    uint32_t symbol = symbol_of(number);
    uint64_t bits = number & ((UINT64_C(1) << raw) - 1);
    if (UNLIKELY(w->favourites)) {
        const uint32_t escape = escape_symbol(w->favourites->count);
        const uint32_t place = w->favourites->slots[favourite_slot(number)];
        if (place && w->favourites->numbers[place - 1] == number) {
            symbol = escape + place;
            bits = raw = 0;
        } else if (symbol >= escape) {
            symbol = escape;
            bits = number;
            raw = 64;
        }
    }
    w->symbols[w->count] = (uint8_t)symbol;
    w->grades[w->count++] = (uint8_t)grade;
    if (UNLIKELY(raw > 56)) {
        put_bits(&w->bits, (uint32_t)bits, 32);
        bits >>= 32;
        raw -= 32;
    }
    put_bits(&w->bits, bits, raw);
    return symbol;
}

/* Appends the list, in at most `contexts_max` contexts, and frees the writer. */
void kkz_residuals_finish(residual_writer *w, size_t contexts_max, filtered *out);

#endif
