#include "support/deflated.h"

#include <stdlib.h>
#include <zlib.h>

static int window_bits(wrapping wrap, int log)
{
    return wrap == WRAP_GZIP ? log + 16 : wrap == WRAP_ZLIB ? log : -log;
}

static void add_zip_header(blob *to)
{
    blob_add(to, "PK\3\4\24\0\10\0\10\0", 10);
    for (size_t i = 0; i < 2; i++)
        blob_add_integer(to, 0, 8);
    blob_add_integer(to, 4, 4);
    blob_add_text(to, "name");
}

void add_deflated(blob *to, blob plain, deflate_maker how)
{
    z_stream z = {0};
    if (deflateInit2(&z, how.level, Z_DEFLATED,
                     window_bits(how.wrap, how.window_log ? how.window_log : 15),
                     how.memory_level ? how.memory_level : 8, how.strategy) != Z_OK)
        abort();
    if (how.wrap == WRAP_ZIP)
        add_zip_header(to);
    for (size_t done = 0, turn = 0; done < plain.size || turn == 0; turn++) {
        const size_t left = plain.size - done;
        z.next_in = plain.bytes + done;
        z.avail_in = (uInt)(how.flush_every && how.flush_every < left ? how.flush_every : left);
        done += z.avail_in;
        do {
            uint8_t bytes[1 << 12];
            z.next_out = bytes;
            z.avail_out = sizeof bytes;
            deflate(&z, done == plain.size ? Z_FINISH : turn % 2 ? Z_SYNC_FLUSH : Z_BLOCK);
            blob_add(to, bytes, sizeof bytes - z.avail_out);
        } while (z.avail_out == 0);
    }
    deflateEnd(&z);
}

size_t add_inflated(blob *to, blob packed, wrapping wrap, size_t most)
{
    z_stream z = {.next_in = packed.bytes, .avail_in = (uInt)packed.size};
    int status = inflateInit2(&z, window_bits(wrap, 15));
    while (status == Z_OK && z.total_out <= most) {
        uint8_t bytes[1 << 12];
        z.next_out = bytes;
        z.avail_out = sizeof bytes;
        status = inflate(&z, Z_NO_FLUSH);
        blob_add(to, bytes, sizeof bytes - z.avail_out);
    }
    inflateEnd(&z);
    return status == Z_STREAM_END && z.total_out <= most ? z.total_in : 0;
}
