/* The way out of a lack of memory. Only what would work is offered. */
#ifndef KKZ_CLI_COMMANDS_ADVICE_H
#define KKZ_CLI_COMMANDS_ADVICE_H

#include "cli/commands/job.h"

/* For KKZ_MEMORY_LIMIT and KKZ_OUT_OF_MEMORY. */
exit_status complain_of_memory(const job *task, kkz_status status);

#endif
