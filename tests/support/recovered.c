#include "support/recovered.h"

#include <string.h>

int keep_output(void *user, const void *data, size_t size)
{
    return blob_write(&((recovered *)user)->output, data, size);
}

int note_loss(void *user, uint64_t start, uint64_t length)
{
    recovered *const r = user;
    if (length == KKZ_LENGTH_UNKNOWN) {
        r->unknown_from = start < r->unknown_from ? start : r->unknown_from;
        return 0;
    }
    r->lost += length;
    if (start + length <= r->expected.size)
        memset(r->expected.bytes + start, 0, (size_t)length);
    return 0;
}

uint64_t assert_recovers(blob damaged, blob original, uint32_t threads)
{
    recovered r = {.expected = blob_of(original.bytes, original.size), .unknown_from = UINT64_MAX};
    const kkz_source source = blob_source(&damaged);
    kkz_options options = options_for(0, 0, 0);
    options.threads = threads;
    cr_assert_eq(kkz_recover(&source, keep_output, note_loss, &r, &options), KKZ_OK);
    if (r.unknown_from != UINT64_MAX) {
        cr_assert(r.unknown_from <= r.output.size && r.unknown_from <= r.expected.size);
        r.output.size = r.expected.size = (size_t)r.unknown_from;
    }
    cr_assert(blob_equal(r.output, r.expected));
    blob_free(&r.output);
    blob_free(&r.expected);
    return r.unknown_from == UINT64_MAX ? r.lost : KKZ_LENGTH_UNKNOWN;
}
