#include "filter/deflate/png.h"

#include "base/bits.h"

enum {
    NAMED_SIZE = 8,  /* a chunk's length and name */
    CHUNK_MIN = 256, /* before a seam; shorter ones would make more recipe than they are worth */
};

static size_t chunk_size(const uint8_t *named)
{
    const uint32_t size = __builtin_bswap32(load32(named));
    return memcmp(named + 4, "IDAT", 4) == 0 && size <= INT32_MAX ? size : NO_CHUNK;
}

size_t kkz_chunk_left(slice in, size_t at, size_t header)
{
    const size_t size =
        at >= header + NAMED_SIZE ? chunk_size(in.bytes + at - header - NAMED_SIZE) : NO_CHUNK;
    return size != NO_CHUNK && size >= header ? size - header : NO_CHUNK;
}

/* The size of the chunk after the seam that lies `left` bytes on, or NO_CHUNK. */
static size_t next_chunk(slice in, size_t left)
{
    return left < in.size && in.size - left > SEAM_SIZE
               ? chunk_size(in.bytes + left + SEAM_SIZE - NAMED_SIZE)
               : NO_CHUNK;
}

slice kkz_join_chunks(slice in, size_t left, size_t most, buffer *space, bool *ends)
{
    if (left >= most || next_chunk(in, left) == NO_CHUNK) {
        *ends = in.size <= most;
        return take_front(&in, most);
    }
    space->size = 0;
    for (size_t seams = 0; left != NO_CHUNK && space->size < most && !space->failed; seams++) {
        const size_t next = seams <= space->size / CHUNK_MIN + 1 ? next_chunk(in, left) : NO_CHUNK;
        const slice data = take_front(&in, min_size(left, most - space->size));
        kkz_buffer_append(space, data.bytes, data.size);
        take_front(&in, SEAM_SIZE);
        left = next;
    }
    *ends = in.size == 0;
    return (slice){space->data, space->size};
}

size_t kkz_list_seams(slice in, size_t *left, size_t size, buffer *seams)
{
    size_t count = 0;
    for (size_t next; *left < size && (next = next_chunk(in, *left)) != NO_CHUNK; count++) {
        kkz_buffer_append_varint(seams, *left);
        kkz_buffer_append(seams, in.bytes + *left, SEAM_SIZE);
        take_front(&in, *left + SEAM_SIZE);
        size -= *left;
        *left = next;
    }
    *left = *left == NO_CHUNK || *left < size ? NO_CHUNK : *left - size;
    return count;
}

bool kkz_put_seams(slice seams, size_t count, uint8_t *to, size_t size)
{
    byte_reader list = {seams.bytes, seams.size, false};
    for (; count > 0; count--) {
        const size_t before = take_size(&list, size);
        const uint8_t *const seam = take_bytes(&list, SEAM_SIZE);
        if (!seam)
            return false;
        memmove(to, to + count * SEAM_SIZE, before);
        memcpy(to + before, seam, SEAM_SIZE);
        to += before + SEAM_SIZE;
        size -= before;
    }
    return true;
}
