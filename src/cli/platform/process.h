/* The start of the process, and the system's words. */
#ifndef KKZ_CLI_PLATFORM_PROCESS_H
#define KKZ_CLI_PLATFORM_PROCESS_H

#include <stdbool.h>

/* Makes the arguments UTF-8 where the system's are not bytes, with no suffix on the program's name.
 * Plugs any of the three standard descriptors that is closed, so that no file takes its number. */
bool start_process(int *count, char ***arguments);

/* Of an errno. */
const char *cause_text(int cause);

#endif
