#include "cli/reports/stored.h"

#include "cli/platform/paths.h"
#include "cli/reports/messages.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <time.h>

/* By their bits in the notes. */
static const char *const note_names[] = {"same", "shrunk", "afresh", "dropped", "rewritten"};

static void print_notes(uint32_t notes, const char *quote, const char *joint)
{
    for (uint32_t bit = 0; bit < sizeof note_names / sizeof *note_names; bit++)
        if (notes >> bit & 1)
            print(&reports, "%s%s%s%s", notes % (1U << bit) ? joint : "", quote, note_names[bit],
                  quote);
}

void print_version_row(const kkz_stored_version *version, bool first)
{
    char time[32] = "?";
    struct tm parts;
    tzset();
    if (version->time && localtime_r(&(time_t){(time_t)version->time}, &parts))
        strftime(time, sizeof time, "%Y-%m-%d %H:%M:%S", &parts);
    if (first)
        print(&reports, "%-19s %14s %13s  %s\n", "time", "size", "on disk", "name");
    print(&reports, "%-19s %14" PRIu64 " %13" PRIu64 "  ", time, version->size,
          version->stored_size);
    print_escaped(&reports, version->name, FOR_TERMINAL);
    const bool lost = version->status != KKZ_OK;
    print(&reports, "%s%s%s", lost || version->notes ? "  (" : "", lost ? "lost" : "",
          lost && version->notes ? ", " : "");
    print_notes(version->notes, "", ", ");
    print(&reports, "%s\n", lost || version->notes ? ")" : "");
}

/* An empty one is null. */
static void print_member(const char *key, const char *text)
{
    print(&reports, "\"%s\": %s", key, *text ? "\"" : "null");
    print_escaped(&reports, text, FOR_JSON);
    print(&reports, "%s, ", *text ? "\"" : "");
}

void print_version_object(const char *folder, const kkz_stored_version *version)
{
    print(&reports, "{");
    print_member("store", folder);
    print_member("name", version->name);
    print_member("parent", version->parent);
    print_member("culprit", version->culprit);
    print_member("problem", version->problem);
    print(&reports,
          "\"time\": %" PRId64 ", \"size\": %" PRIu64 ", \"xxh3\": \"%016" PRIx64
          "\", \"stored_size\": %" PRIu64 ", \"depth\": %" PRIu32 ", \"notes\": [",
          version->time, version->size, version->hash, version->stored_size, version->depth);
    print_notes(version->notes, "\"", ", ");
    print(&reports, "]}\n");
}

void complain_of_version(const char *folder, const kkz_stored_version *version)
{
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s%s%s.kkz", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
             version->name);
    if (strcmp(version->culprit, version->name) == 0)
        complain(path, "%s", version->problem);
    else
        complain(path, "needs %s.kkz: %s", version->culprit, version->problem);
}
