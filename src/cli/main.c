/* The kkz command: reads the command line, and goes through the files and folders that it names. */
#include "cli/arguments/arguments.h"
#include "cli/arguments/help.h"
#include "cli/arguments/member_names.h"
#include "cli/commands/distances.h"
#include "cli/commands/versions.h"
#include "cli/files/batch.h"
#include "cli/files/folders.h"
#include "cli/platform/descriptors.h"
#include "cli/platform/memory.h"
#include "cli/platform/process.h"
#include "cli/platform/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static exit_status process_all(const settings *asked)
{
    batch run = {.asked = asked};
    const exit_status started = start_files(&run);
    if (started != EXIT_OK)
        return started;
    exit_status result = asked->file_count ? EXIT_OK : process_file(&run, "-", false);
    for (size_t i = 0; i < asked->file_count; i++) {
        char *const path = asked->files[i];
        file_status status;
        const bool folder = asked->recursive && strcmp(path, "-") != 0 &&
                            status_of_target(path, &status) && status.kind == DIRECTORY;
        result =
            worse(result, folder ? process_folder(&run, path) : process_file(&run, path, false));
    }
    result = worse(result, finish_files(&run));
    progress_finish(asked);
    return result;
}

int main(int count, char **arguments)
{
    static settings asked;
    if (!start_process(&count, &arguments) || !parse_arguments(&asked, count, arguments))
        return EXIT_TROUBLE;
    tune_allocator();
    catch_signals();
    exit_status result = EXIT_OK;
    if (asked.task == HELP)
        print_help();
    else if (asked.task == VERSION)
        print(&reports, "kkz %s\n", kkz_version());
    else if (asked.task == DISTANCES)
        result = compare_files(&asked);
    else if (asked.task == PRUNE)
        result = prune_store(&asked);
    else
        result = process_all(&asked);
    free_member_names(&asked);
    if (!print_flush(&reports) || (prints_report(asked.task) && !close_file(STANDARD_OUTPUT)))
        result = worse(result, complain_of_errno("(standard output)", "write",
                                                 reports.failure ? reports.failure : errno));
    return (int)result;
}
