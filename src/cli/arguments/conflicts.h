/* Options that do not go together. */
#ifndef KKZ_CLI_ARGUMENTS_CONFLICTS_H
#define KKZ_CLI_ARGUMENTS_CONFLICTS_H

#include "cli/settings.h"

/* What to tell the user of the first, or NULL. */
const char *find_conflict(const settings *asked);

#endif
