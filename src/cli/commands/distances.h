/* --distances: reads all the inputs, and then compares each with each. */
#ifndef KKZ_CLI_COMMANDS_DISTANCES_H
#define KKZ_CLI_COMMANDS_DISTANCES_H

#include "cli/settings.h"

exit_status compare_files(const settings *asked);

#endif
