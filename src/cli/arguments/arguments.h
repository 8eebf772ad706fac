/* From the command line and KKZ_OPT to settings that make sense together. */
#ifndef KKZ_CLI_ARGUMENTS_ARGUMENTS_H
#define KKZ_CLI_ARGUMENTS_ARGUMENTS_H

#include "cli/settings.h"

/* False, after a message, if either is wrong. Reorders `arguments`. */
bool parse_arguments(settings *asked, int count, char **arguments);

#endif
