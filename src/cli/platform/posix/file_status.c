#include "cli/platform/file_status.h"

#include "cli/platform/signals.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#if defined(KKZ_HAVE_ST_MTIM)
#define TIME_OF(status, letter) (status)->st_##letter##tim
#elif defined(KKZ_HAVE_ST_MTIMESPEC)
#define TIME_OF(status, letter) (status)->st_##letter##timespec
#else
#define TIME_OF(status, letter) ((struct timespec){.tv_sec = (status)->st_##letter##time})
#endif

enum {
    PERMISSIONS = 0777
};

static file_kind kind_of(mode_t mode)
{
    return S_ISREG(mode)    ? REGULAR_FILE
           : S_ISDIR(mode)  ? DIRECTORY
           : S_ISLNK(mode)  ? SYMBOLIC_LINK
           : S_ISFIFO(mode) ? NAMED_PIPE
           : S_ISBLK(mode)  ? BLOCK_DEVICE
           : S_ISCHR(mode)  ? CHARACTER_DEVICE
                            : OTHER_FILE;
}

static bool take_status(int result, const struct stat *s, file_status *status)
{
    *status = result != 0 ? (file_status){0}
                          : (file_status){kind_of(s->st_mode), s->st_mode & 07777,   s->st_uid,
                                          s->st_gid,           (uint64_t)s->st_dev,  s->st_ino,
                                          s->st_nlink,         (uint64_t)s->st_size, TIME_OF(s, a),
                                          TIME_OF(s, m),       TIME_OF(s, c)};
    return result == 0;
}

bool status_of_open(int descriptor, file_status *status)
{
    struct stat s;
    return take_status(fstat(descriptor, &s), &s, status);
}

bool status_of_target(const char *path, file_status *status)
{
    struct stat s;
    return take_status(stat(path, &s), &s, status);
}

bool status_of_link(const char *path, file_status *status)
{
    struct stat s;
    return take_status(lstat(path, &s), &s, status);
}

/* The mode that the shell's > would leave: that of the file replaced, or of a new file here. The
 * umask does not tell the latter, as a folder's default ACL overrides it, so an empty one is made.
 */
static mode_t usual_mode(const file_status *replaced, const char *beside)
{
    char path[PATH_MAX + 1];
    struct stat made = {.st_mode = S_IRUSR | S_IWUSR};
    snprintf(path, sizeof path, "%s~", beside);
    hold_signals();
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file >= 0) {
        fstat(file, &made);
        close(file);
        unlink(path);
    }
    release_signals();
    return made.st_mode & (replaced->kind == REGULAR_FILE ? replaced->mode : 0666) & 0666;
}

static mode_t for_any_group(mode_t mode)
{
    const mode_t everyone = mode & mode >> 3 & S_IRWXO;
    return (mode & S_IRWXU) | everyone << 3 | everyone;
}

/* A group that is not the source's gets only what everyone had, and the set-ID bits need their own
 * owner. */
void take_after(const file_model *model, const file_status *replaced, int descriptor,
                const char *path)
{
    const file_status *const source = &model->status;
    const bool copied = model->path && model->same_content;
    mode_t mode = (mode_t)source->mode & (copied ? 07777 : usual_mode(replaced, path));
    /* Only what all of them allow, to whoever is not the owner. */
    if (model->several)
        mode = for_any_group(mode | S_IRUSR | S_IWUSR);
    if (model->path) {
        if (fchown(descriptor, (uid_t)-1, source->group) != 0)
            mode = for_any_group(mode);
        if (fchown(descriptor, source->owner, (gid_t)-1) != 0)
            mode &= PERMISSIONS;
        if (copied)
            futimens(descriptor, (const struct timespec[]){source->accessed, source->modified});
    }
    fchmod(descriptor, mode);
}
