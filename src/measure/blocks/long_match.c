/* Karp and Rabin's search for the match so far plus one byte. What it finds is compared, and grows
 * the match; the search goes on from there, as no earlier place had even the shorter string. */
#include "measure/blocks/long_match.h"

enum {
    CURSOR_BYTES = 1 << 14,
    BASE = 1103515245,
};

#define PRIME UINT64_C(0x7FFFFFFF)

typedef struct {
    context *work;
    const kkz_source *text;
    uint64_t start; /* of the bytes */
    size_t size;
    uint8_t bytes[CURSOR_BYTES];
} cursor;

/* At least one byte from a position inside the text; zeros after a failure. */
static slice bytes_at(cursor *c, uint64_t position)
{
    if (position - c->start >= c->size) {
        c->start = position;
        c->size = (size_t)min_u64(c->text->size - position, CURSOR_BYTES);
        kkz_check(c->work, kkz_advance(c->work, 0) ? KKZ_OK : KKZ_CANCELLED);
        if (kkz_source_read(c->work, c->text, position, c->bytes, c->size) != KKZ_OK)
            memset(c->bytes, 0, c->size);
    }
    return (slice){c->bytes + (position - c->start), c->size - (size_t)(position - c->start)};
}

ALWAYS_INLINE uint64_t byte_at(cursor *c, uint64_t position)
{
    return LIKELY(position - c->start < c->size) ? c->bytes[position - c->start]
                                                 : *bytes_at(c, position).bytes;
}

/* Goes on from the first `length` bytes, which agree. */
static uint64_t shared_length(cursor two[2], uint64_t source, uint64_t position, uint64_t length)
{
    while (position + length < two->text->size && two->work->status == KKZ_OK) {
        const slice earlier = bytes_at(&two[0], source + length);
        const slice own = bytes_at(&two[1], position + length);
        const size_t count =
            common_prefix(earlier.bytes, own.bytes, min_size(earlier.size, own.size));
        length += count;
        if (count < min_size(earlier.size, own.size))
            break;
    }
    return length;
}

ALWAYS_INLINE uint64_t reduced(uint64_t value)
{
    value = (value & PRIME) + (value >> 31);
    value = (value & PRIME) + (value >> 31);
    return value >= PRIME ? value - PRIME : value;
}

static uint64_t hash_of(cursor *c, uint64_t position, uint64_t length)
{
    uint64_t hash = 0;
    for (uint64_t i = 0; i < length && c->work->status == KKZ_OK; i++)
        hash = reduced(hash * BASE + byte_at(c, position + i));
    return hash;
}

static uint64_t power_of_base(uint64_t exponent)
{
    uint64_t power = 1;
    for (uint64_t square = BASE; exponent > 0; exponent /= 2, square = reduced(square * square))
        power = exponent % 2 ? reduced(power * square) : power;
    return power;
}

/* The first from `source` on with at least `length` bytes; or one of none. */
static earlier_match find_longer(cursor two[2], uint64_t source, uint64_t position, uint64_t length)
{
    const uint64_t wanted = hash_of(&two[0], position, length);
    const uint64_t leaving = PRIME - power_of_base(length);
    for (uint64_t hash = hash_of(&two[1], source, length);
         source < position && two->work->status == KKZ_OK; source++) {
        const uint64_t shared = hash == wanted ? shared_length(two, source, position, 0) : 0;
        if (shared >= length)
            return (earlier_match){source, shared};
        hash = reduced(hash * BASE + byte_at(&two[0], source) * leaving +
                       byte_at(&two[1], source + length));
    }
    return (earlier_match){0, 0};
}

earlier_match kkz_longest_match(context *work, const kkz_source *text, uint64_t position,
                                earlier_match known)
{
    cursor two[2] = {{work, text, .size = 0}, {work, text, .size = 0}};
    known.length = shared_length(two, known.source, position, known.length);
    for (uint64_t from = 0; position + known.length < text->size && from < position;) {
        const earlier_match longer = find_longer(two, from, position, known.length + 1);
        known = longer.length ? longer : known;
        from = longer.length ? longer.source + 1 : position;
    }
    return known;
}
