/* The factors of sampled suffixes, against the text itself. */
#include "parse/sampled.h"
#include "support/checks.h"

static buffer factors_of(blob text, uint32_t spacing_log)
{
    context work;
    buffer samples = {0};
    cr_assert_eq(kkz_context_init(&work, NULL), KKZ_OK);
    cr_assert_eq(kkz_sample_factors((work_share){&work, 1, 0}, (slice){text.bytes, text.size},
                                    spacing_log, &samples),
                 KKZ_OK);
    kkz_context_destroy(&work);
    return samples;
}

Test(sampled, are_in_order_and_have_their_sources_in_the_text)
{
    for (uint64_t seed = 0; seed < 3 * (uint64_t)SAMPLE_KINDS; seed++) {
        uint64_t state = seed;
        blob text = make_sample((sample_kind)(seed % SAMPLE_KINDS),
                                1 + draw(&state, seed % 2 ? 30000 : 80), seed);
        buffer list = factors_of(text, 2 + (uint32_t)(seed % 3));
        const sample *const samples = ITEMS(sample, list);
        for (size_t i = 0; i < ITEM_COUNT(sample, list); i++) {
            cr_assert(i == 0 || samples[i].position > samples[i - 1].position);
            cr_assert(samples[i].distance > 0 && samples[i].distance <= samples[i].position);
            cr_assert_lt(samples[i].position, text.size);
        }
        kkz_buffer_free(&list);
        blob_free(&text);
    }
}

/* Each piece begins as many later ones do, so the newest place of its first bytes is not its own.
 */
Test(sampled, find_the_longer_of_several_matches_at_any_distance)
{
    const size_t size = 200000;
    blob text = {0};
    uint64_t state = 1;
    while (text.size < size) {
        uint64_t head = draw(&state, 50);
        for (size_t i = 0; i < 20; i++)
            blob_add_byte(&text, draw(i < 12 ? &head : &state, 256));
    }
    blob once = blob_of(text.bytes, size);
    blob_add(&text, once.bytes, size);
    buffer list = factors_of(text, 4);
    size_t found = 0;
    for (size_t i = 0; i < ITEM_COUNT(sample, list); i++)
        found += ITEMS(sample, list)[i].distance == size;
    cr_assert_gt(found, size / 20, "%zu", found);
    kkz_buffer_free(&list);
    list = factors_of(text, 3);
    sample_cursor cursor = first_sample(ITEMS(sample, list), ITEM_COUNT(sample, list));
    for (size_t position = size + 1000; position < text.size; position++)
        cr_assert_eq(sampled_distance(&cursor, text.bytes, position), size, "%zu", position);
    kkz_buffer_free(&list);
    blob_free(&once);
    blob_free(&text);
}
