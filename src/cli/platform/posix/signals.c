#include "cli/platform/signals.h"

#include "cli/settings.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static const int fatal[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXFSZ, SIGXCPU, SIGALRM};
static sigset_t caught;
static sigset_t before_holding;
static const char *_Atomic unfinished;
static const char *_Atomic last_words;

static void clean_up(int number)
{
    const char *const path = unfinished;
    if (path)
        unlink(path);
    signal(number, SIG_DFL);
    raise(number);
}

/* A signal that the caller ignores, as nohup does, stays ignored. */
void catch_signals(void)
{
    sigemptyset(&caught);
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        sigaddset(&caught, fatal[i]);
    const struct sigaction action = {.sa_handler = clean_up, .sa_mask = caught};
    for (size_t i = 0; i < COUNT_OF(fatal); i++) {
        struct sigaction old;
        if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(fatal[i], &action, NULL);
    }
}

void hold_signals(void)
{
    pthread_sigmask(SIG_BLOCK, &caught, &before_holding);
}

void release_signals(void)
{
    pthread_sigmask(SIG_SETMASK, &before_holding, NULL);
}

void set_unfinished_file(const char *path)
{
    unfinished = path;
}

/* Any thread may meet the fault, and only the first speaks. */
static void end_on_fault(int number)
{
    (void)number;
    static atomic_flag ending = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&ending))
        pause();
    const char *const path = unfinished;
    if (path)
        unlink(path);
    const bool told = write(STDERR_FILENO, last_words, strlen(last_words)) > 0;
    (void)told;
    _exit(EXIT_TROUBLE);
}

void catch_mapping_faults(const char *message)
{
    last_words = message;
    signal(SIGBUS, message ? end_on_fault : SIG_DFL);
}
