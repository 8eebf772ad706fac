#include "cli/commands/content.h"

#include "cli/commands/notices.h"
#include "cli/files/foreign.h"
#include "cli/reports/messages.h"

enum {
    PORTION = 1 << 17
};

typedef struct {
    text_fn take;
    kkz_record_fn record;
    void *user;
    kkz_residue_reader *sequence; /* or NULL */
    exit_status result;           /* of `take` */
    const job *task;
    uint64_t unpacked;
} content_reader;

static exit_status check_packing(const job *task, const packing *format)
{
    const settings *const asked = task->asked;
    const foreign_format *const other = format ? NULL : find_foreign_format(task->in);
    const bool unpacking = asked->fasta || asked->unpack;
    char rest[40];
    snprintf(rest, sizeof rest, " | kkz --%s%s", asked->task == FACTORIZE ? "factorize" : "measure",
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

static int take_text(void *user, const void *data, size_t size)
{
    content_reader *const r = user;
    for (size_t done = 0, count; done < size && r->result == EXIT_OK; done += count) {
        count = size - done < PORTION ? size - done : PORTION;
        r->result = r->take(r->user, (const uint8_t *)data + done, count);
    }
    return r->result != EXIT_OK;
}

static int take_content(void *user, const void *data, size_t size)
{
    content_reader *const r = user;
    return r->sequence ? kkz_residue_reader_write(r->sequence, data, size) != KKZ_OK
                       : take_text(r, data, size);
}

static int take_unpacked(void *user, const void *data, size_t size)
{
    content_reader *const r = user;
    const uint64_t limit = r->task->library.output_limit;
    if ((r->unpacked += size) <= limit || limit == 0)
        return take_content(r, data, size);
    r->result = complain(r->task->in->name, "%s", kkz_status_text(KKZ_OUTPUT_LIMIT));
    return 1;
}

static int take_record(void *user, const char *name, uint64_t start)
{
    const content_reader *const r = user;
    return r->record(r->user, name, start);
}

exit_status read_content(job *task, const packing *format, text_fn take, void *user)
{
    return read_records(task, format, take, NULL, user);
}

exit_status read_records(job *task, const packing *format, text_fn take, kkz_record_fn record,
                         void *user)
{
    content_reader r = {take, record, user, .result = EXIT_OK, task};
    kkz_error refusal;
    kkz_options options = KKZ_OPTIONS_INIT;
    options.error = &refusal;
    kkz_status sequence = task->asked->fasta
                              ? kkz_residue_reader_create(&r.sequence, take_text, &r, &options)
                              : KKZ_OK;
    kkz_status status = KKZ_OK;
    kkz_residue_reader_watch(r.sequence, record ? take_record : NULL);
    options = with_notices(task);
    options.progress = NULL;
    task->need_may_grow = format != NULL;
    if (sequence == KKZ_OK && format)
        status = unpack(format, task->in, take_unpacked, &r, &options);
    else if (sequence == KKZ_OK)
        input_feed(task->in, take_content, &r);
    if (r.sequence)
        sequence = status == KKZ_OK && !task->in->failed
                       ? kkz_residue_reader_finish(r.sequence)
                       : kkz_residue_reader_write(r.sequence, NULL, 0);
    kkz_residue_reader_destroy(r.sequence);
    if (r.result == EXIT_OK)
        r.result = sequence == KKZ_OK
                       ? conclude(task, status)
                       : complain_of_status(task->in->name, sequence, &refusal, false);
    task->need_may_grow = false;
    return r.result;
}
