#include "container/parity/packets.h"

#include "base/checksum.h"

#define PACKET_MAGIC "\xB6kkp"
#define COPYING_PACKET_MAGIC "\xB5kkp"

enum {
    SEARCH_PORTION = 1 << 14
};

/* Where the fields of a packet's header lie. */
enum {
    AT_PERCENT = 4,
    AT_CLOSES = 5,
    AT_TILE_SIZE = 6,
    AT_SIZE = 8,
    AT_START = 16,
    AT_HASH = 24,
    AT_COLUMNS = 32,
    AT_PACKETS = 36,
    AT_CHECKS = 40,
    AT_NUMBER = 42,
};

static uint32_t magic_of(bool copies_checks)
{
    return load32((const uint8_t *)(copies_checks ? COPYING_PACKET_MAGIC : PACKET_MAGIC));
}

uint64_t kkz_checked_tile(const section *s, uint32_t number, uint32_t which)
{
    const uint64_t column = (data_tiles(s) + number) % s->columns;
    const uint64_t count = divide_up(data_tiles(s) - column, s->columns);
    const uint64_t later = (s->packets - 1 - number) / s->columns;
    return column + (count - 1 - (later * s->checks + which) % count) * s->columns;
}

static void put_header(uint8_t *to, const section *s, uint32_t number)
{
    store32(to, magic_of(s->copies_checks));
    to[AT_PERCENT] = (uint8_t)s->percent;
    to[AT_CLOSES] = s->closes;
    store_bytes(to + AT_TILE_SIZE, s->tile_size, 2);
    store64(to + AT_SIZE, s->size);
    store64(to + AT_START, s->start);
    store64(to + AT_HASH, s->hash);
    store32(to + AT_COLUMNS, s->columns);
    store32(to + AT_PACKETS, s->packets);
    store_bytes(to + AT_CHECKS, s->checks, 2);
    store32(to + AT_NUMBER, number);
}

/* These bounds keep the memory and the work of a repair in proportion to the section's size. */
static bool take_header(const uint8_t *from, section *s, uint32_t *number)
{
    *s = (section){.size = load64(from + AT_SIZE),
                   .start = load64(from + AT_START),
                   .hash = load64(from + AT_HASH),
                   .tile_size = load16(from + AT_TILE_SIZE),
                   .columns = load32(from + AT_COLUMNS),
                   .packets = load32(from + AT_PACKETS),
                   .checks = load16(from + AT_CHECKS),
                   .percent = from[AT_PERCENT],
                   .closes = from[AT_CLOSES] != 0,
                   .copies_checks = load32(from) == magic_of(true)};
    *number = load32(from + AT_NUMBER);
    if (s->tile_size < TILE_MIN || s->tile_size > TILE_MAX ||
        (s->copies_checks ? s->checks > UINT8_MAX : s->checks != SUMS_PER_PACKET))
        return false;
    const uint64_t tiles = data_tiles(s);
    return may_be_columns(s->columns) && s->columns <= min_u64(tiles, s->packets) &&
           s->packets <= tiles + (s->copies_checks ? 1 : SPARE_PACKETS_MAX) &&
           tiles + s->packets <= (uint64_t)s->columns * COLUMN_MAX && *number < s->packets;
}

void kkz_put_packet(uint8_t *to, const section *s, uint32_t number, const uint32_t *checks,
                    const uint8_t *tile)
{
    const size_t hashed = packet_size(s) - PACKET_HASH_SIZE;
    const column_checks column =
        checks_of_column(s, checks, (uint32_t)((data_tiles(s) + number) % s->columns));
    put_header(to, s, number);
    for (uint32_t i = 0; i < s->checks; i++)
        store32(to + PACKET_HEADER_SIZE + i * CHECK_SIZE,
                s->copies_checks ? checks[kkz_checked_tile(s, number, i)]
                                 : kkz_sum_checks(column, sum_number(s, number, i)));
    memcpy(to + hashed - s->tile_size, tile, s->tile_size);
    store64(to + hashed, kkz_hash(to, hashed, 0));
}

bool kkz_is_packet(const uint8_t *from, const section *s, uint32_t number)
{
    const size_t hashed = packet_size(s) - PACKET_HASH_SIZE;
    uint8_t right[PACKET_HEADER_SIZE];
    put_header(right, s, number);
    return memcmp(from, right, sizeof right) == 0 &&
           load64(from + hashed) == kkz_hash(from, hashed, 0);
}

static uint64_t body_size(const section *s)
{
    return parity_frame_size(s) - FRAME_HEADER_SIZE - SKIPPED_TAIL_SIZE;
}

void kkz_put_parity_header(uint8_t *to, const section *s)
{
    kkz_put_skipped_header(to, KIND_PARITY + (s->closes ? KIND_CLOSES : 0), body_size(s));
}

void kkz_put_parity_end(uint8_t *to, const section *s, uint64_t body_hash)
{
    store64(to, body_hash);
    kkz_put_skipped_tail(to + BODY_HASH_SIZE, body_size(s));
}

/* All but the hash. */
static bool looks_like_packet(slice bytes, section *s, uint32_t *number)
{
    return bytes.size >= PACKET_HEADER_SIZE &&
           (load32(bytes.bytes) == magic_of(false) || load32(bytes.bytes) == magic_of(true)) &&
           take_header(bytes.bytes, s, number) && packet_size(s) <= bytes.size;
}

bool kkz_starts_with_packet(slice bytes)
{
    section s;
    uint32_t number;
    return looks_like_packet(bytes, &s, &number) && kkz_is_packet(bytes.bytes, &s, number);
}

static bool take_packet(slice bytes, uint64_t offset, uint64_t end, found_section *found)
{
    section *const s = &found->shape;
    uint32_t number;
    if (!looks_like_packet(bytes, s, &number))
        return false;
    if (packet_place(s, number) + s->size > offset) {
        found->misplaced = found->misplaced || kkz_is_packet(bytes.bytes, s, number);
        return false;
    }
    found->frame = offset - packet_place(s, number);
    return found->frame + parity_frame_size(s) <= end && kkz_is_packet(bytes.bytes, s, number);
}

bool kkz_find_section(context *work, const kkz_source *archive, uint64_t low, uint64_t high,
                      uint64_t end, found_section *found)
{
    uint8_t bytes[SEARCH_PORTION + PACKET_MAX];
    found->misplaced = false;
    for (size_t count; high > low; high -= count) {
        count = (size_t)min_u64(high - low, SEARCH_PORTION);
        const uint64_t start = high - count;
        const size_t size = (size_t)min_u64(archive->size - start, count + PACKET_MAX);
        if (kkz_source_read(work, archive, start, bytes, size) != KKZ_OK)
            return false;
        for (size_t i = count; i-- > 0;)
            if (bytes[i] >= (uint8_t)COPYING_PACKET_MAGIC[0] &&
                bytes[i] <= (uint8_t)PACKET_MAGIC[0] &&
                take_packet((slice){bytes + i, size - i}, start + i, end, found))
                return true;
    }
    return false;
}
