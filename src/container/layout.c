#include "container/layout.h"

#include "base/checksum.h"

#include <inttypes.h>

enum {
    EMPTY_FLAG = 1,       /* format 1's only one */
    SKIPPED_KINDS = 16,   /* from format 3 */
    HOLDS_DEFLATE = 0x80, /* in the byte of filters, or of the preface's size */
    BLOCK_LAST = 1,
    BLOCK_TABLES = 2,
    METHOD_SHIFT = 2, /* from format 2, the method is among the flags */
    LINK_MASK = 0xFFFFFF,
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

/* A compact frame's kind is this plus its flags, which are less than it. */
static uint32_t compact_kind(uint32_t version)
{
    return version == 2 ? 0x10 : 0x40;
}

static bool is_compact(uint32_t version, uint32_t kind)
{
    return version >= 2 && version <= FORMAT_VERSION && kind / compact_kind(version) == 1;
}

static uint8_t contents_of(const block_header *header)
{
    return (uint8_t)(header->preface_size |
                     (header->filters & filter_bit(KKZ_FILTER_DEFLATE) ? HOLDS_DEFLATE : 0));
}

/* Text filters under deflate take more memory, so they are assumed until the preface tells. */
static void take_contents(block_header *header, uint32_t byte)
{
    if (header->version == 2) {
        header->filters = byte << KKZ_FILTER_UTF16;
        return;
    }
    header->preface_size = (uint8_t)(byte % HOLDS_DEFLATE);
    header->filters =
        byte & HOLDS_DEFLATE ? filter_bit(KKZ_FILTER_DEFLATE) | all_text_filters() : 0;
}

static uint8_t *start_frame_header(uint8_t *to, uint32_t kind)
{
    return put(put(put(to, load32((const uint8_t *)KKZ_MAGIC), MAGIC_SIZE), FORMAT_VERSION, 1),
               kind, 1);
}

void kkz_put_frame_header(uint8_t *to, uint64_t window)
{
    put(start_frame_header(to, 0), window, 6);
    seal(to, FRAME_HEADER_SIZE);
}

static uint32_t flags_of(const block_header *header)
{
    return (header->last ? BLOCK_LAST : 0U) | (header->has_tables ? BLOCK_TABLES : 0U) |
           (uint32_t)header->method << METHOD_SHIFT;
}

static fault take_flags(block_header *header, uint32_t flags, uint32_t method)
{
    header->method = (coding_method)min_u32(method, METHODS);
    header->last = flags & BLOCK_LAST;
    header->has_tables = flags & BLOCK_TABLES;
    if (method >= (header->version == 1 ? METHOD_CHANNELS : METHODS))
        return (fault){KKZ_UNSUPPORTED, "unknown coding method", method};
    if (flags > (BLOCK_LAST | BLOCK_TABLES))
        return (fault){KKZ_UNSUPPORTED, "an unknown filter or flags", flags};
    return NO_FAULT;
}

/* From its version on. */
static fault take_compact_header(const uint8_t *from, block_header *header)
{
    *header = (block_header){
        .version = (uint32_t)take(&from, 1), .compact = true, .workspace = UINT8_MAX};
    const uint32_t flags = (uint32_t)take(&from, 1) % compact_kind(header->version);
    take_contents(header, (uint32_t)take(&from, 1));
    header->mask = (uint8_t)take(&from, 1);
    header->payload_size = (uint32_t)take(&from, 2) + COMPACT_TAIL_SIZE;
    header->original_size = (uint32_t)take(&from, 2);
    const fault found = take_flags(header, flags % (1 << METHOD_SHIFT), flags >> METHOD_SHIFT);
    return found.status != KKZ_OK || kkz_sizes_are_possible(header)
               ? found
               : damage("has impossible sizes");
}

fault kkz_take_frame_header(const uint8_t *from, frame_header *header)
{
    if (memcmp(from, KKZ_MAGIC, MAGIC_SIZE) != 0 || !is_sealed(from, FRAME_HEADER_SIZE))
        return damage("fails its checksum");
    from += MAGIC_SIZE;
    const uint32_t version = (uint32_t)take(&from, 1);
    const uint32_t kind = (uint32_t)take(&from, 1);
    *header = (frame_header){.version = version, .size = load_bytes(from, 6)};
    if (version < 1 || version > FORMAT_VERSION)
        return (fault){KKZ_UNSUPPORTED, "format version", version};
    if (is_compact(version, kind)) {
        header->kind = FRAME_COMPACT;
        header->size = COMPACT_MAX;
        return take_compact_header(from - 2, &header->block);
    }
    if (kind != 0 && kind != (version == 1 ? EMPTY_FLAG : KIND_SKIPPED) &&
        (version < 3 || kind - KIND_SKIPPED >= SKIPPED_KINDS))
        return (fault){KKZ_UNSUPPORTED, "unknown flags", kind};
    header->kind = kind == 0 ? FRAME_BLOCKS : version == 1 ? FRAME_EMPTY : FRAME_SKIPPED;
    header->skipped_kind = header->kind == FRAME_SKIPPED ? kind : 0;
    if (is_hashed(header->skipped_kind) && header->size < BODY_HASH_SIZE)
        return damage("has an impossible size");
    if (header->kind != FRAME_SKIPPED &&
        (header->size < KKZ_WINDOW_MIN || header->size > KKZ_WINDOW_MAX))
        return damage("has an impossible window size");
    return NO_FAULT;
}

static void put_compact_header(uint8_t *to, const block_header *header)
{
    uint8_t *next = start_frame_header(to, compact_kind(FORMAT_VERSION) + flags_of(header));
    next = put(next, contents_of(header), 1);
    next = put(next, header->mask, 1);
    next = put(next, header->payload_size - COMPACT_TAIL_SIZE, 2);
    put(next, header->original_size, 2);
    seal(to, FRAME_HEADER_SIZE);
}

void kkz_put_block_header(uint8_t *to, const block_header *header)
{
    if (header->compact) {
        put_compact_header(to, header);
        return;
    }
    uint8_t *next =
        put(to, load32((const uint8_t *)"\0kkb") + BLOCK_MARK + FORMAT_VERSION, MAGIC_SIZE);
    next = put(next, contents_of(header), 1);
    next = put(next, flags_of(header), 1);
    next = put(next, header->mask, 1);
    next = put(next, header->history, 5);
    next = put(next, header->payload_size, 4);
    next = put(next, header->original_size, 4);
    next = put(next, header->place, 4);
    next = put(next, header->offset, 8);
    next = put(next, header->content_hash, 8);
    next = put(next, header->payload_check, 4);
    next = put(next, header->tag, 4);
    next = put(next, header->link, 3);
    put(next, header->workspace, 1);
    seal(to, BLOCK_HEADER_MAX);
}

bool kkz_is_block_header(const uint8_t *from, size_t size)
{
    if (size < FRAME_HEADER_SIZE)
        return false;
    if (memcmp(from, KKZ_MAGIC, MAGIC_SIZE) == 0)
        return is_compact(from[MAGIC_SIZE], from[MAGIC_SIZE + 1]) &&
               is_sealed(from, FRAME_HEADER_SIZE);
    const uint32_t version = marked_version(from, BLOCK_MARK);
    return version && size >= block_header_size(version) &&
           is_sealed(from, block_header_size(version));
}

bool kkz_sizes_are_possible(const block_header *header)
{
    const uint32_t original = header->original_size;
    if (header->preface_size + (header->compact ? COMPACT_TAIL_SIZE : 0U) > header->payload_size)
        return false;
    if (header->compact)
        return header->last && header->payload_size - COMPACT_TAIL_SIZE <= original &&
               (original > 0 ? header->payload_size > COMPACT_TAIL_SIZE
                             : flags_of(header) == BLOCK_LAST);
    return original > 0 && original <= ORIGINAL_MAX && header->payload_size > 0 &&
           header->payload_size <= original + original / 2 + PAYLOAD_EXCESS &&
           header->history / (header->version == 1 ? 1 : UNPACKED_GROWTH_MAX) <= header->offset &&
           header->history < KKZ_WINDOW_MAX && header->offset <= (uint64_t)INT64_MAX - original;
}

fault kkz_take_block_header(const uint8_t *from, size_t size, block_header *header)
{
    if (!kkz_is_block_header(from, size))
        return damage("has a header that fails its checksum");
    *header = (block_header){.version = marked_version(from, BLOCK_MARK)};
    from += MAGIC_SIZE;
    if (header->version == 0)
        return take_compact_header(from, header);
    const uint32_t first = (uint32_t)take(&from, 1);
    const uint32_t flags = (uint32_t)take(&from, 1);
    header->mask = (uint8_t)take(&from, 1);
    header->history = take(&from, 5);
    header->payload_size = (uint32_t)take(&from, 4);
    header->original_size = (uint32_t)take(&from, 4);
    header->place = (uint32_t)take(&from, 4);
    header->offset = take(&from, 8);
    header->content_hash = take(&from, 8);
    header->payload_check = (uint32_t)take(&from, 4);
    if (header->version > 1) {
        take_contents(header, first);
        header->tag = (uint32_t)take(&from, 4);
        header->link = (uint32_t)take(&from, 3);
        header->workspace = (uint8_t)take(&from, 1);
    }
    const fault found = header->version == 1 ? take_flags(header, flags, first)
                                             : take_flags(header, flags % (1 << METHOD_SHIFT),
                                                          flags >> METHOD_SHIFT);
    return found.status != KKZ_OK || kkz_sizes_are_possible(header)
               ? found
               : damage("has impossible sizes");
}

void kkz_put_compact_tail(uint8_t *payload, size_t size, uint64_t content_hash)
{
    put(put(put(payload + size, content_hash ^ kkz_hash(payload, size, 1), 8), size, 2),
        COMPACT_END, 1);
}

bool kkz_take_compact_tail(const uint8_t *payload, size_t size, uint64_t *content_hash)
{
    const uint8_t *tail = payload + size;
    *content_hash = take(&tail, 8) ^ kkz_hash(payload, size, 1);
    return take(&tail, 2) == size && *tail == COMPACT_END;
}

fault kkz_follow_series(bool *open, uint32_t kind)
{
    const bool was_open = *open;
    if (kind == KIND_OPENING) {
        *open = true;
        return was_open ? SERIES_CUT_OFF : NO_FAULT;
    }
    if (!is_extra(kind))
        return NO_FAULT;
    *open = was_open && !(kind & KIND_CLOSES);
    return was_open ? NO_FAULT : damage("belongs to an archive whose start is missing");
}

void kkz_put_skipped_header(uint8_t *to, uint32_t kind, uint64_t size)
{
    put(start_frame_header(to, kind), size, 6);
    seal(to, FRAME_HEADER_SIZE);
}

void kkz_put_skipped_tail(uint8_t *to, uint64_t size)
{
    put(put(to, size, 8), load32((const uint8_t *)SKIPPED_MAGIC), MAGIC_SIZE);
}

void kkz_apply_mask(uint8_t *bytes, size_t size, uint8_t mask)
{
    for (size_t i = 0; mask && i < size; i++)
        bytes[i] ^= mask;
}

void kkz_put_index_entry(buffer *out, const block_header *header)
{
    uint8_t bytes[INDEX_ENTRY_SIZE];
    store32(bytes, header->payload_size);
    store32(bytes + 4, header->original_size | (header->history == 0 ? STARTS_WINDOW : 0));
    kkz_buffer_append(out, bytes, sizeof bytes);
}

index_entry kkz_take_index_entry(const uint8_t *from)
{
    const uint32_t original = load32(from + 4);
    return (index_entry){load32(from), original & ~STARTS_WINDOW, original & STARTS_WINDOW};
}

footer kkz_take_footer(const uint8_t *end)
{
    const uint32_t version = marked_version(end - MAGIC_SIZE, END_MARK);
    return (footer){.version = version,
                    .original_size = version == 1 ? load64(end - FOOTER_MAX) : 0,
                    .digest = load64(end - FOOTER_MIN),
                    .blocks = load32(end - FOOTER_MIN + 8)};
}

bool kkz_is_trailer(const uint8_t *from, size_t size)
{
    return is_sealed(from, size - MAGIC_SIZE);
}

void kkz_link_block(const footer *sums, block_header *header)
{
    header->tag = sums->blocks ? sums->tag : (uint32_t)header->content_hash;
    header->link = sums->digest & LINK_MASK;
}

bool kkz_is_linked(const footer *sums, const block_header *header)
{
    block_header right = *header;
    kkz_link_block(sums, &right);
    return header->version == sums->version &&
           (header->version == 1 || (header->tag == right.tag && header->link == right.link));
}

void kkz_add_to_sums(footer *sums, const block_header *header)
{
    uint8_t bytes[sizeof header->content_hash];
    store64(bytes, header->content_hash);
    sums->digest = kkz_hash(bytes, sizeof bytes, sums->digest);
    sums->original_size += header->original_size;
    sums->tag = header->tag;
    sums->blocks++;
}

void kkz_trailer_start(trailer *end, uint32_t version)
{
    end->bytes.size = 0;
    end->sums = (footer){.version = version};
    end->place = FRAME_HEADER_SIZE;
}

void kkz_trailer_add(trailer *end, const block_header *header)
{
    kkz_put_index_entry(&end->bytes, header);
    kkz_add_to_sums(&end->sums, header);
    end->place += block_extent(header);
}

fault kkz_check_place(const trailer *end, const block_header *header, uint64_t window)
{
    if (!is_at(header, end->place, end->sums.original_size) || end->sums.blocks == UINT32_MAX ||
        (end->sums.blocks == 0 && header->history != 0) || !kkz_is_linked(&end->sums, header))
        return OUT_OF_PLACE;
    return check_window(header, window);
}

void kkz_trailer_finish(trailer *end)
{
    uint8_t *next = kkz_buffer_room(&end->bytes, FOOTER_MAX);
    if (!next)
        return;
    next = put(next, end->sums.original_size, footer_size(end->sums.version) - FOOTER_MIN);
    next = put(next, end->sums.digest, 8);
    next = put(next, end->sums.blocks, 4);
    put(next + CHECK_SIZE, load32((const uint8_t *)"\0kke") + END_MARK + end->sums.version,
        MAGIC_SIZE);
    end->bytes.size += footer_size(end->sums.version);
    seal(end->bytes.data, end->bytes.size - MAGIC_SIZE);
}
