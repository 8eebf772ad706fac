#include "cli/files/made.h"

#include "cli/platform/file_status.h"
#include "cli/reports/messages.h"

#include <errno.h>
#include <stdlib.h>

bool note_made(made_files *made, const char *path)
{
    file_status status;
    if (made->count == made->capacity) {
        const size_t capacity = 2 * made->capacity + 16;
        file_identity *const more = realloc(made->files, capacity * sizeof *more);
        if (more)
            *made = (made_files){more, made->count, capacity};
    }
    if (made->count == made->capacity || !status_of_link(path, &status)) {
        complain_of_errno(path, "keep track of it", errno);
        return false;
    }
    made->files[made->count++] = (file_identity){status.device, status.number};
    return true;
}

bool may_replace(const made_files *made, const char *path, const char *input_name)
{
    file_status status;
    for (size_t i = status_of_link(path, &status) ? made->count : 0; i-- > 0;) {
        if (made->files[i].device == status.device && made->files[i].number == status.number) {
            complain(
                input_name,
                "would replace %s, which was just made of another file; name its output with -o",
                path);
            return false;
        }
    }
    return true;
}
