#include "cli/platform/paths.h"

#include "platform/windows/files.h"

#include <stdlib.h>

typedef struct {
    bool (*take)(void *user, const char *name);
    void *user;
    bool sound;
} lister;

int folder_length(const char *path)
{
    return (int)kkz_folder_length(path);
}

bool same_name(const char *a, const char *b)
{
    return _stricmp(a, b) == 0;
}

bool may_name_file(const char *path)
{
    return kkz_is_usable_name(path + kkz_folder_length(path));
}

int descriptor_named(const char *path)
{
    (void)path;
    return -1;
}

/* Some drivers cannot tell, and then the path stays as it is. */
char *real_path(const char *path)
{
    const int file = kkz_open_path(path, 0, SHARE_ALL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    if (file < 0)
        return NULL;
    const DWORD room = GetFinalPathNameByHandleW(kkz_handle(file), NULL, 0, 0) + 1;
    wchar_t *const wide = calloc(room, sizeof *wide);
    const DWORD length = wide ? GetFinalPathNameByHandleW(kkz_handle(file), wide, room, 0) : 0;
    wchar_t *const given = length > 0 && length < room ? NULL : kkz_wide_path(path);
    char *const real = given ? kkz_narrow(given) : length ? kkz_narrow(wide) : NULL;
    CloseHandle(kkz_handle(file));
    free(given);
    free(wide);
    return real;
}

bool rename_file(const char *from, const char *to, bool replaces)
{
    return kkz_move(from, to, replaces);
}

bool remove_file(const char *path)
{
    return kkz_remove(path);
}

/* The rename has done that. */
bool sync_folder_of(const char *path)
{
    (void)path;
    return true;
}

static bool take_name(void *user, const char *name, const WIN32_FIND_DATAW *entry)
{
    (void)entry;
    lister *const list = user;
    list->sound = list->take(list->user, name);
    return list->sound;
}

bool list_folder(const char *path, bool (*take)(void *user, const char *name), void *user)
{
    lister list = {take, user, true};
    return kkz_list_entries(path, take_name, &list) && list.sound;
}
