#include "measure/pruned/runs.h"

#include <stdlib.h>

enum {
    PROBE_GAP = 16, /* any REPEATED_MIN bytes hold a whole probe */
    REPEATED_MIN = PROBE_GAP + 8,
    TEXT_PER_RUN_MIN = 256,
};

static size_t runs_max(size_t text_size)
{
    return text_size / TEXT_PER_RUN_MIN + TEXT_PER_RUN_MIN;
}

/* qsort may take as much again. */
uint64_t kkz_runs_memory(size_t text_size)
{
    return (uint64_t)min_size(runs_max(text_size), MIB) * 2 * sizeof(run);
}

/* Returns the count of bytes from its start that recur a period later, or 0 at the end. */
static size_t next_run(slice text, size_t *probe, run *found)
{
    const uint8_t *const bytes = text.bytes;
    for (size_t at = *probe; at + RUN_PROBE <= text.size; at += PROBE_GAP) {
        if (LIKELY(!is_in_run(bytes + at)))
            continue;
        size_t start = at;
        while (start > 0 && bytes[start - 1] == bytes[start - 1 + RUN_PERIOD])
            start--;
        at += common_prefix(bytes + at, bytes + at + RUN_PERIOD, text.size - RUN_PERIOD - at);
        if (start > 0 && at + RUN_PERIOD < text.size && at - start >= REPEATED_MIN) {
            const uint64_t shape = (uint64_t)(at - start) << 8 | bytes[at + RUN_PERIOD];
            *found = (run){(load64(bytes + start - 1) * HASH_MULTIPLIER + 2 * shape) | 1, start};
            *probe = at + 1;
            return at - start;
        }
        at -= PROBE_GAP - 1;
    }
    return 0;
}

static int by_key(const void *a, const void *b)
{
    const run *const x = a;
    const run *const y = b;
    return x->key != y->key ? (x->key > y->key) - (x->key < y->key)
                            : (x->start > y->start) - (x->start < y->start);
}

void kkz_index_runs(slice text, buffer *runs)
{
    const size_t room = (size_t)kkz_runs_memory(text.size) / 2;
    run found;
    size_t probe = 0;
    bool fits = kkz_buffer_reserve(runs, room);
    while (fits && next_run(text, &probe, &found) > 0 && (fits = runs->size < room))
        kkz_buffer_append(runs, &found, sizeof found);
    if (fits)
        qsort(runs->data, ITEM_COUNT(run, *runs), sizeof(run), by_key);
    else
        kkz_buffer_free(runs);
}

run kkz_longest_run(slice bytes)
{
    run longest = {0, 0};
    run found;
    for (size_t probe = 0, most = 0, length; (length = next_run(bytes, &probe, &found)) > 0;) {
        longest = length > most ? found : longest;
        most = max_size(most, length);
    }
    return longest;
}

size_t kkz_first_run(const buffer *runs, uint64_t key)
{
    size_t low = 0;
    for (size_t high = ITEM_COUNT(run, *runs); low < high;) {
        const size_t middle = (low + high) / 2;
        if (ITEMS(run, *runs)[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
