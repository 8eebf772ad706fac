#include "lz77/spill.h"

#include "base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static kkz_status fail(context *work, int cause)
{
    return kkz_fail(work, KKZ_IO,
                    "cannot keep the suffix array in a temporary file: %s; set TMPDIR to a folder "
                    "with room, or raise the memory limit",
                    strerror(cause));
}

/* Not /tmp by default: that is often held in memory, which is what is short. */
kkz_status kkz_spill_open(context *work, uint64_t size, int *file)
{
    const char *const folder = getenv("TMPDIR");
    char path[PATH_MAX];
    *file = -1;
    if (snprintf(path, sizeof path, "%s/kkz-XXXXXX", folder && *folder ? folder : "/var/tmp") >=
        (int)sizeof path)
        return fail(work, ENAMETOOLONG);
    *file = mkstemp(path);
    if (*file < 0 || unlink(path) != 0 || fcntl(*file, F_SETFD, FD_CLOEXEC) != 0)
        return fail(work, errno);
    const int cause = kkz_reserve_disk(*file, size);
    return cause == ENOSPC || cause == EFBIG || cause == EDQUOT ? fail(work, cause) : KKZ_OK;
}

kkz_status kkz_spill_write(context *work, int file, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(file, (const uint8_t *)data + done, size - done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            return fail(work, count == 0 ? EIO : errno);
    }
    return KKZ_OK;
}

kkz_status kkz_spill_read(context *work, int file, uint64_t offset, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pread(file, (uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            return fail(work, count == 0 ? EIO : errno);
    }
    return KKZ_OK;
}
