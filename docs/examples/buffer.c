/* buffer TEXT compresses the text in memory, restores it, and prints the two sizes. */
#include <kkz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static kkz_status restore(const char *archive, size_t archive_size, char **text, size_t *size)
{
    uint64_t capacity;
    const kkz_status status = kkz_original_size(archive, archive_size, &capacity, NULL);
    if (status != KKZ_OK)
        return status;
    /* An archive that you do not trust may claim any size: set your own limit here. */
    *text = capacity < SIZE_MAX ? malloc((size_t)capacity + 1) : NULL;
    return *text ? kkz_decompress(archive, archive_size, *text, (size_t)capacity, size, NULL)
                 : KKZ_OUT_OF_MEMORY;
}

int main(int count, char **arguments)
{
    const char *const text = count > 1 ? arguments[1] : "";
    const size_t capacity = kkz_compress_bound(strlen(text), NULL);
    char *const archive = malloc(capacity);
    char *restored = NULL;
    size_t archive_size = 0;
    size_t size = 0;

    kkz_status status =
        archive ? kkz_compress(text, strlen(text), archive, capacity, &archive_size, NULL)
                : KKZ_OUT_OF_MEMORY;
    if (status == KKZ_OK)
        status = restore(archive, archive_size, &restored, &size);
    if (status == KKZ_OK)
        printf("%zu bytes from %zu: %.*s\n", size, archive_size, (int)size, restored);
    else
        fprintf(stderr, "buffer: %s\n", kkz_status_text(status));
    free(archive);
    free(restored);
    return status != KKZ_OK;
}
