#include "cli/files/output.h"

#include "cli/platform/descriptors.h"
#include "cli/platform/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    HOLE_SIZE = 1 << 15, /* shorter runs of zeros are written, as holes fragment a file */
};

static bool fail(output *out, const char *action)
{
    if (!out->failed)
        complain_of_errno(out->name, action, errno);
    out->failed = true;
    return false;
}

static bool refuse_existing(const output *out)
{
    complain(out->name, "already exists; use -f to overwrite it");
    return false;
}

static bool create_temporary(output *out)
{
    if (!may_name_file(out->path)) {
        complain(out->name,
                 "is no name that a file may have on this system; choose another with -o");
        return false;
    }
    errno = ENAMETOOLONG;
    const int length = snprintf(out->temporary, sizeof out->temporary, "%.*s.kkz-" UNIQUE_PART,
                                folder_length(out->path), out->path);
    hold_signals();
    if (length < (int)sizeof out->temporary)
        out->descriptor = create_private(out->temporary);
    if (out->descriptor >= 0)
        set_unfinished_file(out->temporary);
    else
        out->temporary[0] = '\0';
    release_signals();
    return out->descriptor >= 0 || fail(out, "create");
}

bool output_open(output *out, const char *path, bool force, const input *in)
{
    *out = (output){
        .path = path, .name = path ? path : "(standard output)", .descriptor = -1, .force = force};
    const bool exists =
        path ? status_of_target(path, &out->before) : status_of_open(STANDARD_OUTPUT, &out->before);
    if (!exists && errno != ENOENT && errno != ELOOP)
        return fail(out, "create");
    if (!output_accept(out, in))
        return false;
    const int descriptor = path ? descriptor_named(path) : STANDARD_OUTPUT;
    if (descriptor >= 0) {
        out->descriptor = duplicate(descriptor);
    } else if (exists && out->before.kind != REGULAR_FILE) {
        out->descriptor = open_to_write(path);
    } else {
        file_status link;
        return force || !status_of_link(path, &link) ? create_temporary(out) : refuse_existing(out);
    }
    return out->descriptor >= 0 || fail(out, "open");
}

bool output_accept(output *out, const input *in)
{
    const file_kind kind = in->status.kind;
    if ((kind == REGULAR_FILE || kind == BLOCK_DEVICE || kind == NAMED_PIPE) &&
        same_file(&in->status, &out->before)) {
        complain(in->name, "is also the output; choose another with -o");
        return false;
    }
    const bool named = in->path && kind == REGULAR_FILE;
    const bool several = out->model.status.kind != NO_FILE;
    const uint32_t earlier = several ? out->model.status.mode : 07777;
    snprintf(out->model_path, sizeof out->model_path, "%s", named ? in->path : "");
    out->model = (file_model){in->status, named && !several ? out->model_path : NULL, several,
                              out->model.same_content};
    out->model.status.mode = earlier & (named ? in->status.mode : 0666);
    return true;
}

static bool write_after_hole(output *out, const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return true;
    if (out->hole > 0 && !add_hole(out->descriptor, out->hole))
        return false;
    out->hole = 0;
    return write_all(out->descriptor, bytes, size);
}

static bool write_sparsely(output *out, const uint8_t *bytes, size_t size)
{
    size_t written = 0;
    for (size_t at = (size_t)(-out->size % HOLE_SIZE); at + HOLE_SIZE <= size; at += HOLE_SIZE) {
        if (bytes[at] != 0 || memcmp(bytes + at, bytes + at + 1, HOLE_SIZE - 1) != 0)
            continue;
        if (!write_after_hole(out, bytes + written, at - written))
            return false;
        out->hole += HOLE_SIZE;
        written = at + HOLE_SIZE;
    }
    return write_after_hole(out, bytes + written, size - written);
}

int output_write(void *user, const void *data, size_t size)
{
    output *const out = user;
    const bool sparse = out->sparse && output_is_file(out);
    if (out->failed ||
        !(sparse ? write_sparsely(out, data, size) : write_all(out->descriptor, data, size))) {
        fail(out, "write");
        return 1;
    }
    out->size += size;
    progress_add_written(size);
    return 0;
}

/* Without -f, a file that appeared meanwhile is not replaced either. */
static bool take_name(output *out)
{
    if (rename_file(out->temporary, out->path, out->force))
        return true;
    return errno == EEXIST && !out->force ? refuse_existing(out)
                                          : fail(out, "rename the finished output");
}

static bool finish_file(output *out, bool durable)
{
    if (output_is_file(out)) {
        if (out->hole > 0 && !set_file_size(out->descriptor, out->size))
            return fail(out, "write");
        take_after(&out->model, &out->before, out->descriptor, out->temporary);
        if (durable && !sync_file(out->descriptor))
            return fail(out, "sync");
    }
    const int descriptor = out->descriptor;
    out->descriptor = -1;
    return close_file(descriptor) || fail(out, "close");
}

bool output_commit(output *out, bool durable)
{
    bool done = !out->failed && finish_file(out, durable);
    if (done && output_is_file(out)) {
        hold_signals();
        done = take_name(out);
        if (done) {
            set_unfinished_file(NULL);
            out->temporary[0] = '\0';
        }
        release_signals();
        done = done && (!durable || sync_folder_of(out->path) || fail(out, "sync its folder"));
    }
    output_discard(out);
    return done;
}

void output_discard(output *out)
{
    if (out->descriptor >= 0)
        close_file(out->descriptor);
    out->descriptor = -1;
    if (!output_is_file(out))
        return;
    hold_signals();
    remove_file(out->temporary);
    set_unfinished_file(NULL);
    out->temporary[0] = '\0';
    release_signals();
}
