/* Handles are used as they are, so no C library ever changes a line end. */
#include "cli/platform/descriptors.h"

#include "platform/folder.h"
#include "platform/temporary.h"
#include "platform/windows/files.h"

#include <errno.h>
#include <stdio.h>
#include <winioctl.h>

enum {
    CONSOLE_PIECE = 1 << 12
};

int open_to_read(const char *path, bool plain)
{
    file_status link;
    errno = EINVAL;
    if (plain && status_of_link(path, &link) && link.kind != REGULAR_FILE)
        return -1;
    return kkz_open_path(path, GENERIC_READ, SHARE_ALL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
}

/* The console is known for one only through a handle that may read too. */
int open_to_write(const char *path)
{
    const bool console = _stricmp(path, "CON") == 0 || _stricmp(path, "CONOUT$") == 0;
    return kkz_open_path(console ? "CONOUT$" : path, GENERIC_WRITE | (console ? GENERIC_READ : 0),
                         SHARE_ALL, OPEN_EXISTING, 0);
}

/* While it is open, others can only delete it. */
int create_private(char *path)
{
    return kkz_create_unique(path, FILE_SHARE_DELETE, FILE_ATTRIBUTE_NORMAL);
}

int open_scratch_file(void)
{
    int file;
    errno = kkz_temporary_open(0, &file);
    return file;
}

int duplicate(int descriptor)
{
    HANDLE copy;
    return kkz_succeeds(DuplicateHandle(GetCurrentProcess(), kkz_handle(descriptor),
                                        GetCurrentProcess(), &copy, 0, FALSE,
                                        DUPLICATE_SAME_ACCESS))
               ? HandleToLong(copy)
               : -1;
}

bool close_file(int descriptor)
{
    return kkz_succeeds(CloseHandle(kkz_handle(descriptor)));
}

/* A pipe ends when its writer closes it, and not when that writes no bytes. */
ptrdiff_t read_patiently(int descriptor, void *data, size_t size)
{
    HANDLE file = kkz_handle(descriptor);
    DWORD count = 0;
    do {
        if (!ReadFile(file, data, (DWORD)min_size(size, TRANSFER_MAX), &count, NULL) &&
            !kkz_succeeds(GetLastError() == ERROR_MORE_DATA))
            return errno == EPIPE ? 0 : -1;
    } while (count == 0 && size > 0 && PeekNamedPipe(file, NULL, 0, NULL, NULL, NULL));
    return count;
}

bool read_at(int descriptor, uint64_t offset, void *data, size_t size)
{
    const int64_t position = seek(descriptor, 0, SEEK_CUR);
    if (position < 0)
        return false;
    errno = kkz_temporary_read(descriptor, offset, data, size);
    const bool read = errno == 0;
    return seek(descriptor, position, SEEK_SET) >= 0 && read;
}

bool write_all(int descriptor, const void *data, size_t size)
{
    DWORD count;
    for (size_t done = 0; done < size; done += count) {
        if (!kkz_succeeds(WriteFile(kkz_handle(descriptor), (const uint8_t *)data + done,
                                    (DWORD)min_size(size - done, TRANSFER_MAX), &count, NULL)))
            return false;
        if (count == 0)
            Sleep(1); /* a full pipe that was left non-blocking */
    }
    return true;
}

/* Those at the end that begin a character, and do not finish it. */
static size_t unfinished_bytes(const char *text, size_t size)
{
    for (size_t count = 1; count < 4 && count <= size; count++) {
        const uint8_t byte = (uint8_t)text[size - count];
        if ((byte & 0xC0) != 0x80)
            return byte >= (uint8_t)(0xFF80U >> count) ? count : 0;
    }
    return 0;
}

/* A console takes UTF-16, whatever its code page. */
bool write_text(int descriptor, const char *text, size_t size)
{
    static struct {
        char bytes[CONSOLE_PIECE];
        size_t size;
    } waiting[STANDARD_ERROR + 1];
    if (descriptor > STANDARD_ERROR || !is_terminal(descriptor))
        return write_all(descriptor, text, size);
    char *const bytes = waiting[descriptor].bytes;
    size_t *const held = &waiting[descriptor].size;
    for (size_t count; size > 0; text += count, size -= count) {
        wchar_t wide[CONSOLE_PIECE];
        DWORD written;
        count = min_size(size, CONSOLE_PIECE - *held);
        memcpy(bytes + *held, text, count);
        const size_t whole = *held + count - unfinished_bytes(bytes, *held + count);
        const int length = MultiByteToWideChar(CP_UTF8, 0, bytes, (int)whole, wide, CONSOLE_PIECE);
        *held = *held + count - whole;
        memmove(bytes, bytes + whole, *held);
        if (!kkz_succeeds(
                WriteConsoleW(kkz_handle(descriptor), wide, (DWORD)length, &written, NULL)))
            return false;
    }
    return true;
}

/* On a pipe, Windows would claim to succeed. */
int64_t seek(int descriptor, int64_t offset, int origin)
{
    LARGE_INTEGER position;
    const DWORD method = origin == SEEK_SET   ? FILE_BEGIN
                         : origin == SEEK_CUR ? FILE_CURRENT
                                              : FILE_END;
    if (GetFileType(kkz_handle(descriptor)) != FILE_TYPE_DISK) {
        errno = ESPIPE;
        return -1;
    }
    return kkz_succeeds(SetFilePointerEx(kkz_handle(descriptor),
                                         (LARGE_INTEGER){.QuadPart = offset}, &position, method))
               ? position.QuadPart
               : -1;
}

/* Where files cannot be sparse, the system writes the zeros. */
bool add_hole(int descriptor, uint64_t size)
{
    DWORD unused;
    DeviceIoControl(kkz_handle(descriptor), FSCTL_SET_SPARSE, NULL, 0, NULL, 0, &unused, NULL);
    return seek(descriptor, (int64_t)size, SEEK_CUR) >= 0;
}

bool set_file_size(int descriptor, uint64_t size)
{
    return add_hole(descriptor, 0) && seek(descriptor, (int64_t)size, SEEK_SET) >= 0 &&
           kkz_succeeds(SetEndOfFile(kkz_handle(descriptor)));
}

bool sync_file(int descriptor)
{
    errno = kkz_sync(descriptor);
    return errno == 0;
}

/* NUL is a character device too, but has no mode. */
bool is_terminal(int descriptor)
{
    DWORD mode;
    return GetConsoleMode(kkz_handle(descriptor), &mode);
}

int terminal_columns(int descriptor)
{
    CONSOLE_SCREEN_BUFFER_INFO screen;
    return GetConsoleScreenBufferInfo(kkz_handle(descriptor), &screen)
               ? screen.srWindow.Right - screen.srWindow.Left + 1
               : 0;
}
