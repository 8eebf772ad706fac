/* Every form of KKP against brute force, and against published values. */
#include "lz77/sort.h"
#include "lz77/split_sort.h"
#include "support/brute_force.h"
#include "support/checks.h"

#include <math.h>
#include <stdlib.h>

static void assert_matches_brute_force(blob text, uint32_t threads)
{
    truth known;
    find_truth(&known, text);
    const char *const fault = check_all_forms(&known, threads);
    cr_assert_null(fault, "%s wrong for %zu bytes", fault, text.size);
    blob_free(&text);
}

static kkz_measures measures_of(blob text, kkz_measure_set set, const kkz_options *options)
{
    kkz_measures measures;
    const kkz_text whole = {.bytes = text.bytes, .size = text.size};
    cr_assert_eq(kkz_measure(&whole, set, &measures, NULL, NULL, options), KKZ_OK);
    return measures;
}

Test(forms, agree_with_brute_force_on_every_tiny_binary_string)
{
    for (uint32_t bits = 1; bits < 1 << 7; bits++) {
        blob text = blob_of("", 0);
        for (uint32_t rest = bits; rest > 1; rest /= 2)
            blob_add_byte(&text, rest % 2);
        assert_matches_brute_force(text, 1);
    }
}

Test(forms, agree_with_brute_force_on_random_and_periodic_strings)
{
    static const size_t alphabets[] = {1, 2, 4, 26, 256};
    for (uint64_t seed = 0; seed < 60; seed++) {
        uint64_t state = seed;
        const size_t size = 1 + draw(&state, BRUTE_SIZE_MAX);
        const size_t period = seed % 2 ? size : 1 + draw(&state, 9);
        blob text = blob_of("", 0);
        for (size_t i = 0; i < size; i++)
            blob_add_byte(&text, i >= period && draw(&state, 90)
                                     ? text.bytes[i - period]
                                     : draw(&state, alphabets[seed % 5]));
        assert_matches_brute_force(text, seed % 3 ? 1 : 3);
    }
}

Test(forms, agree_with_brute_force_where_the_stack_is_deepest)
{
    blob rising = {0};
    blob falling = {0};
    blob run = {0};
    for (uint32_t byte = 0; byte < 256; byte++) {
        blob_add_byte(&rising, byte);
        blob_add_byte(&falling, 255 - byte);
        blob_add_byte(&run, byte < 255 ? 'a' : 'b');
    }
    assert_matches_brute_force(rising, 2);
    assert_matches_brute_force(falling, 2);
    assert_matches_brute_force(run, 2);
    assert_matches_brute_force(make_sample(SAMPLE_FIBONACCI, 377, 0), 2);
}

Test(forms, give_the_published_values)
{
    blob zeros = blob_of("\0\0\0\0a", 5);
    blob binary = blob_of("1001111011000010", 16);
    kkz_options options = options_for(0, 0, 0);
    for (options.algorithm = KKZ_AUTO; options.algorithm <= KKZ_KKP2B; options.algorithm++) {
        cr_assert_eq(measures_of(zeros, KKZ_MEASURE_Z, &options).z, 3);
        const kkz_measures all = measures_of(binary, KKZ_MEASURE_ALL, &options);
        cr_assert(all.z == 9 && all.lz76 == 6 && all.sigma == 2 && fabs(all.h0 - 1) < 1e-12);
    }
    blob_free(&zeros);
    blob_free(&binary);
}

Test(forms, give_the_same_measures_on_threads_and_from_disk)
{
    blob text = make_sample(SAMPLE_RELEASES, 900000, 3);
    kkz_options options = options_for(0, 0, 0);
    const kkz_measures first = measures_of(text, KKZ_MEASURE_ALL, &options);
    options.threads = 4;
    for (options.algorithm = KKZ_KKP3; options.algorithm <= KKZ_KKP2B; options.algorithm++) {
        cr_assert_eq(kkz_factorize_memory(text.size, &options, &options.memory_limit), KKZ_OK);
        options.memory_limit += options.algorithm == KKZ_KKP2B ? 0 : 1 << 24;
        const kkz_measures other = measures_of(text, KKZ_MEASURE_ALL, &options);
        cr_assert(other.z == first.z && other.r == first.r && other.delta == first.delta &&
                  other.lz76 == first.lz76);
    }
    blob_free(&text);
}

Test(forms, find_delta_among_very_long_factors)
{
    enum {
        RUN = 70000,
        RUNS = 6
    };
    blob text = {0};
    for (size_t i = 0; i < (size_t)RUNS * RUN; i++)
        blob_add_byte(&text, (i + 1) % RUN ? 0 : i / RUN + 1);
    int32_t *const lpf = malloc(text.size * sizeof *lpf);
    uint64_t *const ending = calloc(text.size + 1, sizeof *ending);
    const kkz_text whole = {.bytes = text.bytes, .size = text.size};
    cr_assert_eq(kkz_compute_arrays(&whole, &(kkz_arrays){.lpf = lpf}, NULL), KKZ_OK);
    for (size_t i = 0; i < text.size; i++)
        ending[lpf[i]]++;
    double delta = 0;
    uint64_t first_occurrences = 0;
    for (size_t k = 1; k <= text.size; k++) {
        first_occurrences += ending[k - 1];
        delta = fmax(delta, (double)(first_occurrences - (k - 1)) / (double)k);
    }
    cr_assert_eq(measures_of(text, KKZ_MEASURE_ALL, NULL).delta, delta);
    free(lpf);
    free(ending);
    blob_free(&text);
}

Test(forms, auto_takes_the_fastest_that_fits_or_says_what_is_needed)
{
    blob text = make_sample(SAMPLE_TEXT, 100000, 1);
    kkz_error error;
    kkz_options options = options_for(0, 0, 0);
    cr_assert_eq(measures_of(text, KKZ_MEASURE_Z, &options).algorithm, KKZ_KKP3);
    options.error = &error;
    options.memory_limit = 1000;
    kkz_measures measures;
    const kkz_text whole = {.bytes = text.bytes, .size = text.size};
    cr_assert_eq(kkz_measure(&whole, KKZ_MEASURE_Z, &measures, NULL, NULL, &options),
                 KKZ_MEMORY_LIMIT);
    options.memory_limit = error.memory_needed;
    cr_assert_eq(measures_of(text, KKZ_MEASURE_Z, &options).algorithm, KKZ_KKP2B);
    blob_free(&text);
}

Test(forms, sorting_in_parts_gives_the_whole_order)
{
    static const sample_kind kinds[] = {SAMPLE_TEXT, SAMPLE_RUNS, SAMPLE_FIBONACCI,
                                        SAMPLE_RELEASES};
    const size_t n = 1100003;
    kkz_options options = options_for(0, 0, 0);
    options.threads = 4;
    context work;
    cr_assert_eq(kkz_context_init(&work, &options), KKZ_OK);
    const size_t entries = kkz_split_sort_entries(n);
    int32_t *const arrays = malloc(2 * entries * sizeof *arrays);
    for (size_t i = 0; i < COUNT(kinds); i++) {
        blob text = make_sample(kinds[i], n, i);
        cr_assert_eq(kkz_split_sort((work_share){&work, i % 2 ? 2 : 4, 0}, text.bytes, n, arrays,
                                    arrays + entries),
                     KKZ_OK);
        cr_assert_eq(kkz_sort(text.bytes, (int32_t)n, arrays + entries), KKZ_OK);
        cr_assert_eq(memcmp(arrays, arrays + entries, n * sizeof *arrays), 0, "%s",
                     sample_name(kinds[i]));
        blob_free(&text);
    }
    free(arrays);
    kkz_context_destroy(&work);
}
