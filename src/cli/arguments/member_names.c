#include "cli/arguments/member_names.h"

#include "cli/pile.h"
#include "cli/platform/descriptors.h"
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

/* Adds a zero byte. */
static bool read_whole(int file, pile *text)
{
    uint8_t bytes[1 << 12];
    ptrdiff_t count;
    while ((count = read_patiently(file, bytes, sizeof bytes)) > 0 && !text->failed)
        add_to_pile(text, bytes, (size_t)count);
    if (count < 0)
        return false;
    add_to_pile(text, "", 1);
    errno = ENOMEM;
    return !text->failed;
}

bool read_member_names(settings *asked)
{
    const bool piped = strcmp(asked->members_from, "-") == 0;
    const char *const source = piped ? "(standard input)" : asked->members_from;
    if (piped && (asked->file_count == 0 || strcmp(asked->files[0], "-") == 0)) {
        complain(source, "cannot hold both the names and the archive");
        return false;
    }
    const int file = piped ? duplicate(STANDARD_INPUT) : open_to_read(source, false);
    if (file < 0) {
        complain_of_errno(source, "open", errno);
        return false;
    }
    const size_t before = asked->member_count;
    pile text = {0};
    bool sound = read_whole(file, &text) || !complain_of_errno(source, "read", errno);
    close_file(file);
    for (size_t at = 0, size; sound && at < text.size; at += size + 1) {
        char *const line = (char *)text.bytes + at;
        const char *const end = memchr(line, asked->null_separated ? 0 : '\n', text.size - 1 - at);
        size = end ? (size_t)(end - line) : text.size - 1 - at;
        sound = add_line(asked, source, line, size, at == 0);
    }
    if (sound && asked->member_count == before)
        sound = !complain(source, "names no member");
    free(text.bytes);
    return sound;
}

void free_member_names(settings *asked)
{
    for (size_t i = 0; i < asked->member_count; i++)
        free(asked->members[i]);
    free(asked->members);
}
