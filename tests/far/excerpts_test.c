/* A reference of over four windows is taken in excerpts. */
#include "support/checks.h"

enum {
    SIZE = 5 << 20,
    WINDOW = 1 << 18
};

static blob patch_of(blob old, blob new, uint32_t level, uint64_t stays)
{
    const kkz_source reference = kkz_buffer_source(old.bytes, old.size);
    kkz_options options = options_for(level, 0, WINDOW);
    blob patch = {0};
    kkz_encoder *encoder;
    options.reference = &reference;
    options.reference_stays = stays;
    cr_assert_eq(kkz_encoder_create(&encoder, blob_write, &patch, &options), KKZ_OK);
    cr_assert_eq(kkz_encoder_write(encoder, new.bytes, new.size), KKZ_OK);
    cr_assert_eq(kkz_encoder_finish(encoder), KKZ_OK);
    kkz_encoder_destroy(encoder);
    cr_assert_eq(verdict_with(old, patch, new, 2), KKZ_OK);
    return patch;
}

/* Whole pages among them, so that a copy runs on from one page of an excerpt into another. */
static blob stretches_of(blob old, size_t count, size_t unit, uint64_t *state)
{
    blob new = {0};
    for (size_t i = 0; i < count; i++) {
        const size_t size = unit * (1 + draw(state, 30000 / unit + 1));
        blob_add(&new, old.bytes + draw(state, (old.size - size) / unit) * unit, size);
    }
    return new;
}

Test(excerpts, find_stretches_from_anywhere_in_any_kind_of_data)
{
    static const sample_kind kinds[] = {SAMPLE_NOISE, SAMPLE_LOG, SAMPLE_CODE, SAMPLE_BASES,
                                        SAMPLE_RUNS};
    for (uint64_t seed = 0; seed < 2 * COUNT(kinds); seed++) {
        uint64_t state = seed;
        blob old = make_sample(kinds[seed / 2], SIZE + draw(&state, 9999), seed);
        blob new = stretches_of(old, 50, seed % 2 ? 1 << 14 : 1, &state);
        blob patch = patch_of(old, new, seed % 3 ? 2 : 6, 1);
        cr_expect_lt(patch.size, new.size / 150, "%s: %zu", sample_name(kinds[seed / 2]),
                     patch.size);
        blob_free(&old);
        blob_free(&new);
        blob_free(&patch);
    }
}

Test(excerpts, of_fasta_match_at_any_width_and_on_either_strand)
{
    uint64_t state = 1;
    blob bases = make_sample(SAMPLE_FOUR_SYMBOLS, SIZE, 1);
    for (size_t i = 0; i < bases.size; i++)
        bases.bytes[i] = (uint8_t) "ACGT"[draw(&state, 4)];
    blob some = stretches_of(bases, 20, 1 << 14, &state);
    for (size_t i = some.size; i-- > 0;)
        blob_add_byte(&some, (uint8_t) "TGAC"[some.bytes[i] >> 1 & 3]);
    blob old = wrap_lines(bases, 60, 1000003, "\n");
    blob new = wrap_lines(some, 71, 1000003, "\r\n");
    blob patch = patch_of(old, new, 2, 1);
    cr_expect_lt(patch.size, some.size / 200, "%zu", patch.size);
    blob *const all[] = {&bases, &some, &old, &new, &patch};
    for (size_t i = 0; i < COUNT(all); i++)
        blob_free(all[i]);
}

Test(excerpts, follow_a_table_whose_every_row_has_changed)
{
    blob old = make_sample(SAMPLE_NOISE, SIZE, 1);
    blob new = blob_of(old.bytes, SIZE / 2);
    for (size_t i = 0; i < new.size; i += 24)
        new.bytes[i]++;
    blob patch = patch_of(old, new, 2, 1);
    blob again = patch_of(old, new, 2, 0);
    cr_expect_lt(patch.size, new.size / 100, "%zu", patch.size);
    cr_expect(blob_equal(patch, again));
    blob *const all[] = {&old, &new, &patch, &again};
    for (size_t i = 0; i < COUNT(all); i++)
        blob_free(all[i]);
}

Test(excerpts, are_of_a_copy_unless_the_reference_stays_and_then_it_must_not_change)
{
    blob old = make_sample(SAMPLE_NOISE, SIZE, 1);
    for (uint64_t stays = 0; stays < 2; stays++) {
        blob given = blob_of(old.bytes, old.size);
        blob patch = {0};
        const kkz_source reference = kkz_buffer_source(given.bytes, given.size);
        kkz_options options = options_for(1, 0, WINDOW);
        kkz_encoder *encoder;
        options.reference = &reference;
        options.reference_stays = stays;
        cr_assert_eq(kkz_encoder_create(&encoder, blob_write, &patch, &options), KKZ_OK);
        given.bytes[SIZE / 2]++;
        kkz_encoder_write(encoder, old.bytes, old.size);
        cr_assert_eq(kkz_encoder_finish(encoder), stays ? KKZ_IO : KKZ_OK);
        kkz_encoder_destroy(encoder);
        cr_assert(stays || verdict_with(old, patch, old, 1) == KKZ_OK);
        blob_free(&given);
        blob_free(&patch);
    }
    blob_free(&old);
}

Test(excerpts, take_the_same_memory_for_any_size)
{
    kkz_source reference = kkz_buffer_source("", 0);
    kkz_options options = options_for(6, 1 << 22, 0);
    options.reference = &reference;
    for (reference.size = UINT64_C(1) << 28; reference.size <= KKZ_REFERENCE_MAX;
         reference.size *= 4) {
        uint64_t memory;
        cr_assert_eq(kkz_compress_memory(reference.size, &options, &memory), KKZ_OK);
        cr_expect_lt(memory, UINT64_C(500) << 20, "%zu MiB", (size_t)(memory >> 20));
    }
}
