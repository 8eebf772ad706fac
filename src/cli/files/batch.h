/* Takes one input through its operation: names and opens the output, and commits or discards it. */
#ifndef KKZ_CLI_FILES_BATCH_H
#define KKZ_CLI_FILES_BATCH_H

#include "cli/files/output.h"

typedef struct {
    const settings *asked;
    output shared; /* the one -o of several inputs */
    bool sharing;
    bool spoiled; /* an input of the shared output failed */
} batch;

/* `found` says that -r found the path, rather than the user naming it. */
exit_status process_file(batch *run, const char *path, bool found);

/* Ends the shared output, if there is one. */
exit_status finish_files(batch *run);

#endif
