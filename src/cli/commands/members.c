/* --members and --member: the list of a tar, and some of it as a tar. */
#include "cli/commands/conclusion.h"
#include "cli/commands/notices.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* JSON cannot hold bytes that are not UTF-8, so such a name is given in hex as well. */
static void print_name_field(const char *key, const char *name)
{
    print(&reports, ", \"%s\": \"", key);
    print_escaped(&reports, name, FOR_JSON);
    if (!is_utf8(name)) {
        print(&reports, "\", \"%s_hex\": \"", key);
        for (; *name; name++)
            print(&reports, "%02x", (uint8_t)*name);
    }
    print(&reports, "\"");
}

static void print_object(const input *in, const kkz_member *member)
{
    print(&reports, "{\"file\": \"");
    print_escaped(&reports, in->path ? in->path : "-", FOR_JSON);
    print(&reports, "\"");
    print_name_field("name", member->name);
    if (*member->link)
        print_name_field("link", member->link);
    print(&reports,
          ", \"type\": \"%s\", \"size\": %" PRIu64 ", \"mode\": %" PRIu32 ", \"mtime\": %" PRId64
          ", \"offset\": %" PRIu64 ", \"extent\": %" PRIu64 "}\n",
          kkz_member_type_name(member->type), member->size, member->mode, member->mtime,
          member->offset, member->extent);
}

/* As tar -tv shows them, but for the owner. */
static void print_details(const kkz_member *member)
{
    char mode[] = "-rwxrwxrwx";
    char date[32];
    const time_t time = (time_t)member->mtime;
    struct tm parts;
    mode[0] = "-hlcbdp?"[member->type];
    for (size_t i = 1; i < strlen(mode); i++)
        mode[i] = (char)(member->mode & 0400U >> (i - 1) ? mode[i] : '-');
    for (size_t i = 0; i < 3; i++)
        if (member->mode & 04000U >> i)
            mode[3 * i + 3] = (mode[3 * i + 3] == 'x' ? "sst" : "SST")[i];
    if (time != member->mtime || !localtime_r(&time, &parts) ||
        !strftime(date, sizeof date, "%Y-%m-%d %H:%M", &parts))
        snprintf(date, sizeof date, "%" PRId64, member->mtime);
    print(&reports, "%s %12" PRIu64 " %s ", mode, member->size, date);
}

static int print_member(void *user, const kkz_member *member)
{
    const job *const task = user;
    if (task->asked->progress)
        progress_end(false);
    if (task->asked->json) {
        print_object(task->in, member);
        return 0;
    }
    if (task->asked->verbose)
        print_details(member);
    print_escaped(&reports, member->name, FOR_TAR);
    if (task->asked->verbose && *member->link) {
        print(&reports, "%s", member->type == KKZ_MEMBER_HARD_LINK ? " link to " : " -> ");
        print_escaped(&reports, member->link, FOR_TAR);
    }
    print_bytes(&reports, "\n", 1);
    return 0;
}

exit_status list_members(job *task)
{
    kkz_source archive;
    if (!input_peek(task->in) || !input_as_source(task->in, &archive))
        return EXIT_TROUBLE;
    const kkz_options options = with_notices(task);
    const kkz_status status = kkz_list_members(&archive, print_member, task, &options);
    print_flush(&reports);
    return conclude(task, status);
}

/* A name that no member has may have been pasted from the list, with its escapes. Each such name is
 * replaced by a copy without them. Returns whether there are any. */
static bool unescape_missing(const settings *asked, const uint8_t *found, const char **names)
{
    bool any = false;
    for (size_t i = 0; i < asked->member_count; i++) {
        char *const copy = !found[i] && strchr(names[i], '\\') ? strdup(names[i]) : NULL;
        if (copy) {
            unescape_tar_name(copy);
            names[i] = copy;
            any = true;
        }
    }
    return any;
}

static exit_status extract_named(job *task, const kkz_source *archive, const char **names,
                                 uint8_t *found)
{
    const settings *const asked = task->asked;
    const size_t count = asked->member_count;
    const kkz_options options = with_notices(task);
    memcpy(names, asked->members, count * sizeof *names);
    kkz_status status =
        kkz_extract_members(archive, names, count, found, output_write, task->out, &options);
    if (status >= KKZ_TRUNCATED && task->out->size == 0 && unescape_missing(asked, found, names))
        status =
            kkz_extract_members(archive, names, count, found, output_write, task->out, &options);
    for (size_t i = 0; i < count; i++) {
        if (status == KKZ_NO_MEMBER && !found[i])
            complain(task->in->name, "has no member '%s'; kkz --members lists them",
                     asked->members[i]);
        if (names[i] != asked->members[i])
            free((char *)names[i]);
    }
    return status == KKZ_NO_MEMBER ? EXIT_TROUBLE : conclude(task, status);
}

exit_status extract_members(job *task)
{
    kkz_source archive;
    if (!input_peek(task->in) || !input_as_source(task->in, &archive))
        return EXIT_TROUBLE;
    progress_set_total(0);
    setlocale(LC_CTYPE, ""); /* a pattern's ? is one character */
    const char **const names = calloc(task->asked->member_count, sizeof *names);
    uint8_t *const found = calloc(task->asked->member_count, 1);
    const exit_status result = names && found ? extract_named(task, &archive, names, found)
                                              : conclude(task, KKZ_OUT_OF_MEMORY);
    free(names);
    free(found);
    return result;
}
