/* The folder stays open without leave to delete it, so it cannot be renamed under its path. New
 * files take their rights from the folder. */
#include "platform/folder.h"

#include "platform/windows/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    LOCK_PAUSE_MILLISECONDS = 50
};

typedef struct {
    bool (*take)(void *user, const char *name);
    void *user;
} lister;

static int cause_of(bool succeeded)
{
    return succeeded ? 0 : errno;
}

/* A name from an archive could else be a device, a stream of another file, or a way out. */
static char *path_of(const open_folder *folder, const char *name)
{
    errno = EINVAL;
    return kkz_is_usable_name(name) ? kkz_joined_path(folder->path, name) : NULL;
}

static int open_inside(const open_folder *folder, const char *name, DWORD access, DWORD creation)
{
    char *const path = path_of(folder, name);
    const int file =
        path ? kkz_open_path(path, access, SHARE_ALL, creation, FILE_FLAG_BACKUP_SEMANTICS) : -1;
    free(path);
    return file;
}

/* A folder's handle cannot, and its renames have been written through. */
int kkz_sync(int handle)
{
    BY_HANDLE_FILE_INFORMATION facts;
    if (GetFileInformationByHandle(kkz_handle(handle), &facts) &&
        facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY)
        return 0;
    return cause_of(kkz_succeeds(FlushFileBuffers(kkz_handle(handle))) || errno == EINVAL);
}

int kkz_folder_open(open_folder *folder, const char *path, bool makes)
{
    BY_HANDLE_FILE_INFORMATION facts;
    wchar_t *const wide = kkz_wide_path(path);
    *folder = CLOSED_FOLDER;
    folder->path = wide ? kkz_narrow(wide) : NULL;
    const int refusal =
        cause_of(folder->path && (!makes || kkz_succeeds(CreateDirectoryW(wide, NULL))));
    free(wide);
    if (folder->path)
        folder->handle =
            kkz_open_path(path, FILE_LIST_DIRECTORY, FILE_SHARE_READ | FILE_SHARE_WRITE,
                          OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    if (folder->handle < 0)
        return refusal && refusal != EEXIST ? refusal : errno;
    return GetFileInformationByHandle(kkz_handle(folder->handle), &facts) &&
                   facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY
               ? 0
               : ENOTDIR;
}

void kkz_folder_close(open_folder *folder)
{
    if (folder->lock >= 0)
        CloseHandle(kkz_handle(folder->lock));
    if (folder->handle >= 0)
        CloseHandle(kkz_handle(folder->handle));
    free(folder->path);
    *folder = CLOSED_FOLDER;
}

int kkz_folder_lock(open_folder *folder, bool alone, bool *busy)
{
    *busy = false;
    if (folder->lock < 0)
        folder->lock =
            open_inside(folder, ".kkz-lock", GENERIC_READ, alone ? OPEN_ALWAYS : OPEN_EXISTING);
    if (folder->lock < 0)
        return cause_of(!alone);
    if (kkz_succeeds(LockFileEx(kkz_handle(folder->lock),
                                LOCKFILE_FAIL_IMMEDIATELY | (alone ? LOCKFILE_EXCLUSIVE_LOCK : 0),
                                0, 1, 0, &(OVERLAPPED){0})))
        return 0;
    *busy = errno == EBUSY;
    if (*busy)
        Sleep(LOCK_PAUSE_MILLISECONDS);
    return cause_of(*busy);
}

static bool take_regular(void *user, const char *name, const WIN32_FIND_DATAW *entry)
{
    const lister *const list = user;
    return entry->dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ||
           is_link(entry->dwFileAttributes, entry->dwReserved0) || list->take(list->user, name);
}

int kkz_folder_list(const open_folder *folder, bool (*take)(void *user, const char *name),
                    void *user)
{
    return cause_of(kkz_list_entries(folder->path, take_regular, &(lister){take, user}));
}

/* Of the entry itself, and not of what a link names. */
static bool look_up(const open_folder *folder, const char *name, WIN32_FIND_DATAW *entry)
{
    char *const path = path_of(folder, name);
    wchar_t *const wide = path ? kkz_wide_path(path) : NULL;
    HANDLE search = wide ? FindFirstFileW(wide, entry) : INVALID_HANDLE_VALUE;
    const bool found = wide && kkz_succeeds(search != INVALID_HANDLE_VALUE);
    if (found)
        FindClose(search);
    free(wide);
    free(path);
    return found;
}

bool kkz_folder_has(const open_folder *folder, const char *name)
{
    return look_up(folder, name, &(WIN32_FIND_DATAW){0});
}

bool kkz_is_missing(int cause)
{
    return cause == ENOENT || cause == EINVAL;
}

int kkz_folder_read(const open_folder *folder, const char *name, int *file, file_facts *facts)
{
    WIN32_FIND_DATAW entry;
    LARGE_INTEGER size;
    *file = -1;
    if (!look_up(folder, name, &entry))
        return errno;
    if (entry.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ||
        is_link(entry.dwFileAttributes, entry.dwReserved0))
        return ENOENT;
    *file = open_inside(folder, name, GENERIC_READ, OPEN_EXISTING);
    if (*file < 0 || !kkz_succeeds(GetFileSizeEx(kkz_handle(*file), &size)))
        return errno;
    *facts = (file_facts){(uint64_t)size.QuadPart, 0666, -1, -1};
    return 0;
}

int kkz_folder_create(const open_folder *folder, char name[FILE_NAME_SIZE], file_facts like,
                      int *file)
{
    (void)like;
    const size_t size = strlen(name);
    snprintf(name + size, FILE_NAME_SIZE - size, "XXXXXXXX");
    char *const path = path_of(folder, name);
    *file = path ? kkz_create_unique(path, SHARE_ALL, FILE_ATTRIBUTE_NORMAL) : -1;
    if (path)
        snprintf(name, FILE_NAME_SIZE, "%s", path + kkz_folder_length(path));
    free(path);
    return cause_of(*file >= 0);
}

int kkz_folder_rename(const open_folder *folder, const char *from, const char *to, bool replaces)
{
    char *const source = path_of(folder, from);
    char *const target = source ? path_of(folder, to) : NULL;
    const int cause = cause_of(target && kkz_move(source, target, replaces));
    free(source);
    free(target);
    return cause;
}

int kkz_folder_remove(const open_folder *folder, const char *name)
{
    char *const path = path_of(folder, name);
    const int cause = cause_of(path && kkz_remove(path));
    free(path);
    return cause;
}
