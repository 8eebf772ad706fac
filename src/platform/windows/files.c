#include "platform/windows/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

enum {
    TRIES = 8,
    PAUSE_MILLISECONDS = 40, /* a virus scanner holds a new file for a moment */
};

HANDLE kkz_handle(int descriptor)
{
    static const DWORD standard[] = {STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE};
    return descriptor >= 0 && descriptor < 3 ? GetStdHandle(standard[descriptor])
                                             : LongToHandle(descriptor);
}

bool kkz_succeeds(BOOL result)
{
    static const struct {
        int cause;
        DWORD errors[6];
    } causes[] = {
        {ENOENT,
         {ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND, ERROR_INVALID_NAME, ERROR_INVALID_DRIVE,
          ERROR_BAD_NETPATH, ERROR_BAD_NET_NAME}},
        {EACCES, {ERROR_ACCESS_DENIED, ERROR_NETWORK_ACCESS_DENIED, ERROR_DELETE_PENDING}},
        {EBUSY,
         {ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION, ERROR_USER_MAPPED_FILE, ERROR_PIPE_BUSY}},
        {EEXIST, {ERROR_FILE_EXISTS, ERROR_ALREADY_EXISTS}},
        {ENOSPC, {ERROR_DISK_FULL, ERROR_HANDLE_DISK_FULL, ERROR_NOT_ENOUGH_QUOTA}},
        {EPIPE, {ERROR_BROKEN_PIPE, ERROR_NO_DATA, ERROR_PIPE_NOT_CONNECTED}},
        {ENOMEM, {ERROR_NOT_ENOUGH_MEMORY, ERROR_OUTOFMEMORY, ERROR_COMMITMENT_LIMIT}},
        {EINVAL, {ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED}},
        {ENAMETOOLONG, {ERROR_FILENAME_EXCED_RANGE}},
        {ENOTDIR, {ERROR_DIRECTORY}},
        {EROFS, {ERROR_WRITE_PROTECT}},
        {EBADF, {ERROR_INVALID_HANDLE}},
        {EFBIG, {ERROR_FILE_TOO_LARGE}},
        {EMFILE, {ERROR_TOO_MANY_OPEN_FILES}},
    };
    if (result)
        return true;
    const DWORD error = GetLastError();
    errno = EIO;
    for (size_t i = 0; i < ARRAYSIZE(causes); i++)
        for (size_t k = 0; k < ARRAYSIZE(causes->errors) && causes[i].errors[k]; k++)
            errno = causes[i].errors[k] == error ? causes[i].cause : errno;
    return false;
}

int kkz_open_path(const char *path, DWORD access, DWORD sharing, DWORD creation, DWORD flags)
{
    wchar_t *const wide = kkz_wide_path(path);
    if (!wide)
        return -1;
    const int file = HandleToLong(CreateFileW(wide, access, sharing, NULL, creation, flags, NULL));
    kkz_succeeds(file != -1);
    free(wide);
    return file;
}

int kkz_create_unique(char *path, DWORD sharing, DWORD flags)
{
    int file = -1;
    for (uint64_t tries = 0; file < 0 && (tries == 0 || errno == EEXIST) && tries < TRIES;
         tries++) {
        LARGE_INTEGER now;
        QueryPerformanceCounter(&now);
        const uint64_t seed =
            (uint64_t)now.QuadPart + tries + ((uint64_t)GetCurrentThreadId() << 24);
        snprintf(path + strlen(path) - 8, 9, "%08x", (unsigned)(seed * HASH_MULTIPLIER >> 32));
        file = kkz_open_path(path, GENERIC_READ | GENERIC_WRITE, sharing, CREATE_NEW, flags);
    }
    return file;
}

/* Returns the attributes that it had, if they were changed; else 0. */
static DWORD make_writable(const wchar_t *path)
{
    const DWORD before = GetFileAttributesW(path);
    return before != INVALID_FILE_ATTRIBUTES && before & FILE_ATTRIBUTE_READONLY &&
                   SetFileAttributesW(path, before & ~(DWORD)FILE_ATTRIBUTE_READONLY)
               ? before
               : 0;
}

/* Windows tells of a target that is open as of one that is forbidden. */
static bool is_in_use(const char *path)
{
    const int cause = errno;
    const int file = kkz_open_path(path, DELETE, 0, OPEN_EXISTING, FILE_FLAG_OPEN_REPARSE_POINT);
    if (file >= 0)
        CloseHandle(kkz_handle(file));
    errno = file < 0 && errno == EBUSY ? EBUSY : cause;
    return errno == EBUSY;
}

bool kkz_move(const char *from, const char *to, bool replaces)
{
    wchar_t *const source = kkz_wide_path(from);
    wchar_t *const target = source ? kkz_wide_path(to) : NULL;
    const DWORD attributes = target && replaces ? make_writable(target) : 0;
    const DWORD flags = MOVEFILE_WRITE_THROUGH | (replaces ? MOVEFILE_REPLACE_EXISTING : 0);
    bool moved = false;
    for (size_t i = 0; target && i < TRIES; i++, Sleep(PAUSE_MILLISECONDS)) {
        moved = kkz_succeeds(MoveFileExW(source, target, flags));
        if (moved || errno == EEXIST || !is_in_use(to))
            break;
    }
    if (attributes && !moved)
        SetFileAttributesW(target, attributes);
    free(source);
    free(target);
    return moved;
}

bool kkz_remove(const char *path)
{
    wchar_t *const wide = kkz_wide_path(path);
    if (!wide)
        return false;
    const DWORD attributes = make_writable(wide);
    const int file = kkz_open_path(path, DELETE, FILE_SHARE_READ | FILE_SHARE_DELETE, OPEN_EXISTING,
                                   FILE_FLAG_OPEN_REPARSE_POINT);
    const bool removed =
        file >= 0 && kkz_succeeds(SetFileInformationByHandle(kkz_handle(file), FileDispositionInfo,
                                                             &(FILE_DISPOSITION_INFO){TRUE},
                                                             sizeof(FILE_DISPOSITION_INFO)));
    if (file >= 0)
        CloseHandle(kkz_handle(file));
    if (attributes && !removed)
        SetFileAttributesW(wide, attributes);
    free(wide);
    return removed;
}

char *kkz_joined_path(const char *folder, const char *name)
{
    const size_t size = strlen(folder) + strlen(name) + 2;
    char *const path = malloc(size);
    if (path)
        snprintf(path, size, "%s%s%s", folder, folder[kkz_folder_length(folder)] ? "\\" : "", name);
    return path;
}

bool kkz_list_entries(const char *folder, entry_fn take, void *user)
{
    WIN32_FIND_DATAW entry;
    char *const all = kkz_joined_path(folder, "*");
    wchar_t *const wide = all ? kkz_wide_path(all) : NULL;
    HANDLE search = wide ? FindFirstFileW(wide, &entry) : INVALID_HANDLE_VALUE;
    bool more = search != INVALID_HANDLE_VALUE;
    bool sound = wide && kkz_succeeds(more || GetLastError() == ERROR_FILE_NOT_FOUND);
    while (more && sound) {
        char *const name = kkz_narrow(entry.cFileName);
        sound = name;
        more =
            name && (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || take(user, name, &entry));
        free(name);
        if (more && !FindNextFileW(search, &entry)) {
            more = false;
            sound = kkz_succeeds(GetLastError() == ERROR_NO_MORE_FILES);
        }
    }
    if (search != INVALID_HANDLE_VALUE)
        FindClose(search);
    free(all);
    free(wide);
    return sound;
}
