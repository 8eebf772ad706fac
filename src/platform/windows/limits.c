#include "kkz.h"
#include "platform/machine.h"

#include <windows.h>

double kkz_seconds(void)
{
    LARGE_INTEGER ticks;
    LARGE_INTEGER rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}

/* A job object is how a container is limited. */
uint64_t kkz_default_memory_limit(void)
{
    MEMORYSTATUSEX machine = {.dwLength = sizeof machine};
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION job = {0};
    uint64_t memory = PTRDIFF_MAX;
    if (GlobalMemoryStatusEx(&machine))
        memory = min_u64(memory, machine.ullTotalPhys);
    QueryInformationJobObject(NULL, JobObjectExtendedLimitInformation, &job, sizeof job, NULL);
    if (job.BasicLimitInformation.LimitFlags & JOB_OBJECT_LIMIT_PROCESS_MEMORY)
        memory = min_u64(memory, job.ProcessMemoryLimit);
    if (job.BasicLimitInformation.LimitFlags & JOB_OBJECT_LIMIT_JOB_MEMORY)
        memory = min_u64(memory, job.JobMemoryLimit);
    return memory - memory / 8;
}

uint32_t kkz_default_threads(void)
{
    DWORD_PTR allowed = 0;
    DWORD_PTR all = 0;
    GetProcessAffinityMask(GetCurrentProcess(), &allowed, &all);
    return max_u32((uint32_t)__builtin_popcountll(allowed), 1);
}
