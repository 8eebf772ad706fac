#include "cli/files/batch.h"

#include "cli/commands/versions.h"
#include "cli/files/foreign.h"
#include "cli/files/names.h"
#include "cli/platform/descriptors.h"
#include "cli/reports/messages.h"
#include "cli/reports/plot.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Before opening, which would wait on a FIFO. */
static const char *objection_to(const settings *asked, const char *path)
{
    file_status link;
    file_status target;
    if (strcmp(path, "-") == 0)
        return reads_archives(asked->task) && !asked->force && is_terminal(STANDARD_INPUT)
                   ? "will not read an archive from a terminal without -f; see kkz --help"
                   : NULL;
    if (!status_of_link(path, &link) || !status_of_target(path, &target))
        return NULL;
    if (target.kind == DIRECTORY && asked->store)
        return "is a directory; give --store a tar of it";
    if (target.kind == DIRECTORY)
        return "is a directory; use -r for its files, or tar -I kkz for one archive";
    if (asked->remove && link.kind != REGULAR_FILE)
        return "is a link or a special file, which --rm does not remove; leave out --rm";
    if (asked->remove && link.links > 1 && !asked->force)
        return "has other hard links; leave out --rm, or use -f";
    if (names_output(asked) && target.kind != REGULAR_FILE)
        return "is not a regular file; use -c or -o";
    return NULL;
}

static bool is_reference(const batch *run, const file_status *status)
{
    return run->reference.file.name && same_file(&run->reference.file.status, status);
}

static bool suits_output(const batch *run, const output *out)
{
    const settings *const asked = run->asked;
    const bool binary = asked->task == COMPRESS || asked->task == REPAIR ||
                        asked->member_count > 0 ||
                        (asked->task == FACTORIZE && asked->layout != KKZ_LAYOUT_TEXT);
    if (is_reference(run, &out->before) && out->before.kind != CHARACTER_DEVICE)
        complain(
            out->name,
            "is the reference, which a patch cannot do without; choose another output with -o");
    else if (out->before.kind == REGULAR_FILE && same_file(&run->compared.reference, &out->before))
        complain(out->name, "is the reference; choose another output");
    else if (binary && !asked->force && is_terminal(out->descriptor))
        complain(NULL, "will not write %s to a terminal without -f; see kkz --help",
                 asked->member_count ? "a tar" : "compressed data");
    else if (asked->remove && out->path && !output_is_file(out))
        complain(out->name,
                 "is not a regular file, so it cannot be checked for --rm; leave out --rm");
    else
        return true;
    return false;
}

/* Before any complaint about its name, as another compressor's file seldom has a fitting one. */
static exit_status refuse_foreign(const settings *asked, input *in)
{
    if (!in->path || !names_output(asked) || asked->task == COMPRESS || asked->unpack ||
        has_archive_name(asked, in->path))
        return EXIT_OK;
    if (!input_peek(in))
        return EXIT_TROUBLE;
    const foreign_format *const format = find_foreign_format(in);
    return format ? complain_of_format(in, format, "not a kkz archive", "") : EXIT_OK;
}

/* Leaves `task->out` NULL if the operation has no output. `name` has room for PATH_SIZE bytes. */
static bool open_output(batch *run, job *task, output *own, char *name)
{
    const settings *const asked = run->asked;
    if (asked->task == TEST || asked->task == LIST || asked->task == MEMBERS || asked->store ||
        (asked->task == MEASURE && !asked->plot))
        return true;
    if (run->sharing) {
        task->out = &run->shared;
        return output_accept(task->out, task->in);
    }
    const char *path = asked->plot ? asked->plot : asked->output;
    if (task->in->path && names_output(asked)) {
        if (!name_output(asked, task->in->path, name) ||
            !may_replace(&run->converted, name, task->in->name))
            return false;
        path = name;
    }
    if (asked->plot && !may_hold_plot(path, task->in))
        return false;
    const bool shared = asked->output && (asked->file_count > 1 || asked->recursive);
    output *const out = shared ? &run->shared : own;
    if (!output_open(out, path, asked->force, task->in) || !suits_output(run, out)) {
        output_discard(out);
        return false;
    }
    out->sparse = asked->task != COMPRESS && !asked->no_sparse;
    out->model.same_content = asked->task <= REPAIR && asked->member_count == 0;
    run->sharing = shared;
    task->out = out;
    return true;
}

static exit_status run_job(job *task)
{
    static exit_status (*const operations[])(job *) = {
        [COMPRESS] = compress,    [DECOMPRESS] = decompress,
        [TEST] = decompress,      [LIST] = list,
        [RECOVER] = recover,      [REPAIR] = repair,
        [MEMBERS] = list_members, [MEASURE] = measure,
        [FACTORIZE] = factorize,  [UNFACTORIZE] = unfactorize,
    };
    const bool writes_terminal = task->out && is_terminal(task->out->descriptor);
    task->library.error = &task->error;
    task->library.progress = task->asked->progress ? progress_set_done : NULL;
    progress_begin(task->asked, task->in->name, input_size(task->in));
    if (writes_terminal)
        progress_end(false);
    exit_status (*const run)(job *) = task->asked->store              ? add_version
                                      : task->asked->member_count > 0 ? extract_members
                                      : task->asked->ranged           ? read_range
                                                            : operations[task->asked->task];
    kkz_parent *parent;
    exit_status result = use_parent(task, &parent);
    result = result == EXIT_OK ? run(task) : result;
    kkz_parent_destroy(parent);
    return result;
}

static exit_status remove_source(const job *task)
{
    const input *const in = task->in;
    if (task->skipped)
        return complain(in->name,
                        "has padding or a skippable frame that the output lacks, so it is "
                        "kept; the output holds all the rest");
    if (!input_is_unchanged(in))
        return complain(in->name,
                        "changed while it was read, so it is kept; the output holds what was read");
    return remove_file(in->path) ? EXIT_OK : complain_of_errno(in->name, "remove", errno);
}

static exit_status process_input(batch *run, input *in, bool *usable)
{
    output own;
    char name[PATH_SIZE];
    job task = {.asked = run->asked, .in = in, .early = run->early, .library = run->asked->library};
    task.compared = has_other_rules(run->asked) ? &run->compared : NULL;
    forget_early_access(run->early, in);
    if (is_reference(run, &in->status) && (run->asked->remove || in->status.kind != REGULAR_FILE))
        return complain(in->name, "is also the reference, which must be kept and read apart");
    exit_status result = refuse_foreign(run->asked, in);
    if (result == EXIT_OK && run->reference.file.name) {
        task.reference = &run->reference;
        result = use_reference(&run->reference, in, &task.library);
    }
    if (result != EXIT_OK || !open_output(run, &task, &own, name))
        return worse(result, EXIT_TROUBLE);
    result = run_job(&task);
    *usable = result == EXIT_OK || task.keep_output;
    if (task.out == &own) {
        const bool remove = run->asked->remove && in->path;
        if (!*usable)
            output_discard(&own);
        else if (!output_commit(&own, remove || run->asked->synchronous) ||
                 (converts(run->asked) && own.path == name && !note_made(&run->converted, name)))
            result = EXIT_TROUBLE;
        else if (remove)
            result = remove_source(&task);
    }
    progress_end(result == EXIT_OK);
    print_flush(&reports);
    return result;
}

exit_status start_files(batch *run)
{
    const settings *const asked = run->compared.asked = run->asked;
    if (asked->reference && asked->task != LIST)
        return reference_open(&run->reference, asked) ? EXIT_OK : EXIT_TROUBLE;
    const exit_status result =
        has_other_rules(asked) ? load_reference_sequence(&run->compared) : EXIT_OK;
    if (result != EXIT_OK)
        free_sequences(&run->compared);
    return result;
}

exit_status process_file(batch *run, const char *path, bool found)
{
    const settings *const asked = run->asked;
    if (found && !suits_operation(asked, path))
        return EXIT_OK;
    if (found && run->sharing &&
        strcmp(path + folder_length(path),
               run->shared.temporary + folder_length(run->shared.temporary)) == 0)
        return EXIT_OK;
    file_status status;
    if (found && status_of_target(path, &status) && is_reference(run, &status))
        return EXIT_OK;
    bool is_store = false;
    exit_status result = EXIT_TROUBLE;
    if ((asked->task == LIST || asked->task == TEST) && strcmp(path, "-") != 0 &&
        status_of_target(path, &status) && status.kind == DIRECTORY)
        result = survey_store(asked, path, &is_store);
    if (is_store)
        return result;
    const char *const objection = objection_to(asked, path);
    result = EXIT_TROUBLE;
    bool usable = false;
    input in;
    if (objection) {
        complain(strcmp(path, "-") == 0 ? NULL : path, "%s", objection);
    } else if (input_open(&in, path, found)) {
        result = process_input(run, &in, &usable);
        input_close(&in);
    }
    run->spoiled = run->spoiled || !usable;
    return result;
}

exit_status finish_files(batch *run)
{
    free(run->converted.files);
    free_sequences(&run->compared);
    reference_close(&run->reference);
    if (!run->sharing)
        return EXIT_OK;
    if (!run->spoiled)
        return output_commit(&run->shared, run->asked->synchronous) ? EXIT_OK : EXIT_TROUBLE;
    if (output_is_file(&run->shared))
        complain(run->shared.name, "is not written, as one of its inputs failed");
    output_discard(&run->shared);
    return EXIT_TROUBLE;
}
