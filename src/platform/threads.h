/* Threads, and what they wait on. */
#ifndef KKZ_PLATFORM_THREADS_H
#define KKZ_PLATFORM_THREADS_H

#include "base/bytes.h"

#if defined(_WIN32) || defined(KKZ_PLAIN)
typedef void *thread;
typedef void *mutex; /* each has the one pointer of Windows's own */
typedef void *condition;

#define NEW_MUTEX NULL
#define NEW_CONDITION NULL
#else
#include <pthread.h>

typedef pthread_t thread;
typedef pthread_mutex_t mutex;
typedef pthread_cond_t condition;

#define NEW_MUTEX PTHREAD_MUTEX_INITIALIZER
#define NEW_CONDITION PTHREAD_COND_INITIALIZER
#endif

/* The new thread blocks the signals that come from outside, which leaves those to the program's
 * threads. */
bool kkz_thread_start(thread *started, void *(*run)(void *), void *user);
void kkz_thread_join(thread started);
void kkz_thread_yield(void);

/* Never 0, and another in a forked child. */
int64_t kkz_process_id(void);

void kkz_lock(mutex *lock);
void kkz_unlock(mutex *lock);
void kkz_mutex_destroy(mutex *lock);

void kkz_sleep_until(condition *event, mutex *held);
void kkz_wake_all(condition *event);
void kkz_condition_destroy(condition *event);

#endif
