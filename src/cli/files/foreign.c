#include "cli/files/foreign.h"

#include "cli/reports/messages.h"

const foreign_format *find_foreign_format(const input *in)
{
    static const foreign_format formats[] = {
        {"\x1F\x8B", "gzip", "gzip -dc", true},
        {"\3757zXZ", "xz", "xz -dc", true},
        {"\x28\xB5\x2F\xFD", "zstd", "zstd -dcf", true},
        {"BZh", "bzip2", "bzip2 -dc", true},
        {"PK\x03\x04", "zip", "unzip -p", false},
        {"PK\x05\x06", "zip", "unzip -p", false},
        {"\x04\x22\x4D\x18", "lz4", "lz4 -dc", true},
        {"LZIP", "lzip", "lzip -dc", true},
        {"7z\xBC\xAF", "7z", "7z e -so", false},
        {"BZ3v", "bzip3", "bzip3 -dc", true},
        {"LRZI", "lrzip", "lrzcat", true},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (input_begins(in, formats[i].magic))
            return &formats[i];
    return NULL;
}

exit_status complain_of_format(const input *in, const foreign_format *format, const char *what,
                               const char *rest)
{
    if (in->path && S_ISREG(in->status.st_mode))
        complain(in->name, "%s: it is in the %s format; read it with: %s %s%s", what, format->name,
                 format->reader, quoted(in->path).text, rest);
    else if (format->reads_pipes)
        complain(in->name, "%s: it is in the %s format; pipe it through: %s%s", what, format->name,
                 format->reader, rest);
    else
        complain(in->name, "%s: it is in the %s format, which must be read from a file", what,
                 format->name);
    return EXIT_BAD_DATA;
}
