/* Warnings of what the library, or an unpacker, has met. */
#ifndef KKZ_CLI_COMMANDS_NOTICES_H
#define KKZ_CLI_COMMANDS_NOTICES_H

#include "cli/commands/job.h"

/* The job's options, with their notices sent to it. */
kkz_options with_notices(job *task);

#endif
