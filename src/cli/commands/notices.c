#include "cli/commands/notices.h"

#include "cli/reports/messages.h"

#include <inttypes.h>

enum {
    MEMBER_MIN = 20 /* gzip has the shortest; fewer zeros hide none */
};

static void warn(const job *task, kkz_notice notice, uint64_t offset, uint64_t size)
{
    const char *const name = task->in->name;
    if (notice == KKZ_NOTICE_ZEROS)
        complain(name,
                 "has zeros at offset %" PRIu64 ", which are taken for padding; "
                 "if they are damage, content is missing",
                 offset);
    else if (notice == KKZ_NOTICE_TRAILING && task->asked->summary)
        complain(name, "left out the line end after the archive, at offset %" PRIu64, offset);
    else if (notice == KKZ_NOTICE_AFTER_TAR)
        complain(name,
                 "more follows the tar's end mark, at offset %" PRIu64
                 "; if tars were joined, use --ignore-zeros",
                 offset);
    else if (notice == KKZ_NOTICE_PART_OF_TAR)
        complain(name,
                 "is cut or damaged, so the members are from the tar's first %" PRIu64
                 " bytes; any later ones are missing",
                 size);
}

static void take_notice(void *user, kkz_notice notice, uint64_t offset, uint64_t size)
{
    job *const task = user;
    const uint32_t bit = UINT32_C(1) << notice;
    task->skipped |= notice == KKZ_NOTICE_ZEROS || notice == KKZ_NOTICE_UNKNOWN_FRAME;
    task->keep_output |= notice == KKZ_NOTICE_PART_OF_TAR;
    if (task->asked->quiet || task->warned & bit ||
        (notice == KKZ_NOTICE_ZEROS && size < MEMBER_MIN))
        return;
    task->warned |= bit;
    warn(task, notice, offset, size);
}

kkz_options with_notices(job *task)
{
    kkz_options options = task->library;
    options.notice = take_notice;
    options.notice_user = task;
    return options;
}
