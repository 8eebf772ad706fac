/* Far copies lose nothing, and gain what they are for. */
#include "support/checks.h"

Test(far_copies, round_trip_mutated_copies_at_tiny_block_and_window_sizes)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t state = seed;
        blob text =
            make_sample(seed % 2 ? SAMPLE_RELEASES : SAMPLE_BASES, 1 + draw(&state, 40000), seed);
        kkz_options options = options_for((uint32_t)(1 + seed % 9), 1024 + draw(&state, 4000),
                                          1024 + draw(&state, 40000));
        options.threads = 1 + seed % 4;
        assert_round_trip(text, &options);
        blob_free(&text);
    }
}

Test(far_copies, reach_across_blocks_and_into_noise_but_not_across_windows)
{
    blob twice = make_sample(SAMPLE_NOISE, 1000000, 1);
    blob once = blob_of(twice.bytes, twice.size);
    blob_add(&twice, once.bytes, once.size);
    const kkz_options wide = options_for(6, 1 << 17, UINT64_C(5) << 30);
    const kkz_options narrow = options_for(6, 1 << 17, 1 << 19);
    cr_assert_lt(assert_round_trip(twice, &wide), 1002000);
    cr_assert_gt(assert_round_trip(twice, &narrow), 2000000);
    blob_free(&once);
    blob_free(&twice);
}

Test(far_copies, catch_every_period)
{
    static const size_t periods[] = {1, 2, 44, 1000, 65537};
    for (size_t i = 0; i < COUNT(periods); i++) {
        blob text = make_sample(SAMPLE_NOISE, periods[i], i);
        while (text.size < 2000000)
            blob_add_byte(&text, text.bytes[text.size - periods[i]]);
        const kkz_options options = options_for(6, 1 << 18, 0);
        cr_assert_lt(assert_round_trip(text, &options), periods[i] + 300, "period %zu", periods[i]);
        blob_free(&text);
    }
}
