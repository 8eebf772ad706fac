/* A failure at every allocation, thread start, write and progress call in turn. Each run ends in
 * the right error or the right bytes, and gives back all that it took. */
#include "container/parity/code.h"
#include "kkz_lz77.h"
#include "support/checks.h"
#include "support/deflated.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef enum {
    ALLOCATION,
    THREAD_START,
    WRITE,
    PROGRESS,
    FAULT_KINDS
} fault_kind;

static fault_kind failing;
static atomic_long countdown = -1;
static atomic_long held;

static bool fails_now(fault_kind kind)
{
    return kind == failing && atomic_fetch_sub(&countdown, 1) == 0;
}

/* The linker's --wrap gives these two their names. */
int start_real_thread(pthread_t *, const pthread_attr_t *, void *(*)(void *),
                      void *) __asm__("__real_pthread_create");
int start_thread(pthread_t *, const pthread_attr_t *, void *(*)(void *),
                 void *) __asm__("__wrap_pthread_create");

int start_thread(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                 void *user)
{
    return fails_now(THREAD_START) ? EAGAIN : start_real_thread(thread, attributes, run, user);
}

static void *allocate(void *user, size_t size)
{
    (void)user;
    if (fails_now(ALLOCATION))
        return NULL;
    held += (long)size;
    return malloc(size);
}

static void release(void *user, void *memory, size_t size)
{
    (void)user;
    held -= (long)size;
    free(memory);
}

static int write_output(void *user, const void *data, size_t size)
{
    return fails_now(WRITE) || blob_write(user, data, size);
}

static int report(void *user, uint64_t done)
{
    (void)user;
    (void)done;
    return fails_now(PROGRESS);
}

typedef kkz_status (*operation)(blob input, const kkz_options *options, blob *output);

static kkz_status encode(blob input, const kkz_options *options, blob *output)
{
    return encode_through(write_output, input, SIZE_MAX, options, output);
}

static kkz_status decode(blob input, const kkz_options *options, blob *output)
{
    return decode_through(write_output, input, SIZE_MAX, options, output);
}

static kkz_status read_range(blob input, const kkz_options *options, blob *output)
{
    const kkz_source source = blob_source(&input);
    return kkz_read_range(&source, 30000, 20000, write_output, output, options);
}

static kkz_status read_twice(blob archive, const kkz_options *options, blob *output)
{
    const kkz_source source = blob_source(&archive);
    kkz_reader *reader;
    kkz_status status = kkz_reader_create(&reader, &source, options);
    for (uint64_t part = 2; part <= 3 && status == KKZ_OK; part++) {
        uint8_t bytes[30000];
        size_t count;
        status =
            kkz_reader_read(reader, kkz_reader_size(reader) / part, bytes, sizeof bytes, &count);
        status = status == KKZ_OK && write_output(output, bytes, count) ? KKZ_IO : status;
    }
    kkz_reader_destroy(reader);
    return status;
}

static kkz_status pull(blob archive, const kkz_options *options, blob *output)
{
    return pull_blob(archive, SIZE_MAX, 30000, options, output);
}

static kkz_status recover(blob input, const kkz_options *options, blob *output)
{
    const kkz_source source = blob_source(&input);
    return kkz_recover(&source, write_output, NULL, output, options);
}

static kkz_status repair(blob input, const kkz_options *options, blob *output)
{
    const kkz_source source = blob_source(&input);
    return kkz_repair(&source, write_output, output, NULL, options);
}

static kkz_status extract(blob input, const kkz_options *options, blob *output)
{
    static const char *const names[] = {"project/holes", "project/docs/chapter-6.txt"};
    const kkz_source source = blob_source(&input);
    return kkz_extract_members(&source, names, COUNT(names), NULL, write_output, output, options);
}

static kkz_status factorize(blob input, const kkz_options *options, blob *output)
{
    const kkz_text text = {.bytes = input.bytes, .size = input.size};
    return kkz_write_phrases(&text, KKZ_LAYOUT_VBYTE, write_output, output, options);
}

static void fail_each(operation run, blob input, kkz_options options)
{
    static const kkz_status errors[] = {KKZ_OUT_OF_MEMORY, KKZ_OK, KKZ_IO, KKZ_CANCELLED};
    const kkz_allocator allocator = {allocate, release, NULL};
    options.allocator = &allocator;
    options.progress = report;
    options.threads = 3;
    blob right = {0};
    cr_assert_eq(run(input, &options, &right), KKZ_OK);
    for (failing = ALLOCATION; failing < FAULT_KINDS; failing++) {
        bool reached = true;
        for (long turn = 0; reached; turn++) {
            blob output = {0};
            countdown = turn;
            const kkz_status status = run(input, &options, &output);
            reached = atomic_exchange(&countdown, -1) < 0;
            const bool sound = status == KKZ_OK
                                   ? blob_equal(output, right) && !(reached && failing == WRITE)
                                   : reached && status == errors[failing];
            cr_assert(sound && held == 0, "fault %d at turn %ld: status %d", failing, turn, status);
            blob_free(&output);
        }
    }
    blob_free(&right);
}

static blob varied_input(void)
{
    static const sample_kind kinds[] = {SAMPLE_NOISE, SAMPLE_FASTA, SAMPLE_CODE, SAMPLE_RELEASES,
                                        SAMPLE_COUNTERS};
    blob input = {0};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        blob part = make_sample(kinds[i], i == 0 ? 40000 : 5000, 1);
        blob_add(&input, part.bytes, part.size);
        blob_free(&part);
    }
    return input;
}

Test(faults, never_spoil_compression)
{
    blob input = varied_input();
    fail_each(encode, input, options_for(1, 36864, 0));
    input.size = 1500;
    blob text = make_sample(SAMPLE_TEXT, 3000, 1);
    fail_each(encode, text, options_for(9, 2048, 0));
    fail_each(encode, input, options_for(6, 0, 0));
    blob_free(&text);
    blob_free(&input);
}

Test(faults, never_spoil_decoding_seeking_or_recovery)
{
    blob input = varied_input();
    for (uint32_t level = 6; level <= 9; level += 3) {
        const kkz_options options = options_for(level, 20000, 45000);
        blob archive = compressed(input, &options);
        fail_each(decode, archive, options);
        fail_each(read_range, archive, options);
        fail_each(read_twice, archive, options);
        fail_each(pull, archive, options);
        fail_each(recover, archive, options);
        blob_free(&archive);
    }
    blob_free(&input);
}

Test(faults, never_spoil_filters_or_patches)
{
    blob old = make_sample(SAMPLE_CODE, 50000, 1);
    const kkz_source reference = blob_source(&old);
    blob inputs[] = {make_sample(SAMPLE_CSV, 36000, 1), make_sample(SAMPLE_TEXT, 3000, 1),
                     make_sample(SAMPLE_AUDIO, 36000, 1), next_release(old, 1)};
    for (size_t i = 0; i < COUNT(inputs); i++) {
        kkz_options options = options_for(1, 0, 0);
        options.filter = i == 1 ? KKZ_FILTER_WORDS : KKZ_FILTER_AUTO;
        options.reference = i == 3 ? &reference : NULL;
        blob archive = compressed(inputs[i], &options);
        fail_each(encode, inputs[i], options);
        fail_each(decode, archive, options);
        blob_free(&archive);
        blob_free(&inputs[i]);
    }
    blob_free(&old);
}

Test(faults, never_spoil_deflate)
{
    blob text = make_sample(SAMPLE_FASTA, 5000, 1);
    blob inner = blob_of(text.bytes, text.size);
    blob input = {0};
    kkz_options options = options_for(1, 0, 0);
    options.filter = KKZ_FILTER_ALL;
    add_deflated(&inner, text, (deflate_maker){.level = 6, .flush_every = 700});
    add_deflated(&input, inner, (deflate_maker){.level = 1});
    blob archive = compressed(input, &options);
    fail_each(encode, input, options);
    fail_each(decode, archive, options);
    blob_free(&archive);
    blob_free(&input);
    blob_free(&inner);
    blob_free(&text);
}

Test(faults, never_spoil_parity_or_members)
{
    kkz_options options = options_for(1, 0, 0);
    blob archive = read_whole_file(TESTS_FOLDER "/frozen", "v3-members.kkz");
    blob guarded = read_whole_file(TESTS_FOLDER "/frozen", "v3-parity.kkz");
    blob tar;
    cr_assert_eq(decode_blob(archive, SIZE_MAX, &options, &tar), KKZ_OK);
    blob plain = compressed(tar, &options);
    guarded.bytes[0] = 0;
    guarded.size -= 2000;
    fail_each(repair, guarded, options);
    fail_each(recover, guarded, options);
    fail_each(extract, archive, options);
    fail_each(extract, plain, options);
    options.seekable = 1;
    options.parity = kkz_has_isal() ? KKZ_PARITY_USUAL : 0;
    fail_each(encode, tar, options);
    blob_free(&archive);
    blob_free(&guarded);
    blob_free(&tar);
    blob_free(&plain);
}

Test(faults, never_spoil_factorizing)
{
    blob input = make_sample(SAMPLE_RELEASES, 400000, 1);
    kkz_options options = options_for(0, 0, 0);
    fail_each(factorize, input, options);
    options.algorithm = KKZ_PRUNED;
    fail_each(factorize, input, options);
    blob_free(&input);
}
