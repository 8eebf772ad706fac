/* What is said of a version in a store. */
#ifndef KKZ_CLI_REPORTS_STORED_H
#define KKZ_CLI_REPORTS_STORED_H

#include "kkz_store.h"

#include <stdbool.h>

void print_version_row(const kkz_stored_version *version, bool first);
void print_version_object(const char *folder, const kkz_stored_version *version);

/* Says why it does not restore. */
void complain_of_version(const char *folder, const kkz_stored_version *version);

#endif
