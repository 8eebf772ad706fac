#include "cli/platform/paths.h"

#include "cli/platform/descriptors.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LINKS_MAX = 40
};

int folder_length(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

bool same_name(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

bool may_name_file(const char *path)
{
    (void)path;
    return true;
}

int descriptor_named(const char *path)
{
    char name[PATH_SIZE];
    char other[PATH_SIZE];
    file_status descriptors;
    file_status folder;
    if (!status_of_target("/dev/fd/.", &descriptors) ||
        snprintf(name, sizeof name, "%s", path) >= PATH_SIZE)
        return -1;
    for (size_t links = 0; links < LINKS_MAX; links++) {
        const int start = folder_length(name);
        char *end;
        const long number = strtol(name + start, &end, 10);
        if (end > name + start && !*end && number >= 0 && number <= INT_MAX &&
            snprintf(other, sizeof other, "%.*s.", start, name) < PATH_SIZE &&
            status_of_target(other, &folder) && same_file(&folder, &descriptors))
            return (int)number;
        const ssize_t length = readlink(name, other, sizeof other);
        const size_t kept = length > 0 && other[0] != '/' ? (size_t)start : 0;
        if (length <= 0 || kept + (size_t)length >= sizeof name)
            break;
        memcpy(name + kept, other, (size_t)length);
        name[kept + (size_t)length] = '\0';
    }
    return -1;
}

char *real_path(const char *path)
{
    return realpath(path, NULL);
}

/* The fallback leaves a moment between looking and renaming. */
bool rename_file(const char *from, const char *to, bool replaces)
{
#ifdef KKZ_HAVE_RENAMEAT2
    if (!replaces && renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
#endif
    file_status link;
    if (replaces || !status_of_link(to, &link))
        return rename(from, to) == 0;
    errno = EEXIST;
    return false;
}

bool remove_file(const char *path)
{
    return unlink(path) == 0;
}

/* A folder that may not be listed cannot be opened, and is synced with everything else. */
bool sync_folder_of(const char *path)
{
    char name[PATH_SIZE];
    snprintf(name, sizeof name, "%.*s.", folder_length(path), path);
    const int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 && errno == EACCES) {
        sync();
        return true;
    }
    const bool synced = folder >= 0 && sync_file(folder);
    const int cause = errno;
    if (folder >= 0)
        close(folder);
    errno = cause;
    return synced;
}

bool list_folder(const char *path, bool (*take)(void *user, const char *name), void *user)
{
    DIR *const folder = opendir(path);
    if (!folder)
        return false;
    const struct dirent *entry;
    do {
        errno = 0;
        entry = readdir(folder);
    } while (entry && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
                       take(user, entry->d_name)));
    const int cause = errno;
    closedir(folder);
    errno = cause;
    return !entry && cause == 0;
}

bool expand_wildcards(char ***paths, size_t *count) /* NOLINT(readability-non-const-parameter) */
{
    (void)paths, (void)count;
    return true;
}
