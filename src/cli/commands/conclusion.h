/* How a job's end is told. */
#ifndef KKZ_CLI_COMMANDS_CONCLUSION_H
#define KKZ_CLI_COMMANDS_CONCLUSION_H

#include "cli/commands/job.h"

/* Tells of the library's failure, unless the input or the output has already told of its own. */
exit_status conclude(const job *task, kkz_status status);

#endif
