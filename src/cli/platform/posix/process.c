#include "cli/platform/process.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Each is opened the wrong way round, so that using it still fails. */
bool start_process(int *count, char ***arguments) /* NOLINT(readability-non-const-parameter) */
{
    (void)count, (void)arguments;
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) != descriptor)
            return false;
    return true;
}

const char *cause_text(int cause)
{
    return strerror(cause);
}
