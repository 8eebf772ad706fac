/* Files on Windows, for the library and the command. A descriptor is a handle, which has only 32
 * bits that count; or 0 to 2, for the standard ones. Failures leave their cause in errno. */
#ifndef KKZ_PLATFORM_WINDOWS_FILES_H
#define KKZ_PLATFORM_WINDOWS_FILES_H

#include "platform/windows/names.h"

#include <windows.h>

enum {
    SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
    TRANSFER_MAX = 1 << 24, /* bytes in one call */
};

HANDLE kkz_handle(int descriptor);

/* Returns what a call did, and if that failed sets errno by its cause. */
bool kkz_succeeds(BOOL result);

/* As CreateFile; or -1. */
int kkz_open_path(const char *path, DWORD access, DWORD sharing, DWORD creation, DWORD flags);

/* Creates a file to read and write, whose last 8 characters it chooses. */
int kkz_create_unique(char *path, DWORD sharing, DWORD flags);

/* The rename is on the disk when it returns. */
bool kkz_move(const char *from, const char *to, bool replaces);

/* Also one that is read-only. Fails with EBUSY while any program has it open for writing. */
bool kkz_remove(const char *path);

/* A symbolic link or a junction; not a file that is kept in a cloud, which has a tag too. */
static inline bool is_link(DWORD attributes, DWORD tag)
{
    return attributes & FILE_ATTRIBUTE_REPARSE_POINT && IsReparseTagNameSurrogate(tag);
}

/* Tells of each but . and .., until `take` returns false. */
typedef bool (*entry_fn)(void *user, const char *name, const WIN32_FIND_DATAW *entry);
bool kkz_list_entries(const char *folder, entry_fn take, void *user);

/* From malloc, or NULL. */
char *kkz_joined_path(const char *folder, const char *name);

#endif
