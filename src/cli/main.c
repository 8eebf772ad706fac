/* The kkz command: reads the command line, and goes through the files and folders that it names. */
#include "cli/arguments.h"
#include "cli/descriptors.h"
#include "cli/files.h"
#include "cli/help.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/signals.h"

#include <errno.h>
#include <fts.h>
#include <malloc.h>
#include <string.h>
#include <unistd.h>

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

/* Each folder is listed before any output appears in it. Links and special files are passed over.
 */
static exit_status process_folder(batch *run, char *path)
{
    char *const roots[] = {path, NULL};
    FTS *const walk = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);
    exit_status result = EXIT_OK;
    for (const FTSENT *entry = walk ? fts_read(walk) : NULL; entry; entry = fts_read(walk)) {
        const int kind = entry->fts_info;
        if (kind == FTS_F) {
            result = worse(result, process_file(run, entry->fts_path, true));
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
            result = worse(result, complain_of_errno(entry->fts_path, "read", entry->fts_errno));
            run->spoiled = true;
        }
        errno = 0;
    }
    if (errno != 0) {
        result = worse(result, complain_of_errno(path, "read", errno));
        run->spoiled = true;
    }
    if (walk)
        fts_close(walk);
    return result;
}

static exit_status process_all(const settings *asked)
{
    batch run = {.asked = asked};
    exit_status result = asked->file_count ? EXIT_OK : process_file(&run, "-", false);
    for (size_t i = 0; i < asked->file_count; i++) {
        char *const path = asked->files[i];
        struct stat status;
        const bool folder = asked->recursive && strcmp(path, "-") != 0 &&
                            stat(path, &status) == 0 && S_ISDIR(status.st_mode);
        result =
            worse(result, folder ? process_folder(&run, path) : process_file(&run, path, false));
    }
    result = worse(result, finish_files(&run));
    progress_finish(asked);
    return result;
}

/* Each thread's own arena would reserve 64 MiB of address space, which counts against ulimit -v.
 * And memory that stays with the process saves every small file its page faults. */
static void tune_allocator(void)
{
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

int main(int count, char **arguments)
{
    settings asked;
    if (!plug_standard_descriptors() || !parse_arguments(&asked, count, arguments))
        return EXIT_TROUBLE;
    tune_allocator();
    catch_signals();
    exit_status result = EXIT_OK;
    if (asked.task == HELP)
        print_help();
    else if (asked.task == VERSION)
        print(&reports, "kkz %s\n", kkz_version());
    else
        result = process_all(&asked);
    if (!print_flush(&reports) || (prints_report(asked.task) && close(STDOUT_FILENO) != 0))
        result = worse(result, complain_of_errno("(standard output)", "write",
                                                 reports.failure ? reports.failure : errno));
    return (int)result;
}
