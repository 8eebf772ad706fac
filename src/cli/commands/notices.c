#include "cli/commands/notices.h"

#include "cli/reports/messages.h"

#include <inttypes.h>

enum {
    MEMBER_MIN = 20 /* gzip has the shortest; fewer zeros hide none */
};

static void take_notice(void *user, kkz_notice notice, uint64_t offset, uint64_t size)
{
    job *const task = user;
    task->skipped |= notice == KKZ_NOTICE_ZEROS || notice == KKZ_NOTICE_UNKNOWN_FRAME;
    if (task->asked->quiet)
        return;
    if (notice == KKZ_NOTICE_TRAILING && task->asked->summary)
        complain(task->in->name, "left out the line end after the archive, at offset %" PRIu64,
                 offset);
    if (notice == KKZ_NOTICE_ZEROS && size >= MEMBER_MIN && !task->warned) {
        complain(task->in->name,
                 "has zeros at offset %" PRIu64 ", which are taken for padding; "
                 "if they are damage, content is missing",
                 offset);
        task->warned = true;
    }
}

kkz_options with_notices(job *task)
{
    kkz_options options = task->library;
    options.notice = take_notice;
    options.notice_user = task;
    return options;
}
