/* Every byte of every input passes through here, so a test of two bytes, which the compiler turns
 * into vector code, comes first. */
#include "filter/deflate/wrappers.h"

#include "base/bits.h"

enum {
    STRETCH = 64,
    DEFLATED = 8, /* the method's number, in all three */
    GZIP_HEADER_CHECK = 2,
    GZIP_EXTRA = 4,
    GZIP_NAME = 8,
    GZIP_COMMENT = 16,
    GZIP_FLAGS_END = 32,
    GZIP_FIXED = 10,
    GZIP_TEXT_MAX = 1 << 10, /* of a name or a comment */
    ZLIB_FIXED = 2,
    ADLER_BASE = 65521,
    ZIP_FIXED = 30,
    ZIP_ENCRYPTED = 1,
};

/* zlib's two bytes are a multiple of 31. With this method in the first, that is so of this sum. */
ALWAYS_INLINE bool is_zlib(uint8_t first, uint8_t second)
{
    const uint8_t sum = (uint8_t)(second + (first >> 2));
    return ((first & 0x8F) == DEFLATED) & !(second & 0x20) &
           ((uint8_t)((sum >> 5) + (sum & 31)) == 31);
}

ALWAYS_INLINE bool may_begin(uint8_t first, uint8_t second)
{
    return is_zlib(first, second) | ((first == 0x1F) & (second == 0x8B)) |
           ((first == 'P') & (second == 'K'));
}

static void skip_text(byte_reader *header)
{
    const uint8_t *const end = memchr(header->next, 0, min_size(header->left, GZIP_TEXT_MAX));
    take_bytes(header, end ? (size_t)(end - header->next) + 1 : SIZE_MAX);
}

static void skip_gzip(byte_reader *header)
{
    const uint8_t *const fixed = take_bytes(header, GZIP_FIXED);
    header->failed = !fixed || fixed[2] != DEFLATED || fixed[3] >= GZIP_FLAGS_END;
    const uint32_t flags = header->failed ? 0 : fixed[3];
    const uint8_t *const extra = flags & GZIP_EXTRA ? take_bytes(header, 2) : NULL;
    if (extra)
        take_bytes(header, load16(extra));
    if (flags & GZIP_NAME)
        skip_text(header);
    if (flags & GZIP_COMMENT)
        skip_text(header);
    take_bytes(header, flags & GZIP_HEADER_CHECK ? 2 : 0);
}

static void skip_zip(byte_reader *header)
{
    const uint8_t *const fixed = take_bytes(header, ZIP_FIXED);
    header->failed = !fixed || load16(fixed + 2) != 0x0403 || fixed[6] & ZIP_ENCRYPTED ||
                     load16(fixed + 8) != DEFLATED;
    if (!header->failed)
        take_bytes(header, load16(fixed + 26) + load16(fixed + 28));
}

/* 0 if there is none. */
static size_t header_size(slice in)
{
    byte_reader header = {in.bytes, in.size, false};
    if (in.bytes[0] == 0x1F)
        skip_gzip(&header);
    else if (in.bytes[0] == 'P')
        skip_zip(&header);
    else
        take_bytes(&header, ZLIB_FIXED);
    return header.failed || header.left == 0 ? 0 : in.size - header.left;
}

/* Sets a byte of `marks` where a header may begin. */
static bool mark_stretch(const uint8_t *restrict bytes, uint8_t *restrict marks)
{
    uint8_t any = 0;
    for (size_t i = 0; i < STRETCH; i++)
        any |= marks[i] = may_begin(bytes[i], bytes[i + 1]);
    return any;
}

wrapper kkz_find_wrapper(slice in, size_t from, size_t until, size_t size_max)
{
    for (; from < until; from += STRETCH) {
        uint8_t padded[STRETCH + 1];
        uint8_t marks[STRETCH];
        const uint8_t *bytes = in.bytes + from;
        if (UNLIKELY(in.size - from <= STRETCH))
            bytes = memcpy(memset(padded, 0, sizeof padded), bytes, in.size - from);
        if (!mark_stretch(bytes, marks))
            continue;
        for (const uint8_t *mark = marks;
             (mark = memchr(mark, 1, (size_t)(marks + STRETCH - mark))) != NULL; mark++) {
            const size_t start = from + (size_t)(mark - marks);
            const size_t size =
                start < until
                    ? header_size((slice){in.bytes + start, min_size(in.size - start, size_max)})
                    : 0;
            if (size > 0)
                return (wrapper){start, start + size, size == ZLIB_FIXED};
        }
    }
    return (wrapper){until, until, false};
}

bool kkz_is_zlib_trailer(slice rest, slice text)
{
    uint64_t sum = 1;
    uint64_t sum_of_sums = 0;
    for (size_t i = 0; i < text.size; i++)
        sum_of_sums += sum += text.bytes[i];
    return rest.size >= sizeof(uint32_t) && __builtin_bswap32(load32(rest.bytes)) ==
                                                (sum_of_sums % ADLER_BASE << 16 | sum % ADLER_BASE);
}
