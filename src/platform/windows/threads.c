#include "platform/threads.h"

#include <process.h>
#include <stdlib.h>
#include <windows.h>

enum {
    STACK_SIZE = 1 << 20
};

typedef struct {
    void *(*run)(void *);
    void *user;
} errand;

static unsigned WINAPI run_errand(void *given)
{
    const errand own = *(errand *)given;
    free(given);
    own.run(own.user);
    return 0;
}

bool kkz_thread_start(thread *started, void *(*run)(void *), void *user)
{
    errand *const given = malloc(sizeof *given);
    if (!given)
        return false;
    *given = (errand){run, user};
    const uintptr_t handle = _beginthreadex(NULL, STACK_SIZE, run_errand, given,
                                            STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (!handle)
        free(given);
    *started = ULongToHandle((ULONG)handle);
    return handle;
}

void kkz_thread_join(thread started)
{
    WaitForSingleObject(started, INFINITE);
    CloseHandle(started);
}

void kkz_thread_yield(void)
{
    SwitchToThread();
}

int64_t kkz_process_id(void)
{
    return GetCurrentProcessId();
}

void kkz_lock(mutex *lock)
{
    AcquireSRWLockExclusive((SRWLOCK *)lock);
}

void kkz_unlock(mutex *lock)
{
    ReleaseSRWLockExclusive((SRWLOCK *)lock);
}

void kkz_mutex_destroy(mutex *lock)
{
    (void)lock;
}

void kkz_sleep_until(condition *event, mutex *held)
{
    SleepConditionVariableSRW((CONDITION_VARIABLE *)event, (SRWLOCK *)held, INFINITE, 0);
}

void kkz_wake_all(condition *event)
{
    WakeAllConditionVariable((CONDITION_VARIABLE *)event);
}

void kkz_condition_destroy(condition *event)
{
    (void)event;
}
