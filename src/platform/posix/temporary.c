#include "platform/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int reserve(int file, uint64_t size)
{
#ifdef KKZ_HAVE_FALLOCATE
    const int cause = size ? posix_fallocate(file, 0, (off_t)size) : 0;
    return cause == ENOSPC || cause == EFBIG || cause == EDQUOT ? cause : 0;
#else
    (void)file;
    (void)size;
    return 0;
#endif
}

int kkz_temporary_open(uint64_t size, int *file)
{
    const char *const folder = getenv("TMPDIR");
    char path[PATH_MAX];
    *file = -1;
    if (snprintf(path, sizeof path, "%s/kkz-XXXXXX", folder && *folder ? folder : "/var/tmp") >=
        (int)sizeof path)
        return ENAMETOOLONG;
    *file = mkstemp(path);
    if (*file < 0 || unlink(path) != 0 || fcntl(*file, F_SETFD, FD_CLOEXEC) != 0)
        return errno;
    return reserve(*file, size);
}

void kkz_temporary_close(int file)
{
    if (file >= 0)
        close(file);
}

int kkz_temporary_append(int file, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(file, (const uint8_t *)data + done, size - done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            return count == 0 ? EIO : errno;
    }
    return 0;
}

int kkz_temporary_read(int file, uint64_t offset, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pread(file, (uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            return count == 0 ? EIO : errno;
    }
    return 0;
}
