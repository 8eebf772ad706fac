/* One operation on one open input. */
#ifndef KKZ_CLI_JOB_H
#define KKZ_CLI_JOB_H

#include "cli/output.h"

typedef struct {
    const settings *asked;
    input *in;
    output *out; /* NULL for the operations that write nothing, or only a report */
    kkz_options library;
    kkz_error error;
    bool keep_output; /* although the job failed */
} job;

/* Tells of the library's failure, unless the input or the output has already told of its own. */
exit_status conclude(const job *task, kkz_status status);

/* The name of the compressed format that a peeked input begins as, or NULL. */
const char *foreign_format(const input *in);

exit_status compress(job *task);
exit_status decompress(job *task);
exit_status read_range(job *task);
exit_status recover(job *task);
exit_status list(job *task);
exit_status measure(job *task);
exit_status factorize(job *task);
exit_status unfactorize(job *task);

/* Fills in `error` as the library would. `bound` is "" or "at least ". */
void note_memory_need(job *task, uint64_t needed, const char *bound);

#endif
