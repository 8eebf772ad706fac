#include "container/layout.h"

#include "container/checksum.h"

#include <inttypes.h>

enum {
    FRAME_EMPTY = 1,
    BLOCK_LAST = 1,
    BLOCK_TABLES = 2,
    PAYLOAD_EXCESS = 1024,
};

#define STARTS_WINDOW (UINT32_C(1) << 31)

kkz_status kkz_report(context *work, fault found, const char *part, uint64_t offset)
{
    if (found.status == KKZ_UNSUPPORTED)
        return kkz_fail(work, found.status,
                        "needs a later release of kkz: the %s at offset %" PRIu64
                        " has %s %" PRIu32,
                        part, offset, found.text, found.value);
    if (!found.text)
        return kkz_check(work, found.status);
    return kkz_fail(work, found.status, "%s: the %s at offset %" PRIu64 " %s",
                    kkz_status_text(found.status), part, offset, found.text);
}

/* Each header is a series of fields that ends with their checksum. */
static uint8_t *put(uint8_t *to, uint64_t value, size_t width)
{
    store_bytes(to, value, width);
    return to + width;
}

static uint64_t take(const uint8_t **from, size_t width)
{
    *from += width;
    return load_bytes(*from - width, width);
}

static void seal(uint8_t *part, size_t size)
{
    store32(part + size - CHECK_SIZE, short_check(part, size - CHECK_SIZE));
}

static bool is_sealed(const uint8_t *part, size_t size)
{
    return load32(part + size - CHECK_SIZE) == short_check(part, size - CHECK_SIZE);
}

void kkz_put_frame_header(uint8_t *to, frame_header header)
{
    uint8_t *next = put(to, load32((const uint8_t *)KKZ_MAGIC), MAGIC_SIZE);
    next = put(next, FORMAT_VERSION, 1);
    next = put(next, header.empty ? FRAME_EMPTY : 0, 1);
    put(next, header.window, 6);
    seal(to, FRAME_HEADER_SIZE);
}

fault kkz_take_frame_header(const uint8_t *from, frame_header *header)
{
    if (memcmp(from, KKZ_MAGIC, MAGIC_SIZE) != 0 || !is_sealed(from, FRAME_HEADER_SIZE))
        return damage("fails its checksum");
    from += MAGIC_SIZE;
    const uint32_t version = (uint32_t)take(&from, 1);
    const uint32_t flags = (uint32_t)take(&from, 1);
    *header = (frame_header){take(&from, 6), flags & FRAME_EMPTY};
    if (version != FORMAT_VERSION)
        return (fault){KKZ_UNSUPPORTED, "format version", version};
    if (flags > FRAME_EMPTY)
        return (fault){KKZ_UNSUPPORTED, "unknown flags", flags};
    if (header->window < KKZ_WINDOW_MIN || header->window > KKZ_WINDOW_MAX)
        return damage("has an impossible window size");
    return NO_FAULT;
}

void kkz_put_block_header(uint8_t *to, const block_header *header)
{
    uint8_t *next = put(to, load32((const uint8_t *)BLOCK_MAGIC), MAGIC_SIZE);
    next = put(next, header->method, 1);
    next =
        put(next, (header->last ? BLOCK_LAST : 0U) | (header->has_tables ? BLOCK_TABLES : 0U), 1);
    next = put(next, header->mask, 1);
    next = put(next, header->history, 5);
    next = put(next, header->payload_size, 4);
    next = put(next, header->original_size, 4);
    next = put(next, header->place, 4);
    next = put(next, header->offset, 8);
    next = put(next, header->content_hash, 8);
    put(next, header->payload_check, 4);
    seal(to, BLOCK_HEADER_SIZE);
}

bool kkz_is_block_header(const uint8_t *from)
{
    return memcmp(from, BLOCK_MAGIC, MAGIC_SIZE) == 0 && is_sealed(from, BLOCK_HEADER_SIZE);
}

bool kkz_sizes_are_possible(const block_header *header)
{
    const uint32_t original = header->original_size;
    return original > 0 && original <= ORIGINAL_MAX && header->payload_size > 0 &&
           header->payload_size <= original + original / 2 + PAYLOAD_EXCESS &&
           header->history <= header->offset && header->history < KKZ_WINDOW_MAX &&
           header->offset <= (uint64_t)INT64_MAX - original;
}

fault kkz_take_block_header(const uint8_t *from, block_header *header)
{
    if (!kkz_is_block_header(from))
        return damage("has a header that fails its checksum");
    from += MAGIC_SIZE;
    const uint32_t method = (uint32_t)take(&from, 1);
    const uint32_t flags = (uint32_t)take(&from, 1);
    header->method = (coding_method)min_u32(method, METHODS);
    header->last = flags & BLOCK_LAST;
    header->has_tables = flags & BLOCK_TABLES;
    header->mask = (uint8_t)take(&from, 1);
    header->history = take(&from, 5);
    header->payload_size = (uint32_t)take(&from, 4);
    header->original_size = (uint32_t)take(&from, 4);
    header->place = (uint32_t)take(&from, 4);
    header->offset = take(&from, 8);
    header->content_hash = take(&from, 8);
    header->payload_check = (uint32_t)take(&from, 4);
    if (method >= METHODS)
        return (fault){KKZ_UNSUPPORTED, "unknown coding method", method};
    if (flags > (BLOCK_LAST | BLOCK_TABLES))
        return (fault){KKZ_UNSUPPORTED, "an unknown filter or flags", flags};
    return kkz_sizes_are_possible(header) ? NO_FAULT : damage("has impossible sizes");
}

void kkz_apply_mask(uint8_t *bytes, size_t size, uint8_t mask)
{
    for (size_t i = 0; mask && i < size; i++)
        bytes[i] ^= mask;
}

index_entry kkz_take_index_entry(const uint8_t *from)
{
    const uint32_t original = load32(from + 4);
    return (index_entry){load32(from), original & ~STARTS_WINDOW, original & STARTS_WINDOW};
}

footer kkz_take_footer(const uint8_t *from)
{
    return (footer){load64(from), load64(from + 8), load32(from + 16)};
}

bool kkz_is_trailer(const uint8_t *from, size_t size)
{
    return memcmp(from + size - MAGIC_SIZE, END_MAGIC, MAGIC_SIZE) == 0 &&
           is_sealed(from, size - MAGIC_SIZE);
}

void kkz_add_to_sums(footer *sums, const block_header *header)
{
    uint8_t bytes[sizeof header->content_hash];
    store64(bytes, header->content_hash);
    sums->digest = kkz_hash(bytes, sizeof bytes, sums->digest);
    sums->original_size += header->original_size;
    sums->blocks++;
}

void kkz_trailer_start(trailer *end)
{
    end->bytes.size = 0;
    end->sums = (footer){0};
    end->place = FRAME_HEADER_SIZE;
}

void kkz_trailer_add(trailer *end, const block_header *header)
{
    uint8_t bytes[INDEX_ENTRY_SIZE];
    store32(bytes, header->payload_size);
    store32(bytes + 4, header->original_size | (header->history == 0 ? STARTS_WINDOW : 0));
    kkz_buffer_append(&end->bytes, bytes, sizeof bytes);
    kkz_add_to_sums(&end->sums, header);
    end->place += BLOCK_HEADER_SIZE + (uint64_t)header->payload_size;
}

void kkz_trailer_finish(trailer *end)
{
    uint8_t *next = kkz_buffer_room(&end->bytes, FOOTER_SIZE);
    if (!next)
        return;
    next = put(next, end->sums.original_size, 8);
    next = put(next, end->sums.digest, 8);
    next = put(next, end->sums.blocks, 4);
    put(next + CHECK_SIZE, load32((const uint8_t *)END_MAGIC), MAGIC_SIZE);
    end->bytes.size += FOOTER_SIZE;
    seal(end->bytes.data, end->bytes.size - MAGIC_SIZE);
}
