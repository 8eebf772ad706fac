/* -r: goes through a folder in the order of its names. */
#ifndef KKZ_CLI_FILES_FOLDERS_H
#define KKZ_CLI_FILES_FOLDERS_H

#include "cli/files/batch.h"

/* Each folder is listed before any output appears in it. Links and special files are passed over.
 */
exit_status process_folder(batch *run, const char *path);

#endif
