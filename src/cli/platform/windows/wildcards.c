/* Windows's own matching also tries the short names of DOS, so that *.log takes a.logs too. This
 * takes the true names only, in any case, and passes over hidden files as dir does. */
#include "cli/platform/file_status.h"
#include "cli/platform/paths.h"
#include "platform/patterns.h"
#include "platform/windows/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

typedef struct {
    char **paths;
    size_t count;
    bool failed;
} path_list;

typedef struct {
    const char *folder;
    const char *pattern; /* folded */
    const char *rest;
    path_list *found;
} search;

/* Takes the path over. The list doubles whenever its count is a power of two. */
static void add_path(path_list *list, char *path)
{
    char **const more = list->count & (list->count - 1)
                            ? list->paths
                            : realloc(list->paths, (2 * list->count + 1) * sizeof *more);
    list->paths = more ? more : list->paths;
    list->failed |= !more || !path;
    if (list->failed)
        free(path);
    else
        more[list->count++] = path;
}

/* In upper case, and with a colon, which no name has, for each bracket that would begin a class. */
static char *folded(const char *name)
{
    wchar_t *const wide = kkz_wide(name);
    const int length = wide ? (int)wcslen(wide) : 0;
    for (int i = 0; i < length; i++)
        wide[i] = wide[i] == L'[' ? L':' : wide[i];
    if (wide)
        LCMapStringW(LOCALE_INVARIANT, LCMAP_UPPERCASE, wide, length, wide, length);
    char *const narrow = wide ? kkz_narrow(wide) : NULL;
    free(wide);
    return narrow;
}

static bool take_match(void *user, const char *name, const WIN32_FIND_DATAW *entry)
{
    const search *const s = user;
    char *const upper = folded(name);
    s->found->failed |= !upper;
    if (upper && !(entry->dwFileAttributes & FILE_ATTRIBUTE_HIDDEN) &&
        (strcmp(s->pattern, "*.*") == 0 || kkz_matches_plainly(s->pattern, upper))) {
        const size_t size = strlen(s->folder) + strlen(name) + strlen(s->rest) + 3;
        char *const path = malloc(size);
        if (path)
            snprintf(path, size, "%s%s%s", *s->folder || strcmp(name, "-") != 0 ? s->folder : ".\\",
                     name, s->rest);
        add_path(s->found, path);
    }
    free(upper);
    return !s->found->failed;
}

/* The mark in \\?\ is none. */
static const char *first_wildcard(const char *path)
{
    return strpbrk(path + (strspn(path, "/\\") == 2 && path[2] == '?' ? 3 : 0), "*?");
}

/* Adds the paths that the first name with a wildcard may stand for. */
static void expand_once(const char *path, path_list *found)
{
    const char *const wildcard = first_wildcard(path);
    const char *const rest = wildcard + strcspn(wildcard, "/\\");
    char *const folder = _strdup(path);
    char *pattern = NULL;
    if (folder) {
        folder[rest - path] = '\0';
        pattern = folded(folder + kkz_folder_length(folder));
        folder[kkz_folder_length(folder)] = '\0';
    }
    found->failed |= !pattern;
    if (pattern)
        kkz_list_entries(folder, take_match, &(search){folder, pattern, rest, found});
    free(pattern);
    free(folder);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void expand(const char *path, path_list *all)
{
    const size_t first = all->count;
    path_list waiting = {0};
    file_status status;
    add_path(&waiting, _strdup(path));
    while (waiting.count > 0) {
        char *const next = waiting.paths[--waiting.count];
        if (first_wildcard(next))
            expand_once(next, &waiting);
        else if (status_of_link(next, &status) || errno != ENOENT)
            add_path(all, _strdup(next));
        free(next);
    }
    free(waiting.paths);
    all->failed |= waiting.failed;
    if (all->count == first)
        add_path(all, _strdup(path));
    else
        qsort(all->paths + first, all->count - first, sizeof *all->paths, by_name);
}

bool expand_wildcards(char ***paths, size_t *count)
{
    path_list all = {0};
    for (size_t i = 0; i < *count; i++)
        expand((*paths)[i], &all);
    *paths = all.paths;
    *count = all.count;
    errno = ENOMEM;
    return !all.failed;
}
