/* The paths yet to be visited are a stack, onto which each folder puts its names, the last first.
 */
#include "cli/files/folders.h"

#include "cli/files/names.h"
#include "cli/reports/messages.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct waiting {
    struct waiting *next;
    early_archive early; /* its path is set once it has been tried */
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
            child->early = (early_archive){0};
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

/* From `top` up to the next folder, whose files will come between. */
static void work_ahead(const settings *asked, waiting *top)
{
    early_archive files[AHEAD_FILES];
    size_t count = 0;
    struct stat status;
    for (const waiting *next = top; next && count < AHEAD_FILES; next = next->next) {
        if (count > 0 && lstat(next->path, &status) == 0 && S_ISDIR(status.st_mode))
            break;
        files[count++] =
            (early_archive){.path = suits_operation(asked, next->path) ? next->path : NULL};
    }
    compress_ahead(asked, files, count);
    for (size_t i = 0; i < count && top; i++, top = top->next) {
        top->early = files[i];
        top->early.path = top->path;
    }
}

static exit_status process_found(batch *run, waiting *top)
{
    if (!top->early.path && works_ahead(run->asked))
        work_ahead(run->asked, top);
    run->early = &top->early;
    const exit_status result = process_file(run, top->path, true);
    run->early = NULL;
    return result;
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
            result = worse(result, process_found(run, top));
        free(top->early.bytes);
        free(top);
    }
    return result;
}
