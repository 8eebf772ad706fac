/* Adds standard input to a store, and lists its versions. With a name, writes that version.
 * Usage: versions FOLDER [NAME] */
#include <inttypes.h>
#include <kkz_store.h>
#include <stdio.h>

static int read_input(void *user, void *data, size_t size, size_t *count)
{
    (void)user;
    *count = fread(data, 1, size, stdin);
    return ferror(stdin);
}

static int write_output(void *user, const void *data, size_t size)
{
    (void)user;
    return fwrite(data, 1, size, stdout) != size;
}

static int print_version(void *user, const kkz_stored_version *version)
{
    (void)user;
    return printf("%s has %" PRIu64 " bytes\n", version->name, version->size) < 0;
}

int main(int count, char **arguments)
{
    if (count < 2)
        return 2;
    const char *const folder = arguments[1];
    kkz_error error;
    kkz_options options = KKZ_OPTIONS_INIT;
    options.error = &error;
    kkz_status status = count > 2
                            ? kkz_store_restore(folder, arguments[2], write_output, NULL, &options)
                            : kkz_store_add(folder, NULL, read_input, NULL, NULL, &options);
    if (status == KKZ_OK && count == 2)
        status = kkz_store_list(folder, print_version, NULL, &options);
    if (status != KKZ_OK)
        fprintf(stderr, "%s: %s\n", folder, error.message);
    return status != KKZ_OK || fflush(stdout) != 0;
}
