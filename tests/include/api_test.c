/* What the public header promises about arguments, limits and progress. */
#include "support/checks.h"

#include <stdlib.h>
#include <string.h>

/* Blocks are decoded in their place, from an arena, with and without the threads. */
Test(buffers, hold_many_filtered_blocks_and_nothing_is_written_past_them)
{
    blob input = make_sample(SAMPLE_MOTLEY, 1500000, 1);
    const kkz_options blocks = options_for(1, 200000, 600000);
    blob archive = compressed(input, &blocks);
    kkz_options options = KKZ_OPTIONS_INIT;
    for (size_t i = 0; i < 4; i++) {
        blob output = blob_of(input.bytes, input.size);
        const size_t capacity = input.size - i / 2 * 100000;
        memset(output.bytes, 0xAA, output.size);
        options.threads = 1 + i % 2;
        const kkz_status status = kkz_decompress(archive.bytes, archive.size, output.bytes,
                                                 capacity, &output.size, &options);
        cr_assert(i < 2 ? status == KKZ_OK && blob_equal(output, input)
                        : status == KKZ_OUTPUT_LIMIT);
        size_t at = capacity;
        while (at < input.size && output.bytes[at] == 0xAA)
            at++;
        cr_assert_eq(at, input.size);
        blob_free(&output);
    }
    blob_free(&archive);
    blob_free(&input);
}

Test(api, whole_buffers_round_trip_and_respect_their_capacity)
{
    blob input = make_sample(SAMPLE_TEXT, 5000, 1);
    uint8_t archive[8000];
    uint8_t output[5000];
    size_t size;
    size_t written;
    cr_assert_leq(kkz_compress_bound(input.size, NULL), sizeof archive);
    cr_assert_eq(kkz_compress(input.bytes, input.size, archive, sizeof archive, &size, NULL),
                 KKZ_OK);
    cr_assert_eq(kkz_decompress(archive, size, output, sizeof output, &written, NULL), KKZ_OK);
    cr_assert(blob_equal(input, (blob){output, written, 0}));
    cr_assert_eq(kkz_decompress(archive, size, output, sizeof output - 1, &written, NULL),
                 KKZ_OUTPUT_LIMIT);
    cr_assert_eq(kkz_compress(input.bytes, input.size, archive, size - 1, &written, NULL),
                 KKZ_OUTPUT_LIMIT);
    cr_assert_eq(kkz_compress(NULL, 0, archive, sizeof archive, &size, NULL), KKZ_OK);
    cr_assert_eq(kkz_decompress(archive, size, NULL, 0, &written, NULL), KKZ_OK);
    cr_assert_eq(written, 0);
    blob_free(&input);
}

Test(api, refuses_bad_options_by_name)
{
    kkz_error error;
    const struct {
        kkz_options options;
        const char *name;
    } cases[] = {
        {{.level = 10}, "level"},
        {{.block_size = 1023}, "block_size"},
        {{.window = UINT64_MAX}, "window"},
        {{.threads = 5000}, "threads"},
        {{.algorithm = KKZ_KKP2S}, "algorithm"},
        {{.reserved = 1}, "later release"},
        {{.allocator = &(kkz_allocator){0}}, "allocator"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        kkz_options options = cases[i].options;
        options.struct_size = sizeof options;
        options.error = &error;
        blob archive;
        cr_assert_eq(encode_blob(LITERAL("a"), 1, &options, &archive), KKZ_BAD_ARGUMENT);
        cr_assert_not_null(strstr(error.message, cases[i].name), "%s", error.message);
        cr_assert_eq(kkz_compress_bound(1, &options), 0);
    }
}

Test(api, takes_the_options_of_a_later_header_if_the_new_ones_are_unset)
{
    struct {
        kkz_options known;
        uint64_t later;
    } options = {KKZ_OPTIONS_INIT, 0};
    options.known.struct_size = sizeof options;
    uint8_t archive[200];
    size_t size;
    cr_assert_eq(kkz_compress("a", 1, archive, sizeof archive, &size, &options.known), KKZ_OK);
    options.later = 1;
    cr_assert_eq(kkz_compress("a", 1, archive, sizeof archive, &size, &options.known),
                 KKZ_BAD_ARGUMENT);
    options.known.struct_size = 0;
    cr_assert_eq(kkz_compress("a", 1, archive, sizeof archive, &size, &options.known),
                 KKZ_BAD_ARGUMENT);
}

Test(api, refuses_null_pointers_and_calls_out_of_order)
{
    blob output = {0};
    kkz_encoder *encoder;
    kkz_decoder *decoder;
    cr_assert_eq(kkz_encoder_create(&encoder, NULL, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_decoder_create(NULL, blob_write, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_list(NULL, NULL, NULL, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_recover(NULL, NULL, NULL, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_read_range(NULL, 0, 0, NULL, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_encoder_create(&encoder, blob_write, &output, NULL), KKZ_OK);
    cr_assert_eq(kkz_encoder_finish(encoder), KKZ_OK);
    cr_assert_eq(kkz_encoder_write(encoder, "a", 1), KKZ_BAD_ARGUMENT);
    cr_assert_eq(kkz_decoder_create(&decoder, blob_write, &output, NULL), KKZ_OK);
    cr_assert_eq(kkz_decoder_write(decoder, NULL, 1), KKZ_BAD_ARGUMENT);
    kkz_encoder_destroy(encoder);
    kkz_decoder_destroy(decoder);
    blob_free(&output);
}

typedef struct {
    size_t held;
    size_t peak;
} gauge;

static void *take(void *user, size_t size)
{
    gauge *const g = user;
    g->held += size;
    g->peak = g->held > g->peak ? g->held : g->peak;
    return malloc(size);
}

static void give_back(void *user, void *memory, size_t size)
{
    ((gauge *)user)->held -= size;
    free(memory);
}

Test(api, says_what_memory_it_needs_and_stays_within_it)
{
    blob input = make_sample(SAMPLE_TEXT, 3000000, 1);
    gauge used = {0};
    kkz_error error;
    kkz_options options = options_for(1, 0, 0);
    options.allocator = &(kkz_allocator){take, give_back, &used};
    options.error = &error;
    options.memory_limit = 30 << 20;
    blob archive;
    cr_assert_eq(encode_blob(input, 9999, &options, &archive), KKZ_MEMORY_LIMIT);
    options.size_hint = input.size;
    used.peak = 0;
    cr_assert_eq(encode_blob(input, 9999, &options, &archive), KKZ_MEMORY_LIMIT);
    cr_assert_lt(used.peak, 100000, "it failed at once");
    options.memory_limit = error.memory_needed;
    archive = compressed(input, &options);
    cr_assert(used.peak <= options.memory_limit && used.held == 0);
    blob_free(&archive);
    blob_free(&input);
}

Test(api, names_no_less_memory_for_a_larger_input)
{
    for (uint32_t level = 1; level <= 9; level++) {
        const kkz_options options = options_for(level, 0, 0);
        uint64_t before = 0;
        for (uint64_t size = 1; size < UINT64_C(1) << 32; size += size / 100 + 1) {
            uint64_t memory;
            cr_assert_eq(kkz_compress_memory(size, &options, &memory), KKZ_OK);
            cr_assert(memory >= before, "level %u, %zu bytes", level, (size_t)size);
            before = memory;
        }
    }
}

/* The window is many times a block, and so is nearly all of the memory. */
Test(api, keeps_within_the_limits_that_it_names_when_memory_cannot_be_remapped)
{
    blob part = make_sample(SAMPLE_NOISE, 1 << 20, 1);
    blob input = {0};
    for (size_t i = 0; i < 70; i++) {
        for (size_t k = 0; k < 1 << 17; k++)
            part.bytes[k] = (uint8_t)draw(&(uint64_t){i << 20 | k}, 256);
        blob_add(&input, part.bytes, part.size);
    }
    gauge used = {0};
    kkz_options options = options_for(1, 1 << 19, 0);
    options.allocator = &(kkz_allocator){take, give_back, &used};
    cr_assert_eq(kkz_compress_memory(input.size, &options, &options.memory_limit), KKZ_OK);
    blob archive = compressed(input, &options);
    cr_assert_leq(used.peak, options.memory_limit);
    const kkz_source source = blob_source(&archive);
    kkz_archive_info info;
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    options.memory_limit = info.memory;
    used.peak = 0;
    blob output;
    cr_assert_eq(decode_blob(archive, 1 << 16, &options, &output), KKZ_OK);
    cr_assert(blob_equal(output, input) && used.peak <= info.memory);
    blob_free(&part);
    blob_free(&input);
    blob_free(&archive);
    blob_free(&output);
}

static int note_progress(void *user, uint64_t done)
{
    uint64_t *const last = user;
    const bool fell = done < *last;
    *last = done;
    return fell;
}

Test(api, progress_rises_to_the_size_of_the_input)
{
    blob input = make_sample(SAMPLE_MIXED, 500000, 1);
    uint64_t done = 0;
    kkz_options options = options_for(5, 100000, 0);
    options.progress = note_progress;
    options.progress_user = &done;
    assert_round_trip(input, &options);
    cr_assert(done > input.size * 99 / 100 && done <= input.size);
    blob_free(&input);
}

Test(api, options_that_are_all_zeros_say_what_they_lack)
{
    kkz_error error = {0};
    const kkz_options options = {.error = &error};
    uint8_t archive[100];
    size_t size;
    cr_assert_eq(kkz_compress("a", 1, archive, sizeof archive, &size, &options), KKZ_BAD_ARGUMENT);
    cr_assert_not_null(strstr(error.message, "KKZ_OPTIONS_INIT"));
}
