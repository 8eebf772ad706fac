/* The ways from an archive to its original: all of it, a range, or what is left after damage. */
#include "cli/commands/conclusion.h"
#include "cli/commands/notices.h"
#include "cli/files/foreign.h"
#include "cli/files/names.h"
#include "cli/files/unpack.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <inttypes.h>
#include <string.h>

static int write_original(void *user, const void *data, size_t size)
{
    const job *const task = user;
    if (task->out)
        return output_write(task->out, data, size);
    progress_add_written(size);
    return 0;
}

/* As zcat -f does. */
static bool passes_through(const job *task)
{
    return task->asked->pass_through && task->out && !task->out->path &&
           !input_begins(task->in, KKZ_MAGIC);
}

static exit_status pass_through(job *task)
{
    const foreign_format *const format = find_foreign_format(task->in);
    if (format && !task->asked->quiet)
        complain_of_format(task->in, format, "copied as it is", "");
    return input_feed(task->in, output_write, task->out) ? EXIT_OK : EXIT_TROUBLE;
}

/* The decoder knows only the frame that it stopped in, and guesses high. */
static exit_status conclude_decoding(job *task, kkz_status status)
{
    kkz_source archive;
    kkz_archive_info info;
    if (status == KKZ_MEMORY_LIMIT && input_size(task->in) > 0 &&
        input_as_source(task->in, &archive) &&
        kkz_list(&archive, &info, NULL, NULL, NULL) == KKZ_OK)
        task->error.memory_needed = info.memory;
    return conclude(task, status);
}

/* As a kkz archive does that is cut short there, or has one byte of it changed. */
static bool nearly_begins_archive(const input *in)
{
    const size_t size = in->head_size < strlen(KKZ_MAGIC) ? in->head_size : strlen(KKZ_MAGIC);
    size_t wrong = 0;
    for (size_t i = 0; i < size; i++)
        wrong += in->head[i] != (uint8_t)KKZ_MAGIC[i];
    return size > 0 && wrong <= (size == strlen(KKZ_MAGIC));
}

/* With --unpack, of what is no kkz archive. Nothing that seems to be compressed is passed through.
 */
static exit_status unpack_other(job *task)
{
    input *const in = task->in;
    const packing *const format = find_packing(in);
    const foreign_format *const other = find_foreign_format(in);
    const kkz_options options = with_notices(task);
    task->need_may_grow = true;
    if (format)
        return conclude(task, unpack_within_limit(format, in, write_original, task, &options));
    if (other)
        return complain_of_format(in, other, "cannot be unpacked", "");
    if (passes_through(task) && !nearly_begins_archive(in) &&
        !(in->path && has_packed_name(task->asked, in->path)))
        return pass_through(task);
    complain(in->name, "is not a kkz, gzip, xz or zstd file, or its start is damaged");
    return EXIT_BAD_DATA;
}

exit_status decompress(job *task)
{
    if (!input_peek(task->in))
        return EXIT_TROUBLE;
    if (task->asked->unpack && !input_begins(task->in, KKZ_MAGIC))
        return unpack_other(task);
    if (passes_through(task))
        return pass_through(task);
    return conclude_decoding(task, unpack_kkz(task->in, write_original, task, &task->library));
}

exit_status read_range(job *task)
{
    kkz_source archive;
    if (!input_peek(task->in) || !input_as_source(task->in, &archive))
        return EXIT_TROUBLE;
    progress_set_total(0);
    return conclude_decoding(task, kkz_read_range(&archive, task->asked->range_start,
                                                  task->asked->range_length, write_original, task,
                                                  &task->library));
}

static int list_lost(void *user, uint64_t start, uint64_t length)
{
    job *const task = user;
    if (length == KKZ_LENGTH_UNKNOWN)
        complain(task->in->name,
                 "lost an unknown number of bytes at offset %" PRIu64 " or after it", start);
    else
        complain(task->in->name,
                 "lost %" PRIu64 " bytes at offset %" PRIu64 "; zeros stand for them", length,
                 start);
    task->keep_output = true;
    return 0;
}

exit_status recover(job *task)
{
    kkz_source archive;
    if (!input_as_damaged_source(task->in, &archive))
        return EXIT_TROUBLE;
    const exit_status result =
        conclude(task, kkz_recover(&archive, write_original, list_lost, task, &task->library));
    task->keep_output = task->keep_output && result == EXIT_OK;
    return task->keep_output ? EXIT_BAD_DATA : result;
}
