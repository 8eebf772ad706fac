/* There are no files. */
#include "platform/temporary.h"

#include <errno.h>

int kkz_temporary_open(uint64_t size, int *file)
{
    (void)size;
    *file = -1;
    return ENOMEM;
}

void kkz_temporary_close(int file)
{
    (void)file;
}

int kkz_temporary_append(int file, const void *data, size_t size)
{
    (void)file, (void)data, (void)size;
    return EBADF;
}

int kkz_temporary_read(int file, uint64_t offset, void *data, size_t size)
{
    (void)offset;
    return kkz_temporary_append(file, data, size);
}
