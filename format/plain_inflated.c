/* Section 11: the text of an inflated reference. zlib stands for RFC 1951. */
#include "plain_parts.h"

#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

static uint64_t pair_at(const uint8_t *bytes)
{
    return bytes[0] + UINT64_C(256) * bytes[1];
}

/* Each returns the size of the header that begins the bytes, or 0. It may reach past them. */
static uint64_t gzip_header(const uint8_t *bytes, uint64_t size)
{
    if (size < 12 || memcmp(bytes, "\x1F\x8B\x08", 3) != 0 || bytes[3] >= 32)
        return 0;
    uint64_t end = bytes[3] & 4 ? 12 + pair_at(bytes + 10) : 10;
    for (uint64_t flag = 8; flag <= 16; flag *= 2) {
        if (!(bytes[3] & flag))
            continue;
        const uint8_t *const zero =
            end < size ? memchr(bytes + end, 0, (size_t)least(size - end, 1024)) : NULL;
        if (!zero)
            return 0;
        end = (uint64_t)(zero - bytes) + 1;
    }
    return end + (bytes[3] & 2);
}

static uint64_t zip_header(const uint8_t *bytes, uint64_t size)
{
    if (size < 30 || memcmp(bytes, "PK\3\4", 4) != 0 || bytes[6] & 1 || pair_at(bytes + 8) != 8)
        return 0;
    return 30 + pair_at(bytes + 26) + pair_at(bytes + 28);
}

static uint64_t zlib_header(const uint8_t *bytes, uint64_t size)
{
    return size >= 2 && (bytes[0] & 0x8F) == 8 && !(bytes[1] & 32) &&
                   (256 * bytes[0] + bytes[1]) % 31 == 0
               ? 2
               : 0;
}

/* Returns the size of the stream, or 0. */
static uint64_t inflate_stream(const uint8_t *bytes, uint64_t size, reader *text)
{
    z_stream z = {.next_in = bytes,
                  .avail_in = (uInt)size,
                  .next_out = (uint8_t *)text->bytes + text->used,
                  .avail_out = (uInt)(text->size - text->used)};
    if (inflateInit2(&z, -15) != Z_OK)
        plain_stop(text->d, PLAIN_TOO_LARGE);
    const bool whole = inflate(&z, Z_FINISH) == Z_STREAM_END;
    inflateEnd(&z);
    text->used += whole ? z.total_out : 0;
    return whole ? z.total_in : 0;
}

reader plain_inflate_reference(decoder *d, uint64_t size)
{
    uint8_t *const bytes = plain_allocate(d, size);
    reader text = {d, memcpy(bytes, d->reference, (size_t)d->reference_size), size,
                   d->reference_size};
    for (uint64_t pass = 0, at = 0; pass < 2; pass++) {
        for (const uint64_t end = text.used; at < end;) {
            const uint64_t left = end - at;
            const uint64_t header = gzip_header(bytes + at, left) + zip_header(bytes + at, left) +
                                    zlib_header(bytes + at, left);
            const uint64_t packed = header > 0 && header < left
                                        ? inflate_stream(bytes + at + header, left - header, &text)
                                        : 0;
            at += packed > 0 ? header + packed : 1;
        }
    }
    return (reader){d, bytes, text.used, 0};
}
