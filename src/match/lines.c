#include "match/lines.h"

#include "base/checksum.h"

enum {
    LINE_MAX_SIZE = 1 << 12, /* a longer one is taken in pieces */
    BYTES_PER_ENTRY = 16,
    LOG_MAX = 24,
    FOLLOWERS = 6, /* lines after the last copy's source, as a few may have been removed */
    /* What a copy must have to repay its row, if it is from one of those, and otherwise. */
    FOLLOWING_MIN = 12,
    MOVED_MIN = 24,
};

typedef struct {
    size_t source;
    size_t length;
    size_t gain;
} line_match;

static uint32_t table_log(uint64_t size)
{
    return min_u32(floor_log2(size / BYTES_PER_ENTRY | 64) + 1, LOG_MAX);
}

uint64_t kkz_lines_memory(uint64_t size)
{
    return size ? (uint64_t)sizeof(uint32_t) << table_log(size) : 0;
}

static size_t line_end(const uint8_t *text, size_t start, size_t end)
{
    const size_t most = min_size(end - start, LINE_MAX_SIZE);
    const uint8_t *const found = memchr(text + start, '\n', most);
    return found ? (size_t)(found - text) + 1 : start + most;
}

static uint32_t *slot_of_lines(const line_index *lines, uint64_t first, uint64_t second)
{
    return ITEMS(uint32_t, lines->table) +
           ((first + 3 * second) * HASH_MULTIPLIER >> (64 - lines->log));
}

bool kkz_index_lines(line_index *lines, slice reference)
{
    const size_t size = (size_t)min_u64(reference.size, UINT32_MAX);
    lines->log = table_log(size);
    lines->size = reference.size;
    if (!kkz_buffer_reserve(&lines->table, kkz_lines_memory(size | 1)))
        return false;
    memset(lines->table.data, 0, lines->table.capacity);
    uint64_t before = 0;
    for (size_t last = 0, start = 0, end; start < size; last = start, start = end) {
        end = line_end(reference.bytes, start, size);
        const uint64_t hash = kkz_hash(reference.bytes + start, end - start, 0);
        *slot_of_lines(lines, before, hash) = (uint32_t)last;
        *slot_of_lines(lines, hash, 0) = (uint32_t)start;
        before = hash;
    }
    return true;
}

static void try_source(slice rest, const uint8_t *text, size_t source, size_t cost,
                       line_match *best)
{
    const size_t length = common_prefix(rest.bytes, text + source, rest.size);
    if (length > cost + best->gain)
        *best = (line_match){source, length, length - cost};
}

/* `follower` is where the last copy's source had got to. */
static line_match match_line(const uint8_t *text, size_t at, size_t end, const line_index *lines,
                             size_t follower)
{
    const slice rest = {text + at, end - at};
    const size_t second = line_end(text, at, end);
    const uint64_t hash = kkz_hash(rest.bytes, second - at, 0);
    const uint64_t next = kkz_hash(text + second, line_end(text, second, end) - second, 0);
    line_match best = {0, 0, 0};
    for (size_t i = 0; i < FOLLOWERS && follower < lines->size;
         i++, follower = line_end(text, follower, lines->size))
        try_source(rest, text, follower, FOLLOWING_MIN, &best);
    try_source(rest, text, *slot_of_lines(lines, hash, next), MOVED_MIN, &best);
    try_source(rest, text, *slot_of_lines(lines, hash, 0), MOVED_MIN, &best);
    return best;
}

/* A copy ends with a line, so that the next can begin with one; unless the text ends first. */
void kkz_copy_lines(const uint8_t *text, size_t history, size_t end, const line_index *lines,
                    size_t rows_max, buffer *copies)
{
    size_t follower = 0;
    for (size_t at = history;
         at < end && ITEM_COUNT(piece, *copies) < rows_max && !copies->failed;) {
        line_match best = match_line(text, at, end, lines, follower);
        const size_t own = line_end(text, at, end) - at;
        if (best.length < own) {
            at += own;
            continue;
        }
        size_t length = best.length;
        while (at + best.length < end && length > own && best.length - length < LINE_MAX_SIZE &&
               text[at + length - 1] != '\n')
            length--;
        const piece copy = {(uint32_t)(at - history), (uint32_t)length, at - best.source,
                            PIECE_FORWARD};
        kkz_buffer_append(copies, &copy, sizeof copy);
        follower = best.source + length;
        at += length;
    }
}
