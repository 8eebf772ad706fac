/* Compresses standard input to standard output. */
#include <kkz.h>
#include <stdio.h>

static int write_file(void *file, const void *data, size_t size)
{
    return fwrite(data, 1, size, file) != size;
}

int main(void)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.level = 3;

    kkz_encoder *encoder;
    kkz_status status = kkz_encoder_create(&encoder, write_file, stdout, &options);
    while (status == KKZ_OK && !feof(stdin)) {
        char bytes[1 << 16];
        const size_t size = fread(bytes, 1, sizeof bytes, stdin);
        status = ferror(stdin) ? KKZ_IO : kkz_encoder_write(encoder, bytes, size);
    }
    if (status == KKZ_OK)
        status = kkz_encoder_finish(encoder);
    kkz_encoder_destroy(encoder);

    if (status == KKZ_OK && fflush(stdout) != 0)
        status = KKZ_IO;
    if (status != KKZ_OK)
        fprintf(stderr, "compress: %s\n", kkz_status_text(status));
    return status != KKZ_OK;
}
