/* Compression, and --verify. A file is verified by reading it back once the encoder's memory is
 * free. What cannot be read back is decoded as it is written. */
#include "cli/commands/conclusion.h"
#include "cli/commands/convert.h"
#include "cli/platform/descriptors.h"
#include "cli/reports/messages.h"

#include <errno.h>

enum {
    VERIFY_PORTION = 1 << 16
};

typedef struct {
    job *task;
    kkz_decoder *decoder;
    kkz_error error;
    uint64_t decoded;
} verifier;

static int count_decoded(void *user, const void *data, size_t size)
{
    (void)data;
    ((verifier *)user)->decoded += size;
    return 0;
}

static kkz_status start_verifying(verifier *check, uint64_t memory)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = check->task->library.threads;
    options.memory_limit = memory;
    options.error = &check->error;
    options.decoding = KKZ_CHECK_EXTRAS;
    options.reference = check->task->library.reference;
    return kkz_decoder_create(&check->decoder, count_decoded, check, &options);
}

static exit_status fail_verifying(const verifier *check)
{
    return complain(check->task->out->name, "cannot be verified: %s", check->error.message);
}

/* Each block's checksum was taken from the input as it was read. */
static exit_status finish_verifying(verifier *check)
{
    if (kkz_decoder_finish(check->decoder) != KKZ_OK)
        return fail_verifying(check);
    if (check->decoded !=
        (converts(check->task->asked) ? check->task->text_size : check->task->in->read))
        return complain(check->task->out->name, "cannot be verified: it decodes to the wrong size");
    return EXIT_OK;
}

static exit_status read_back(verifier *check, uint64_t offset)
{
    const output *const out = check->task->out;
    uint8_t bytes[VERIFY_PORTION];
    if (start_verifying(check, check->task->library.memory_limit) != KKZ_OK)
        return fail_verifying(check);
    for (size_t size; offset < out->size; offset += size) {
        size = out->size - offset < sizeof bytes ? (size_t)(out->size - offset) : sizeof bytes;
        if (!read_at(out->descriptor, offset, bytes, size))
            return complain_of_errno(out->name, "read it back", errno);
        if (kkz_decoder_write(check->decoder, bytes, size) != KKZ_OK)
            break;
    }
    return finish_verifying(check);
}

static int write_archive(void *user, const void *data, size_t size)
{
    verifier *const check = user;
    if (check->decoder && kkz_decoder_write(check->decoder, data, size) != KKZ_OK) {
        fail_verifying(check);
        check->task->out->failed = true;
    }
    return output_write(check->task->out, data, size);
}

static int write_encoder(void *user, const void *data, size_t size)
{
    return kkz_encoder_write(user, data, size) != KKZ_OK;
}

static exit_status encode(job *task, const packing *format, verifier *check)
{
    const uint8_t *const early = take_early_archive(task->early, task->in);
    if (early)
        return write_archive(check, early, task->early->archive_size) ? EXIT_TROUBLE : EXIT_OK;
    kkz_encoder *encoder;
    exit_status fed = EXIT_OK;
    task->library.size_hint = format ? 0 : input_size(task->in);
    kkz_status status = kkz_encoder_create(&encoder, write_archive, check, &task->library);
    if (status == KKZ_OK && format)
        fed = feed_content(task, format, encoder);
    else if (status == KKZ_OK)
        input_feed(task->in, write_encoder, encoder);
    if (status == KKZ_OK && fed == EXIT_OK && !task->in->failed)
        status = kkz_encoder_finish(encoder);
    kkz_encoder_destroy(encoder);
    task->error.memory_needed <<= task->halvings;
    return fed == EXIT_OK ? conclude(task, status) : fed;
}

exit_status compress(job *task)
{
    const bool verify = task->asked->verify || task->asked->remove;
    const uint64_t start = task->out->size;
    verifier check = {.task = task};
    const packing *format = NULL;
    exit_status result = converts(task->asked) ? start_converting(task, &format) : EXIT_OK;
    if (result != EXIT_OK)
        return result;
    if (verify && !output_is_file(task->out)) {
        share_memory(task); /* the decoder never needs more than the encoder */
        if (start_verifying(&check, task->library.memory_limit) != KKZ_OK)
            return fail_verifying(&check);
    }
    result = encode(task, format, &check);
    if (verify && result == EXIT_OK)
        result = check.decoder ? finish_verifying(&check) : read_back(&check, start);
    kkz_decoder_destroy(check.decoder);
    return result;
}
