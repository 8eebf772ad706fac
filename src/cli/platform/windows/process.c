#include "cli/platform/process.h"

#include "platform/strings.h"
#include "platform/windows/files.h"

#include <stdlib.h>

/* What the C library calls before a wmain. No header declares it. */
int __wgetmainargs(int *count, wchar_t ***arguments, wchar_t ***environment, int expands,
                   int *new_mode);

bool start_process(int *count, char ***arguments)
{
    wchar_t **wide;
    wchar_t **environment;
    if (__wgetmainargs(count, &wide, &environment, 0, &(int){0}) < 0 || *count < 1)
        return false;
    *arguments = calloc((size_t)*count + 1, sizeof **arguments);
    bool sound = *arguments;
    for (int i = 0; sound && i < *count; i++) {
        (*arguments)[i] = kkz_narrow(wide[i]);
        sound = (*arguments)[i];
    }
    char *const suffix = sound ? strrchr(_strlwr(**arguments), '.') : NULL;
    if (suffix && strcmp(suffix, ".exe") == 0)
        *suffix = '\0';
    SetErrorMode(SEM_FAILCRITICALERRORS); /* an empty drive is an error, and no dialog */
    return sound;
}

const char *cause_text(int cause)
{
    return kkz_cause_text(cause);
}
