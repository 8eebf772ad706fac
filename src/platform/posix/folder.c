#include "platform/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#ifdef KKZ_HAVE_FLOCK
#include <sys/file.h>
#endif

static int cause_of(int result)
{
    return result < 0 ? errno : 0;
}

/* Some file systems cannot, and have nothing better. */
int kkz_sync(int handle)
{
#ifdef KKZ_HAVE_FULL_FSYNC
    if (fcntl(handle, F_FULLFSYNC) == 0)
        return 0;
#endif
    return fsync(handle) == 0 || errno == EINVAL || errno == ENOSYS || errno == ENOTSUP ? 0 : errno;
}

int kkz_folder_open(open_folder *folder, const char *path, bool makes)
{
    const int refusal = makes ? cause_of(mkdir(path, 0777)) : EEXIST;
    *folder = (open_folder){open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), -1, NULL};
    if (folder->handle < 0)
        return refusal && refusal != EEXIST ? refusal : errno;
    const int above = refusal ? -1 : openat(folder->handle, "..", O_RDONLY | O_CLOEXEC);
    if (above < 0)
        return 0;
    const int cause = kkz_sync(above);
    close(above);
    return cause;
}

void kkz_folder_close(open_folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    if (folder->handle >= 0)
        close(folder->handle);
    *folder = CLOSED_FOLDER;
}

static int try_lock(open_folder *folder, bool alone)
{
#ifdef KKZ_HAVE_FLOCK
    return cause_of(flock(folder->handle, (alone ? LOCK_EX : LOCK_SH) | LOCK_NB));
#else
    struct flock whole = {.l_type = alone ? F_WRLCK : F_RDLCK, .l_whence = SEEK_SET};
    if (folder->lock < 0)
        folder->lock = openat(folder->handle, ".kkz-lock",
                              (alone ? O_RDWR | O_CREAT : O_RDONLY) | O_CLOEXEC, 0666);
    if (folder->lock < 0)
        return alone ? errno : 0;
    return fcntl(folder->lock, F_SETLK, &whole) == 0 ? 0 : errno == EACCES ? EAGAIN : errno;
#endif
}

int kkz_folder_lock(open_folder *folder, bool alone, bool *busy)
{
    const int cause = try_lock(folder, alone);
    *busy = cause == EAGAIN || cause == EINTR;
    if (*busy)
        nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
    return *busy ? 0 : cause;
}

int kkz_folder_list(const open_folder *folder, bool (*take)(void *user, const char *name),
                    void *user)
{
    const int handle = openat(folder->handle, ".", O_RDONLY | O_CLOEXEC);
    DIR *const entries = handle < 0 ? NULL : fdopendir(handle);
    int cause = entries ? 0 : errno;
    for (bool goes_on = entries; goes_on;) {
        struct stat status;
        errno = 0;
        const struct dirent *const entry = readdir(entries);
        cause =
            entry ? cause_of(fstatat(handle, entry->d_name, &status, AT_SYMLINK_NOFOLLOW)) : errno;
        goes_on = entry &&
                  (cause ? cause == ENOENT : !S_ISREG(status.st_mode) || take(user, entry->d_name));
    }
    if (entries)
        closedir(entries);
    else if (handle >= 0)
        close(handle);
    return cause;
}

bool kkz_folder_has(const open_folder *folder, const char *name)
{
    struct stat status;
    return fstatat(folder->handle, name, &status, AT_SYMLINK_NOFOLLOW) == 0;
}

bool kkz_is_missing(int cause)
{
    return cause == ENOENT || cause == ELOOP;
}

int kkz_folder_read(const open_folder *folder, const char *name, int *file, file_facts *facts)
{
    struct stat status;
    *file = openat(folder->handle, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (*file < 0 || fstat(*file, &status) != 0)
        return errno;
    *facts =
        (file_facts){(uint64_t)status.st_size, status.st_mode & 0777, status.st_uid, status.st_gid};
    return S_ISREG(status.st_mode) ? 0 : ENOENT;
}

/* A group that cannot be kept gets no rights. */
int kkz_folder_create(const open_folder *folder, char name[FILE_NAME_SIZE], file_facts like,
                      int *file)
{
    struct timespec now;
    const size_t size = strlen(name);
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(name + size, FILE_NAME_SIZE - size, "%lx-%lx", (long)getpid(), now.tv_nsec);
    *file = openat(folder->handle, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC,
                   like.owner < 0 ? like.mode : 0600);
    if (*file < 0 || like.owner < 0)
        return cause_of(*file);
    const bool grouped = fchown(*file, (uid_t)like.owner, (gid_t)like.group) == 0 ||
                         fchown(*file, (uid_t)-1, (gid_t)like.group) == 0;
    fchmod(*file, like.mode & (grouped ? 0777 : 0707));
    return 0;
}

/* Where there are no hard links, the folder's lock must do. */
int kkz_folder_rename(const open_folder *folder, const char *from, const char *to, bool replaces)
{
    const int at = folder->handle;
    if (!replaces && linkat(at, from, at, to, 0) == 0) {
        unlinkat(at, from, 0);
        return 0;
    }
    return !replaces && kkz_folder_has(folder, to) ? EEXIST : cause_of(renameat(at, from, at, to));
}

int kkz_folder_remove(const open_folder *folder, const char *name)
{
    return cause_of(unlinkat(folder->handle, name, 0));
}
