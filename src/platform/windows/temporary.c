#include "platform/temporary.h"

#include "platform/windows/files.h"

#include <errno.h>
#include <stdlib.h>

int kkz_temporary_open(uint64_t size, int *file)
{
    wchar_t wide[MAX_PATH + 2] = L"";
    char *const folder =
        kkz_succeeds(GetTempPathW(ARRAYSIZE(wide), wide) > 0) ? kkz_narrow(wide) : NULL;
    char *const path = folder ? kkz_joined_path(folder, "kkz-XXXXXXXX") : NULL;
    *file = path ? kkz_create_unique(path, 0, FILE_FLAG_DELETE_ON_CLOSE) : -1;
    const int cause = errno;
    free(path);
    free(folder);
    if (*file < 0)
        return cause;
    FILE_ALLOCATION_INFO room = {.AllocationSize.QuadPart = (LONGLONG)size};
    return !kkz_succeeds(SetFileInformationByHandle(kkz_handle(*file), FileAllocationInfo, &room,
                                                    sizeof room)) &&
                   errno == ENOSPC
               ? ENOSPC
               : 0;
}

void kkz_temporary_close(int file)
{
    if (file >= 0)
        CloseHandle(kkz_handle(file));
}

/* A read at an offset moves the file's position too. This offset means the end. */
int kkz_temporary_append(int file, const void *data, size_t size)
{
    DWORD count;
    for (size_t done = 0; done < size; done += count) {
        OVERLAPPED end = {.Offset = UINT32_MAX, .OffsetHigh = UINT32_MAX};
        if (!kkz_succeeds(WriteFile(kkz_handle(file), (const uint8_t *)data + done,
                                    (DWORD)min_size(size - done, TRANSFER_MAX), &count, &end)))
            return errno;
    }
    return 0;
}

int kkz_temporary_read(int file, uint64_t offset, void *data, size_t size)
{
    DWORD count;
    for (size_t done = 0; done < size; done += count) {
        OVERLAPPED place = {.Offset = (DWORD)(offset + done),
                            .OffsetHigh = (DWORD)((offset + done) >> 32)};
        if (!kkz_succeeds(ReadFile(kkz_handle(file), (uint8_t *)data + done,
                                   (DWORD)min_size(size - done, TRANSFER_MAX), &count, &place)))
            return errno;
        if (count == 0)
            return EIO;
    }
    return 0;
}
