/* phrases TEXT prints the LZ77 phrases of its argument. */
#include <inttypes.h>
#include <kkz_lz77.h>
#include <stdio.h>
#include <string.h>

static int print_phrase(void *user, uint64_t position, uint64_t length)
{
    (void)user;
    if (length == 0)
        return printf("new byte %" PRIu64 "\n", position) < 0;
    return printf("copy %" PRIu64 " from %" PRIu64 "\n", length, position) < 0;
}

int main(int count, char **arguments)
{
    const char *const bytes = count > 1 ? arguments[1] : "zzzzzipzip";
    const kkz_text text = {.bytes = bytes, .size = strlen(bytes)};
    const kkz_status status = kkz_factorize(&text, print_phrase, NULL, NULL);
    if (status != KKZ_OK)
        fprintf(stderr, "phrases: %s\n", kkz_status_text(status));
    return status != KKZ_OK;
}
