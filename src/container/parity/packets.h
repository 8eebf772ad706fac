/* A parity frame covers a section: the bytes just before it. Its body is a series of packets. Each
 * has one tile of parity, two sums of its column's checks, and all that describes the
 * section, so that any one packet is enough to find and rebuild the others. */
#ifndef KKZ_CONTAINER_PARITY_PACKETS_H
#define KKZ_CONTAINER_PARITY_PACKETS_H

#include "container/layout.h"
#include "container/parity/checks.h"

enum {
    TILE_MIN = 64,
    SECTOR_SIZE = 4096, /* the most that a disk loses at one bad place */
    TILE_MAX = SECTOR_SIZE,
    SPARE_PACKETS_MAX = 64, /* beyond one for each tile, so that a tiny section outlasts a sector */
    PACKET_HEADER_SIZE = 46,
    PACKET_HASH_SIZE = 8,
    PACKET_MAX = PACKET_HEADER_SIZE + UINT8_MAX * CHECK_SIZE + TILE_MAX + PACKET_HASH_SIZE,
};

typedef struct {
    uint64_t size;
    uint64_t start; /* what its encoder had written before it */
    uint64_t hash;
    uint32_t tile_size;
    uint32_t columns;
    uint32_t packets;
    uint32_t checks;    /* words in each packet */
    uint32_t percent;   /* only to be shown */
    bool closes;        /* the series */
    bool copies_checks; /* as kkz 1.2 did: those words are checks of tiles, and not sums of them */
} section;

static inline uint64_t data_tiles(const section *s)
{
    return divide_up(s->size, s->tile_size);
}

/* Otherwise two tiles of a column would have the same factors. */
static inline bool may_be_columns(uint64_t count)
{
    return count % 3 != 0 && count % 5 != 0 && count % 17 != 0;
}

/* The most tiles of parity that a column has. */
static inline size_t sums_per_column(const section *s)
{
    return (size_t)divide_up(s->packets, s->columns);
}

/* The first packet whose tile is in the column. Its others follow at steps of `columns`. */
static inline uint32_t first_packet(const section *s, uint32_t column)
{
    return (uint32_t)(((uint64_t)column + s->columns - data_tiles(s) % s->columns) % s->columns);
}

static inline size_t packets_in_column(const section *s, uint32_t column)
{
    return (size_t)divide_up(s->packets - first_packet(s, column), s->columns);
}

/* `checks` has one for each tile of data. */
static inline column_checks checks_of_column(const section *s, const uint32_t *checks,
                                             uint32_t column)
{
    return (column_checks){checks + column, s->columns,
                           (size_t)divide_up(data_tiles(s) - column, s->columns)};
}

/* The number of the `which`th sum in a packet. */
static inline uint32_t sum_number(const section *s, uint32_t packet, uint32_t which)
{
    return packet / s->columns * SUMS_PER_PACKET + which;
}

static inline size_t packet_size(const section *s)
{
    return PACKET_HEADER_SIZE + s->checks * CHECK_SIZE + s->tile_size + PACKET_HASH_SIZE;
}

/* From the start of the frame. */
static inline uint64_t packet_place(const section *s, uint32_t number)
{
    return FRAME_HEADER_SIZE + (uint64_t)number * packet_size(s);
}

static inline uint64_t parity_frame_size(const section *s)
{
    return packet_place(s, s->packets) + BODY_HASH_SIZE + SKIPPED_TAIL_SIZE;
}

static inline const uint8_t *packet_tile(const section *s, const uint8_t *packet)
{
    return packet + PACKET_HEADER_SIZE + s->checks * CHECK_SIZE;
}

/* The tile whose check is the `which`th of a packet that copies them. */
uint64_t kkz_checked_tile(const section *s, uint32_t number, uint32_t which);

/* `checks` has one for each tile of data. */
void kkz_put_packet(uint8_t *to, const section *s, uint32_t number, const uint32_t *checks,
                    const uint8_t *tile);

/* Whether the bytes are that very packet of the section. */
bool kkz_is_packet(const uint8_t *from, const section *s, uint32_t number);

/* A sound one, of any section. */
bool kkz_starts_with_packet(slice bytes);

/* What comes before the packets, and after them. */
void kkz_put_parity_header(uint8_t *to, const section *s);
void kkz_put_parity_end(uint8_t *to, const section *s, uint64_t body_hash);

typedef struct {
    section shape;
    uint64_t frame; /* its offset in the archive; the frame may pass the archive's end */
    bool misplaced; /* a packet was passed over, as its section would begin before the archive */
} found_section;

/* Finds the last sound packet that starts in [low, high), and whose frame ends by `end`. */
bool kkz_find_section(context *work, const kkz_source *archive, uint64_t low, uint64_t high,
                      uint64_t end, found_section *found);

#endif
