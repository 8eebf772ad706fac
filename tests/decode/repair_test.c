/* Repair, over seeded sizes, percentages and damage. */
#include "container/forge.h"
#include "encode/extras/parity.h"
#include "support/recovered.h"

#include <string.h>

static void need_isal(void)
{
    if (!kkz_has_isal())
        cr_skip_test("needs ISA-L");
}

static blob with_parity(size_t size, uint32_t percent, uint64_t seed)
{
    kkz_options options = options_for(1, 0, 0);
    blob original = make_sample(SAMPLE_NOISE, size, seed);
    options.parity = percent;
    const blob archive = compressed(original, &options);
    cr_assert_leq(archive.size, kkz_compress_bound(size, &options));
    assert_decodes_to(archive, original, 1);
    blob_free(&original);
    return archive;
}

/* Frees `damaged`. Success must give the archive itself, and failure nothing. */
static bool repairs(blob damaged, blob archive)
{
    const kkz_options options = options_for(0, 0, 0);
    const kkz_source source = blob_source(&damaged);
    blob fixed = {0};
    const kkz_status status = kkz_repair(&source, blob_write, &fixed, NULL, &options);
    cr_assert(status == KKZ_OK ? blob_equal(fixed, archive)
                               : status == KKZ_CORRUPT && fixed.size == 0);
    cr_assert_eq(kkz_repair(&source, NULL, NULL, NULL, &options), status);
    blob_free(&fixed);
    blob_free(&damaged);
    return status == KKZ_OK;
}

static blob with_burst(blob archive, size_t start, size_t size)
{
    const blob damaged = blob_of(archive.bytes, archive.size);
    memset(damaged.bytes + start, 0, size);
    return damaged;
}

Test(repair, survives_a_burst_of_four_percent_anywhere_scattered_sectors_and_a_cut_tail)
{
    need_isal();
    uint64_t state = 1;
    for (uint64_t round = 0; round < 24; round++) {
        blob archive = with_parity((20000 + draw(&state, 20000)) << round % 8, 5, round);
        const size_t burst = archive.size / 25;
        const size_t starts[] = {0, archive.size / 2, archive.size - burst,
                                 draw(&state, archive.size - burst),
                                 archive.size - 2 * burst - draw(&state, burst / 2)};
        for (size_t i = 0; i < COUNT(starts); i++)
            cr_assert(repairs(with_burst(archive, starts[i], burst), archive), "%zu of %zu",
                      starts[i], archive.size);
        blob spotted = blob_of(archive.bytes, archive.size);
        for (size_t i = 0; i <= archive.size / 500000; i++)
            memset(spotted.bytes + draw(&state, archive.size / 512) * 512, 0xFF, 512);
        cr_assert(repairs(spotted, archive));
        cr_assert(repairs(blob_of(archive.bytes, archive.size - archive.size / 50), archive));
        blob_free(&archive);
    }
}

Test(repair, every_percentage_survives_a_burst_of_four_fifths_of_it)
{
    need_isal();
    uint64_t state = 2;
    for (uint32_t percent = 1; percent <= KKZ_PARITY_MAX; percent += 1 + percent / 4) {
        const size_t size = 100000 + draw(&state, 3000000 / percent);
        blob archive = with_parity(size, percent, percent);
        const size_t burst = size * percent / 125;
        cr_assert(repairs(with_burst(archive, draw(&state, size - burst), burst), archive),
                  "%u%% of %zu", percent, size);
        blob_free(&archive);
    }
}

Test(repair, any_archive_survives_a_lost_sector_wherever_it_begins)
{
    need_isal();
    static const size_t sizes[] = {0,    9,     70,    200,    460,    1000,  4000,
                                   9000, 30000, 70000, 240000, 490000, 990000};
    uint64_t state = 4;
    for (size_t i = 0; i < 2 * COUNT(sizes); i++) {
        blob archive = with_parity(sizes[i / 2] + draw(&state, 3), i % 2 ? 5 : 1, i);
        for (size_t end = archive.size + SECTOR_SIZE - 1; end > 0;) {
            const size_t start = end - min_size(end, SECTOR_SIZE);
            cr_assert(
                repairs(with_burst(archive, start, min_size(end, archive.size) - start), archive),
                "%zu of %zu", start, archive.size);
            const bool near_parity =
                end + SECTOR_SIZE > sizes[i / 2] && end < sizes[i / 2] + 3 * SECTOR_SIZE;
            end -= min_size(end, 1 + draw(&state, near_parity ? 600 : archive.size / 3));
        }
        blob_free(&archive);
    }
}

/* By the specification: whether no column has lost more tiles than it has packets. */
static bool is_within_capacity(blob damaged, blob archive)
{
    const kkz_source source = blob_source(&archive);
    context work;
    found_section found;
    kkz_context_init(&work, NULL);
    cr_assert(kkz_find_section(&work, &source, 0, archive.size, archive.size, &found));
    kkz_context_destroy(&work);
    const section *const s = &found.shape;
    bool within = true;
    for (size_t column = 0; column < s->columns; column++) {
        int64_t spare = 0;
        for (size_t tile = column; tile < data_tiles(s) + s->packets; tile += s->columns) {
            const bool packet = tile >= data_tiles(s);
            const size_t at =
                (size_t)(packet ? found.frame + packet_place(s, (uint32_t)(tile - data_tiles(s)))
                                : tile * s->tile_size);
            const size_t size =
                packet ? packet_size(s) : min_size(s->tile_size, (size_t)s->size - at);
            spare += packet - (memcmp(damaged.bytes + at, archive.bytes + at, size) != 0);
        }
        within &= spare >= 0;
    }
    return within;
}

Test(repair, succeeds_just_where_no_column_has_lost_more_than_its_parity)
{
    need_isal();
    static const struct {
        uint32_t parity, lost;    /* percent */
        size_t size, least, most; /* of 100 tries, how many are within the capacity */
    } cases[] = {{20, 8, 1000000, 98, 100},
                 {100, 20, 250000, 98, 100},
                 {20, 14, 300000, 20, 80},
                 {5, 5, 150000, 20, 80}};
    uint64_t state = 5;
    for (size_t i = 0; i < COUNT(cases); i++) {
        blob archive = with_parity(cases[i].size, cases[i].parity, i);
        size_t repaired = 0;
        for (size_t round = 0; round < 100; round++) {
            blob damaged = blob_of(archive.bytes, archive.size);
            for (size_t at = 0; at < archive.size; at += SECTOR_SIZE)
                if (draw(&state, 100) < cases[i].lost)
                    memset(damaged.bytes + at, 0, min_size(SECTOR_SIZE, archive.size - at));
            const bool within = is_within_capacity(damaged, archive);
            cr_assert_eq(repairs(damaged, archive), within, "case %zu, try %zu", i, round);
            repaired += within;
        }
        cr_assert(repaired >= cases[i].least && repaired <= cases[i].most, "case %zu: %zu", i,
                  repaired);
        blob_free(&archive);
    }
}

Test(repair, finds_as_many_damaged_tiles_as_packets_are_left_and_no_others)
{
    uint64_t state = 6;
    for (size_t round = 0; round < 300; round++) {
        const size_t packets = 1 + draw(&state, round % 10 ? 12 : 127);
        uint32_t checks[COLUMN_MAX];
        const column_checks column = {checks, 1, 1 + draw(&state, COLUMN_MAX - packets)};
        check_sum sums[SUMS_PER_PACKET * COLUMN_MAX];
        bool spoiled[COLUMN_MAX] = {false};
        bool found[COLUMN_MAX];
        size_t count = 0;
        for (size_t t = 0; t < column.count; t++)
            checks[t] = round % 7 ? (uint32_t)draw(&state, UINT32_MAX) : UINT32_MAX;
        for (uint32_t j = 0; j < SUMS_PER_PACKET * packets; j += SUMS_PER_PACKET)
            for (uint32_t which = draw(&state, 3) ? 0 : SUMS_PER_PACKET; which < SUMS_PER_PACKET;
                 which++)
                sums[count++] = (check_sum){j + which, kkz_sum_checks(column, j + which)};
        for (size_t left = count / SUMS_PER_PACKET; left > 0; left--)
            spoiled[draw(&state, column.count)] = true;
        for (size_t t = 0; t < column.count; t++)
            checks[t] ^= spoiled[t] ? UINT32_C(1) << round % 32 : 0;
        cr_assert(kkz_find_damaged(column, sums, count, found));
        cr_assert_arr_eq(found, spoiled, column.count * sizeof *found);
    }
}

Test(repair, mends_any_one_byte_of_a_tiny_archive)
{
    need_isal();
    for (size_t size = 0; size < 600; size = size * 4 + 9) {
        blob archive = with_parity(size, 5, size);
        for (size_t at = 0; at < archive.size;
             at += at < 1300 || at + 700 > archive.size ? 1 : 37) {
            blob damaged = blob_of(archive.bytes, archive.size);
            damaged.bytes[at] ^= (uint8_t)(1 << at % 8);
            cr_assert(repairs(damaged, archive), "%zu of %zu", at, archive.size);
        }
        blob_free(&archive);
    }
}

/* Zeros, noise, a stretch from elsewhere or from another archive, a cut, or bytes taken out. */
static void spoil(blob *archive, blob other, uint64_t *state)
{
    const size_t size = 1 + draw(state, archive->size / (1 + draw(state, 60)) + 1) % archive->size;
    const size_t at = draw(state, archive->size - size + 1);
    const size_t kind = draw(state, 6);
    uint8_t *const bytes = archive->bytes + at;
    for (size_t i = 0; kind < 2 && i < size; i++)
        bytes[i] = (uint8_t)(kind * draw(state, 256));
    if (kind == 2)
        memmove(bytes, archive->bytes + draw(state, archive->size - size + 1), size);
    if (kind == 3 && size < archive->size / 8)
        memcpy(bytes, other.bytes + at, size);
    if (kind == 4)
        memmove(bytes, bytes + size, archive->size - at - size);
    archive->size -= kind >= 4 && size < archive->size ? size : 0;
}

Test(repair, is_never_wrong)
{
    need_isal();
    uint64_t state = 3;
    size_t repaired = 0;
    const size_t rounds = 1500;
    blob archive = with_parity(60000, 10, 1);
    blob other = with_parity(60000, 10, 2);
    for (size_t round = 0; round < rounds; round++) {
        blob damaged = blob_of(archive.bytes, archive.size);
        for (size_t count = 1 + draw(&state, 4); count > 0; count--)
            spoil(&damaged, other, &state);
        repaired += repairs(damaged, archive);
    }
    cr_assert(repaired > rounds / 5 && repaired < rounds * 4 / 5, "%zu", repaired);
    blob_free(&archive);
    blob_free(&other);
}

/* Noise around an archive that its parity can repair, and that has no block header to hide. */
static blob with_damaged_archive_inside(void)
{
    blob inner = with_parity(100, 5, 1);
    blob all = make_sample(SAMPLE_NOISE, 60000, 2);
    uint8_t *const place = all.bytes + 20000;
    memcpy(place + 64, inner.bytes + 64, inner.size - 64);
    cr_assert(repairs(blob_of(place, inner.size), inner));
    blob_free(&inner);
    return all;
}

Test(repair, leaves_alone_the_parity_of_an_archive_inside_a_damaged_one)
{
    need_isal();
    const kkz_options options = options_for(1, 1 << 15, 0);
    blob original = with_damaged_archive_inside();
    blob archive = compressed(original, &options);
    cr_assert_eq(assert_recovers(archive, original, 1), 0);
    archive.bytes[archive.size - 1] ^= 1;
    cr_assert_eq(assert_recovers(archive, original, 1), 0);
    blob_free(&archive);
    blob_free(&original);
}

Test(repair, leaves_alone_the_parity_of_an_archive_that_an_earlier_encoder_stored_unmasked)
{
    need_isal();
    blob original = with_damaged_archive_inside();
    for (uint64_t version = 1; version <= 2; version++) {
        blob archive = forge(&(recipe){.version = version,
                                       .window = 1 << 16,
                                       .flags = 1,
                                       .original_size = original.size,
                                       .place = 16,
                                       .original = original,
                                       .extra = original});
        assert_decodes_to(archive, original, 1);
        cr_assert_eq(assert_recovers(archive, original, 1), 0);
        blob_free(&archive);
    }
    blob_free(&original);
}

/* A series of three sections, as the encoder makes of gigabytes: two whose columns are joined at
 * their end, and a short one. `ends` gets where each one's parity ends. */
static blob make_sections(size_t *ends)
{
    static const size_t sizes[] = {3000000, 1100000, 30000};
    static parity_writer writer;
    const kkz_options options = options_for(1, 0, 0);
    context work;
    uint8_t opening[FRAME_HEADER_SIZE + SKIPPED_TAIL_SIZE];
    kkz_put_skipped_header(opening, KIND_OPENING, 0);
    kkz_put_skipped_tail(opening + FRAME_HEADER_SIZE, 0);
    blob archive = blob_of(opening, sizeof opening);
    kkz_context_init(&work, &options);
    kkz_parity_start(&writer, &work, (parity_plan){5, 200000, 12000000});
    kkz_parity_add(&writer, (slice){opening, sizeof opening});
    for (size_t i = 0; i < COUNT(sizes); i++) {
        blob original = make_sample(SAMPLE_NOISE, sizes[i], i);
        blob frame = compressed(original, &options);
        for (slice rest = {frame.bytes, frame.size}; rest.size > 0;)
            kkz_parity_add(&writer, take_front(&rest, 7001));
        blob_add(&archive, frame.bytes, frame.size);
        kkz_parity_finish(&writer, i + 1 == COUNT(sizes), blob_write, &archive);
        ends[i] = archive.size;
        blob_free(&original);
        blob_free(&frame);
    }
    cr_assert_eq(work.status, KKZ_OK);
    kkz_parity_free(&writer);
    kkz_context_destroy(&work);
    return archive;
}

Test(repair, takes_each_section_apart_and_sees_one_that_is_missing)
{
    size_t ends[3];
    blob archive = make_sections(ends);
    blob damaged = with_burst(archive, 100000, 120000);
    memset(damaged.bytes + ends[0] - 20000, 0, 60000);
    memset(damaged.bytes + ends[1], 0, 9000);
    cr_assert(!repairs(blob_of(archive.bytes, ends[1]), archive));
    cr_assert(!repairs(with_burst(archive, ends[0], ends[1] - ends[0]), archive));
    cr_assert(!repairs(with_burst(archive, ends[1], ends[2] - ends[1]), archive));
    cr_assert(!repairs(with_burst(archive, 0, ends[0]), archive));
    cr_assert(repairs(damaged, archive));
    blob_free(&archive);
}

/* Each of 1.2's fills a tenth of a sector, so a lost sector takes several whole. */
Test(repair, zeros_that_may_have_been_whole_archives_are_a_loss)
{
    blob one = read_whole_file(TESTS_FOLDER "/frozen", "v3-parity-tiny.kkz");
    blob record = make_sample(SAMPLE_TEXT, 9, 1);
    blob archive = {0};
    blob original = {0};
    while (archive.size <= 512 * one.size + 3 * SECTOR_SIZE / 2) {
        blob_add(&archive, one.bytes, one.size);
        blob_add(&original, record.bytes, record.size);
    }
    const size_t aligned = 512 * one.size;
    for (size_t start = 0; start + 2 * one.size < archive.size; start += SECTOR_SIZE) {
        const size_t size =
            start + SECTOR_SIZE > aligned && start <= aligned ? 9 * one.size : SECTOR_SIZE;
        const size_t from = size == SECTOR_SIZE ? start : aligned;
        blob damaged = with_burst(archive, from, min_size(size, archive.size - from));
        cr_assert_eq(assert_recovers(damaged, original, 1), KKZ_LENGTH_UNKNOWN, "%zu", from);
        cr_assert_not(repairs(damaged, archive), "%zu", from);
    }
    blob_free(&one);
    blob_free(&record);
    blob_free(&archive);
    blob_free(&original);
}

Test(repair, a_flush_leaves_a_whole_archive_with_its_parity)
{
    need_isal();
    kkz_options options = options_for(1, 0, 0);
    kkz_encoder *encoder;
    blob archive = {0};
    blob original = make_sample(SAMPLE_TEXT, 90000, 1);
    options.parity = 10;
    options.seekable = 1;
    cr_assert_eq(kkz_encoder_create(&encoder, blob_write, &archive, &options), KKZ_OK);
    kkz_encoder_write(encoder, original.bytes, 50000);
    cr_assert_eq(kkz_encoder_reset(encoder, blob_write, &archive), KKZ_OK);
    for (size_t done = 0; done < original.size; done += 30000) {
        kkz_encoder_write(encoder, original.bytes + done, 30000);
        cr_assert_eq(kkz_encoder_flush(encoder), KKZ_OK);
        assert_decodes_to(archive, (blob){original.bytes, done + 30000, 0}, 1);
        cr_assert(repairs(with_burst(archive, archive.size / 3, 300), archive));
    }
    const size_t flushed = archive.size;
    cr_assert(kkz_encoder_finish(encoder) == KKZ_OK && archive.size == flushed);
    kkz_encoder_destroy(encoder);
    blob_free(&archive);
    blob_free(&original);
}
