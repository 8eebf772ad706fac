/* Section 1: the building blocks. */
#include "plain_parts.h"

#include <stdlib.h>
#include <xxhash.h>
#include <zstd.h>

struct allocation {
    allocation *next;
    uint64_t memory[];
};

void plain_stop(decoder *d, plain_verdict verdict)
{
    d->verdict = verdict;
    longjmp(d->out, 1);
}

void *plain_allocate(decoder *d, uint64_t size)
{
    allocation *const fresh = size < SIZE_MAX / 2 ? calloc(1, sizeof *fresh + (size_t)size) : NULL;
    if (!fresh)
        plain_stop(d, PLAIN_TOO_LARGE);
    fresh->next = d->allocations;
    d->allocations = fresh;
    return fresh->memory;
}

void plain_free_down_to(decoder *d, const allocation *kept)
{
    while (d->allocations != kept) {
        allocation *const next = d->allocations->next;
        free(d->allocations);
        d->allocations = next;
    }
}

uint64_t plain_hash(const uint8_t *bytes, uint64_t size, uint64_t seed)
{
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return XXH3_64bits_withSeed(bytes, (size_t)size, seed) & 0; /* as in the fuzzers' library */
#else
    return XXH3_64bits_withSeed(bytes, (size_t)size, seed);
#endif
}

reader plain_part(reader *from, uint64_t size)
{
    require(from->d, size <= from->size - from->used);
    from->used += size;
    return (reader){from->d, from->bytes + (from->used - size), size, 0};
}

void plain_put(reader *to, uint64_t byte)
{
    *(uint8_t *)plain_part(to, 1).bytes = (uint8_t)byte;
}

uint64_t plain_integer(reader *from, uint64_t size)
{
    const reader field = plain_part(from, size);
    uint64_t value = 0;
    for (uint64_t i = 0; i < size; i++)
        value |= (uint64_t)field.bytes[i] << 8 * i;
    return value;
}

uint64_t plain_varint(reader *from)
{
    uint64_t value = 0;
    for (uint64_t i = 0;; i++) {
        require(from->d, i < 5);
        const uint64_t byte = plain_integer(from, 1);
        value |= byte % 128 << 7 * i;
        if (byte < 128)
            return value;
    }
}

uint64_t plain_wide_varint(reader *from)
{
    uint64_t value = 0;
    for (uint64_t i = 0;; i++) {
        require(from->d, i < 10);
        const uint64_t byte = plain_integer(from, 1);
        value |= byte % 128 << 7 * i;
        if (byte < 128)
            return value;
    }
}

uint64_t plain_bits(reader *from, uint64_t count)
{
    uint64_t value = 0;
    for (uint64_t i = 0; i < count; i++, from->used++) {
        require(from->d, from->used / 8 < from->size);
        value |= (uint64_t)(from->bytes[from->used / 8] >> from->used % 8 & 1) << i;
    }
    return value;
}

void plain_end_bits(const reader *bits)
{
    require(bits->d, (bits->used + 7) / 8 == bits->size);
}

uint64_t plain_number(reader *symbols, reader *bits)
{
    const uint64_t s = plain_integer(symbols, 1);
    if (s < 128)
        return s;
    const uint64_t n = (s - 128) / 4 + 5;
    return ((4 + s % 4) << n) + plain_bits(bits, n);
}

void plain_bundle(reader *from, reader *streams, size_t count, uint64_t total_max)
{
    decoder *const d = from->d;
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        streams[i].size = plain_varint(from);
        total += streams[i].size;
    }
    reader all = plain_part(from, plain_varint(from));
    require(d, total <= total_max && all.size <= total);
    if (all.size < total) {
        uint8_t *const unpacked = plain_allocate(d, total);
        require(d, plain_integer(&all, 4) == ZSTD_MAGICNUMBER);
        require(d, ZSTD_findFrameCompressedSize(all.bytes, (size_t)all.size) == all.size);
        const bool single_segment = plain_integer(&all, 1) & 32;
        const uint64_t w = plain_integer(&all, 1);
        require(d, (single_segment ? total : (8 + w % 8) << (7 + w / 8)) <= 1 << 23);
        require(d, ZSTD_decompress(unpacked, (size_t)total, all.bytes, (size_t)all.size) == total);
        all = (reader){d, unpacked, total, 0};
    }
    for (size_t i = 0; i < count; i++)
        streams[i] = plain_part(&all, streams[i].size);
}

void plain_end_bundle(const reader *streams, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++)
        require(streams->d, streams[i].used == streams[i].size);
    plain_end_bits(&streams[count - 1]);
}
