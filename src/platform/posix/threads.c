#include "platform/threads.h"

#include <sched.h>
#include <signal.h>
#include <unistd.h>

enum {
    STACK_SIZE = 1 << 20
};

bool kkz_thread_start(thread *started, void *(*run)(void *), void *user)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    const int cause = pthread_create(started, &attributes, run, user);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return cause == 0;
}

void kkz_thread_join(thread started)
{
    pthread_join(started, NULL);
}

void kkz_thread_yield(void)
{
    sched_yield();
}

int64_t kkz_process_id(void)
{
    return getpid();
}

void kkz_lock(mutex *lock)
{
    pthread_mutex_lock(lock);
}

void kkz_unlock(mutex *lock)
{
    pthread_mutex_unlock(lock);
}

void kkz_mutex_destroy(mutex *lock)
{
    pthread_mutex_destroy(lock);
}

void kkz_sleep_until(condition *event, mutex *held)
{
    pthread_cond_wait(event, held);
}

void kkz_wake_all(condition *event)
{
    pthread_cond_broadcast(event);
}

void kkz_condition_destroy(condition *event)
{
    pthread_cond_destroy(event);
}
