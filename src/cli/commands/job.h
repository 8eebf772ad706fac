/* One operation on one open input. */
#ifndef KKZ_CLI_COMMANDS_JOB_H
#define KKZ_CLI_COMMANDS_JOB_H

#include "cli/files/ahead.h"
#include "cli/files/output.h"
#include "cli/files/reference.h"

typedef struct {
    const settings *asked;
    input *in;
    const reference_file *reference; /* or NULL */
    const early_archive *early;      /* or NULL */
    struct sequences *compared;      /* or NULL, with the usual rules for a phrase */
    output *out; /* NULL for the operations that write nothing, or only a report */
    kkz_options library;
    kkz_error error;
    bool need_may_grow; /* the error's `memory_needed` is for the input so far */
    uint64_t text_size; /* of what is converted, measured or factorized, once that is known */
    uint32_t halvings;  /* of the memory limit, for work that runs beside the library */
    uint64_t held;      /* of that limit, by the parent of a version */
    bool skipped;       /* some bytes of a packed input were passed over */
    uint32_t warned;    /* bit N is set once it has warned of the kkz_notice N */
    bool keep_output;   /* although the job failed */
} job;

/* Leaves half of the memory to such work. */
static inline void share_memory(job *task)
{
    task->library.memory_limit = (task->library.memory_limit - 1) / 2 + 1;
    task->halvings++;
}

exit_status compress(job *task);
exit_status decompress(job *task);
exit_status read_range(job *task);
exit_status recover(job *task);
exit_status repair(job *task);
exit_status list(job *task);
exit_status list_members(job *task);
exit_status extract_members(job *task);
exit_status measure(job *task);
exit_status factorize(job *task);
exit_status unfactorize(job *task);

#endif
