#include "cli/reports/messages.h"

#include "cli/platform/process.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

static const char *default_subject;

void set_default_subject(const char *name)
{
    default_subject = name;
}

exit_status complain(const char *name, const char *format, ...)
{
    name = name ? name : default_subject;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    progress_hide();
    print(&remarks, "kkz: ");
    if (name) {
        print_escaped(&remarks, name, FOR_TERMINAL);
        print(&remarks, ": ");
    }
    print_escaped(&remarks, text, FOR_TERMINAL);
    print(&remarks, "\n");
    progress_show();
    return EXIT_TROUBLE;
}

/* A reader that has seen enough is no news, even where SIGPIPE is ignored. */
exit_status complain_of_errno(const char *name, const char *action, int cause)
{
    return cause == EPIPE ? EXIT_TROUBLE
                          : complain(name, "cannot %s: %s", action, cause_text(cause));
}

exit_status complain_of_status(const char *name, kkz_status status, const kkz_error *error,
                               bool recoverable)
{
    if (status == KKZ_OK)
        return EXIT_OK;
    const bool damaged = status == KKZ_TRUNCATED || status == KKZ_CORRUPT;
    complain(name, "%s%s", error->message,
             damaged && recoverable ? "; kkz --recover saves what is left" : "");
    return damaged || status == KKZ_FOREIGN || status == KKZ_UNSUPPORTED || status == KKZ_BAD_TAR
               ? EXIT_BAD_DATA
               : EXIT_TROUBLE;
}
