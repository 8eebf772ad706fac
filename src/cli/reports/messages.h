/* Errors: the file, the cause, and the way out. */
#ifndef KKZ_CLI_REPORTS_MESSAGES_H
#define KKZ_CLI_REPORTS_MESSAGES_H

#include "cli/reports/text.h"
#include "cli/status.h"

/* Prints "kkz: NAME: ..." on standard error; `name` may be NULL. Both return EXIT_TROUBLE. */
exit_status complain(const char *name, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
exit_status complain_of_errno(const char *name, const char *action, int cause);

/* Takes the place of a NULL name, until it is set to NULL again. */
void set_default_subject(const char *name);

/* Tells of a failure of the library, if `status` is one. */
exit_status complain_of_status(const char *name, kkz_status status, const kkz_error *error,
                               bool recoverable);

#endif
