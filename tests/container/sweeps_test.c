/* Every way to cut, flip, zero or reorder a small archive of several blocks, for each coder; and a
 * compact frame of each filter. */
#include "support/checks.h"

#include <string.h>

enum {
    BLOCKS = 3,
    SECTOR = 32,
};

typedef struct {
    blob original;
    blob archive;
    kkz_block_info blocks[BLOCKS];
} subject;

static subject make_subject(uint32_t level)
{
    subject s = {.original = make_sample(SAMPLE_RUNS, 3000, 1)};
    blob words = make_sample(SAMPLE_TEXT, 150, 1);
    for (size_t i = 0; i < BLOCKS; i++)
        memcpy(s.original.bytes + 1100 * i, words.bytes, words.size);
    blob_free(&words);
    const kkz_options options = options_for(level, 1024, 2048);
    s.archive = compressed(s.original, &options);
    cr_assert_eq(list_blocks(s.archive, s.blocks, BLOCKS), BLOCKS);
    cr_assert_eq(s.archive.bytes[s.blocks[0].archive_offset + 5] / 4, level == 9 ? 2 : 1,
                 "the coder under test");
    return s;
}

static void assert_refused(const subject *s, blob damaged, uint32_t threads)
{
    const kkz_status status = verdict_on(damaged, s->original, threads);
    cr_assert(status == KKZ_CORRUPT || status == KKZ_FOREIGN || status == KKZ_TRUNCATED,
              "status %d", status);
}

static void sweep_cuts(subject *s)
{
    for (size_t size = 0; size < s->archive.size; size++)
        cr_assert_eq(verdict_on((blob){s->archive.bytes, size, 0}, s->original, 1 + size % 2),
                     KKZ_TRUNCATED, "cut at %zu", size);
}

static void sweep_flips(subject *s)
{
    for (size_t bit = 0; bit < 8 * s->archive.size; bit++) {
        s->archive.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_refused(s, s->archive, 1);
        s->archive.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
}

static void sweep_sectors(subject *s)
{
    for (size_t at = 0; at < s->archive.size; at++) {
        blob damaged = blob_of(s->archive.bytes, s->archive.size);
        memset(damaged.bytes + at, 0, at + SECTOR < damaged.size ? SECTOR : damaged.size - at);
        if (!blob_equal(damaged, s->archive))
            assert_refused(s, damaged, 3);
        blob_free(&damaged);
    }
}

/* Every series of up to four blocks but the right one. */
static void sweep_orders(subject *s)
{
    const size_t trailer =
        (size_t)(s->blocks[BLOCKS - 1].archive_offset + s->blocks[BLOCKS - 1].compressed_size);
    for (size_t series = 0; series < 256; series++) {
        blob damaged = blob_of(s->archive.bytes, (size_t)s->blocks[0].archive_offset);
        for (size_t rest = series; rest % 4 > 0; rest /= 4) {
            const kkz_block_info *const block = &s->blocks[rest % 4 - 1];
            blob_add(&damaged, s->archive.bytes + block->archive_offset,
                     (size_t)block->compressed_size);
        }
        blob_add(&damaged, s->archive.bytes + trailer, s->archive.size - trailer);
        if (!blob_equal(damaged, s->archive))
            assert_refused(s, damaged, 2);
        blob_free(&damaged);
    }
}

static void sweep(void (*each)(subject *))
{
    for (uint32_t level = 6; level <= 9; level += 3) {
        subject s = make_subject(level);
        each(&s);
        blob_free(&s.original);
        blob_free(&s.archive);
    }
}

static void sweep_filters(void (*each)(subject *))
{
    static const sample_kind kinds[] = {[KKZ_FILTER_UTF16] = SAMPLE_UTF16,
                                        SAMPLE_FASTA,
                                        SAMPLE_CODE,
                                        SAMPLE_ARM64,
                                        SAMPLE_CSV,
                                        SAMPLE_TEXT,
                                        SAMPLE_COUNTERS,
                                        [KKZ_FILTER_FIELDS] = SAMPLE_LOG,
                                        SAMPLE_DUMP,
                                        SAMPLE_MAIL,
                                        SAMPLE_TAR,
                                        SAMPLE_JUMPS,
                                        SAMPLE_UNWIND,
                                        SAMPLE_OBJECTS};
    for (size_t i = KKZ_FILTER_UTF16; i < COUNT(kinds);
         i = i == KKZ_FILTER_NUMBERS ? KKZ_FILTER_FIELDS : i + 1) {
        kkz_options options = options_for(2, 0, 0);
        options.filter = (kkz_filter)i;
        subject s = {.original = make_sample(
                         kinds[i], i == KKZ_FILTER_FIELDS || i == KKZ_FILTER_TAR ? 2400 : 1200, 1)};
        s.archive = compressed(s.original, &options);
        list_blocks(s.archive, s.blocks, 1);
        cr_assert_eq(s.blocks[0].filters, 1U << options.filter, "the filter under test: %zu", i);
        each(&s);
        blob_free(&s.original);
        blob_free(&s.archive);
    }
}

Test(sweeps, every_cut_is_truncated)
{
    sweep(sweep_cuts);
    sweep_filters(sweep_cuts);
}

Test(sweeps, every_flipped_bit_is_refused)
{
    sweep(sweep_flips);
    sweep_filters(sweep_flips);
}

Test(sweeps, every_zeroed_sector_is_refused)
{
    sweep(sweep_sectors);
    sweep_filters(sweep_sectors);
}

Test(sweeps, dropped_repeated_and_swapped_blocks_are_refused)
{
    sweep(sweep_orders);
}
