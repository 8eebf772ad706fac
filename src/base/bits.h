/* Bit strings, lowest bit first, and bounds-checked reading of bytes and varints. */
#ifndef KKZ_BASE_BITS_H
#define KKZ_BASE_BITS_H

#include "base/bytes.h"

enum {
    VARINT_MAX = 10, /* bytes in the longest LEB128 number */
    BITS_SLACK = 8,  /* bytes past the end of a bit string that its reader and writer touch */
};

typedef struct {
    uint8_t *next;
    uint64_t pending;
    uint32_t pending_count;
} bit_writer;

/* `count` is at most 56, and `value` has no higher bit. */
ALWAYS_INLINE void put_bits(bit_writer *writer, uint64_t value, uint32_t count)
{
    writer->pending |= value << writer->pending_count;
    writer->pending_count += count;
    store64(writer->next, writer->pending);
    writer->next += writer->pending_count / 8;
    writer->pending >>= writer->pending_count & ~7U;
    writer->pending_count &= 7;
}

static inline uint8_t *bits_end(const bit_writer *writer)
{
    return writer->next + (writer->pending_count > 0);
}

/* Adds all that another writer has put since `start`. */
static inline void append_bits(bit_writer *to, const uint8_t *start, const bit_writer *from)
{
    bit_writer writer = *to;
    for (; from->next - start >= 7; start += 7)
        put_bits(&writer, load64(start) << 8 >> 8, 56);
    for (; start < from->next; start++)
        put_bits(&writer, *start, 8);
    put_bits(&writer, from->pending, from->pending_count);
    *to = writer;
}

/* The `count` bits, at most 56, from bit `offset` on. The caller has checked the bounds. */
ALWAYS_INLINE uint64_t bits_at(const uint8_t *bits, size_t offset, uint32_t count)
{
    return (load64(bits + offset / 8) >> (offset % 8)) & ((UINT64_C(1) << count) - 1);
}

static inline uint8_t *put_varint(uint8_t *to, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *to++ = (uint8_t)(value | 0x80);
    *to++ = (uint8_t)value;
    return to;
}

/* Untrusted bytes. A read that does not fit sets `failed` for good and yields 0 or NULL. */
typedef struct {
    const uint8_t *next;
    size_t left;
    bool failed;
} byte_reader;

static inline const uint8_t *take_bytes(byte_reader *reader, size_t size)
{
    if (reader->failed || size > reader->left) {
        reader->failed = true;
        return NULL;
    }
    const uint8_t *const bytes = reader->next;
    reader->next += size;
    reader->left -= size;
    return bytes;
}

static inline uint8_t take_byte(byte_reader *reader)
{
    const uint8_t *const byte = take_bytes(reader, 1);
    return byte ? *byte : 0;
}

/* A varint of at most five bytes whose value is at most `limit`. */
static inline size_t take_size(byte_reader *reader, size_t limit)
{
    uint64_t value = 0;
    for (uint32_t shift = 0; shift < 35; shift += 7) {
        const uint8_t byte = take_byte(reader);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80 && value <= limit && !reader->failed)
            return (size_t)value;
        if (byte < 0x80)
            break;
    }
    reader->failed = true;
    return 0;
}

/* A varint of at most ten bytes, modulo 2^64. */
static inline uint64_t take_wide(byte_reader *reader)
{
    uint64_t value = 0;
    for (uint32_t shift = 0; shift < 7 * VARINT_MAX; shift += 7) {
        const uint8_t byte = take_byte(reader);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->failed = true;
    return 0;
}

/* A difference wraps, and the small ones of either sign become small numbers. */
static inline uint64_t fold_sign(uint64_t difference)
{
    return difference << 1 ^ (0 - (difference >> 63));
}

static inline uint64_t unfold_sign(uint64_t folded)
{
    return folded >> 1 ^ (0 - (folded & 1));
}

#endif
