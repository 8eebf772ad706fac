#include "cli/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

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
        errno = ENODATA;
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

/* Each is opened the wrong way round, so that using it still fails. */
bool plug_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) != descriptor)
            return false;
    return true;
}
