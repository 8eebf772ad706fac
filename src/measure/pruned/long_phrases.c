/* Any longer match holds every window of the best so far and its next byte. So it is enough to try
 * all the earlier occurrences of one such window. Those at kept positions are neighbours in the
 * suffix array, and every other is a repeat's copy of an earlier one.
 *
 * Most phrases end at a window that is new, which KKP tells at once. For the others, windows are
 * tried in turn under a growing limit, so the cost follows the rarest; a whole run serves as a
 * window does. Where all are common, as in a run longer than any before it, one scan of the text
 * settles the phrase. */
#include "measure/pruned/long_phrases.h"

#include "measure/pruned/runs.h"
#include "platform/strings.h"

enum {
    CELL_LOG = 11,
    FIRST_LIMIT = 128,
    LIMIT_GROWTH = 4,
    SEARCH_WORK = 24,
    SOURCES_PER_WORK = 16,
    COMPARED_PER_WORK = 512,
    SCANNED_PER_WORK = 64,
};

/* The windows from `first` to `last` in a cell recur `distance` later. */
typedef struct {
    size_t distance;
    uint32_t first;
    uint32_t last;
} cell_source;

static size_t cell_count(const repeats_found *found)
{
    return (found->text.size >> CELL_LOG) + 3;
}

static size_t last_source(const repeat *row)
{
    return row->source + (row->end - row->start) - 1;
}

static size_t source_count(const repeats_found *found)
{
    size_t count = 0;
    for (const repeat *row = ITEMS(repeat, found->list); row->start < row->end; row++)
        count += (last_source(row) >> CELL_LOG) - (row->source >> CELL_LOG) + 1;
    return count;
}

uint64_t kkz_long_finder_memory(const repeats_found *found)
{
    return (uint64_t)cell_count(found) * sizeof(size_t) +
           (uint64_t)source_count(found) * sizeof(cell_source) + kkz_runs_memory(found->text.size);
}

bool kkz_long_finder_open(long_finder *finder, const kkz_allocator *allocator)
{
    const repeats_found *const found = finder->found;
    const size_t count = cell_count(found);
    finder->cells.allocator = finder->sources.allocator = finder->waiting.allocator =
        finder->runs.allocator = allocator;
    if (!kkz_buffer_reserve(&finder->cells, (uint64_t)count * sizeof(size_t)) ||
        !kkz_buffer_reserve(&finder->sources, (uint64_t)source_count(found) * sizeof(cell_source)))
        return false;
    size_t *const cells = memset(finder->cells.data, 0, count * sizeof(size_t));
    for (const repeat *row = ITEMS(repeat, found->list); row->start < row->end; row++)
        for (size_t cell = row->source >> CELL_LOG; cell <= last_source(row) >> CELL_LOG; cell++)
            cells[cell + 2]++;
    for (size_t cell = 2; cell < count; cell++)
        cells[cell] += cells[cell - 1];
    for (const repeat *row = ITEMS(repeat, found->list); row->start < row->end; row++) {
        for (size_t cell = row->source >> CELL_LOG; cell <= last_source(row) >> CELL_LOG; cell++) {
            const size_t base = cell << CELL_LOG;
            ITEMS(cell_source, finder->sources)
            [cells[cell + 1]++] = (cell_source){
                row->start - row->source, (uint32_t)(max_size(row->source, base) - base),
                (uint32_t)min_size(last_source(row) - base, UINT32_MAX)};
        }
    }
    return true;
}

void kkz_long_finder_close(long_finder *finder)
{
    kkz_buffer_free(&finder->cells);
    kkz_buffer_free(&finder->sources);
    kkz_buffer_free(&finder->waiting);
    kkz_buffer_free(&finder->runs);
}

void kkz_try_source(long_finder *finder, match *best, size_t source)
{
    const slice text = finder->found->text;
    const uint8_t *const at = text.bytes + best->position;
    const size_t left = text.size - best->position;
    finder->work++;
    if (best->length == left || text.bytes[source + best->length] != at[best->length])
        return;
    const size_t length = common_prefix(at, text.bytes + source, left);
    finder->work += length / COMPARED_PER_WORK;
    if (length > best->length)
        *best = (match){best->position, length, source};
}

static bool is_new(const long_finder *finder, size_t window)
{
    const repeat *const next = kkz_repeat_after(finder->found, window);
    if (window >= next->start)
        return false;
    const size_t position = next->pruned + (window - kept_start(finder->found, next));
    const neighbours pair = finder->pairs[position];
    return max_size(window_match(finder, position, pair.psv),
                    window_match(finder, position, pair.nsv)) < finder->found->margin;
}

/* Below 0 if the suffix with this rank sorts before the window, and 0 if it begins with it. */
static int compare_rank(const long_finder *finder, size_t rank, const uint8_t *window)
{
    const uint8_t *const suffix = finder->pruned + finder->sa[rank];
    const size_t limit =
        min_size(finder->found->margin, finder->found->pruned_size - (size_t)finder->sa[rank]);
    const size_t length = common_prefix(suffix, window, limit);
    return length == finder->found->margin ? 0
           : length == limit               ? -1
                                           : suffix[length] - window[length];
}

static size_t first_rank(const long_finder *finder, const uint8_t *window)
{
    size_t low = 0;
    for (size_t high = finder->kept; low < high;) {
        const size_t middle = (low + high) / 2;
        __builtin_prefetch(finder->pruned + finder->sa[(low + middle) / 2]);
        __builtin_prefetch(finder->pruned + finder->sa[(middle + high) / 2]);
        if (compare_rank(finder, middle, window) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Adds the copies of an occurrence that lie before `end` to those waiting. */
static void add_copies(long_finder *finder, size_t occurrence, size_t end)
{
    const size_t *const cell = ITEMS(size_t, finder->cells) + (occurrence >> CELL_LOG);
    const size_t offset = occurrence % (1 << CELL_LOG);
    for (size_t i = cell[0]; i < cell[1]; i++) {
        const cell_source *const from = &ITEMS(cell_source, finder->sources)[i];
        const size_t copy = occurrence + from->distance;
        if (offset >= from->first && offset <= from->last && copy < end)
            kkz_buffer_append(&finder->waiting, &copy, sizeof copy);
    }
    finder->work += 1 + (cell[1] - cell[0]) / SOURCES_PER_WORK;
}

/* Returns whether it tried every earlier occurrence of the window `offset` into the phrase. */
static bool try_window(long_finder *finder, match *best, size_t offset, uint64_t limit)
{
    const size_t end = best->position + offset;
    const uint8_t *const window = finder->found->text.bytes + end;
    finder->work += SEARCH_WORK;
    limit += finder->work;
    for (size_t rank = first_rank(finder, window);
         rank < finder->kept && compare_rank(finder, rank, window) == 0; rank++) {
        const size_t kept = kkz_unpruned(finder->found, (size_t)finder->sa[rank]);
        finder->waiting.size = 0;
        if (kept < end)
            kkz_buffer_append(&finder->waiting, &kept, sizeof kept);
        for (finder->work += 2; finder->waiting.size > 0 && finder->work <= limit;) {
            finder->waiting.size -= sizeof(size_t);
            const size_t occurrence =
                ITEMS(size_t, finder->waiting)[ITEM_COUNT(size_t, finder->waiting)];
            if (occurrence >= offset)
                kkz_try_source(finder, best, occurrence - offset);
            add_copies(finder, occurrence, end);
        }
        if (finder->work > limit || finder->waiting.failed)
            return false;
    }
    return true;
}

/* As try_window, for the longest whole run in the phrase and its next byte. */
static bool try_run(long_finder *finder, match *best, uint64_t limit)
{
    const slice text = finder->found->text;
    const run own = kkz_longest_run((slice){text.bytes + best->position, best->length + 1});
    finder->work += best->length / COMPARED_PER_WORK;
    if (own.key && !finder->runs_indexed) {
        kkz_index_runs(text, &finder->runs);
        finder->runs_indexed = true;
    }
    if (!own.key || finder->runs.size == 0)
        return false;
    const run *next = ITEMS(run, finder->runs) + kkz_first_run(&finder->runs, own.key);
    for (limit += finder->work; next->start != best->position + own.start; next++) {
        if (next->start >= own.start)
            kkz_try_source(finder, best, next->start - own.start);
        if (finder->work > limit)
            return false;
    }
    return true;
}

/* The shortest period of a window, if that is short; else 0. */
static size_t period_of(const uint8_t *window, size_t margin)
{
    for (size_t period = 1; period <= margin / 2; period++)
        if (window[0] == window[period] &&
            common_prefix(window, window + period, margin - period) == margin - period)
            return period;
    return 0;
}

/* The last window, from `offset` back, that has a byte from before any run that it is in. */
static size_t before_run(const uint8_t *phrase, size_t offset, size_t margin)
{
    const size_t period = period_of(phrase + offset, margin);
    while (period && offset > 0 && phrase[offset] == phrase[offset + period])
        offset--;
    return offset;
}

/* A match that ends inside a run would grow only a byte at a time. The window at the run's end
 * proves nothing, but soon leads past it. */
static void leave_run(long_finder *finder, match *best, uint64_t limit)
{
    const slice text = finder->found->text;
    const size_t margin = finder->found->margin;
    const size_t last = best->position + best->length + 1 - margin;
    const size_t period =
        best->position + best->length < text.size ? period_of(text.bytes + last, margin) : 0;
    if (!period)
        return;
    const size_t end =
        last + period +
        common_prefix(text.bytes + last, text.bytes + last + period, text.size - last - period);
    finder->work += (end - last) / COMPARED_PER_WORK;
    if (end < text.size)
        try_window(finder, best, end + 1 - margin - best->position, limit);
}

static void scan(long_finder *finder, match *best)
{
    const slice text = finder->found->text;
    finder->work += best->position / SCANNED_PER_WORK;
    for (size_t from = 0;
         best->position + best->length < text.size && finder->work <= finder->budget;) {
        const uint8_t *const found =
            kkz_find(text.bytes + from, best->position + best->length - from,
                     text.bytes + best->position, best->length + 1);
        finder->work += best->length / SCANNED_PER_WORK;
        if (!found)
            return;
        from = (size_t)(found - text.bytes);
        kkz_try_source(finder, best, from);
    }
}

/* Each round tries one more window, spread evenly from the last to the first. */
bool kkz_lengthen(long_finder *finder, match *best)
{
    const slice text = finder->found->text;
    const size_t margin = finder->found->margin;
    const uint64_t patience =
        finder->work +
        (finder->scan_after ? finder->scan_after : best->position / SCANNED_PER_WORK);
    uint64_t limit = FIRST_LIMIT;
    for (size_t gaps = 1; finder->work <= finder->budget; gaps++, limit *= LIMIT_GROWTH) {
        leave_run(finder, best, limit);
        for (size_t gap = 0; gap <= gaps; gap++) {
            const size_t last = best->length + 1 - margin;
            if (best->position + best->length == text.size || is_new(finder, best->position + last))
                return true;
            if (finder->work > patience || finder->waiting.failed) {
                scan(finder, best);
                return finder->work <= finder->budget;
            }
            if (gap == 1 && try_run(finder, best, LIMIT_GROWTH * limit))
                return true;
            const size_t offset = gap == gaps ? 0
                                              : before_run(text.bytes + best->position,
                                                           last - last / gaps * gap, margin);
            if (try_window(finder, best, offset, min_u64(limit, patience - finder->work)))
                return true;
        }
    }
    return false;
}
