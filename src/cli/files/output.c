#include "cli/files/output.h"

#include "cli/files/descriptors.h"
#include "cli/files/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"
#include "cli/system.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    HOLE_SIZE = 1 << 15, /* shorter runs of zeros are written, as holes fragment a file */
    PERMISSIONS = 0777,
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
    errno = ENAMETOOLONG;
    const int length = snprintf(out->temporary, sizeof out->temporary, "%.*s.kkz-XXXXXX",
                                folder_length(out->path), out->path);
    hold_signals();
    if (length < (int)sizeof out->temporary)
        out->descriptor = mkstemp(out->temporary);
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
    const bool exists = (path ? stat(path, &out->before) : fstat(STDOUT_FILENO, &out->before)) == 0;
    if (!exists && errno != ENOENT && errno != ELOOP)
        return fail(out, "create");
    if (!output_accept(out, in))
        return false;
    const int descriptor = path ? descriptor_named(path) : STDOUT_FILENO;
    if (descriptor >= 0) {
        out->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    } else if (exists && !S_ISREG(out->before.st_mode)) {
        out->descriptor = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    } else {
        struct stat link;
        return force || lstat(path, &link) != 0 ? create_temporary(out) : refuse_existing(out);
    }
    return out->descriptor >= 0 || fail(out, "open");
}

/* The mode that the shell's > would leave: that of the file replaced, or of a new file here. The
 * umask does not tell the latter, as a folder's default ACL overrides it, so an empty one is made.
 */
static mode_t usual_mode(const output *out)
{
    char path[PATH_MAX + 1];
    struct stat made = {.st_mode = S_IRUSR | S_IWUSR};
    snprintf(path, sizeof path, "%s~", out->temporary);
    hold_signals();
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file >= 0) {
        fstat(file, &made);
        close(file);
        unlink(path);
    }
    release_signals();
    return made.st_mode & (S_ISREG(out->before.st_mode) ? out->before.st_mode : 0666) & 0666;
}

bool output_accept(output *out, const input *in)
{
    const mode_t type = in->status.st_mode;
    if ((S_ISREG(type) || S_ISBLK(type) || S_ISFIFO(type)) &&
        same_file(&in->status, &out->before)) {
        complain(in->name, "is also the output; choose another with -o");
        return false;
    }
    const bool named = in->path && S_ISREG(type);
    const mode_t earlier = out->inputs ? out->model.st_mode : 07777;
    out->exact_model = named && out->inputs == 0;
    out->model = in->status;
    out->model.st_mode = earlier & (named ? type : 0666);
    out->inputs++;
    return true;
}

static bool write_after_hole(output *out, const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return true;
    if (out->hole > 0 && lseek(out->descriptor, (off_t)out->hole, SEEK_CUR) < 0)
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

static mode_t for_any_group(mode_t mode)
{
    const mode_t everyone = mode & mode >> 3 & S_IRWXO;
    return (mode & S_IRWXU) | everyone << 3 | everyone;
}

/* As far as the user and the file system permit. A group that is not the source's gets only what
 * everyone had, and the set-ID bits need their own owner. */
static void take_after_model(const output *out)
{
    const struct stat *const model = &out->model;
    const bool copied = out->exact_model && out->same_content;
    mode_t mode = model->st_mode & (copied ? 07777 : usual_mode(out));
    /* Several inputs: only what all of them allow, to whoever is not the owner. */
    if (out->inputs > 1)
        mode = for_any_group(mode | S_IRUSR | S_IWUSR);
    if (out->exact_model) {
        if (fchown(out->descriptor, (uid_t)-1, model->st_gid) != 0)
            mode = for_any_group(mode);
        if (fchown(out->descriptor, model->st_uid, (gid_t)-1) != 0)
            mode &= PERMISSIONS;
        if (copied)
            futimens(out->descriptor,
                     (const struct timespec[]){times_of(model).accessed, times_of(model).modified});
    }
    fchmod(out->descriptor, mode);
}

/* Without -f, a file that appeared meanwhile is not replaced either. */
static bool take_name(output *out)
{
    if (out->force ? rename(out->temporary, out->path) == 0
                   : rename_to_new(out->temporary, out->path))
        return true;
    return errno == EEXIST && !out->force ? refuse_existing(out)
                                          : fail(out, "rename the finished output");
}

/* A folder that may not be listed cannot be opened, and is synced with everything else. */
static bool sync_folder(output *out)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s.", folder_length(out->path), out->path);
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 && errno == EACCES) {
        sync();
        return true;
    }
    const bool synced = (folder >= 0 && sync_file(folder)) || fail(out, "sync its folder");
    if (folder >= 0)
        close(folder);
    return synced;
}

static bool finish_file(output *out, bool durable)
{
    if (output_is_file(out)) {
        if (out->hole > 0 && ftruncate(out->descriptor, (off_t)out->size) != 0)
            return fail(out, "write");
        take_after_model(out);
        if (durable && !sync_file(out->descriptor))
            return fail(out, "sync");
    }
    const int descriptor = out->descriptor;
    out->descriptor = -1;
    return close(descriptor) == 0 || fail(out, "close");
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
        done = done && (!durable || sync_folder(out));
    }
    output_discard(out);
    return done;
}

void output_discard(output *out)
{
    if (out->descriptor >= 0)
        close(out->descriptor);
    out->descriptor = -1;
    if (!output_is_file(out))
        return;
    hold_signals();
    unlink(out->temporary);
    set_unfinished_file(NULL);
    out->temporary[0] = '\0';
    release_signals();
}
