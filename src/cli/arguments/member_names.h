/* The names of the members that are to be taken out of a tar. Each function that fails has printed
 * why. */
#ifndef KKZ_CLI_ARGUMENTS_MEMBER_NAMES_H
#define KKZ_CLI_ARGUMENTS_MEMBER_NAMES_H

#include "cli/settings.h"

bool add_member(settings *asked, const char *name);

/* Adds those in the file of --members-from, of which there must be some. */
bool read_member_names(settings *asked);
void free_member_names(settings *asked);

#endif
