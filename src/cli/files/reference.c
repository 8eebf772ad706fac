#include "cli/files/reference.h"

#include "cli/platform/descriptors.h"
#include "cli/reports/messages.h"

#include <errno.h>

#define KEEPING "keep its content in a file in " TEMPORARY_FOLDER

static int write_decoded(void *user, const void *data, size_t size)
{
    reference_file *const r = user;
    if (!write_all(r->decoded, data, size))
        r->failure = complain_of_errno(r->file.name, KEEPING, errno);
    return r->failure != EXIT_OK;
}

static kkz_options reading_options(reference_file *r)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = r->asked->library.threads;
    options.memory_limit = r->asked->library.memory_limit;
    options.error = &r->error;
    return options;
}

exit_status complain_of_reference(const reference_file *reference)
{
    const char *const name = reference->file.name;
    if (reference->status == KKZ_WRONG_REFERENCE)
        return complain(name,
                        "is itself a patch; restore it, and name the result with --patch-from");
    if (reference->status == KKZ_MEMORY_LIMIT)
        return complain(name, "%s; allow it with -M %s", reference->error.message,
                        memory_size(reference->error.memory_needed).text);
    return reference->file.failed
               ? EXIT_TROUBLE
               : complain_of_status(name, reference->status, &reference->error, false);
}

static void decode_content(reference_file *r)
{
    const kkz_options options = reading_options(r);
    r->decoded = open_scratch_file();
    if (r->decoded < 0) {
        r->failure = complain_of_errno(r->file.name, KEEPING, errno);
        return;
    }
    r->status = kkz_read_range(&r->bytes, 0, UINT64_MAX, write_decoded, r, &options);
    if (r->failure == EXIT_OK)
        r->failure = complain_of_reference(r);
}

static int read_content(void *user, uint64_t offset, void *data, size_t size)
{
    reference_file *const r = user;
    if (r->decoded < 0 && r->failure == EXIT_OK)
        decode_content(r);
    if (r->failure == EXIT_OK && !read_at(r->decoded, offset, data, size))
        r->failure = complain_of_errno(r->file.name, "read its content back", errno);
    return r->failure != EXIT_OK;
}

static int note_patch(void *user, const kkz_block_info *block)
{
    *(bool *)user |= block->reference_size > 0;
    return 0;
}

static void list_content(reference_file *r)
{
    const kkz_options options = reading_options(r);
    kkz_archive_info info;
    bool is_patch = false;
    r->status = kkz_list(&r->bytes, &info, note_patch, &is_patch, &options);
    if (r->status == KKZ_OK && is_patch)
        r->status = KKZ_WRONG_REFERENCE;
    if (r->status == KKZ_OK)
        r->content = (kkz_source){read_content, r, info.original_size};
}

bool reference_open(reference_file *reference, const settings *asked)
{
    input *const in = &reference->file;
    reference->asked = asked;
    reference->decoded = -1;
    if (!input_open(in, asked->reference, false))
        return false;
    if (in->status.kind == DIRECTORY) {
        complain(in->name, "is a directory, and a reference is one file; use a tar of it");
        return false;
    }
    if (!input_peek(in) || !input_as_source(in, &reference->bytes))
        return false;
    reference->is_archive = input_begins(in, KKZ_MAGIC);
    if (reference->is_archive)
        list_content(reference);
    return !in->failed;
}

void reference_close(reference_file *reference)
{
    if (!reference->file.name)
        return;
    input_close(&reference->file);
    if (reference->decoded >= 0)
        close_file(reference->decoded);
}

/* An input that is an archive too has more in common with the reference's bytes. */
exit_status use_reference(reference_file *reference, input *in, kkz_options *options)
{
    const settings *const asked = reference->asked;
    const bool has_content =
        reference->content.read && reference->content.size <= KKZ_REFERENCE_MAX;
    options->reference_stays = 1;
    options->reference = &reference->bytes;
    options->other_reference = has_content ? &reference->content : NULL;
    if (asked->task != COMPRESS || !reference->is_archive)
        return EXIT_OK;
    if (!input_peek(in))
        return EXIT_TROUBLE;
    if (input_begins(in, KKZ_MAGIC) && !converts(asked))
        return EXIT_OK;
    if (reference->status == KKZ_OK && reference->failure == EXIT_OK && reference->decoded < 0)
        decode_content(reference); /* before the encoder takes its memory */
    else if (reference->status != KKZ_OK)
        return complain_of_reference(reference);
    options->reference = &reference->content;
    options->other_reference = &reference->bytes;
    return reference->failure;
}
