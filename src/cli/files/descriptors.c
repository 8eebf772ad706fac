#include "cli/files/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LINKS_MAX = 40
};

static bool should_retry(int descriptor, short event)
{
    struct pollfd wanted = {.fd = descriptor, .events = event};
    return errno == EINTR || (errno == EAGAIN && (poll(&wanted, 1, -1) >= 0 || errno == EINTR));
}

ssize_t read_patiently(int descriptor, void *data, size_t size)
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

int folder_length(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

int descriptor_named(const char *path)
{
    char name[PATH_MAX];
    char other[PATH_MAX];
    struct stat descriptors;
    struct stat folder;
    if (stat("/dev/fd/.", &descriptors) != 0 || snprintf(name, sizeof name, "%s", path) >= PATH_MAX)
        return -1;
    for (size_t links = 0; links < LINKS_MAX; links++) {
        const int start = folder_length(name);
        char *end;
        const long number = strtol(name + start, &end, 10);
        if (end > name + start && !*end && number >= 0 && number <= INT_MAX &&
            snprintf(other, sizeof other, "%.*s.", start, name) < PATH_MAX &&
            stat(other, &folder) == 0 && same_file(&folder, &descriptors))
            return (int)number;
        const ssize_t length = readlink(name, other, sizeof other);
        const size_t kept = length > 0 && other[0] != '/' ? (size_t)start : 0;
        if (length <= 0 || kept + (size_t)length >= sizeof name)
            break;
        memcpy(name + kept, other, (size_t)length);
        name[kept + (size_t)length] = '\0';
    }
    return -1;
}

/* Each is opened the wrong way round, so that using it still fails. */
bool plug_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) != descriptor)
            return false;
    return true;
}
