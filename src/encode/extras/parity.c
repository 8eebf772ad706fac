#include "encode/extras/parity.h"

enum {
    SMALL_TILE = 512,   /* below it, the rest of a packet would outweigh its tile */
    TILES_ENOUGH = 240, /* fewer, and one tile is a large share of the parity */
    EVEN_PERCENT = 85,  /* the column with the least parity has this share of the mean, or more */
};

/* The most tiles of parity that leave a column room for their share of data. */
static uint32_t sums_max(uint32_t percent)
{
    return COLUMN_MAX * percent / (100 + percent);
}

/* One more than the percentage, as a burst seldom begins where a tile does. */
static uint64_t packets_for(uint64_t tiles, uint32_t percent)
{
    return divide_up(tiles * percent, 100) + 1;
}

static uint64_t columns_for(uint64_t tiles, uint32_t percent)
{
    return divide_up(packets_for(tiles, percent), sums_max(percent));
}

static uint32_t columns_max(parity_plan plan)
{
    uint32_t columns = 1;
    while (columns < columns_for(divide_up(plan.capacity, TILE_MAX), plan.percent))
        columns *= 2;
    return columns;
}

static uint64_t size_max(parity_plan plan)
{
    return ((uint64_t)columns_max(plan) * sums_max(plan.percent) - 1) * 100 / plan.percent *
           TILE_MAX;
}

uint64_t kkz_parity_memory(parity_plan plan, const kkz_allocator *allocator, uint64_t size)
{
    const uint64_t held = min_u64(2 * size, plan.held_max);
    const uint64_t sums = size <= plan.held_max
                              ? 2 * size / 100 * plan.percent
                              : (uint64_t)columns_max(plan) * sums_max(plan.percent) * TILE_MAX;
    const uint64_t checks = min_u64(size, size_max(plan)) / SMALL_TILE * CHECK_SIZE;
    return held + max_u64(kkz_growth_memory(allocator, held), sums + checks) + MIB;
}

/* Making the columns even can nearly double the packets, and a short last section gets more. */
uint64_t kkz_parity_bound(parity_plan plan, uint64_t size)
{
    return (size / 100 + 1) * (3 * plan.percent + 3) + 2 * (uint64_t)PACKET_MAX;
}

void kkz_parity_start(parity_writer *w, context *work, parity_plan plan)
{
    const buffer empty = {.allocator = work->allocator};
    *w = (parity_writer){.work = work,
                         .plan = plan,
                         .hash = kkz_hasher_create(),
                         .held = empty,
                         .sums = empty,
                         .checks = empty};
    kkz_galois_init(&w->field);
    kkz_check(work, w->hash ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

static void free_section(parity_writer *w)
{
    kkz_buffer_free(&w->held);
    kkz_buffer_free(&w->sums);
    kkz_buffer_free(&w->checks);
}

void kkz_parity_free(parity_writer *w)
{
    free_section(w);
    kkz_hasher_destroy(w->hash);
    w->hash = NULL;
}

uint64_t kkz_parity_room(const parity_writer *w)
{
    return size_max(w->plan) - w->current.size;
}

static uint8_t *sums_of(const parity_writer *w, uint64_t tile)
{
    return w->sums.data + (size_t)(tile % w->current.columns) * w->sum_count * w->current.tile_size;
}

static void add_tile(parity_writer *w, const uint8_t *tile)
{
    const uint64_t number = ITEM_COUNT(uint32_t, w->checks);
    const uint32_t check = short_check(tile, w->current.tile_size);
    kkz_add_tile(&w->field, tile, w->current.tile_size, number, sums_of(w, number), w->sum_count);
    kkz_buffer_append(&w->checks, &check, sizeof check);
    kkz_check(w->work, w->checks.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

static void add_to_sums(parity_writer *w, slice bytes)
{
    const size_t size = w->current.tile_size;
    while (bytes.size > 0 && w->work->status == KKZ_OK) {
        const slice part = take_front(&bytes, size - w->filled);
        if (part.size < size)
            memcpy(w->tile + w->filled, part.bytes, part.size);
        w->filled = w->filled + part.size < size ? w->filled + part.size : 0;
        if (w->filled == 0)
            add_tile(w, part.size < size ? w->tile : part.bytes);
    }
}

static void stop_holding(parity_writer *w, size_t sum_count)
{
    const uint64_t size = (uint64_t)w->current.columns * sum_count * w->current.tile_size;
    w->sum_count = sum_count;
    if (!kkz_buffer_reserve_zeros(&w->sums, size))
        kkz_check(w->work, KKZ_OUT_OF_MEMORY);
    add_to_sums(w, (slice){w->held.data, w->held.size});
    kkz_buffer_free(&w->held);
}

void kkz_parity_add(parity_writer *w, slice bytes)
{
    section *const s = &w->current;
    if (bytes.size > kkz_parity_room(w))
        kkz_fail(w->work, KKZ_OUTPUT_LIMIT, "a frame is too large for its parity");
    if (w->work->status != KKZ_OK)
        return;
    s->size += bytes.size;
    kkz_hasher_add(w->hash, bytes.bytes, bytes.size);
    if (s->size <= w->plan.held_max) {
        if (s->size > w->held.capacity)
            kkz_buffer_reserve(&w->held, min_u64(2 * s->size, w->plan.held_max));
        kkz_buffer_append(&w->held, bytes.bytes, bytes.size);
        kkz_check(w->work, w->held.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
        return;
    }
    if (s->columns == 0) {
        s->tile_size = TILE_MAX;
        s->columns = columns_max(w->plan);
        stop_holding(w, sums_max(w->plan.percent));
    }
    add_to_sums(w, bytes);
}

/* The most tiles and packets that a lost sector can touch, wherever it begins; and one more where
 * it touches only packets, as one must be left to describe the section. */
static uint64_t packets_for_sector(const section *s)
{
    uint64_t most = (SECTOR_SIZE - 2) / packet_size(s) + 3;
    uint64_t least_size = 1; /* of a stretch that touches the last so many tiles */
    for (uint64_t tiles = 1; tiles <= data_tiles(s) && least_size <= SECTOR_SIZE; tiles++) {
        most = max_u64(most, tiles + divide_up(SECTOR_SIZE - least_size, packet_size(s)));
        least_size += tiles == 1 ? (s->size - 1) % s->tile_size + 1 : s->tile_size;
    }
    return most;
}

static void count_packets(section *s, uint32_t percent)
{
    const uint64_t wanted = packets_for(data_tiles(s), percent);
    const bool even = (wanted - wanted % s->columns) * 100 >= wanted * EVEN_PERCENT;
    s->checks = SUMS_PER_PACKET;
    s->packets = (uint32_t)max_u64(even ? wanted : divide_up(wanted, s->columns) * s->columns,
                                   divide_up(packets_for_sector(s), s->columns) * s->columns);
}

/* The short end of a long archive is as likely to meet a long burst as the rest, and gets more. */
static void shape_held_section(parity_writer *w)
{
    section *const s = &w->current;
    const uint64_t raised = w->plan.percent * (uint64_t)w->plan.held_max / s->size;
    const uint32_t percent =
        w->after_full ? (uint32_t)min_u64(raised, KKZ_PARITY_MAX) : w->plan.percent;
    s->tile_size = TILE_MAX;
    while (s->tile_size > SMALL_TILE && data_tiles(s) < TILES_ENOUGH)
        s->tile_size /= 2;
    while (s->tile_size > TILE_MIN && s->size <= s->tile_size / 2)
        s->tile_size /= 2;
    s->columns = (uint32_t)columns_for(data_tiles(s), percent);
    for (;; s->columns++) {
        count_packets(s, percent);
        if (may_be_columns(s->columns) &&
            data_tiles(s) + s->packets <= (uint64_t)s->columns * COLUMN_MAX)
            break;
    }
    stop_holding(w, sums_per_column(s));
}

static void join_columns(parity_writer *w)
{
    section *const s = &w->current;
    while (s->columns / 2 >= columns_for(data_tiles(s), w->plan.percent)) {
        s->columns /= 2;
        const size_t half = s->columns * w->sum_count * TILE_MAX;
        uint8_t *const sums = w->sums.data;
        for (size_t i = 0; i < half; i += sizeof(uint64_t))
            store64(sums + i, load64(sums + i) ^ load64(sums + half + i));
    }
    count_packets(s, w->plan.percent);
}

/* Each column's tiles of parity take the place of its sums. */
static void solve_columns(parity_writer *w)
{
    const section *const s = &w->current;
    buffer tiles = {.allocator = w->work->allocator};
    if (!kkz_buffer_reserve(&tiles, w->sum_count * s->tile_size))
        kkz_check(w->work, KKZ_OUT_OF_MEMORY);
    for (uint32_t column = 0; column < s->columns && w->work->status == KKZ_OK; column++) {
        uint64_t numbers[COLUMN_MAX];
        size_t count = 0;
        for (uint64_t packet = first_packet(s, column); packet < s->packets; packet += s->columns)
            numbers[count++] = data_tiles(s) + packet;
        kkz_solve_column(&w->field, numbers, count, sums_of(w, column), s->tile_size, tiles.data);
        memcpy(sums_of(w, column), tiles.data, count * s->tile_size);
    }
    kkz_buffer_free(&tiles);
}

static void write_frame(parity_writer *w, kkz_write_fn write, void *user)
{
    const section *const s = &w->current;
    uint8_t bytes[PACKET_MAX];
    kkz_put_parity_header(bytes, s);
    bool written = write(user, bytes, FRAME_HEADER_SIZE) == 0;
    kkz_hasher_start(w->hash, 0);
    for (uint32_t i = 0; i < s->packets && written; i++) {
        const uint8_t *const tile = sums_of(w, data_tiles(s) + i) + i / s->columns * s->tile_size;
        kkz_put_packet(bytes, s, i, ITEMS(uint32_t, w->checks), tile);
        kkz_hasher_add(w->hash, bytes, packet_size(s));
        written = write(user, bytes, packet_size(s)) == 0;
    }
    kkz_put_parity_end(bytes, s, kkz_hasher_result(w->hash));
    if (!written || write(user, bytes, BODY_HASH_SIZE + SKIPPED_TAIL_SIZE) != 0)
        kkz_check(w->work, KKZ_IO);
}

void kkz_parity_finish(parity_writer *w, bool closes, kkz_write_fn write, void *user)
{
    section *const s = &w->current;
    if (w->work->status != KKZ_OK)
        return;
    s->hash = kkz_hasher_result(w->hash);
    s->percent = w->plan.percent;
    s->closes = closes;
    if (s->columns == 0)
        shape_held_section(w);
    else
        join_columns(w);
    if (w->filled > 0 && w->work->status == KKZ_OK) {
        memset(w->tile + w->filled, 0, s->tile_size - w->filled);
        add_tile(w, w->tile);
    }
    solve_columns(w);
    if (w->work->status == KKZ_OK)
        write_frame(w, write, user);
    free_section(w);
    kkz_hasher_start(w->hash, 0);
    w->filled = 0;
    w->after_full = !closes;
    *s = (section){.start = s->start + s->size + parity_frame_size(s)};
}
