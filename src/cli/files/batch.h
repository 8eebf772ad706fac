/* Takes one input through its operation: names and opens the output, and commits or discards it. */
#ifndef KKZ_CLI_FILES_BATCH_H
#define KKZ_CLI_FILES_BATCH_H

#include "cli/commands/sequences.h"
#include "cli/files/ahead.h"
#include "cli/files/made.h"
#include "cli/files/output.h"
#include "cli/files/reference.h"

typedef struct {
    const settings *asked;
    output shared; /* the one -o of several inputs */
    reference_file reference;
    sequences compared;
    const early_archive *early; /* of the next input, or NULL */
    made_files converted;
    bool sharing;
    bool spoiled; /* an input of the shared output failed */
} batch;

/* Opens the reference, if there is one. */
exit_status start_files(batch *run);

/* `found` says that -r found the path, rather than the user naming it. */
exit_status process_file(batch *run, const char *path, bool found);

/* Closes the reference, and ends the shared output. */
exit_status finish_files(batch *run);

#endif
