/* KKP is safe on any permutation, so that much is proved. The order can only be sampled without
 * sorting again; a wrong order that escapes gives valid phrases that are not the longest. */
#include "measure/given_sa.h"

#include <inttypes.h>

#define UNSEEN ((index_t)-2)

enum {
    PREFETCH_AHEAD = 32,
    SPOT_CHECKS = 1 << 20,      /* neighbouring entries compared, spread over the array */
    SPOT_CHECK_BYTES = 1 << 10, /* suffixes that agree this far pass */
    READ_BYTES = 1 << 16,
};

sa_checker kkz_sa_check_open(context *work, const uint8_t *text, index_t n, index_t *marks)
{
    for (index_t i = 0; i < n; i++)
        marks[i] = UNSEEN;
    return (sa_checker){work, text, n, marks, 0, NONE};
}

static bool in_order(const sa_checker *checker, index_t a, index_t b)
{
    const size_t left = (size_t)(checker->n - (a > b ? a : b));
    const int order =
        memcmp(checker->text + a, checker->text + b, min_size(left, SPOT_CHECK_BYTES));
    return order ? order < 0 : left > SPOT_CHECK_BYTES || a > b;
}

static kkz_status refuse(context *work, uint64_t entry, const char *fault)
{
    return kkz_fail(work, KKZ_CORRUPT, "entry %" PRIu64 " of the suffix array %s", entry, fault);
}

kkz_status kkz_sa_check(sa_checker *checker, const index_t *sa, size_t count)
{
    const size_t first = (size_t)checker->checked;
    for (size_t i = 0; i < count; i++)
        if (sa[i] < 0 || sa[i] >= checker->n)
            return refuse(checker->work, first + i, "lies outside the text");
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&checker->marks[sa[min_size(i + PREFETCH_AHEAD, count - 1)]], 1);
        if (checker->marks[sa[i]] != UNSEEN)
            return refuse(checker->work, first + i, "repeats a position: it is no permutation");
        checker->marks[sa[i]] = NONE;
    }
    const size_t step = (size_t)checker->n / SPOT_CHECKS + 1;
    for (size_t i = 0; i < count; i += step) {
        const index_t before = i > 0 ? sa[i - 1] : checker->previous;
        if (before != NONE && !in_order(checker, before, sa[i]))
            return refuse(checker->work, first + i,
                          "is out of order: it was made for another text");
    }
    checker->checked += (index_t)count;
    checker->previous = count > 0 ? sa[count - 1] : checker->previous;
    return KKZ_OK;
}

kkz_status kkz_sa_read(context *work, const kkz_source *file, index_t n, size_t first, size_t count,
                       index_t *sa)
{
    const size_t width = file->size == 4 * (uint64_t)n ? 4 : 8;
    uint8_t bytes[READ_BYTES];
    for (size_t done = 0; done < count;) {
        const size_t batch = min_size(count - done, sizeof bytes / width);
        if (file->read(file->user, (uint64_t)(first + done) * width, bytes, batch * width) != 0)
            return kkz_fail(work, KKZ_IO, "cannot read the suffix array");
        for (size_t i = 0; i < batch; i++) {
            const uint64_t entry = width == 4 ? load32(bytes + 4 * i) : load64(bytes + 8 * i);
            sa[done + i] = entry < (uint64_t)n ? (index_t)entry : NONE;
        }
        done += batch;
    }
    return KKZ_OK;
}
