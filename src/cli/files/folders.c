/* The paths yet to be visited are a stack, onto which each folder puts its names, the last first.
 */
#include "cli/files/folders.h"

#include "cli/reports/messages.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct waiting {
    struct waiting *next;
    char path[];
} waiting;

static int is_child(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static bool push_children(waiting **stack, const char *folder)
{
    struct dirent **entries;
    const int count = scandir(folder, &entries, is_child, alphasort);
    const char *const joint = folder[strlen(folder) - 1] == '/' ? "" : "/";
    bool complete = count >= 0;
    for (int i = count; i-- > 0;) {
        const size_t size = strlen(folder) + strlen(entries[i]->d_name) + 2;
        waiting *const child = complete ? malloc(sizeof *child + size) : NULL;
        complete = child != NULL;
        if (child) {
            snprintf(child->path, size, "%s%s%s", folder, joint, entries[i]->d_name);
            child->next = *stack;
            *stack = child;
        }
        free(entries[i]);
    }
    if (count >= 0) {
        free(entries);
        errno = ENOMEM;
    }
    return complete;
}

static exit_status fail(batch *run, const char *path)
{
    run->spoiled = true;
    return complain_of_errno(path, "read", errno);
}

exit_status process_folder(batch *run, const char *path)
{
    waiting *stack = NULL;
    exit_status result = push_children(&stack, path) ? EXIT_OK : fail(run, path);
    while (stack) {
        waiting *const top = stack;
        struct stat status;
        stack = top->next;
        if (lstat(top->path, &status) != 0 ||
            (S_ISDIR(status.st_mode) && !push_children(&stack, top->path)))
            result = worse(result, fail(run, top->path));
        else if (S_ISREG(status.st_mode))
            result = worse(result, process_file(run, top->path, true));
        free(top);
    }
    return result;
}
