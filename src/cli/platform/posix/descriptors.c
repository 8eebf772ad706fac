#include "cli/platform/descriptors.h"

#include "cli/platform/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef KKZ_HAVE_WINDOW_SIZE
#include <sys/ioctl.h>
#endif

int open_to_read(const char *path, bool plain)
{
    return open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC | (plain ? O_NOFOLLOW | O_NONBLOCK : 0));
}

int open_to_write(const char *path)
{
    return open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
}

int create_private(char *path)
{
    return mkstemp(path);
}

int open_scratch_file(void)
{
    const char *const folder = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.4000s/kkz-XXXXXX", folder && *folder ? folder : "/var/tmp");
    hold_signals();
    const int file = mkstemp(path);
    if (file >= 0)
        unlink(path);
    release_signals();
    return file;
}

int duplicate(int descriptor)
{
    return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

bool close_file(int descriptor)
{
    return close(descriptor) == 0;
}

static bool should_retry(int descriptor, short event)
{
    struct pollfd wanted = {.fd = descriptor, .events = event};
    return errno == EINTR || (errno == EAGAIN && (poll(&wanted, 1, -1) >= 0 || errno == EINTR));
}

ptrdiff_t read_patiently(int descriptor, void *data, size_t size)
{
    for (;;) {
        const ssize_t count = read(descriptor, data, size);
        if (count >= 0 || !should_retry(descriptor, POLLIN))
            return count;
    }
}

bool read_at(int descriptor, uint64_t offset, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        errno = EIO;
        const ssize_t count =
            pread(descriptor, (uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool write_all(int descriptor, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        errno = EIO;
        const ssize_t count = write(descriptor, (const uint8_t *)data + done, size - done);
        if (count > 0)
            done += (size_t)count;
        else if (!should_retry(descriptor, POLLOUT))
            return false;
    }
    return true;
}

bool write_text(int descriptor, const char *text, size_t size)
{
    return write_all(descriptor, text, size);
}

int64_t seek(int descriptor, int64_t offset, int origin)
{
    return lseek(descriptor, (off_t)offset, origin);
}

bool add_hole(int descriptor, uint64_t size)
{
    return lseek(descriptor, (off_t)size, SEEK_CUR) >= 0;
}

bool set_file_size(int descriptor, uint64_t size)
{
    return ftruncate(descriptor, (off_t)size) == 0;
}

bool sync_file(int descriptor)
{
#ifdef KKZ_HAVE_FULL_FSYNC
    if (fcntl(descriptor, F_FULLFSYNC) == 0)
        return true;
#endif
    return fsync(descriptor) == 0 || errno == EINVAL || errno == ENOSYS || errno == ENOTSUP;
}

bool is_terminal(int descriptor)
{
    return isatty(descriptor);
}

int terminal_columns(int descriptor)
{
#ifdef KKZ_HAVE_WINDOW_SIZE
    struct winsize size;
    if (ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
        return size.ws_col;
#endif
    const char *const columns = isatty(descriptor) ? getenv("COLUMNS") : NULL;
    const long width = columns ? strtol(columns, NULL, 10) : 0;
    return width > 0 && width < 10000 ? (int)width : 0;
}
