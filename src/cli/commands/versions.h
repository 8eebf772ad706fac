/* Stores of versions: adding, listing, testing and pruning; and the parent of one that is read. */
#ifndef KKZ_CLI_COMMANDS_VERSIONS_H
#define KKZ_CLI_COMMANDS_VERSIONS_H

#include "cli/commands/job.h"

exit_status add_version(job *task);

/* For -l and -t. It says nothing, and leaves `*is_store` false, if the folder has no versions. */
exit_status survey_store(const settings *asked, const char *folder, bool *is_store);

exit_status prune_store(const settings *asked);

/* If the job reads a version, sets its reference. `*parent` must be destroyed after it. */
exit_status use_parent(job *task, kkz_parent **parent);

#endif
