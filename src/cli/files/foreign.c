#include "cli/files/foreign.h"

#include "cli/reports/messages.h"

static uint64_t head_field(const input *in, size_t offset, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++)
        value |= (uint64_t)in->head[offset + i] << 8 * i;
    return value;
}

/* The format has no magic number: its header is the model's settings, the dictionary's size and the
 * content's. Settings other than the usual 5D count only beside the size "unknown". */
bool is_lzma(const input *in)
{
    enum {
        SETTINGS = 9 * 5 * 5,
        USUAL_SETTINGS = 0x5D,
        DICTIONARY_STEP = 1 << 11,
    };
    if (in->head_size < HEAD_SIZE)
        return false;
    const uint64_t dictionary = head_field(in, 1, 4);
    const uint64_t size = head_field(in, 5, 8);
    return in->head[0] < SETTINGS && in->head[13] == 0 && dictionary > 0 &&
           (dictionary % DICTIONARY_STEP == 0 || dictionary == UINT32_MAX) &&
           (size == UINT64_MAX || (in->head[0] == USUAL_SETTINGS && size >> 44 == 0));
}

bool is_skippable_frame(const input *in)
{
    return in->head_size >= 4 && head_field(in, 0, 4) >> 4 == 0x184D2A5;
}

const foreign_format *find_foreign_format(const input *in)
{
    static const foreign_format formats[] = {
        {"\x28\xB5\x2F\xFD", "zstd", "zstd -dcf", true},
        {"\x1F\x8B", "gzip", "gzip -dc", true},
        {"\x1F\x9D", "compress", "gzip -dc", true},
        {"\3757zXZ", "xz", "xz -dc", true},
        {"\x89LZO", "lzop", "lzop -dc", true},
        {"\x02\x21\x4C\x18", "lz4", "lz4 -dc", true},
        {"Rar!\x1A\x07", "rar", "unrar p -inul", false},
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
    static const foreign_format lzma = {"", "lzma", "xz -dc", true};
    return is_skippable_frame(in) ? &formats[0] : is_lzma(in) ? &lzma : NULL;
}

exit_status complain_of_format(const input *in, const foreign_format *format, const char *what,
                               const char *rest)
{
    if (in->path && in->status.kind == REGULAR_FILE)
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
