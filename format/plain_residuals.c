/* Section 10: lists of residuals. */
#include "plain_numeric.h"

#include <string.h>

uint64_t plain_symbol_of(uint64_t number)
{
    const uint64_t raw = number < 8 ? 0 : length_of(number) - 3;
    return 4 * raw + (number >> raw);
}

symbol_meaning plain_meaning(const residual_list *list, uint64_t symbol)
{
    const uint64_t escape = 255 - (list ? list->favourite_count : 0);
    const uint64_t raw = symbol < 8 ? 0 : symbol / 4 - 1;
    if (list && symbol > escape)
        return (symbol_meaning){list->favourites[symbol - escape - 1], 0};
    return symbol == escape ? (symbol_meaning){0, 64}
                            : (symbol_meaning){(symbol - 4 * raw) << raw, raw};
}

static reader spread_out(reader gaps, reader listed, uint64_t common, uint64_t count)
{
    reader all = {gaps.d, plain_allocate(gaps.d, count), count, 0};
    while (gaps.used < gaps.size) {
        const uint64_t gap = plain_integer(&gaps, 1);
        for (uint64_t i = 0; i < gap; i++)
            plain_put(&all, common);
        if (gap < 255)
            plain_put(&all, plain_integer(&listed, 1));
    }
    require(gaps.d, listed.used == listed.size);
    while (all.used < count)
        plain_put(&all, common);
    all.used = 0;
    return all;
}

residual_list *plain_take_list(reader *in, uint64_t most)
{
    residual_list *const list = plain_allocate(in->d, sizeof *list);
    struct {
        uint64_t count, common, gap_count, listed_count;
        reader gaps;
    } heads[32];
    list->favourite_count = varint_up_to(in, 192);
    for (uint64_t i = 0; i < list->favourite_count; i++)
        list->favourites[i] = plain_wide_varint(in);
    const uint64_t contexts = list->context_count = varint_up_to(in, 32);
    require(in->d, contexts >= 1);
    for (uint64_t i = 0, grade = 0; i < contexts; i++) {
        memset(list->context_of + grade, (int)i, (size_t)(256 - grade));
        grade += varint_up_to(in, 256 - grade);
        heads[i].count = varint_up_to(in, most);
        heads[i].common = varint_up_to(in, 256);
        heads[i].gap_count = heads[i].common ? plain_varint(in) : 0;
        heads[i].listed_count = heads[i].common ? plain_varint(in) : heads[i].count;
        most -= heads[i].count;
    }
    const uint64_t bit_bytes = plain_varint(in);
    for (uint64_t i = 0; i < contexts; i++)
        heads[i].gaps = plain_part(in, heads[i].gap_count);
    for (uint64_t i = 0; i < contexts; i++) {
        const reader listed = plain_part(in, heads[i].listed_count);
        list->symbols[i] =
            heads[i].common ? spread_out(heads[i].gaps, listed, heads[i].common - 1, heads[i].count)
                            : listed;
    }
    list->bits = plain_part(in, bit_bytes);
    return list;
}

uint64_t plain_residual(residual_list *list, uint64_t grade)
{
    list->last_symbol = plain_integer(&list->symbols[list->context_of[grade]], 1);
    const symbol_meaning meaning = plain_meaning(list, list->last_symbol);
    return meaning.start + plain_bits(&list->bits, meaning.raw_bits);
}

void plain_end_list(const residual_list *list)
{
    for (uint64_t i = 0; i < list->context_count; i++)
        require(list->bits.d, list->symbols[i].used == list->symbols[i].size);
    plain_end_bits(&list->bits);
}
