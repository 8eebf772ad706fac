#include "cli/commands/versions.h"

#include "cli/platform/descriptors.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"
#include "cli/reports/stored.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const settings *asked;
    const char *folder;
    uint64_t count;
    uint64_t lost;
    uint64_t dropped;
} survey;

static void tell_of_waiting(void *user, kkz_notice notice, uint64_t offset, uint64_t size)
{
    (void)offset;
    (void)size;
    if (notice == KKZ_NOTICE_WAITING)
        complain(user, "is in use by another kkz; waiting");
}

static kkz_options options_for(const settings *asked, const char *folder, kkz_error *error)
{
    kkz_options options = asked->library;
    options.error = error;
    options.notice = asked->quiet ? NULL : tell_of_waiting;
    options.notice_user = (void *)folder;
    return options;
}

static exit_status complain_of_store(const char *name, kkz_status status, const kkz_error *error)
{
    if (status == KKZ_MEMORY_LIMIT)
        return complain(name, "%s; allow it with -M %s", error->message,
                        memory_size(error->memory_needed).text);
    return worse(complain_of_status(name, status, error, false),
                 status == KKZ_WRONG_REFERENCE ? EXIT_BAD_DATA : EXIT_OK);
}

static int pull_input(void *user, void *data, size_t size, size_t *count)
{
    input *const in = ((job *)user)->in;
    *count = input_read(in, data, size);
    return in->failed;
}

static int tell_of_adding(void *user, const kkz_stored_version *version)
{
    const job *const task = user;
    const char *const folder = task->asked->store;
    progress_add_written(version->stored_size);
    if (task->asked->quiet)
        return 0;
    if (version->notes & KKZ_NOTE_AFRESH)
        complain(folder,
                 "the version before does not restore, so %s stands alone; kkz -t tells more",
                 version->name);
    if (version->size == 0)
        complain(folder, "%s is empty; has the dump failed?", version->name);
    else if (version->notes & KKZ_NOTE_SHRUNK)
        complain(folder, "%s has only %s, far less than the version before; has the dump failed?",
                 version->name, readable_size(version->size).text);
    else if (version->notes & KKZ_NOTE_SAME)
        complain(folder, "%s is the same as the version before", version->name);
    else if (task->asked->summary)
        complain(folder, "added %s", version->name);
    return 0;
}

/* A private file stays private. */
exit_status add_version(job *task)
{
    const settings *const asked = task->asked;
    char name[KKZ_NAME_MAX + sizeof ".kkz" + 1];
    kkz_new_version about = asked->version;
    kkz_options options = options_for(asked, asked->store, &task->error);
    const size_t size = (size_t)snprintf(name, sizeof name, "%s", about.name ? about.name : "");
    if (size > 4 && size < sizeof name && strcmp(name + size - 4, ".kkz") == 0)
        name[size - 4] = '\0';
    about.name = about.name ? name : NULL;
    about.mode = task->in->status.kind == REGULAR_FILE ? (task->in->status.mode & 0066) | 0600 : 0;
    options.progress = task->library.progress;
    options.size_hint = input_size(task->in);
    const kkz_status status =
        kkz_store_add(asked->store, &about, pull_input, tell_of_adding, task, &options);
    return task->in->failed ? EXIT_TROUBLE : complain_of_store(asked->store, status, &task->error);
}

static int take_version(void *user, const kkz_stored_version *version)
{
    survey *const seen = user;
    const settings *const asked = seen->asked;
    const bool dropped = version->notes & KKZ_NOTE_DROPPED;
    if (asked->json)
        print_version_object(seen->folder, version);
    else if (asked->task == LIST || asked->verbose || asked->dry_run)
        print_version_row(version, seen->count == 0);
    print_flush(&reports);
    seen->count++;
    seen->dropped += dropped;
    seen->lost += version->status != KKZ_OK && !dropped;
    if (version->status != KKZ_OK && !dropped)
        complain_of_version(seen->folder, version);
    return 0;
}

exit_status survey_store(const settings *asked, const char *folder, bool *is_store)
{
    kkz_error error;
    survey seen = {asked, folder, .count = 0};
    const kkz_options options = options_for(asked, folder, &error);
    const kkz_status status = (asked->task == TEST ? kkz_store_check : kkz_store_list)(
        folder, take_version, &seen, &options);
    *is_store = seen.count > 0 || status != KKZ_OK;
    if (status == KKZ_OK && asked->task == TEST && seen.count > 0 && (seen.lost || asked->summary))
        complain(folder, "%" PRIu64 " of %" PRIu64 " versions restore", seen.count - seen.lost,
                 seen.count);
    return worse(complain_of_store(folder, status, &error), seen.lost ? EXIT_BAD_DATA : EXIT_OK);
}

exit_status prune_store(const settings *asked)
{
    kkz_error error;
    survey seen = {asked, asked->pruned, .count = 0};
    const kkz_options options = options_for(asked, asked->pruned, &error);
    const kkz_status status =
        kkz_store_prune(asked->pruned, &asked->rules, take_version, &seen, &options);
    if (status == KKZ_OK && seen.count == 0)
        return complain(asked->pruned, "has no versions");
    if (status == KKZ_OK && (asked->summary || (asked->dry_run && !asked->quiet && !asked->json)))
        complain(asked->pruned, "%s %" PRIu64 " of %" PRIu64 " versions",
                 asked->dry_run ? "would drop" : "dropped", seen.dropped, seen.count);
    return complain_of_store(asked->pruned, status, &error);
}

/* A file that cannot be read has no label, and the job will say so. */
static int read_quietly(void *user, uint64_t offset, void *data, size_t size)
{
    if (!read_at(((const input *)user)->descriptor, offset, data, size))
        memset(data, 0, size);
    return 0;
}

exit_status use_parent(job *task, kkz_parent **parent)
{
    const operation kind = task->asked->task;
    input *const in = task->in;
    const bool may_be_version = reads_archives(kind) && kind != LIST && kind != REPAIR &&
                                !task->reference && in->path && input_size(in) > 0;
    char *const folder = may_be_version ? real_path(in->path) : NULL;
    *parent = NULL;
    if (!folder)
        return EXIT_OK;
    folder[folder_length(folder)] = '\0';
    const kkz_options options = options_for(task->asked, folder, &task->error);
    const kkz_status status = kkz_parent_create(
        parent, folder, &(kkz_source){read_quietly, in, input_size(in)}, &options);
    free(folder);
    if (*parent && task->asked->remove)
        return complain(
            in->name,
            "is a version that others may need, so only --prune removes it; leave out --rm");
    task->library.reference = kkz_parent_source(*parent);
    task->held = kkz_parent_memory(*parent);
    task->library.memory_limit -= task->held < task->library.memory_limit ? task->held : 0;
    return complain_of_store(in->name, status, &task->error);
}
