#include "container/parity/code.h"

#ifdef KKZ_HAVE_ISAL
#include <isa-l/erasure_code.h>
#endif

enum {
    POLYNOMIAL = 0x11D
};

void kkz_galois_init(galois_field *field)
{
    field->log[0] = 0;
    for (uint32_t i = 0, value = 1; i < COLUMN_MAX; i++) {
        field->power[i] = field->power[i + COLUMN_MAX] = (uint8_t)value;
        field->log[value] = (uint8_t)i;
        value = value << 1 ^ (value & 0x80 ? POLYNOMIAL : 0);
    }
}

static uint8_t product(const galois_field *field, uint8_t a, uint8_t b)
{
    return a && b ? field->power[field->log[a] + field->log[b]] : 0;
}

#ifdef KKZ_HAVE_ISAL

bool kkz_has_isal(void)
{
    return true;
}

/* Adds `from`, times each of the `count` factors, to as many tiles at `to`. */
static void add_multiples(galois_field *field, const uint8_t *from, size_t size, uint8_t *factors,
                          size_t count, uint8_t *to)
{
    uint8_t *tiles[COLUMN_MAX];
    for (size_t i = 0; i < count; i++)
        tiles[i] = to + i * size;
    ec_init_tables(1, (int)count, factors, field->tables);
    ec_encode_data_update((int)size, 1, (int)count, 0, field->tables, (uint8_t *)from, tiles);
}

#else

bool kkz_has_isal(void)
{
    return false;
}

static void add_multiples(galois_field *field, const uint8_t *from, size_t size,
                          const uint8_t *factors, size_t count, uint8_t *to)
{
    for (size_t i = 0; i < count; i++, to += size) {
        for (uint32_t byte = 0; byte <= UINT8_MAX; byte++)
            field->tables[byte] = product(field, (uint8_t)byte, factors[i]);
        for (size_t at = 0; at < size; at++)
            to[at] ^= field->tables[from[at]];
    }
}

#endif

void kkz_add_tile(galois_field *field, const uint8_t *tile, size_t size, uint64_t number,
                  uint8_t *sums, size_t count)
{
    uint8_t factors[COLUMN_MAX];
    for (size_t j = 0; j < count; j++)
        factors[j] = field->power[number % COLUMN_MAX * j % COLUMN_MAX];
    add_multiples(field, tile, size, factors, count, sums);
}

/* The system is Vandermonde's, in the points a^i. Row t of its inverse holds the coefficients of
 * the polynomial that is 1 at point t and 0 at the others. That is the one with all the points as
 * roots, divided by (x - point t) and scaled; the division gives the coefficients from the top
 * down. */
void kkz_solve_column(galois_field *field, const uint64_t *numbers, size_t count,
                      const uint8_t *sums, size_t size, uint8_t *tiles)
{
    uint8_t points[COLUMN_MAX];
    uint8_t all_roots[COLUMN_MAX + 1] = {1};
    uint8_t quotients[COLUMN_MAX] = {0};
    uint8_t scales[COLUMN_MAX];
    uint8_t factors[COLUMN_MAX];
    for (size_t t = 0; t < count; t++) {
        points[t] = field->power[numbers[t] % COLUMN_MAX];
        for (size_t j = t + 2; j-- > 0;)
            all_roots[j] =
                (uint8_t)(product(field, all_roots[j], points[t]) ^ (j ? all_roots[j - 1] : 0));
    }
    for (size_t t = 0; t < count; t++) {
        uint8_t value = 1;
        for (size_t other = 0; other < count; other++)
            value = other == t ? value : product(field, value, points[t] ^ points[other]);
        scales[t] = field->power[COLUMN_MAX - field->log[value]];
    }
    memset(tiles, 0, count * size);
    for (size_t j = count; j-- > 0;) {
        for (size_t t = 0; t < count; t++) {
            quotients[t] = all_roots[j + 1] ^ product(field, quotients[t], points[t]);
            factors[t] = product(field, quotients[t], scales[t]);
        }
        add_multiples(field, sums + j * size, size, factors, count, tiles);
    }
}
