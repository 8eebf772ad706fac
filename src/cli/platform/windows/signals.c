/* Windows tells of Ctrl-C, Ctrl-Break and a closed console on a thread of its own. So holding
 * signals is holding a lock, which that thread takes and never gives back. */
#include "cli/platform/signals.h"

#include "cli/platform/descriptors.h"
#include "cli/settings.h"
#include "platform/windows/files.h"

#include <stdlib.h>

static SRWLOCK holding = SRWLOCK_INIT;
static wchar_t *unfinished;
static const char *_Atomic last_words;

/* The file goes when the process ends, and so closes it. */
static void clean_up(void)
{
    hold_signals();
    if (unfinished) {
        SetFileAttributesW(unfinished, FILE_ATTRIBUTE_NORMAL);
        DeleteFileW(unfinished);
    }
}

static BOOL WINAPI end_on_event(DWORD event)
{
    (void)event;
    clean_up();
    ExitProcess(CONTROL_C_EXIT);
}

static LONG WINAPI end_on_fault(EXCEPTION_POINTERS *fault)
{
    const char *const message = last_words;
    if (!message || fault->ExceptionRecord->ExceptionCode != EXCEPTION_IN_PAGE_ERROR)
        return EXCEPTION_CONTINUE_SEARCH;
    clean_up();
    write_text(STANDARD_ERROR, message, strlen(message));
    ExitProcess(EXIT_TROUBLE);
}

void catch_signals(void)
{
    SetConsoleCtrlHandler(end_on_event, TRUE);
    AddVectoredExceptionHandler(FALSE, end_on_fault);
}

void hold_signals(void)
{
    AcquireSRWLockExclusive(&holding);
}

void release_signals(void)
{
    ReleaseSRWLockExclusive(&holding);
}

void set_unfinished_file(const char *path)
{
    free(unfinished);
    unfinished = path ? kkz_wide_path(path) : NULL;
}

void catch_mapping_faults(const char *message)
{
    last_words = message;
}
