#include "cli/commands/convert.h"

#include "cli/commands/conclusion.h"
#include "cli/commands/notices.h"
#include "cli/files/foreign.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

typedef struct {
    job *task;
    kkz_encoder *encoder;
    bool stopped; /* by the encoder */
    bool too_large;
} feeder;

exit_status start_converting(job *task, const packing **format)
{
    if (!input_peek(task->in))
        return EXIT_TROUBLE;
    *format = find_packing(task->in);
    const foreign_format *const other = find_foreign_format(task->in);
    if (!*format && other)
        return complain_of_format(task->in, other, "cannot be unpacked", " | kkz -o NEW.kkz");
    if (!*format) {
        complain(task->in->name,
                 "is not a gzip, xz or zstd file; leave out --unpack to compress it as it is");
        return EXIT_BAD_DATA;
    }
    if (has_large_window(*format))
        share_memory(task);
    task->need_may_grow = true;
    progress_set_total(0);
    return EXIT_OK;
}

static int write_content(void *user, const void *data, size_t size)
{
    feeder *const f = user;
    const uint64_t limit = f->task->library.output_limit;
    f->task->text_size += size;
    f->too_large = limit > 0 && f->task->text_size > limit;
    f->stopped = !f->too_large && kkz_encoder_write(f->encoder, data, size) != KKZ_OK;
    return f->too_large || f->stopped;
}

exit_status feed_content(job *task, const packing *format, kkz_encoder *encoder)
{
    feeder f = {task, encoder, false, false};
    kkz_error error = {0, ""};
    kkz_options options = with_notices(task);
    options.error = &error;
    options.progress = NULL;
    options.decoding = task->asked->remove ? KKZ_CHECK_EXTRAS : 0;
    const kkz_status status = unpack_within_limit(format, task->in, write_content, &f, &options);
    if (f.stopped)
        return EXIT_OK;
    if (f.too_large)
        return complain(task->in->name, "%s", kkz_status_text(KKZ_OUTPUT_LIMIT));
    if (status == KKZ_MEMORY_LIMIT)
        return complain(task->in->name,
                        "unpacking it needs more than its share of the memory, %s; raise -M",
                        readable_size(options.memory_limit).text);
    if (status != KKZ_OK)
        task->error = error;
    return conclude(task, status);
}
