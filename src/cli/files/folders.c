/* The paths yet to be visited are a stack, onto which each folder puts its names, the last first.
 */
#include "cli/files/folders.h"

#include "cli/files/names.h"
#include "cli/pile.h"
#include "cli/reports/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct waiting {
    struct waiting *next;
    early_archive early; /* its path is set once it has been tried */
    char path[];
} waiting;

typedef struct {
    const char *folder;
    pile children; /* of pointers to them */
} listing;

static bool take_child(void *user, const char *name)
{
    listing *const list = user;
    const size_t size = strlen(list->folder) + strlen(name) + 2;
    waiting *child = calloc(1, sizeof *child + size);
    if (child) {
        snprintf(child->path, size, "%s%s%s", list->folder,
                 list->folder[folder_length(list->folder)] ? PATH_JOINT : "", name);
        add_to_pile(&list->children, &child, sizeof(waiting *));
    }
    errno = ENOMEM;
    if (child && !list->children.failed)
        return true;
    free(child);
    return false;
}

static int last_first(const void *a, const void *b)
{
    return strcmp((*(waiting *const *)b)->path, (*(waiting *const *)a)->path);
}

static bool push_children(waiting **stack, const char *folder)
{
    listing list = {folder, {0}};
    const bool complete = list_folder(folder, take_child, &list);
    const int cause = errno;
    waiting **const children = (waiting **)list.children.bytes;
    const size_t count = list.children.size / sizeof(waiting *);
    if (count > 0)
        qsort(children, count, sizeof(waiting *), last_first);
    for (size_t i = 0; i < count; i++) {
        children[i]->next = *stack;
        *stack = children[i];
    }
    free(children);
    errno = cause;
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
    file_status status;
    for (const waiting *next = top; next && count < AHEAD_FILES; next = next->next) {
        if (count > 0 && status_of_link(next->path, &status) && status.kind == DIRECTORY)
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
        file_status status;
        stack = top->next;
        if (!status_of_link(top->path, &status) ||
            (status.kind == DIRECTORY && !push_children(&stack, top->path)))
            result = worse(result, fail(run, top->path));
        else if (status.kind == REGULAR_FILE)
            result = worse(result, process_found(run, top));
        free(top->early.bytes);
        free(top);
    }
    return result;
}
