/* --repair: the archive as it was made, from its parity. */
#include "cli/commands/conclusion.h"
#include "cli/files/foreign.h"
#include "cli/reports/messages.h"

/* Its first sector may be the bad one, so the input is peeked at only if the repair fails. */
exit_status repair(job *task)
{
    kkz_source archive;
    uint64_t repaired;
    task->in->forgiving = true;
    if (!input_as_source(task->in, &archive))
        return EXIT_TROUBLE;
    const kkz_status status =
        kkz_repair(&archive, output_write, task->out, &repaired, &task->library);
    if (status == KKZ_OK && task->asked->summary && repaired > 0)
        complain(task->in->name, "rebuilt %s from parity", readable_size(repaired).text);
    else if (status == KKZ_OK && task->asked->summary)
        complain(task->in->name, "has no damage");
    if (status != KKZ_CORRUPT || task->in->failed)
        return conclude(task, status);
    task->in->head_size = archive.size < HEAD_SIZE ? (size_t)archive.size : HEAD_SIZE;
    archive.read(archive.user, 0, task->in->head, task->in->head_size);
    return conclude(task, find_foreign_format(task->in) ? KKZ_FOREIGN : status);
}
