/* Every stream that is not empty ends in a line feed, so a field that starts inside one ends there.
 */
#include "base/bits.h"
#include "filter/columns/columns.h"

enum {
    VECTOR = 16,
    SHORT_FIELD = 4 * VECTOR, /* a longer one repays two calls */
};

typedef struct {
    const uint8_t *next;
    const uint8_t *end;
} column;

/* The offset of the first line feed in a vector's worth of bytes, or VECTOR. */
ALWAYS_INLINE size_t find_feed(const uint8_t *bytes)
{
#ifdef __SSE2__
    return (size_t)__builtin_ctz(
        equal_mask16(bytes, (const uint8_t *)"\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n") | 1U << VECTOR);
#else
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (size_t half = 0; half < VECTOR; half += 8) {
        const uint64_t word = load64(bytes + half) ^ ones * '\n';
        const uint64_t feeds = (word - ones) & ~word & ones * 0x80;
        if (feeds)
            return half + (size_t)__builtin_ctzll(feeds) / 8;
    }
    return VECTOR;
#endif
}

/* Copies a field without its end. The streams add up to the output, so it fits. */
ALWAYS_INLINE uint8_t *copy_field(column *from, uint8_t *to, const uint8_t *end)
{
    size_t length = 0;
    size_t more = VECTOR;
    for (; more == VECTOR && length < SHORT_FIELD && (size_t)(end - to) >= length + VECTOR;
         length += more) {
        more = find_feed(from->next + length);
        memcpy(to + length, from->next + length, VECTOR);
    }
    if (UNLIKELY(more == VECTOR)) {
        const uint8_t *const rest = from->next + length;
        more = (size_t)((const uint8_t *)memchr(rest, '\n', (size_t)(from->end - rest)) - rest);
        memcpy(to + length, rest, more);
        length += more;
    }
    from->next += length + 1;
    return to + length;
}

/* Returns the bytes in all the columns. */
static size_t find_columns(byte_reader *reader, column *columns, size_t count, size_t rows,
                           const uint8_t **shapes)
{
    size_t sizes[COLUMNS_MAX];
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        sizes[i] = take_size(reader, reader->left);
    *shapes = take_bytes(reader, rows);
    for (size_t i = 0; i < count && !reader->failed; total += sizes[i++]) {
        const uint8_t *const bytes = take_bytes(reader, sizes[i]);
        columns[i] = (column){bytes, reader->next};
        reader->failed |= bytes && sizes[i] > 0 && bytes[sizes[i] - 1] != '\n';
    }
    return total;
}

/* The last row's line feed is not part of the output. */
bool kkz_columns_undo(slice in, uint8_t *out, size_t size, void *space)
{
    (void)space;
    byte_reader reader = {in.bytes, in.size, false};
    const uint8_t separator = take_byte(&reader);
    const size_t count = take_size(&reader, COLUMNS_MAX);
    const size_t rows = take_size(&reader, in.size);
    const uint8_t *shapes;
    column columns[COLUMNS_MAX] = {0};
    if (find_columns(&reader, columns, count, rows, &shapes) != size + 1 || reader.failed ||
        reader.left > 0)
        return false;
    const uint8_t *const end = out + size;
    for (size_t row = 0; row < rows; row++) {
        const size_t last = shapes[row];
        if (last >= count)
            return false;
        for (size_t i = 0; i <= last; i++) {
            if (UNLIKELY(columns[i].next == columns[i].end))
                return false;
            out = copy_field(&columns[i], out, end);
            if (LIKELY(out < end))
                *out++ = i < last ? separator : '\n';
        }
    }
    for (size_t i = 0; i < count; i++)
        if (columns[i].next != columns[i].end)
            return false;
    return true;
}
