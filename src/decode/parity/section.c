/* The sound packets and the checks of the tiles as they are tell which tiles of data are lost. The
 * section's hash has the last word. Each byte is read in order, a few times over, and only the sums
 * are held. */
#include "decode/parity/section.h"

#include "base/checksum.h"

enum {
    PORTION = 1 << 16, /* whole tiles of the sizes that kkz writes */
    END_SIZE = BODY_HASH_SIZE + SKIPPED_TAIL_SIZE,
};

typedef enum {
    TILE_UNCHECKED,
    TILE_SOUND,
    TILE_LOST,
    TILE_DOUBTED, /* is taken as lost, and what its check should be is not known */
} tile_state;

typedef struct {
    context *work;
    overlay *view;
    section s;
    uint64_t start;
    uint64_t frame;
    uint64_t tiles; /* of data */
    hasher *hash;
    buffer portion;
    buffer sums;   /* and after them, room for the tiles of one column */
    buffer checks; /* of uint32_t: one for each tile of data, and then each packet's sums of them */
    buffer states;
    galois_field field;
} mender;

static bool is_going(const mender *m)
{
    return kkz_check(m->work, is_stopped(m->work) ? KKZ_CANCELLED : KKZ_OK) == KKZ_OK;
}

static const uint8_t *load(mender *m, uint64_t offset, size_t size)
{
    kkz_source_read(m->work, &m->view->source, offset, m->portion.data, size);
    return m->portion.data;
}

static uint64_t hash_of(mender *m, uint64_t offset, uint64_t size)
{
    kkz_hasher_start(m->hash, 0);
    for (size_t count; size > 0 && kkz_advance(m->work, 0) && is_going(m);
         size -= count, offset += count) {
        count = (size_t)min_u64(size, PORTION);
        kkz_hasher_add(m->hash, load(m, offset, count), count);
    }
    return kkz_hasher_result(m->hash);
}

static bool has_right_data(mender *m)
{
    return hash_of(m, m->start, m->s.size) == m->s.hash && is_going(m);
}

static bool has_packet(mender *m, uint32_t number)
{
    const uint64_t offset = m->frame + packet_place(&m->s, number);
    return offset + packet_size(&m->s) <= m->view->damaged.size &&
           kkz_is_packet(load(m, offset, packet_size(&m->s)), &m->s, number) && is_going(m);
}

static bool has_all_packets(mender *m)
{
    for (uint32_t i = 0; i < m->s.packets; i++)
        if (!has_packet(m, i))
            return false;
    return true;
}

static size_t column_size(const mender *m)
{
    return sums_per_column(&m->s) * m->s.tile_size;
}

static uint8_t *sums_of(const mender *m, uint64_t tile)
{
    return m->sums.data + (size_t)(tile % m->s.columns) * column_size(m);
}

static uint64_t sums_size(const section *s)
{
    return ((uint64_t)s->columns + 1) * sums_per_column(s) * s->tile_size;
}

static uint64_t checks_size(const section *s)
{
    return (data_tiles(s) + (uint64_t)s->packets * SUMS_PER_PACKET) * CHECK_SIZE;
}

uint64_t kkz_section_memory(const section *s)
{
    return sums_size(s) + checks_size(s) + data_tiles(s) + s->packets;
}

static bool start_sums(mender *m)
{
    const uint64_t rebuilt = overlay_bound(m->view->bytes.size + parity_frame_size(&m->s));
    if (!require_memory(m->work, kkz_section_memory(&m->s) + rebuilt) || !is_going(m))
        return false;
    kkz_galois_init(&m->field);
    const bool reserved = kkz_buffer_reserve_zeros(&m->sums, sums_size(&m->s)) &&
                          kkz_buffer_reserve_zeros(&m->states, m->tiles + m->s.packets) &&
                          kkz_buffer_reserve_zeros(&m->checks, checks_size(&m->s));
    return kkz_check(m->work, reserved ? KKZ_OK : KKZ_OUT_OF_MEMORY) == KKZ_OK;
}

static void add_tile(mender *m, uint64_t number, const uint8_t *tile)
{
    kkz_add_tile(&m->field, tile, m->s.tile_size, number, sums_of(m, number),
                 sums_per_column(&m->s));
}

static void note_check(mender *m, uint64_t number, const uint8_t *tile)
{
    ITEMS(uint32_t, m->checks)[number] = short_check(tile, m->s.tile_size);
}

static bool is_lost(const mender *m, uint64_t tile)
{
    return m->states.data[tile] >= TILE_LOST;
}

static void add_unless_lost(mender *m, uint64_t number, const uint8_t *tile)
{
    if (!is_lost(m, number))
        add_tile(m, number, tile);
}

static void read_data(mender *m, void (*take)(mender *m, uint64_t number, const uint8_t *tile))
{
    const size_t size = m->s.tile_size;
    const size_t most = PORTION / size * size;
    for (uint64_t number = 0; number < m->tiles && is_going(m);) {
        const size_t count = (size_t)min_u64(m->s.size - number * size, most);
        const uint8_t *const bytes = load(m, m->start + number * size, count);
        memset(m->portion.data + count, 0, most - count);
        for (size_t at = 0; at < count; at += size)
            take(m, number++, bytes + at);
    }
}

static uint32_t *stated_sum(const mender *m, uint32_t packet, uint32_t which)
{
    return ITEMS(uint32_t, m->checks) + m->tiles + (size_t)packet * SUMS_PER_PACKET + which;
}

static void take_copied_check(mender *m, uint64_t tile, uint32_t stated)
{
    uint32_t *const check = &ITEMS(uint32_t, m->checks)[tile];
    if (m->states.data[tile] == TILE_UNCHECKED)
        m->states.data[tile] = *check == stated ? TILE_SOUND : TILE_LOST;
    *check = stated;
}

static void read_packets(mender *m)
{
    const uint8_t *const packet = m->portion.data;
    for (uint32_t i = 0; i < m->s.packets && is_going(m); i++) {
        m->states.data[m->tiles + i] = has_packet(m, i) ? TILE_SOUND : TILE_LOST;
        if (is_lost(m, m->tiles + i))
            continue;
        add_tile(m, m->tiles + i, packet_tile(&m->s, packet));
        for (uint32_t which = 0; which < m->s.checks; which++) {
            const uint32_t word = load32(packet + PACKET_HEADER_SIZE + which * CHECK_SIZE);
            if (m->s.copies_checks)
                take_copied_check(m, kkz_checked_tile(&m->s, i, which), word);
            else
                *stated_sum(m, i, which) = word;
        }
    }
}

/* Where too many are damaged to be found, all count as lost. */
static void find_damage_by_sums(mender *m, uint32_t column)
{
    const column_checks found = checks_of_column(&m->s, ITEMS(uint32_t, m->checks), column);
    check_sum sums[SUMS_PER_PACKET * COLUMN_MAX];
    bool damaged[COLUMN_MAX];
    size_t count = 0;
    for (uint32_t i = first_packet(&m->s, column); i < m->s.packets; i += m->s.columns)
        for (uint32_t which = 0; which < SUMS_PER_PACKET && !is_lost(m, m->tiles + i); which++)
            sums[count++] = (check_sum){sum_number(&m->s, i, which), *stated_sum(m, i, which)};
    const bool known = kkz_find_damaged(found, sums, count, damaged);
    for (size_t t = 0; t < found.count; t++)
        m->states.data[column + t * m->s.columns] =
            known && !damaged[t] ? TILE_SOUND : TILE_DOUBTED;
}

/* If the column has too little parity to rebuild them all, they are taken as they are. */
static void doubt_unchecked(mender *m, uint32_t column)
{
    size_t count = 0;
    for (uint64_t tile = column; tile < m->tiles + m->s.packets; tile += m->s.columns)
        count += m->states.data[tile] != TILE_SOUND;
    if (count > packets_in_column(&m->s, column))
        return;
    for (uint64_t tile = column; tile < m->tiles; tile += m->s.columns)
        if (m->states.data[tile] == TILE_UNCHECKED)
            m->states.data[tile] = TILE_DOUBTED;
}

/* Lists the column's lost tiles, in order. */
static size_t find_lost(const mender *m, uint32_t column, uint64_t *numbers)
{
    size_t count = 0;
    for (uint64_t tile = column; tile < m->tiles + m->s.packets; tile += m->s.columns)
        if (is_lost(m, tile))
            numbers[count++] = tile;
    return count;
}

static void replace(mender *m, uint64_t offset, const uint8_t *right, size_t size)
{
    if (offset + size > m->view->damaged.size || memcmp(load(m, offset, size), right, size) != 0)
        kkz_overlay_add(m->view, offset, right, size);
}

/* The lost tiles take the place of the sums, and those of data join the overlay. */
static bool solve_column(mender *m, uint32_t column)
{
    const size_t size = m->s.tile_size;
    uint64_t numbers[COLUMN_MAX];
    uint8_t *const tiles = m->sums.data + m->s.columns * column_size(m);
    const size_t count = find_lost(m, column, numbers);
    if (count > packets_in_column(&m->s, column))
        return false;
    kkz_solve_column(&m->field, numbers, count, sums_of(m, column), size, tiles);
    memcpy(sums_of(m, column), tiles, count * size);
    bool sound = true;
    for (size_t i = 0; i < count && numbers[i] < m->tiles; i++) {
        const uint64_t offset = numbers[i] * size;
        const uint32_t *const check = &ITEMS(uint32_t, m->checks)[numbers[i]];
        const uint32_t stated = *check;
        note_check(m, numbers[i], tiles + i * size);
        if (m->states.data[numbers[i]] == TILE_DOUBTED || *check == stated)
            replace(m, m->start + offset, tiles + i * size,
                    (size_t)min_u64(size, m->s.size - offset));
        else
            sound = false;
    }
    return sound;
}

static void rebuild_packets(mender *m, uint32_t column)
{
    uint64_t numbers[COLUMN_MAX];
    const size_t count = find_lost(m, column, numbers);
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] < m->tiles)
            continue;
        const uint32_t number = (uint32_t)(numbers[i] - m->tiles);
        kkz_put_packet(m->portion.data, &m->s, number, ITEMS(uint32_t, m->checks),
                       sums_of(m, column) + i * m->s.tile_size);
        kkz_overlay_add(m->view, m->frame + packet_place(&m->s, number), m->portion.data,
                        packet_size(&m->s));
    }
}

static void rebuild_header(mender *m)
{
    uint8_t header[FRAME_HEADER_SIZE];
    kkz_put_parity_header(header, &m->s);
    replace(m, m->frame, header, sizeof header);
}

static void rebuild_end(mender *m)
{
    uint8_t end[END_SIZE];
    const uint64_t place = packet_place(&m->s, m->s.packets);
    kkz_overlay_show(m->view);
    kkz_put_parity_end(end, &m->s,
                       hash_of(m, m->frame + FRAME_HEADER_SIZE, place - FRAME_HEADER_SIZE));
    replace(m, m->frame + place, end, sizeof end);
    kkz_overlay_show(m->view);
}

static bool rebuild_tiles(mender *m)
{
    if (!start_sums(m))
        return false;
    read_data(m, note_check);
    read_packets(m);
    for (uint32_t column = 0; column < m->s.columns && is_going(m); column++)
        (m->s.copies_checks ? doubt_unchecked : find_damage_by_sums)(m, column);
    read_data(m, add_unless_lost);
    bool solved = true;
    for (uint32_t column = 0; column < m->s.columns && is_going(m); column++)
        solved &= solve_column(m, column);
    kkz_overlay_show(m->view);
    if (!solved || !has_right_data(m))
        return false;
    for (uint32_t column = 0; column < m->s.columns; column++)
        rebuild_packets(m, column);
    return true;
}

bool kkz_mend_section(overlay *view, const found_section *found)
{
    context *const work = view->work;
    const buffer empty = {.allocator = work->allocator};
    mender m = {.work = work,
                .view = view,
                .s = found->shape,
                .start = found->frame - found->shape.size,
                .frame = found->frame,
                .tiles = data_tiles(&found->shape),
                .hash = kkz_hasher_create(),
                .portion = empty,
                .sums = empty,
                .checks = empty,
                .states = empty};
    if (!m.hash || !kkz_buffer_reserve_zeros(&m.portion, PORTION))
        kkz_check(work, KKZ_OUT_OF_MEMORY);
    const bool whole =
        is_going(&m) && ((has_all_packets(&m) && has_right_data(&m)) || rebuild_tiles(&m));
    if (whole) {
        rebuild_header(&m);
        rebuild_end(&m);
        view->source.size = max_u64(view->source.size, m.frame + parity_frame_size(&m.s));
    }
    kkz_hasher_destroy(m.hash);
    kkz_buffer_free(&m.portion);
    kkz_buffer_free(&m.sums);
    kkz_buffer_free(&m.checks);
    kkz_buffer_free(&m.states);
    return is_going(&m) && whole;
}
