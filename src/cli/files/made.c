#include "cli/files/made.h"

#include "cli/reports/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

bool note_made(made_files *made, const char *path)
{
    struct stat status;
    if (made->count == made->capacity) {
        const size_t capacity = 2 * made->capacity + 16;
        file_identity *const more = realloc(made->files, capacity * sizeof *more);
        if (more)
            *made = (made_files){more, made->count, capacity};
    }
    if (made->count == made->capacity || lstat(path, &status) != 0) {
        complain_of_errno(path, "keep track of it", errno);
        return false;
    }
    made->files[made->count++] = (file_identity){status.st_dev, status.st_ino};
    return true;
}

bool may_replace(const made_files *made, const char *path, const char *input_name)
{
    struct stat status;
    for (size_t i = lstat(path, &status) == 0 ? made->count : 0; i-- > 0;) {
        if (made->files[i].device == status.st_dev && made->files[i].number == status.st_ino) {
            complain(
                input_name,
                "would replace %s, which was just made of another file; name its output with -o",
                path);
            return false;
        }
    }
    return true;
}
