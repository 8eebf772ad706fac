/* No thread ever starts, so the caller's does all the work, and nothing is waited for. */
#include "platform/threads.h"

bool kkz_thread_start(thread *started, void *(*run)(void *), void *user)
{
    (void)started, (void)run, (void)user;
    return false;
}

int64_t kkz_process_id(void)
{
    return 1;
}

void kkz_thread_yield(void)
{
}

void kkz_thread_join(thread started)
{
    (void)started;
}

void kkz_lock(mutex *lock)
{
    (void)lock;
}

void kkz_unlock(mutex *lock)
{
    (void)lock;
}

void kkz_mutex_destroy(mutex *lock)
{
    (void)lock;
}

void kkz_sleep_until(condition *event, mutex *held)
{
    (void)event, (void)held;
}

void kkz_wake_all(condition *event)
{
    (void)event;
}

void kkz_condition_destroy(condition *event)
{
    (void)event;
}
