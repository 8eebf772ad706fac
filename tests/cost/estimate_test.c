/* The look and the estimator, against what is known of a text and against real sizes. */
#include "cost/estimate.h"
#include "support/checks.h"

enum {
    CELLS = 64,
    HALF = CELLS / 2 * CELL_SIZE,
};

Test(look, finds_that_a_repeat_is_cheap_and_where_it_comes_from)
{
    blob noise = make_sample(SAMPLE_NOISE, HALF, 1);
    blob text = blob_of(noise.bytes, HALF);
    blob_add(&text, noise.bytes, HALF);
    context work;
    look cells[CELLS];
    buffer space = {0};
    buffer links = {0};
    cr_assert_eq(kkz_context_init(&work, NULL), KKZ_OK);
    kkz_look(&work, &space, (slice){text.bytes, text.size}, (look_details){NULL, cells, &links});
    for (size_t i = 0; i < CELLS / 2; i++) {
        cr_expect_gt(cells[i].bits[LOOK_COST], 5 * CELL_SIZE, "%zu", i);
        cr_expect_lt(cells[CELLS / 2 + i].bits[LOOK_COST], CELL_SIZE / 2, "%zu", i);
    }
    cr_assert_eq(ITEM_COUNT(cell_link, links), CELLS / 2);
    for (size_t i = 0; i < CELLS / 2; i++)
        cr_expect(ITEMS(cell_link, links)[i].from == i &&
                  ITEMS(cell_link, links)[i].to == CELLS / 2 + i);
    kkz_buffer_free(&space);
    kkz_buffer_free(&links);
    kkz_context_destroy(&work);
    blob_free(&noise);
    blob_free(&text);
}

Test(estimator, is_within_a_third_of_the_real_size)
{
    static const sample_kind kinds[] = {SAMPLE_TEXT,  SAMPLE_LOG,   SAMPLE_CSV,
                                        SAMPLE_NOISE, SAMPLE_AUDIO, SAMPLE_FASTQ};
    kkz_options options = options_for(2, 0, 0);
    options.filter = KKZ_FILTER_NONE;
    context work;
    cr_assert_eq(kkz_context_init(&work, NULL), KKZ_OK);
    estimator meter = new_estimator((work_share){&work, 1, 0});
    for (size_t i = 0; i < 2 * COUNT(kinds); i++) {
        blob text = make_sample(kinds[i / 2], i % 2 ? 600000 : 20000, 1);
        blob archive = compressed(text, &options);
        const size_t guess = kkz_estimate(&meter, (slice){text.bytes, text.size});
        cr_expect(3 * guess > 2 * archive.size && 3 * guess < 4 * archive.size, "%s: %zu, not %zu",
                  sample_name(kinds[i / 2]), guess, archive.size);
        blob_free(&archive);
        blob_free(&text);
    }
    free_estimator(&meter);
    kkz_context_destroy(&work);
}
