/* The memory that kkz names for a patch suffices, both ways and in every reader. */
#include "support/checks.h"

typedef enum {
    BY_STREAM,
    BY_RANGE,
    BY_RECOVERY,
    BY_LIST,
    WAYS
} way;

static kkz_status read_by(way how, blob patch, const kkz_options *options)
{
    const kkz_source source = blob_source(&patch);
    kkz_archive_info info;
    blob output = {0};
    const kkz_status status =
        how == BY_STREAM     ? decode_blob(patch, 1 << 16, options, &output)
        : how == BY_RANGE    ? kkz_read_range(&source, 0, UINT64_MAX, blob_write, &output, options)
        : how == BY_RECOVERY ? kkz_recover(&source, blob_write, NULL, &output, options)
                             : kkz_list(&source, &info, NULL, NULL, options);
    blob_free(&output);
    return status;
}

static blob make_reference(uint64_t seed, uint64_t *state)
{
    blob old = {0};
    const size_t size = 1 + draw(state, seed % 3 ? 4 << 20 : 1 << 16);
    if (seed % 5 > 0)
        return make_sample(seed % 5 == 1 ? SAMPLE_FASTA : (sample_kind)draw(state, SAMPLE_KINDS),
                           size, seed);
    while (old.size < size)
        blob_add_text(&old, ">\n"); /* unwrapping makes this longer */
    return old;
}

static void assert_named_memory_suffices(blob next, kkz_options options)
{
    kkz_error error;
    kkz_archive_info info;
    blob patch;
    options.error = &error;
    options.size_hint = next.size;
    options.memory_limit = 1;
    cr_assert_eq(encode_blob(next, SIZE_MAX, &options, &patch), KKZ_MEMORY_LIMIT);
    blob_free(&patch);
    options.memory_limit = error.memory_needed;
    cr_assert_eq(encode_blob(next, SIZE_MAX, &options, &patch), KKZ_OK, "%s", error.message);
    const kkz_source source = blob_source(&patch);
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    for (way how = 0; how < WAYS; how++) {
        options.memory_limit = info.memory;
        cr_expect_eq(read_by(how, patch, &options), KKZ_OK, "way %d: %s", how, error.message);
        for (uint64_t limit = 1; limit < info.memory; limit += info.memory / 2) {
            options.memory_limit = limit;
            if (read_by(how, patch, &options) == KKZ_OK)
                continue;
            options.memory_limit = error.memory_needed;
            cr_expect_eq(read_by(how, patch, &options), KKZ_OK, "way %d: %s", how, error.message);
        }
    }
    blob_free(&patch);
}

Test(patch_memory, what_is_named_suffices_whatever_the_reference_holds)
{
    for (uint64_t seed = 0; seed < 15; seed++) {
        uint64_t state = seed;
        blob old = make_reference(seed, &state);
        blob next = seed % 2 ? next_release(old, seed) : blob_of(old.bytes, old.size);
        blob noise = make_sample(SAMPLE_NOISE, draw(&state, seed % 4 == 3 ? 99 : 3 << 20), seed);
        const kkz_source reference = blob_source(&old);
        kkz_options options = options_for(1, seed % 4 == 1 ? 1 << 20 : 0, seed % 7 ? 0 : 1 << 21);
        options.reference = &reference;
        options.threads = 1 + (uint32_t)draw(&state, 3);
        blob_add(&next, noise.bytes, noise.size);
        assert_named_memory_suffices(next, options);
        blob_free(&old);
        blob_free(&next);
        blob_free(&noise);
    }
}
