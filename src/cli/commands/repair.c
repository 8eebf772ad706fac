/* --repair: the archive as it was made, from its parity. */
#include "cli/commands/conclusion.h"
#include "cli/commands/notices.h"
#include "cli/files/foreign.h"
#include "cli/reports/messages.h"

exit_status repair(job *task)
{
    kkz_source archive;
    uint64_t repaired;
    if (!input_as_damaged_source(task->in, &archive))
        return EXIT_TROUBLE;
    const kkz_options options = with_notices(task);
    const kkz_status status = kkz_repair(&archive, output_write, task->out, &repaired, &options);
    if (status == KKZ_OK && task->asked->summary && repaired > 0)
        complain(task->in->name, "rebuilt %s from parity", readable_size(repaired).text);
    else if (status == KKZ_OK && task->asked->summary && task->out->size == archive.size)
        complain(task->in->name, "has no damage");
    return conclude(task,
                    status == KKZ_CORRUPT && find_foreign_format(task->in) ? KKZ_FOREIGN : status);
}
