/* The estimate of z, against brute force and the exact count. */
#include "measure/sampling/scan.h"
#include "measure/sampling/tally.h"
#include "support/checks.h"

#include <stdlib.h>

static uint64_t exact_z(blob text)
{
    kkz_measures measures;
    cr_assert_eq(kkz_measure(&(kkz_text){.bytes = text.bytes, .size = text.size}, KKZ_MEASURE_Z,
                             &measures, NULL, NULL, NULL),
                 KKZ_OK);
    return measures.z;
}

static kkz_z_estimate estimate_of(blob text, kkz_z_request request, kkz_algorithm form,
                                  uint32_t threads)
{
    kkz_options options = options_for(0, 0, 0);
    kkz_z_estimate result;
    options.algorithm = form;
    options.threads = threads;
    options.memory_limit = 256 << 20;
    request.bytes = request.feed ? NULL : text.bytes;
    request.size = request.feed ? 0 : text.size;
    cr_assert_eq(kkz_estimate_z(&request, &result, &options), KKZ_OK);
    cr_assert(result.z_low <= result.measures.z && result.measures.z <= result.z_high);
    cr_assert_eq(result.measures.n, text.size);
    return result;
}

/* The longest string of at most `most` bytes that ends at `end`, and ends earlier too. */
static uint32_t longest_repeat(blob text, size_t end, size_t most)
{
    size_t best = 0;
    for (size_t earlier = 0; earlier < end && best < most; earlier++) {
        size_t length = 0;
        while (length < most && length <= earlier &&
               text.bytes[earlier - length] == text.bytes[end - length])
            length++;
        best = max_size(best, length);
    }
    return (uint32_t)best;
}

Test(estimate, scans_as_brute_force_does_for_windows_that_overlap_and_cross_lanes)
{
    for (uint64_t seed = 0; seed < SAMPLE_KINDS; seed++) {
        uint64_t state = seed;
        blob text = make_sample((sample_kind)seed, seed % 8 ? 9000 : 71000, seed);
        slice bytes[12];
        uint64_t starts[COUNT(bytes)];
        uint32_t lengths[COUNT(bytes) * 100];
        window_list windows = {COUNT(bytes), 0, bytes, starts};
        for (size_t i = 0; i < COUNT(bytes); windows.size += bytes[i++].size) {
            starts[i] = i % 3    ? starts[i - 1] + draw(&state, 40)
                        : i == 0 ? 0
                                 : (text.size / 4096 - (i < 9)) * 4096 + 80 * i - 300;
            starts[i] = max_u64(starts[i], i ? starts[i - 1] : 0);
            bytes[i] = (slice){text.bytes + starts[i], 1 + draw(&state, 100)};
            cr_assert_leq(starts[i] + bytes[i].size, text.size);
        }
        context work;
        portions read = {0};
        kkz_context_init(&work, NULL);
        kkz_scan_text(&work, &(kkz_z_request){.bytes = text.bytes, .size = text.size}, windows,
                      lengths, &read);
        cr_assert_eq(work.status, KKZ_OK);
        for (size_t i = 0, done = 0; i < COUNT(bytes); i++)
            for (size_t k = 0; k < bytes[i].size; k++)
                cr_assert_eq(lengths[done++], longest_repeat(text, (size_t)starts[i] + k, k + 1),
                             "%s, window %zu, byte %zu", sample_name((sample_kind)seed), i, k);
        kkz_context_destroy(&work);
        blob_free(&text);
    }
}

Test(estimate, counts_the_head_of_a_text_exactly)
{
    for (uint64_t seed = 0; seed < SAMPLE_KINDS; seed++) {
        uint64_t state = seed;
        blob text = make_sample((sample_kind)seed, seed ? draw(&state, HEAD_SIZE + 1) : 0, seed);
        const kkz_z_estimate result = estimate_of(text, (kkz_z_request){0}, KKZ_ESTIMATE, 1);
        cr_assert(result.z_low == exact_z(text) && result.z_high == result.z_low, "seed %zu",
                  (size_t)seed);
        blob_free(&text);
    }
}

Test(estimate, has_an_interval_that_mostly_holds_z_on_every_kind)
{
    size_t held = 0;
    for (sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        blob text = make_sample(kind, 600000, 1);
        const uint64_t z = exact_z(text);
        const kkz_z_estimate result =
            estimate_of(text, (kkz_z_request){.percent = 5, .seed = kind}, KKZ_ESTIMATE, 1);
        const bool holds = result.z_low <= z && z <= result.z_high;
        const uint64_t width = result.z_high - result.z_low;
        held += holds;
        cr_expect(holds ||
                      (z > 2000 && result.z_low <= z + width / 2 && z <= result.z_high + width / 2),
                  "%s: %zu, not %zu to %zu", sample_name(kind), (size_t)z, (size_t)result.z_low,
                  (size_t)result.z_high);
        cr_expect(z < text.size / 50 || !result.too_wide, "%s", sample_name(kind));
        cr_expect_eq(result.too_wide, width * 10 > result.measures.z, "%s", sample_name(kind));
        blob_free(&text);
    }
    cr_assert_geq(held, SAMPLE_KINDS - 4);
}

/* Every short stretch of it has occurred before, so only long lead-ins see where its phrases end.
 */
Test(estimate, is_not_misled_by_a_text_of_a_few_long_pieces)
{
    for (size_t piece = 100; piece <= 10000; piece *= 10) {
        blob pieces = make_sample(SAMPLE_NOISE, 4 * piece, 1);
        blob text = {0};
        uint64_t state = 1;
        while (text.size < 3000000)
            blob_add(&text, pieces.bytes + draw(&state, 4) * piece, piece);
        const uint64_t z = exact_z(text);
        const kkz_z_estimate result =
            estimate_of(text, (kkz_z_request){.percent = 10}, KKZ_ESTIMATE, 1);
        cr_expect(result.z_low <= z && z <= result.z_high, "%zu: %zu, not %zu to %zu", piece,
                  (size_t)z, (size_t)result.z_low, (size_t)result.z_high);
        blob_free(&pieces);
        blob_free(&text);
    }
}

/* Runs of two values, pieces of noise, or counters after spaces; with phrases of about that length.
 */
static blob with_phrases_of(size_t length, size_t shape, uint64_t seed)
{
    blob noise = make_sample(SAMPLE_NOISE, length + 4, seed);
    blob text = {0};
    for (uint64_t state = seed, count = 0; text.size < max_size(1500000, 4 * length); count++) {
        if (shape == 0) {
            blob_add(&text, noise.bytes + draw(&state, 4) * (length / 5 + 1), length / 5 + 1);
            continue;
        }
        const size_t byte = shape == 1 ? draw(&state, 2) : ' ';
        for (size_t left = shape == 1 ? length / 10 + 1 : draw(&state, 4 * length); left > 0;
             left--)
            blob_add_byte(&text, byte);
        blob_add_integer(&text, count, shape == 1 ? 0 : 3);
    }
    blob_free(&noise);
    return text;
}

Test(estimate, has_an_interval_that_holds_at_every_length_of_phrase)
{
    size_t missed = 0;
    for (size_t length = 4; length <= 1 << 20; length *= length >= 256 && length < 4096 ? 2
                                                         : length < 1 << 14             ? 4
                                                                                        : 64) {
        for (size_t shape = 0; shape < 3; shape++) {
            blob text = with_phrases_of(length, shape, length);
            const uint64_t z = exact_z(text);
            const kkz_z_estimate result = estimate_of(
                text, (kkz_z_request){.percent = length < 256 ? 5 : 2}, KKZ_ESTIMATE, 1);
            missed += z < result.z_low || z > result.z_high;
            blob_free(&text);
        }
    }
    cr_assert_leq(missed, 1);
}

typedef struct {
    blob text;
    size_t passes;
    bool changes;
} feeder;

static int feed_in_pieces(void *user, kkz_write_fn write, void *write_user)
{
    feeder *const f = user;
    f->text.bytes[f->text.size / 2] ^= f->changes && f->passes > 0;
    f->passes++;
    for (size_t done = 0; done < f->text.size; done += 7777)
        if (write(write_user, f->text.bytes + done, min_size(7777, f->text.size - done)) != 0)
            return 1;
    return 0;
}

Test(estimate, depends_on_the_text_and_the_request_alone_and_narrows_when_asked)
{
    feeder f = {.text = make_sample(SAMPLE_MOTLEY, 2500000, 1)};
    uint64_t profile[7];
    const kkz_z_estimate first =
        estimate_of(f.text, (kkz_z_request){.percent = 8}, KKZ_ESTIMATE, 1);
    const kkz_z_request fed = {feed_in_pieces, &f, .percent = 8, .profile = profile,
                               .parts = COUNT(profile)};
    const kkz_z_estimate second = estimate_of(f.text, fed, KKZ_ESTIMATE, 3);
    cr_assert(first.measures.z == second.measures.z && first.z_low == second.z_low &&
              first.z_high == second.z_high && second.passes == f.passes);
    uint64_t sum = 0;
    for (size_t i = 0; i < COUNT(profile); i++)
        sum += profile[i];
    cr_assert_eq(sum, second.measures.z);
    cr_assert_neq(
        estimate_of(f.text, (kkz_z_request){.percent = 8, .seed = 1}, KKZ_ESTIMATE, 1).measures.z,
        first.measures.z);
    const kkz_z_estimate fine = estimate_of(f.text, (kkz_z_request){.percent = 2}, KKZ_ESTIMATE, 2);
    cr_assert(!fine.too_wide && fine.z_high - fine.z_low < (first.z_high - first.z_low) / 2);
    blob_free(&f.text);
}

Test(estimate, is_exact_for_a_small_text_and_for_a_collection)
{
    blob texts[] = {make_sample(SAMPLE_TEXT, 100000, 1), make_sample(SAMPLE_MIXED, 300000, 1)};
    blob next = next_release(texts[1], 1);
    while (texts[1].size < 9 << 20)
        blob_add(&texts[1], next.bytes, next.size - texts[1].size % 1000);
    for (size_t i = 0; i < COUNT(texts); i++) {
        uint64_t profile[2];
        const kkz_z_estimate result =
            estimate_of(texts[i], (kkz_z_request){.profile = profile, .parts = 2}, KKZ_AUTO, 1);
        cr_assert_neq(result.measures.algorithm, KKZ_ESTIMATE);
        cr_assert(result.z_low == exact_z(texts[i]) && result.z_high == result.z_low &&
                  profile[0] + profile[1] == result.z_low && profile[0] > profile[1]);
        blob_free(&texts[i]);
    }
    blob_free(&next);
}

Test(estimate, refuses_a_text_that_changes_a_low_limit_and_bad_requests)
{
    feeder f = {.text = make_sample(SAMPLE_TEXT, 50000, 1), .changes = true};
    kkz_z_request request = {.feed = feed_in_pieces, .user = &f};
    kkz_options options = options_for(0, 0, 0);
    kkz_z_estimate result;
    kkz_error error;
    kkz_measures measures;
    options.error = &error;
    options.algorithm = KKZ_ESTIMATE;
    cr_assert_eq(kkz_estimate_z(&request, &result, &options), KKZ_IO);
    cr_assert_eq(kkz_measure(&(kkz_text){.bytes = "ab", .size = 2}, KKZ_MEASURE_Z, &measures, NULL,
                             NULL, &options),
                 KKZ_BAD_ARGUMENT);
    options.memory_limit = 100 << 20;
    cr_assert_eq(kkz_estimate_z(&request, &result, &options), KKZ_MEMORY_LIMIT);
    cr_assert_leq(error.memory_needed, 256 << 20);
    request.percent = -1;
    cr_assert_eq(kkz_estimate_z(&request, &result, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_estimate_z(NULL, &result, NULL), KKZ_BAD_ARGUMENT);
    blob_free(&f.text);
}
