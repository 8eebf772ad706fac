/* Usage: decode ARCHIVE REFERENCE. Writes the original, by the library that only decodes. */
#include <kkz.h>

#include <stdio.h>

enum {
    SIZE_LIMIT = 1 << 22
};

static int write_out(void *user, const void *data, size_t size)
{
    return fwrite(data, 1, size, user) != size;
}

static size_t read_whole(const char *path, char *bytes)
{
    FILE *const file = fopen(path, "rb");
    const size_t size = file ? fread(bytes, 1, SIZE_LIMIT, file) : 0;
    if (file)
        fclose(file);
    return size;
}

int main(int count, char **words)
{
    static char bytes[2][SIZE_LIMIT];
    if (count != 3)
        return KKZ_BAD_ARGUMENT;
    const kkz_source reference = kkz_buffer_source(bytes[1], read_whole(words[2], bytes[1]));
    kkz_options options = KKZ_OPTIONS_INIT;
    kkz_decoder *decoder;
    options.reference = &reference;
    options.threads = 4;
    kkz_status status = kkz_decoder_create(&decoder, write_out, stdout, &options);
    if (status == KKZ_OK)
        status = kkz_decoder_write(decoder, bytes[0], read_whole(words[1], bytes[0]));
    if (status == KKZ_OK)
        status = kkz_decoder_finish(decoder);
    kkz_decoder_destroy(decoder);
    return (int)status;
}
