#include "cli/arguments/member_names.h"

#include "cli/reports/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

/* The list doubles whenever its count is a power of two. */
bool add_member(settings *asked, const char *name)
{
    const size_t count = asked->member_count;
    char **const more = count & (count - 1)
                            ? asked->members
                            : realloc(asked->members, (2 * count + 1) * sizeof *more);
    char *const copy = more && *name ? strdup(name) : NULL;
    asked->members = more ? more : asked->members;
    if (copy)
        more[asked->member_count++] = copy;
    else
        complain(NULL, *name ? "out of memory" : "--member cannot be empty");
    return copy;
}

/* A name that ends in a CR, or begins with that mark, needs --null or the list's escapes. */
static bool add_line(settings *asked, const char *source, char *line, size_t size, bool first)
{
    if (!asked->null_separated) {
        size -= size > 0 && line[size - 1] == '\n';
        size -= size > 0 && line[size - 1] == '\r';
        line[size] = '\0';
        if (strlen(line) < size) {
            complain(source,
                     "has zero bytes; use --null if they end its names, or save it as UTF-8");
            return false;
        }
        line += first && strncmp(line, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
    }
    return !*line || add_member(asked, line);
}

bool read_member_names(settings *asked)
{
    const bool piped = strcmp(asked->members_from, "-") == 0;
    const char *const source = piped ? "(standard input)" : asked->members_from;
    if (piped && (asked->file_count == 0 || strcmp(asked->files[0], "-") == 0)) {
        complain(source, "cannot hold both the names and the archive");
        return false;
    }
    FILE *const file = piped ? stdin : fopen(source, "r");
    if (!file) {
        complain_of_errno(source, "open", errno);
        return false;
    }
    const size_t before = asked->member_count;
    char *line = NULL;
    size_t room = 0;
    bool sound = true;
    ssize_t size;
    for (bool first = true;
         sound && (size = getdelim(&line, &room, asked->null_separated ? 0 : '\n', file)) > 0;
         first = false)
        sound = add_line(asked, source, line, (size_t)size, first);
    if (sound && !feof(file))
        sound = !complain_of_errno(source, "read", errno);
    if (sound && asked->member_count == before)
        sound = !complain(source, "names no member");
    free(line);
    if (!piped)
        fclose(file);
    return sound;
}

void free_member_names(settings *asked)
{
    for (size_t i = 0; i < asked->member_count; i++)
        free(asked->members[i]);
    free(asked->members);
}
