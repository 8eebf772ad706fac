/* --measure --estimate: feeds the input to the library once for each pass. */
#ifndef KKZ_CLI_COMMANDS_ESTIMATE_H
#define KKZ_CLI_COMMANDS_ESTIMATE_H

#include "cli/commands/job.h"

/* `request` has only its profile, if any. */
exit_status estimate_input(job *task, kkz_z_request request, kkz_z_estimate *result);

#endif
