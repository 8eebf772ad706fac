#include "filter/residuals/favourites.h"

#include "base/histogram.h"

enum {
    USES_MIN = 4,
    WIDE_MAX = 48, /* favourites of 64 bits: more would leave too many numbers to the escape */
    NUMBER_PRICE = 8 * BIT, /* what one must save in a sample, not to be chance */
    SAVING_MIN = BIT / 8,   /* for each residual */
};

/* Of two numbers with one slot, only the first is counted. */
uint64_t kkz_find_favourites(const uint64_t *residuals, size_t count, size_t width,
                             favourite_list *found)
{
    uint16_t firsts[1 << FAVOURITE_SLOTS_LOG] = {0};
    uint16_t uses[FAVOURITES_SAMPLED_MAX] = {0};
    histogram symbols = {0};
    const size_t most =
        width == 8 ? WIDE_MAX : min_size(SYMBOLS - 1 - (8 * width << FINENESS), FAVOURITES_MAX);
    uint64_t saved = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t *const first = &firsts[favourite_slot(fold_sign(residuals[i]))];
        *first = *first ? *first : (uint16_t)(i + 1);
        uses[*first - 1] = (uint16_t)(uses[*first - 1] + (residuals[*first - 1] == residuals[i]));
        symbols.of[symbol_of(fold_sign(residuals[i]))]++;
    }
    *found = (favourite_list){0};
    for (size_t i = 0; i < count && found->count < most; i++) {
        if (uses[i] < USES_MIN)
            continue;
        const uint64_t number = fold_sign(residuals[i]);
        const uint32_t with =
            log2_cost(symbols.of[symbol_of(number)]) - log2_cost(uses[i]) + BIT / 2;
        const uint64_t own = uses[i] * (uint64_t)(max_u32(raw_bits_of(number) * BIT, with) - with);
        if (own < NUMBER_PRICE)
            continue;
        found->numbers[found->count++] = number;
        found->slots[favourite_slot(number)] = (uint8_t)found->count;
        saved += own;
    }
    found->count = saved > count * SAVING_MIN ? found->count : 0;
    return found->count ? saved : 0;
}
