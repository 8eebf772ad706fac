/* Tells text, in UTF-8 or an 8-bit code page, from other bytes. */
#include "filter/filter.h"

enum {
    STEP = 7,
    SIGNS_PER_CONTROL = 16,
    CONTROL_WEIGHT = 4, /* beside a zero that ends a field */
    ESCAPE = 0x1B,
    SIGN_SHARE_MIN = 8,
};

/* Runs of zeros, which pad the files in a tar, count as neither for nor against. */
bool kkz_looks_like_text(const uint8_t *bytes, size_t size)
{
    size_t signs = 0;
    size_t controls = 0;
    size = min_size(size, SNIFF_SIZE);
    for (size_t i = 0; i + 1 < size; i += STEP) {
        const uint8_t byte = bytes[i];
        signs += byte >= ' ';
        controls += byte == 0
                        ? (size_t)(bytes[i + 1] != 0)
                        : CONTROL_WEIGHT * (size_t)(byte < ' ' && (byte < '\t' || byte > '\r') &&
                                                    byte != ESCAPE);
    }
    return signs * STEP * SIGN_SHARE_MIN > size && controls * SIGNS_PER_CONTROL < signs;
}

bool kkz_is_mostly_text(slice bytes)
{
    const size_t sniffs = 16;
    size_t count = 0;
    for (size_t i = 0; i < sniffs && bytes.size > 0; i++) {
        const size_t first = bytes.size / sniffs * i;
        count += kkz_looks_like_text(bytes.bytes + first, min_size(bytes.size - first, SNIFF_SIZE));
    }
    return 2 * count > sniffs;
}
