#include "cli/job.h"

#include "cli/messages.h"

#include <inttypes.h>
#include <string.h>

const char *foreign_format(const input *in)
{
    static const struct {
        const char *magic;
        const char *name;
    } formats[] = {
        {"\x1F\x8B", "gzip"},
        {"\xFD"
         "7zXZ",
         "xz"},
        {"\x28\xB5\x2F\xFD", "zstd"},
        {"BZh", "bzip2"},
        {"PK\x03\x04", "zip"},
        {"PK\x05\x06", "zip"},
        {"\x04\x22\x4D\x18", "lz4"},
        {"LZIP", "lzip"},
        {"7z\xBC\xAF", "7z"},
        {"BZ3v", "bzip3"},
        {"LRZI", "lrzip"},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const size_t length = strlen(formats[i].magic);
        if (in->head_size >= length && memcmp(in->head, formats[i].magic, length) == 0)
            return formats[i].name;
    }
    return NULL;
}

void note_memory_need(job *task, uint64_t needed, const char *bound)
{
    task->error.memory_needed = needed;
    snprintf(task->error.message, sizeof task->error.message,
             "needs %s%" PRIu64 " MiB of memory, but the limit is %" PRIu64 " MiB", bound,
             (needed >> 20) + 1, task->library.memory_limit >> 20);
}

exit_status conclude(const job *task, kkz_status status)
{
    if (task->in->failed || (task->out && task->out->failed))
        return EXIT_TROUBLE;
    const char *const format = status == KKZ_FOREIGN ? foreign_format(task->in) : NULL;
    if (!format)
        return complain_of_status(task->in->name, task->asked->task, status, &task->error);
    complain(task->in->name, "not a kkz archive: it is in the %s format; open it with %s", format,
             strcmp(format, "zip") == 0 ? "unzip" : format);
    return EXIT_BAD_DATA;
}
