/* The file of --patch-from. If it is a kkz archive, patches are made against its content, and may
 * be applied to that or to its own bytes. */
#ifndef KKZ_CLI_FILES_REFERENCE_H
#define KKZ_CLI_FILES_REFERENCE_H

#include "cli/files/input.h"

/* Begins as zeros, and must not be moved once it is open. */
typedef struct {
    input file; /* its name is NULL if there is none */
    const settings *asked;
    kkz_source bytes;
    bool is_archive;
    kkz_source content; /* decoded into a temporary file when it is first read */
    int decoded;        /* that file, or -1 */
    kkz_status status;  /* why there is no content */
    kkz_error error;
    exit_status failure; /* once reading the content has failed, and has printed why */
} reference_file;

/* Prints why it fails. It must be closed either way. */
bool reference_open(reference_file *reference, const settings *asked);
void reference_close(reference_file *reference);

/* Says why an archive has no content to serve, if that is so. */
exit_status complain_of_reference(const reference_file *reference);

/* Sets the references in the options for the work on `in`, or prints why it cannot. */
exit_status use_reference(reference_file *reference, input *in, kkz_options *options);

#endif
