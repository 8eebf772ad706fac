#include "platform/machine.h"

#include <stdlib.h>

bool kkz_has_avx2(void)
{
#if defined(__x86_64__)
    const char *const forced = getenv("KKZ_CPU");
    return !(forced && strcmp(forced, "generic") == 0) && __builtin_cpu_supports("avx2") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}
