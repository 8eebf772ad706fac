#include "cli/commands/content.h"

#include "cli/commands/notices.h"
#include "cli/files/foreign.h"
#include "cli/files/sequence.h"
#include "cli/reports/messages.h"

enum {
    PORTION = 1 << 17
};

typedef struct {
    const job *task;
    text_fn take;
    void *user;
    sequence_reader sequence;
    exit_status result;
} content_reader;

static exit_status check_packing(const job *task, const packing *format)
{
    const settings *const asked = task->asked;
    const foreign_format *const other = format ? NULL : find_foreign_format(task->in);
    const bool unpacking = asked->fasta || asked->unpack;
    char rest[40];
    snprintf(rest, sizeof rest, " | kkz --%s%s", asked->task == MEASURE ? "measure" : "factorize",
             asked->fasta ? " --fasta" : "");
    if (other && unpacking)
        return complain_of_format(task->in, other, "cannot be unpacked", rest);
    if (other && !asked->quiet)
        complain_of_format(task->in, other, "taken as it is", rest);
    if (format && !unpacking && !asked->quiet)
        complain(task->in->name,
                 "taken as it is: it is in the %s format; use --unpack for its content",
                 packing_name(format));
    return EXIT_OK;
}

exit_status find_content(const job *task, const packing **format)
{
    *format = NULL;
    if (!input_peek(task->in))
        return EXIT_TROUBLE;
    const packing *const found = find_packing(task->in);
    *format = task->asked->fasta || task->asked->unpack ? found : NULL;
    return check_packing(task, found) == EXIT_OK ? EXIT_OK : EXIT_BAD_DATA;
}

static exit_status pass_on(content_reader *r, const uint8_t *bytes, size_t size)
{
    if (!*r->sequence.fault)
        return r->take(r->user, bytes, size);
    complain(r->task->in->name, "not sequence: %s", r->sequence.fault);
    return EXIT_BAD_DATA;
}

static int take_content(void *user, const void *data, size_t size)
{
    static uint8_t residues[PORTION + KEYWORD_SIZE];
    content_reader *const r = user;
    for (size_t done = 0, count; done < size && r->result == EXIT_OK; done += count) {
        const uint8_t *const bytes = (const uint8_t *)data + done;
        count = size - done < PORTION ? size - done : PORTION;
        r->result = r->task->asked->fasta
                        ? pass_on(r, residues, read_sequence(&r->sequence, bytes, count, residues))
                        : pass_on(r, bytes, count);
    }
    return r->result != EXIT_OK;
}

exit_status read_content(job *task, const packing *format, text_fn take, void *user)
{
    content_reader r = {.task = task, .take = take, .user = user};
    kkz_options options = with_notices(task);
    kkz_status status = KKZ_OK;
    uint8_t last[2 * KEYWORD_SIZE];
    options.progress = NULL;
    task->need_may_grow = format != NULL;
    if (format)
        status = unpack(format, task->in, take_content, &r, &options);
    else
        input_feed(task->in, take_content, &r);
    if (r.result == EXIT_OK)
        r.result = conclude(task, status);
    task->need_may_grow = false;
    if (r.result == EXIT_OK && task->asked->fasta)
        return pass_on(&r, last, end_sequence(&r.sequence, last));
    return r.result;
}
