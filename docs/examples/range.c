/* range ARCHIVE START LENGTH prints that part of the original. */
#include <kkz.h>
#include <stdio.h>
#include <stdlib.h>

static int read_file(void *file, uint64_t offset, void *data, size_t size)
{
    return fseek(file, (long)offset, SEEK_SET) != 0 || fread(data, 1, size, file) != size;
}

static int write_file(void *file, const void *data, size_t size)
{
    return fwrite(data, 1, size, file) != size;
}

int main(int count, char **arguments)
{
    FILE *const file = count == 4 ? fopen(arguments[1], "rb") : NULL;
    if (!file || fseek(file, 0, SEEK_END) != 0) {
        fputs("usage: range ARCHIVE START LENGTH, with an archive that can be read\n", stderr);
        return 1;
    }
    const kkz_source archive = {read_file, file, (uint64_t)ftell(file)};
    const uint64_t start = strtoull(arguments[2], NULL, 10);
    const uint64_t length = strtoull(arguments[3], NULL, 10);

    kkz_error error;
    kkz_options options = KKZ_OPTIONS_INIT;
    options.error = &error;
    const kkz_status status = kkz_read_range(&archive, start, length, write_file, stdout, &options);
    if (status != KKZ_OK)
        fprintf(stderr, "range: %s\n", error.message);
    fclose(file);
    return status != KKZ_OK || fflush(stdout) != 0;
}
