#include "cli/commands/estimate.h"

#include "cli/commands/content.h"
#include "cli/commands/whole_text.h"
#include "cli/platform/memory.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

typedef struct {
    job *task;
    const packing *format;
    uint64_t size; /* of the input */
    unsigned passes;
    char label[PATH_SIZE]; /* for the progress line */
    kkz_write_fn write;
    void *user;
    bool refused; /* by the library, which tells why */
    exit_status result;
} feeder;

static exit_status pass_text(void *user, const uint8_t *bytes, size_t size)
{
    feeder *const f = user;
    f->refused = f->write(f->user, bytes, size) != 0;
    return f->refused ? EXIT_TROUBLE : EXIT_OK;
}

static int feed(void *user, kkz_write_fn write, void *write_user)
{
    feeder *const f = user;
    input *const in = f->task->in;
    progress_end(false);
    snprintf(f->label, sizeof f->label, "%.4000s, pass %u", in->name, ++f->passes);
    progress_begin(f->task->asked, f->label, f->size);
    f->write = write;
    f->user = write_user;
    f->result = input_rewind(in) ? read_content(f->task, f->format, pass_text, f) : EXIT_TROUBLE;
    return f->result != EXIT_OK;
}

/* A mapping lets a collection be counted exactly, but counts against a limit on the address space.
 */
static bool may_map(uint64_t size)
{
    return address_space() / 2 > size + (UINT64_C(256) << 20);
}

exit_status estimate_input(job *task, kkz_z_request request, kkz_z_estimate *result)
{
    const settings *const asked = task->asked;
    feeder f = {.task = task};
    whole_text mapped = {.file = -1, .suffix_array = {.descriptor = -1}};
    kkz_source source;
    kkz_error error = {0};
    exit_status outcome = find_content(task, &f.format);
    if (outcome != EXIT_OK || !input_as_source(task->in, &source))
        return outcome != EXIT_OK ? outcome : EXIT_TROUBLE;
    f.size = source.size;
    if (!f.format && !asked->fasta && may_map(source.size))
        try_mapping(task, &mapped, task->in->descriptor, task->in->start, source.size);
    request = (kkz_z_request){feed,
                              &f,
                              mapped.text.bytes,
                              mapped.text.size,
                              asked->estimate,
                              asked->seed,
                              request.profile,
                              request.parts};
    kkz_options options = task->library;
    options.error = &error;
    const kkz_status status = kkz_estimate_z(&request, result, &options);
    progress_end(false);
    task->error = error;
    outcome = f.result != EXIT_OK && !f.refused ? f.result : conclude(task, status);
    if (outcome == EXIT_OK && input_size(task->in) > 0 && !input_is_unwritten(task->in))
        outcome = complain(task->in->name, "changed while it was read");
    free_text(&mapped);
    return outcome;
}
