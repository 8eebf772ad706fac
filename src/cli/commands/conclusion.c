#include "cli/commands/conclusion.h"

#include "cli/commands/advice.h"
#include "cli/files/foreign.h"
#include "cli/reports/messages.h"

#include <string.h>

enum {
    RECOVERABLE_MIN = 8 /* of a shorter input, nothing can be saved */
};

/* A pipe has been used up by now. This reads all of an archive that has parity, so it follows the
 * message of the damage. */
static void advise_repair(const job *task)
{
    kkz_source archive;
    kkz_options options = task->library;
    options.progress = NULL;
    options.error = NULL;
    if (input_size(task->in) > 0 && input_as_damaged_source(task->in, &archive) &&
        kkz_repair(&archive, NULL, NULL, NULL, &options) == KKZ_OK)
        complain(task->in->name, "its parity can repair this: kkz --repair %s -o FIXED",
                 task->in->path ? quoted(task->in->path).text : "FILE");
}

exit_status conclude(const job *task, kkz_status status)
{
    const operation kind = task->asked->task;
    if (task->in->unreadable && (kind == DECOMPRESS || kind == TEST))
        advise_repair(task);
    if (task->in->failed || (task->out && task->out->failed))
        return EXIT_TROUBLE;
    if (status == KKZ_IO && task->reference &&
        (task->reference->file.failed || task->reference->failure != EXIT_OK))
        return worse(task->reference->failure, EXIT_TROUBLE);
    if (status == KKZ_WRONG_REFERENCE && task->reference) {
        complain(task->in->name, "%s; %s is another file", task->error.message,
                 task->reference->file.name);
        return worse(complain_of_reference(task->reference), EXIT_TROUBLE);
    }
    if (status == KKZ_WRONG_REFERENCE)
        return complain(task->in->name, "%s; name it with --patch-from", task->error.message);
    if (status == KKZ_MEMORY_LIMIT || status == KKZ_OUT_OF_MEMORY)
        return complain_of_memory(task, status);
    const foreign_format *const format =
        status == KKZ_FOREIGN ? find_foreign_format(task->in) : NULL;
    if (format)
        return complain_of_format(task->in, format, "not a kkz archive", "");
    const bool recoverable = reads_archives(kind) && kind != RECOVER &&
                             task->in->head_size >= RECOVERABLE_MIN &&
                             (kind != REPAIR || strstr(task->error.message, "beyond repair"));
    const exit_status result =
        complain_of_status(task->in->name, status, &task->error, recoverable);
    if (recoverable && kind != REPAIR &&
        (status == KKZ_FOREIGN || status == KKZ_TRUNCATED || status == KKZ_CORRUPT))
        advise_repair(task);
    return result;
}
