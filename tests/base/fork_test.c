/* Objects that a forked child inherits. Their threads stay in the parent. */
#include "support/checks.h"

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SIZE = 1 << 20,
    HUNG_SECONDS = 900,
};

static bool reads_right(kkz_reader *reader, blob original, size_t offset)
{
    static uint8_t bytes[SIZE / 4];
    size_t count;
    return kkz_reader_read(reader, offset, bytes, sizeof bytes, &count) == KKZ_OK &&
           memcmp(bytes, original.bytes + offset, sizeof bytes) == 0;
}

static void assert_child_succeeds(pid_t child)
{
    int status;
    cr_assert(waitpid(child, &status, 0) == child && status == 0);
}

Test(fork, a_child_reads_on_and_destroys_what_it_inherits)
{
#ifdef KKZ_SANITIZED
    cr_skip_test("the sanitizer's malloc stays locked in a child if a thread was inside it");
#endif
    blob original = make_sample(SAMPLE_TEXT, SIZE, 1);
    kkz_options options = options_for(1, 1 << 16, 1 << 16);
    blob archive = compressed(original, &options);
    blob again = {0};
    const kkz_source source = blob_source(&archive);
    kkz_reader *reader;
    kkz_encoder *encoder;
    options.threads = 2;
    cr_assert_eq(kkz_reader_create(&reader, &source, &options), KKZ_OK);
    cr_assert_eq(kkz_encoder_create(&encoder, blob_write, &again, &options), KKZ_OK);
    cr_assert(reads_right(reader, original, 0));
    cr_assert_eq(kkz_encoder_write(encoder, original.bytes, SIZE), KKZ_OK);
    const pid_t child = fork();
    if (child == 0) {
        alarm(HUNG_SECONDS);
        const bool right = reads_right(reader, original, SIZE / 2);
        const kkz_status status = kkz_encoder_finish(encoder);
        kkz_reader_destroy(reader);
        kkz_encoder_destroy(encoder);
        _exit(!right || !(status == KKZ_BAD_ARGUMENT || blob_equal(again, archive)));
    }
    assert_child_succeeds(child);
    cr_assert(kkz_encoder_finish(encoder) == KKZ_OK && blob_equal(again, archive));
    kkz_reader_destroy(reader);
    kkz_encoder_destroy(encoder);
    blob_free(&original);
    blob_free(&archive);
    blob_free(&again);
}
