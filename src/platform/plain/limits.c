/* Standard C can ask the machine nothing, so only a failed allocation bounds the memory. */
#include "kkz.h"
#include "platform/machine.h"

double kkz_seconds(void)
{
    return 0;
}

uint64_t kkz_default_memory_limit(void)
{
    return PTRDIFF_MAX - PTRDIFF_MAX / 8;
}

uint32_t kkz_default_threads(void)
{
    return 1;
}
