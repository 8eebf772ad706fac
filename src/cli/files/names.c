#include "cli/files/names.h"

#include "cli/platform/paths.h"
#include "cli/reports/messages.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <strings.h>

#define USUAL_SUFFIX ".kkz"
#define TAR_SUFFIX ".tkkz"

/* The length of what comes before the suffix, or 0 if the name does not end so or is nothing more.
 */
static size_t stem_length(const char *path, const char *suffix)
{
    const size_t length = strlen(path);
    const size_t stem = length - strlen(suffix);
    return length > strlen(suffix) && same_name(path + stem, suffix) &&
                   stem > (size_t)folder_length(path)
               ? stem
               : 0;
}

static size_t archive_stem(const settings *asked, const char *path, const char **ending)
{
    const char *const suffixes[] = {asked->suffix, USUAL_SUFFIX, TAR_SUFFIX};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        *ending = strcmp(suffixes[i], TAR_SUFFIX) == 0 ? ".tar" : "";
        if (stem_length(path, suffixes[i]))
            return stem_length(path, suffixes[i]);
    }
    return 0;
}

/* The same for the other compressors' suffixes, in either case. */
static size_t packed_stem(const char *path, const char **ending)
{
    static const struct {
        const char *suffix;
        const char *ending;
    } suffixes[] = {{".gz", ""},      {".bgz", ""},     {".xz", ""},      {".lzma", ""},
                    {".zst", ""},     {".zstd", ""},    {".tgz", ".tar"}, {".txz", ".tar"},
                    {".tlz", ".tar"}, {".tzst", ".tar"}};
    const char *const dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < COUNT_OF(suffixes); i++) {
        if (strcasecmp(dot, suffixes[i].suffix) == 0 && stem_length(path, dot)) {
            *ending = suffixes[i].ending;
            return stem_length(path, dot);
        }
    }
    *ending = "";
    return 0;
}

bool has_archive_name(const settings *asked, const char *path)
{
    const char *ending;
    return archive_stem(asked, path, &ending) > 0;
}

bool has_packed_name(const settings *asked, const char *path)
{
    const char *ending;
    return packed_stem(path, &ending) > 0 || has_archive_name(asked, path);
}

bool suits_operation(const settings *asked, const char *path)
{
    const char *ending;
    if (converts(asked))
        return packed_stem(path, &ending) > 0 && !has_archive_name(asked, path);
    if (asked->unpack && reads_archives(asked->task))
        return has_packed_name(asked, path);
    return asked->task > MEMBERS || has_archive_name(asked, path) == reads_archives(asked->task);
}

bool names_output(const settings *asked)
{
    const operation task = asked->task;
    return !asked->to_stdout && !asked->output && !takes_part(asked) && !asked->store &&
           (task <= DECOMPRESS || task == RECOVER);
}

bool name_output(const settings *asked, const char *path, char *name)
{
    const bool compresses = asked->task == COMPRESS;
    const char *ending;
    size_t stem = archive_stem(asked, path, &ending);
    if (compresses && stem > 0 && (!asked->force || converts(asked))) {
        complain(path, "already has the suffix of an archive; %s",
                 converts(asked) ? "name the new one with -o"
                                 : "use -d to open it, or -f to compress it again");
        return false;
    }
    if (!compresses && stem == 0 && asked->unpack)
        stem = packed_stem(path, &ending);
    if (compresses) {
        ending = "";
        stem = converts(asked) ? packed_stem(path, &ending) : 0;
        stem = stem ? stem : strlen(path);
    } else if (stem == 0) {
        complain(path, "does not end in %s; name the output with -o, or use -c", asked->suffix);
        return false;
    }
    if (snprintf(name, PATH_SIZE, "%.*s%s%s", (int)stem, path, ending,
                 compresses ? asked->suffix : "") >= PATH_SIZE)
        complain_of_errno(path, "name the output", ENAMETOOLONG);
    else if (!may_name_file(name))
        complain(path,
                 "would give a name that no file may have on this system; name the output with -o");
    else
        return true;
    return false;
}
