#include "support/blob.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void blob_add(blob *to, const void *data, size_t size)
{
    if (!to->bytes || size > to->capacity - to->size) {
        to->capacity = 2 * to->size + size;
        uint8_t *const grown = realloc(to->bytes, to->capacity + !to->capacity);
        if (!grown)
            abort();
        to->bytes = grown;
    }
    if (size > 0)
        memcpy(to->bytes + to->size, data, size);
    to->size += size;
}

void blob_add_byte(blob *to, uint64_t byte)
{
    blob_add(to, &(uint8_t){(uint8_t)byte}, 1);
}

void blob_add_text(blob *to, const char *text)
{
    blob_add(to, text, strlen(text));
}

void blob_add_integer(blob *to, uint64_t value, size_t width)
{
    for (size_t i = 0; i < width; i++)
        blob_add_byte(to, value >> 8 * i);
}

bool blob_add_file(blob *to, const char *path)
{
    uint8_t bytes[1 << 16];
    FILE *const file = fopen(path, "rb");
    for (size_t size = 1; file && size > 0; blob_add(to, bytes, size))
        size = fread(bytes, 1, sizeof bytes, file);
    return file && fclose(file) == 0;
}

void blob_free(blob *bytes)
{
    free(bytes->bytes);
    *bytes = (blob){0};
}

blob blob_of(const void *data, size_t size)
{
    blob copy = {0};
    blob_add(&copy, data, size);
    return copy;
}

bool blob_equal(blob a, blob b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.bytes, b.bytes, a.size) == 0);
}

int blob_write(void *user, const void *data, size_t size)
{
    blob_add(user, data, size);
    return 0;
}

static int read_blob(void *user, uint64_t offset, void *data, size_t size)
{
    const blob *const from = user;
    if (offset > from->size || size > from->size - offset)
        abort();
    memcpy(data, from->bytes + offset, size);
    return 0;
}

kkz_source blob_source(blob *bytes)
{
    return (kkz_source){read_blob, bytes, bytes->size};
}

static size_t next_piece(blob whole, size_t done, size_t piece)
{
    return whole.size - done < piece ? whole.size - done : piece;
}

kkz_status encode_through(kkz_write_fn write, blob input, size_t piece, const kkz_options *options,
                          blob *out)
{
    kkz_encoder *encoder;
    *out = (blob){0};
    kkz_status status = kkz_encoder_create(&encoder, write, out, options);
    for (size_t done = 0; done < input.size && status == KKZ_OK;
         done += next_piece(input, done, piece))
        status = kkz_encoder_write(encoder, input.bytes + done, next_piece(input, done, piece));
    if (status == KKZ_OK)
        status = kkz_encoder_finish(encoder);
    kkz_encoder_destroy(encoder);
    return status;
}

kkz_status decode_through(kkz_write_fn write, blob archive, size_t piece,
                          const kkz_options *options, blob *out)
{
    kkz_decoder *decoder;
    *out = (blob){0};
    kkz_status status = kkz_decoder_create(&decoder, write, out, options);
    for (size_t done = 0; done < archive.size && status == KKZ_OK;
         done += next_piece(archive, done, piece))
        status = kkz_decoder_write(decoder, archive.bytes + done, next_piece(archive, done, piece));
    if (status == KKZ_OK)
        status = kkz_decoder_finish(decoder);
    kkz_decoder_destroy(decoder);
    return status;
}

typedef struct {
    blob rest;
    size_t piece;
} portions;

static int pull_portion(void *user, void *data, size_t size, size_t *count)
{
    portions *const from = user;
    *count = size < from->piece ? size : from->piece;
    *count = *count < from->rest.size ? *count : from->rest.size;
    if (*count > 0) {
        memcpy(data, from->rest.bytes, *count);
        from->rest = (blob){from->rest.bytes + *count, from->rest.size - *count, 0};
    }
    return 0;
}

kkz_status pull_blob(blob archive, size_t piece, size_t room, const kkz_options *options,
                     blob *output)
{
    portions from = {archive, piece};
    uint8_t *const bytes = malloc(room);
    kkz_puller *puller;
    kkz_status status = kkz_puller_create(&puller, pull_portion, &from, options);
    *output = (blob){0};
    for (size_t count = 1; status == KKZ_OK && count > 0; blob_add(output, bytes, count))
        status = kkz_puller_read(puller, bytes, room, &count);
    kkz_puller_destroy(puller);
    free(bytes);
    return status;
}
