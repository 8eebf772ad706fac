/* Patches against a reference, and diffs. */
#include "support/subjects.h"

static blob patch_of(blob old, blob next, kkz_options options)
{
    const kkz_source source = kkz_buffer_source(old.bytes, old.size);
    options.reference = &source;
    blob patch = compressed(next, &options);
    cr_assert_leq(patch.size, kkz_compress_bound(next.size, &options));
    cr_assert_eq(verdict_with(old, patch, next, options.threads), KKZ_OK);
    return patch;
}

static size_t patch_size(blob old, blob next)
{
    blob patch = patch_of(old, next, options_for(6, 0, 0));
    const size_t size = patch.size;
    blob_free(&patch);
    return size;
}

Test(patches, round_trip_for_every_kind_at_any_settings_to_the_same_bytes)
{
    for (uint64_t seed = 0; seed < 4 * (uint64_t)SAMPLE_KINDS; seed++) {
        uint64_t state = seed;
        blob old = make_sample((sample_kind)(seed / 4), draw(&state, seed % 4 ? 60000 : 40), seed);
        blob next =
            seed % 7 ? next_release(old, seed)
                     : make_sample((sample_kind)draw(&state, SAMPLE_KINDS), draw(&state, 9000), 1);
        kkz_options options =
            options_for(1 + (uint32_t)draw(&state, 9), seed % 2 * (1024 + draw(&state, 9000)),
                        seed % 3 ? 0 : 1024 + draw(&state, 30000));
        blob first = patch_of(old, next, options);
        options.threads = 3;
        options.algorithm = KKZ_KKP2B;
        blob second = patch_of(old, next, options);
        cr_assert(blob_equal(first, second), "seed %zu", (size_t)seed);
        blob_free(&old);
        blob_free(&next);
        blob_free(&first);
        blob_free(&second);
    }
}

Test(patches, are_small_where_addresses_moved_also_inside_one_archive)
{
    blob old = make_sample(SAMPLE_NOISE, 600000, 1);
    blob next = next_release(old, 1);
    const size_t size = patch_size(old, next);
    cr_assert_lt(size, 600000 / 2 / 34 * 3, "under three bytes for each moved address: %zu", size);
    cr_assert_lt(patch_size(old, old), 150);
    const kkz_options options = options_for(6, 0, 0);
    blob edited = blob_of(old.bytes, 600000);
    blob_add(&edited, old.bytes, 600000);
    for (size_t at = 601000; at < edited.size; at += at % 50000 < 4000 ? 4000 : 40)
        edited.bytes[at]++;
    cr_assert_lt(assert_round_trip(edited, &options), 603000);
    blob_free(&edited);
    blob_free(&old);
    blob_free(&next);
}

Test(patches, take_a_small_reference_as_a_dictionary)
{
    blob dictionary = make_sample(SAMPLE_TEXT, 50000, 1);
    blob text = make_sample(SAMPLE_TEXT, 1500, 2);
    cr_assert_lt(patch_size(dictionary, text), patch_size((blob){0}, text) * 9 / 10);
    blob_free(&dictionary);
    blob_free(&text);
}

Test(patches, match_fasta_across_widths_line_ends_case_and_strands)
{
    blob bases = make_sample(SAMPLE_FOUR_SYMBOLS, 400000, 1);
    blob other = {0};
    for (size_t i = 0; i < bases.size; i++)
        bases.bytes[i] = (uint8_t) "ACGT"[bases.bytes[i] % 4];
    for (size_t i = 0; i < bases.size; i++)
        blob_add_byte(&other, i < 300000 ? bases.bytes[i] | (i / 9000 % 2 ? 0x20U : 0)
                                         : (uint8_t) "TGAC"[bases.bytes[699999 - i] >> 1 & 3]);
    blob old = wrap_lines(bases, 60, 100000, "\r\n");
    blob next = wrap_lines(other, 77, 100000, "\n");
    cr_assert_lt(patch_size(old, next), 600);
    cr_assert_lt(patch_size(next, old), 600);
    blob_free(&bases);
    blob_free(&other);
    blob_free(&old);
    blob_free(&next);
}

static int refuse_loss(void *user, uint64_t start, uint64_t length)
{
    (void)user;
    return start + length > 0;
}

Test(patches, need_their_own_reference_before_any_output_in_every_reader)
{
    blob old = make_sample(SAMPLE_MIXED, 90000, 1);
    blob next = next_release(old, 2);
    blob patch = patch_of(old, next, options_for(3, 2048, 32768));
    const kkz_source archive = blob_source(&patch);
    kkz_block_info blocks[BLOCKS_MAX];
    cr_assert(list_blocks(patch, blocks, BLOCKS_MAX) > 2 && blocks[2].reference_size == old.size);
    for (size_t i = 0; i < 4; i++) {
        const kkz_source source = kkz_buffer_source(old.bytes, old.size - (i == 2));
        const kkz_status expected = i == 0 ? KKZ_OK : KKZ_WRONG_REFERENCE;
        kkz_options options = KKZ_OPTIONS_INIT;
        blob out[3] = {0};
        options.reference = i == 1 ? NULL : &source;
        old.bytes[old.size - 1] ^= i == 3;
        cr_assert_eq(decode_blob(patch, 100, &options, &out[0]), expected);
        cr_assert_eq(kkz_recover(&archive, blob_write, refuse_loss, &out[1], &options), expected);
        for (uint64_t start = 0; start < next.size; start += 7000)
            cr_assert_eq(kkz_read_range(&archive, start, 7000, blob_write, &out[2], &options),
                         expected);
        for (size_t k = 0; k < COUNT(out); k++) {
            cr_assert(blob_equal(out[k], i == 0 ? next : (blob){0}), "%zu, %zu", i, k);
            blob_free(&out[k]);
        }
    }
    blob_free(&old);
    blob_free(&next);
    blob_free(&patch);
}

Test(patches, refuse_every_cut_and_flipped_bit)
{
    blob old = make_sample(SAMPLE_CODE, 9000, 1);
    blob next = next_release(old, 1);
    blob patch = patch_of(old, next, options_for(2, 0, 0));
    for (size_t bit = 0; bit < 8 * patch.size; bit++) {
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        cr_assert_neq(verdict_with(old, patch, next, 1), KKZ_OK);
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        cr_assert_eq(verdict_with(old, (blob){patch.bytes, bit / 8, 0}, next, 1), KKZ_TRUNCATED);
    }
    blob_free(&old);
    blob_free(&next);
    blob_free(&patch);
}

Test(patches, a_flipped_bit_is_never_blamed_on_the_right_reference)
{
    blob old = make_sample(SAMPLE_TEXT, 3000, 1);
    blob next = next_release(old, 1);
    blob patch = patch_of(old, next, options_for(2, 0, 0));
    const kkz_source reference = blob_source(&old);
    kkz_options options = options_for(0, 0, 0);
    options.reference = &reference;
    for (size_t bit = 0; bit < 8 * patch.size; bit++) {
        blob output;
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        cr_assert_eq(decode_blob(patch, SIZE_MAX, &options, &output),
                     bit < 32 ? KKZ_FOREIGN : KKZ_CORRUPT, "bit %zu", bit);
        patch.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        blob_free(&output);
    }
    blob_free(&old);
    blob_free(&next);
    blob_free(&patch);
}
