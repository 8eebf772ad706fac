/* Tells text, in UTF-8 or an 8-bit code page, from other bytes. */
#include "filter/filter.h"

enum {
    RUN = 128, /* bytes that are counted together, in vectors */
    STEP = 3 * RUN,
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
    size_t count = 0;
    size = min_size(size, SNIFF_SIZE);
    for (size_t first = 0; first + 1 < size; first += STEP) {
        uint8_t own[3] = {0};
        const size_t end = min_size(first + RUN, size - 1);
        for (size_t i = first; i < end; i++) {
            const uint8_t byte = bytes[i];
            own[0] = (uint8_t)(own[0] + (byte >= ' '));
            own[1] = (uint8_t)(own[1] + ((byte == 0) & (bytes[i + 1] != 0)));
            own[2] =
                (uint8_t)(own[2] + (((uint8_t)(byte - 1) < ' ' - 1) &
                                    ((uint8_t)(byte - '\t') > '\r' - '\t') & (byte != ESCAPE)));
        }
        count += end - first;
        signs += own[0];
        controls += own[1] + (size_t)CONTROL_WEIGHT * own[2];
    }
    return signs * SIGN_SHARE_MIN > count && controls * SIGNS_PER_CONTROL < signs;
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
