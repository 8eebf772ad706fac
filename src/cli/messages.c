#include "cli/messages.h"

#include "cli/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

exit_status complain(const char *name, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    progress_hide();
    fputs("kkz: ", stderr);
    if (name) {
        print_escaped(stderr, name, FOR_TERMINAL);
        fputs(": ", stderr);
    }
    print_escaped(stderr, text, FOR_TERMINAL);
    fputc('\n', stderr);
    progress_show();
    return EXIT_TROUBLE;
}

/* A reader that has seen enough is no news, even where SIGPIPE is ignored. */
exit_status complain_of_errno(const char *name, const char *action, int cause)
{
    return cause == EPIPE ? EXIT_TROUBLE : complain(name, "cannot %s: %s", action, strerror(cause));
}

static const char *way_to_less_memory(operation task)
{
    if (task == COMPRESS)
        return ", or lower --block-size or --window";
    return task == MEASURE || task == FACTORIZE ? "; --algorithm=auto needs the least" : "";
}

exit_status complain_of_status(const char *name, operation task, kkz_status status,
                               const kkz_error *error)
{
    const char *const message = error->message;
    const bool recoverable = reads_archives(task) && task != RECOVER;
    switch (status) {
    case KKZ_OK:
        return EXIT_OK;
    case KKZ_MEMORY_LIMIT:
        return complain(name, "%s; allow it with -M %" PRIu64 "M%s", message,
                        (error->memory_needed >> 20) + 1, way_to_less_memory(task));
    case KKZ_OUT_OF_MEMORY:
        return complain(name, "%s; set -M to what is really free%s", message,
                        way_to_less_memory(task));
    case KKZ_TRUNCATED:
    case KKZ_CORRUPT:
        complain(name, "%s%s", message, recoverable ? "; kkz --recover saves what is left" : "");
        return EXIT_BAD_DATA;
    case KKZ_FOREIGN:
    case KKZ_UNSUPPORTED:
        complain(name, "%s", message);
        return EXIT_BAD_DATA;
    default:
        return complain(name, "%s", message);
    }
}
