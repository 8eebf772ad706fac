/* Patches of tables that change on every line, and of packed files. */
#include "support/checks.h"
#include "support/deflated.h"

#include <stdio.h>
#include <string.h>

enum {
    ROWS = 6000
};

static size_t size_from(blob old, blob next, uint32_t level)
{
    const kkz_source source = kkz_buffer_source(old.bytes, old.size);
    kkz_options options = options_for(level, 0, 0);
    options.reference = &source;
    blob patch = compressed(next, &options);
    const size_t size = patch.size;
    cr_assert_eq(verdict_with(old, patch, next, 1), KKZ_OK);
    blob_free(&patch);
    return size;
}

/* Frees both. */
static size_t size_between(blob old, blob next, uint32_t level)
{
    const size_t size = size_from(old, next, level);
    blob_free(&old);
    blob_free(&next);
    return size;
}

/* Row i is that of the key i * stride. Each may end in one more column, of one bit. */
static blob table(uint64_t stride, bool widened)
{
    blob rows = {0};
    for (uint64_t i = 0; i < ROWS; i++) {
        uint64_t key = i * stride % ROWS;
        const size_t values[] = {draw(&key, UINT32_MAX), draw(&key, UINT32_MAX), draw(&key, 99999),
                                 draw(&key, 2)};
        char text[64];
        snprintf(text, sizeof text, "%zx,%zu,item %zu%s\n", values[0], values[1], values[2],
                 !widened    ? ""
                 : values[3] ? ",Y"
                             : ",N");
        blob_add_text(&rows, text);
    }
    return rows;
}

Test(data_patches, cost_about_what_changed_when_every_line_does)
{
    const size_t sizes[] = {size_between(table(1, false), table(1, true), 6),
                            size_between(table(1, true), table(1, false), 6),
                            size_between(table(1, false), table(1783, false), 6)};
    cr_expect_lt(sizes[0], ROWS, "a new column: %zu", sizes[0]);
    cr_expect_lt(sizes[1], ROWS, "one less: %zu", sizes[1]);
    cr_expect_lt(sizes[2], 4 * ROWS, "another order: %zu", sizes[2]);
}

static blob events(uint64_t shift)
{
    blob all = {0};
    uint64_t state = 1;
    for (uint64_t i = 0; i < 500000; i++) {
        blob_add_integer(&all, draw(&state, UINT32_MAX), 4);
        blob_add_integer(&all, draw(&state, UINT32_MAX), 4);
        blob_add_integer(&all, 1700000000 + 60 * i + shift, 4);
    }
    return all;
}

Test(data_patches, follow_records_whose_every_time_has_moved)
{
    const size_t size = size_between(events(0), events(31557600), 6);
    cr_assert_lt(size, 1000, "%zu", size);
}

Test(data_patches, are_hardly_larger_than_an_archive_where_the_reference_is_no_help)
{
    static const sample_kind kinds[] = {SAMPLE_LOG,   SAMPLE_TAR,   SAMPLE_MAIL,    SAMPLE_JUMPS,
                                        SAMPLE_AUDIO, SAMPLE_NOISE, SAMPLE_COUNTERS};
    for (size_t i = 0; i < 2 * COUNT(kinds); i++) {
        blob old = make_sample(i % 2 ? kinds[i / 2] : SAMPLE_TEXT, 100000, 1);
        blob next = make_sample(kinds[i / 2], i % 3 ? 200000 : 20000, 2);
        const size_t alone = size_from((blob){0}, next, 6);
        const size_t size = size_between(old, next, 6);
        cr_expect_leq(size, alone + 100, "%s: %zu, not %zu", sample_name(kinds[i / 2]), size,
                      alone);
    }
}

/* Members of each wrapping, all in one more stream if they are `nested`. */
static blob release(bool edited, bool nested, deflate_maker how)
{
    blob members = {0};
    for (uint64_t i = 0; i < 3; i++) {
        blob text = make_sample(SAMPLE_TEXT, 60000, i);
        if (edited && i == 1)
            memcpy(text.bytes + 10, "an edit", 7);
        how.wrap = (wrapping)i;
        add_deflated(&members, text, how);
        blob_add(&members, text.bytes, nested ? text.size / 4 : 0);
        blob_free(&text);
    }
    if (!nested)
        return members;
    blob outer = {0};
    add_deflated(&outer, members, (deflate_maker){.level = 6});
    blob_free(&members);
    return outer;
}

Test(data_patches, see_through_deflate_in_both_files_from_level_7)
{
    const deflate_maker usual = {.level = 6};
    const deflate_maker other = {.level = 1};
    cr_expect_gt(size_between(release(false, false, usual), release(true, false, usual), 6), 5000);
    for (size_t i = 0; i < 4; i++) {
        const size_t size = size_between(release(false, i % 2, i / 2 ? other : usual),
                                         release(true, i % 2, usual), 7);
        cr_expect_lt(size, 500, "%zu: %zu", i, size);
    }
}

/* Nothing predicts the blocks of so many flushes. */
Test(data_patches, leave_packed_what_the_reference_has_bit_for_bit)
{
    const deflate_maker odd = {.level = 6, .flush_every = 97};
    cr_expect_lt(size_between(release(false, false, odd), release(false, false, odd), 7), 150);
}

Test(data_patches, take_a_packed_reference_that_is_cut_or_damaged)
{
    blob next = release(true, true, (deflate_maker){.level = 9});
    for (uint64_t seed = 0; seed < 6; seed++) {
        uint64_t state = seed;
        blob old = release(false, seed % 2, (deflate_maker){.level = 9});
        old.bytes[draw(&state, old.size)] ^= 4;
        old.size -= seed % 3 * 5000;
        size_from(old, next, 7);
        blob_free(&old);
    }
    blob_free(&next);
}

Test(data_patches, of_packed_files_refuse_every_flipped_bit)
{
    blob packed[2] = {{0}};
    blob text = make_sample(SAMPLE_TEXT, 3000, 1);
    for (size_t i = 0; i < 2; i++, text.bytes[100]++)
        add_deflated(&packed[i], text, (deflate_maker){.level = 6});
    const kkz_source source = blob_source(&packed[0]);
    kkz_options options = options_for(7, 0, 0);
    options.reference = &source;
    blob patch = compressed(packed[1], &options);
    cr_assert_lt(patch.size, 150);
    for (size_t bit = 0; bit < 8 * patch.size; bit++) {
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        cr_assert_neq(verdict_with(packed[0], patch, packed[1], 1), KKZ_OK);
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    blob_free(&text);
    blob_free(&patch);
    blob_free(&packed[0]);
    blob_free(&packed[1]);
}

/* One frame has its reference inflated, and the other only names it. */
Test(data_patches, that_are_frozen_still_open)
{
    blob archive = read_whole_file(TESTS_FOLDER "/frozen", "v2-deflate.kkz");
    blob patch = read_whole_file(TESTS_FOLDER "/frozen", "v3-patch-forms.kkz");
    blob mail = make_sample(SAMPLE_MAIL, 20000, 1);
    blob old;
    blob next;
    cr_assert_eq(decode_blob(archive, SIZE_MAX, NULL, &old), KKZ_OK);
    const kkz_source source = blob_source(&old);
    kkz_options options = options_for(0, 0, 0);
    options.reference = &source;
    cr_assert_eq(decode_blob(patch, SIZE_MAX, &options, &next), KKZ_OK);
    cr_assert(next.size > mail.size &&
              memcmp(next.bytes + next.size - mail.size, mail.bytes, mail.size) == 0);
    cr_assert_eq(verdict_with(old, patch, next, 2), KKZ_OK);
    blob *const all[] = {&archive, &patch, &mail, &old, &next};
    for (size_t i = 0; i < COUNT(all); i++)
        blob_free(all[i]);
}
