/* A profile as an SVG picture. */
#ifndef KKZ_CLI_REPORTS_PLOT_H
#define KKZ_CLI_REPORTS_PLOT_H

#include "cli/files/input.h"
#include "cli/reports/profile.h"

/* False, after a message, if `path` holds something other than SVG. It is easy to write --plot as
 * if it took no value, which makes the first input its name. */
bool may_hold_plot(const char *path, const input *in);

void print_profile_svg(printer *to, const profile *counts, const char *name, uint64_t z);

#endif
