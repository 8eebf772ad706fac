#include "platform/strings.h"

#include <errno.h>

/* The fallback is Karp and Rabin's. */
const uint8_t *kkz_find(const uint8_t *bytes, size_t size, const uint8_t *wanted, size_t length)
{
#ifdef KKZ_HAVE_MEMMEM
    return memmem(bytes, size, wanted, length);
#else
    uint64_t target = 0;
    uint64_t hash = 0;
    uint64_t oldest = 1;
    for (size_t i = 0; i < length; i++, oldest *= HASH_MULTIPLIER)
        target = target * HASH_MULTIPLIER + wanted[i];
    for (size_t i = 0; i < size; i++) {
        hash = hash * HASH_MULTIPLIER + bytes[i] - (i >= length ? oldest * bytes[i - length] : 0);
        if (i + 1 >= length && hash == target &&
            memcmp(bytes + i + 1 - length, wanted, length) == 0)
            return bytes + i + 1 - length;
    }
    return NULL;
#endif
}

const char *kkz_cause_text(int cause)
{
#ifdef _WIN32
    if (cause == EBUSY)
        return "Another program is using it";
#endif
    return strerror(cause);
}
