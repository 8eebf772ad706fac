/* Each type is priced at each offset of a record, on a sample. The layout is the cheapest way to
 * cover a record with them. */
#include "filter/arrays/layout.h"

#include "filter/arrays/map.h"
#include "filter/stride.h"

enum {
    SAMPLED = 8 * SPOT_RECORDS,
    NARROW_MAX = 4, /* records that have so few offsets get a larger sample */
    WIDTH_MAX = 8,
    FIELD_PRICE = BIT / 8, /* for each record */
    /* One part in this many: a table or the rows may suit a float, and no byte of it. */
    FLOAT_FAVOUR = 32,
    LONE_FLOAT_FAVOUR = 6,
    USUAL_EXPONENT = 48,
};

typedef struct {
    uint64_t price;
    element_type type;
} offer;

/* Only what is mostly floats of everyday sizes is worth pricing as such. */
static bool looks_like_floats(element_form form, const value_sample *taken)
{
    size_t changes = 0;
    size_t usual = 0;
    for (size_t i = 1; i < taken->count; i += 4) {
        const real size = size_of_float(form, taken->of[i]);
        const bool counts = taken->of[i] != taken->of[i - 1] && taken->of[i] + 1 > 1;
        changes += counts;
        usual += counts && size.digits >> (fraction_bits(form) - 3) > 0 &&
                 magnitude_of((uint64_t)size.exponent + fraction_bits(form)) < USUAL_EXPONENT;
    }
    return usual * 4 > changes * 3;
}

/* Whether more of its steps are short if it has no sign. */
static bool is_unsigned(const value_sample *taken, size_t width)
{
    const uint64_t half = UINT64_C(1) << (8 * width - 1);
    int32_t lead = 0;
    for (size_t i = 1; i < taken->count; i++) {
        const uint64_t a = taken->of[i];
        const uint64_t b = taken->of[i - 1];
        if ((int64_t)(a ^ b) < 0)
            lead += magnitude_of(a) / 2 + magnitude_of(b) / 2 > half / 2 ? 1 : -1;
    }
    return lead > 0;
}

/* With indexes into a table for the values that have come before; the others keep their share of
 * `price`. Indexes are predicted too, so of two types with the same repeats the smoother wins. */
static uint64_t indexed_price(const value_sample *taken, uint64_t price)
{
    uint16_t slots[2 * VALUES_SAMPLED] = {0};
    size_t changes = 1;
    size_t novel = 1;
    for (size_t i = 1; i < taken->count; i++) {
        uint16_t *const slot = &slots[taken->of[i] * HASH_MULTIPLIER >> 53];
        changes += taken->of[i] != taken->of[i - 1];
        novel += taken->of[i] != taken->of[i - 1] && (!*slot || taken->of[*slot] != taken->of[i]);
        *slot = (uint16_t)i;
    }
    const uint64_t indexed =
        price * novel / changes + (changes - novel) * (log2_cost(novel) + 2 * (uint64_t)BIT);
    return price - (price - min_u64(price, indexed)) / 8 * 7;
}

static offer price_type(array_field f, element_type type, bool is_given)
{
    value_sample taken;
    f.type = type;
    f.width = width_of(type);
    kkz_sample_ordinals(&f, f.stride <= NARROW_MAX ? VALUES_SAMPLED : SAMPLED, &taken);
    const size_t count = max_size(taken.count, 1);
    if (!is_float(type)) {
        const element_type own =
            (element_type)(type | (is_unsigned(&taken, f.width) ? TYPE_UNSIGNED : 0));
        const uint64_t price = f.stride <= WIDTH_MAX ? kkz_weigh_sample(type, &taken).price
                                                     : kkz_series_price(&taken, f.width);
        return (offer){price / count + FIELD_PRICE, own};
    }
    if (!is_given && !looks_like_floats(form_of(type), &taken))
        return (offer){UINT32_MAX, type};
    const uint64_t whole = kkz_weigh_sample(type, &taken).price;
    const uint64_t price = (f.width > 2 ? indexed_price(&taken, whole) : whole) / count;
    const uint64_t favour = price / (f.stride == f.width ? LONE_FLOAT_FAVOUR : FLOAT_FAVOUR);
    const bool is_usual = form_of(type) == FORM_FLOAT || form_of(type) == FORM_DOUBLE;
    return (offer){is_usual ? price - favour : price + FIELD_PRICE + price / 32, type};
}

/* The best of each width. Of two that are much alike, the first. */
static void price_offset(array_field f, offer offers[WIDTH_MAX + 1])
{
    for (size_t width = 0; width <= WIDTH_MAX; width++)
        offers[width].price = UINT32_MAX;
    for (element_form form = 0; form < FORMS; form++) {
        const size_t width = width_of((element_type)form);
        const bool is_rare =
            form == FORM_INT24 || form == FORM_HALF || form == FORM_BFLOAT || form == FORM_IBM;
        if (width > f.stride ||
            (is_rare && f.stride != width && !(form == FORM_INT24 && f.stride == 6)))
            continue;
        for (uint32_t order = 0; order <= (width > 1 ? TYPE_BIG_ENDIAN : 0);
             order += TYPE_BIG_ENDIAN) {
            offer own = price_type(f, (element_type)(form | order), false);
            own.price += order != 0;
            offers[width] = own.price < offers[width].price ? own : offers[width];
        }
    }
}

static found_layout cover(offer offers[][WIDTH_MAX + 1], size_t stride, size_t head)
{
    offer best[STRIDE_MAX + 1] = {
        {0}}; /* of the rest of the record, and the type that it begins with */
    for (size_t at = stride; at-- > 0;) {
        best[at].price = UINT64_MAX;
        for (size_t width = 1; width <= min_size(WIDTH_MAX, stride - at); width++) {
            const offer own = offers[(head + at) % stride][width];
            if (own.price + best[at + width].price <= best[at].price)
                best[at] = (offer){own.price + best[at + width].price, own.type};
        }
    }
    found_layout found = {head, {0}, best[0].price};
    while (found.layout.stride < stride)
        add_field(&found.layout, best[found.layout.stride].type);
    return found;
}

found_layout kkz_find_layout(slice bytes, size_t stride, bool may_slip)
{
    offer offers[STRIDE_MAX][WIDTH_MAX + 1];
    found_layout best = {0};
    if (bytes.size < 2 * stride + WIDTH_MAX) {
        add_field(&best.layout, FORM_INT8);
        return best;
    }
    for (size_t offset = 0; offset < stride; offset++)
        price_offset(
            (array_field){bytes.bytes + offset, stride, (bytes.size - WIDTH_MAX) / stride, 0, 0},
            offers[offset]);
    best = cover(offers, stride, 0);
    for (size_t head = 1; head < min_size(stride, WIDTH_MAX) && may_slip; head++) {
        const found_layout own = cover(offers, stride, head);
        best = own.price < best.price ? own : best;
    }
    return best;
}

uint64_t kkz_layout_price(slice records, const record_layout *layout)
{
    uint64_t price = 0;
    for (size_t i = 0; i < layout->count; i++)
        price +=
            price_type(field_of(layout, i, records), layout->types[i] & (TYPE_UNSIGNED - 1), true)
                .price;
    return price;
}
