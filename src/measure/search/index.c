#include "measure/search/index.h"

#include "lz77/sort.h"

enum {
    DEPTH_MAX = 20,
    SCANNED_MAX = 32, /* so few rows are each tried */
};

typedef struct {
    size_t first;
    size_t end;
} row_range;

uint64_t kkz_index_memory(uint64_t size, bool reversed)
{
    return size * (2 * sizeof(uint32_t) + reversed) + size / 3 + sizeof(search_index) + 2 * KIB;
}

/* RNA, which has U and no T, pairs A with that. */
static bool turn_round(search_index *index)
{
    static const char pairs[] = "UAATCGRYKMBVDH";
    const slice own = index->bytes;
    const bool rna = !memchr(own.bytes, 'T', own.size) && !memchr(own.bytes, 't', own.size) &&
                     (memchr(own.bytes, 'U', own.size) || memchr(own.bytes, 'u', own.size));
    uint8_t other[256];
    for (size_t byte = 0; byte < sizeof other; byte++)
        other[byte] = (uint8_t)byte;
    for (size_t i = 0; pairs[i]; i++) {
        const uint8_t letter = (uint8_t)pairs[i];
        other[letter] = (uint8_t)(rna && letter == 'A' ? 'U' : pairs[i ^ 1]);
        other[letter | ' '] = other[letter] | ' ';
    }
    if (!kkz_buffer_reserve(&index->strand, own.size))
        return false;
    for (size_t i = 0; i < own.size; i++)
        index->strand.data[i] = other[own.bytes[own.size - 1 - i]];
    index->bytes.bytes = index->strand.data;
    return true;
}

/* Returns how many strings there are of that depth. */
static size_t choose_depth(search_index *index)
{
    bool occurs[256] = {false};
    size_t strings = 1;
    for (size_t i = 0; i < index->bytes.size; i++)
        occurs[index->bytes.bytes[i]] = true;
    for (size_t byte = 0; byte < 256; byte++)
        index->digits[byte] = (uint16_t)(occurs[byte] ? index->base++ : UINT16_MAX);
    for (; index->width == 1 && index->depth < DEPTH_MAX && strings <= index->count / index->base;
         index->depth++)
        strings *= index->base;
    return strings;
}

/* A suffix that is too short counts as if the least byte followed. */
static bool list_starts(search_index *index)
{
    const size_t strings = choose_depth(index);
    if (!kkz_buffer_reserve_zeros(&index->starts, (strings + 1) * sizeof(uint32_t)))
        return false;
    uint32_t *const starts = ITEMS(uint32_t, index->starts);
    const size_t top = strings / index->base;
    for (size_t at = index->count, code = 0; at-- > 0; starts[code + 1]++)
        code = index->depth ? code / index->base + index->digits[index->bytes.bytes[at]] * top : 0;
    for (size_t code = 0; code < strings; code++)
        starts[code + 1] += starts[code];
    return true;
}

bool kkz_search_build(search_index *index, const kkz_allocator *allocator)
{
    const size_t size = index->bytes.size;
    index->count = size / index->width;
    index->keys.allocator = index->strand.allocator = index->starts.allocator =
        index->earliest.space.allocator = allocator;
    if (size == 0)
        return true;
    if ((index->reversed && !turn_round(index)) ||
        !kkz_buffer_reserve(&index->keys, (uint64_t)size * sizeof(uint32_t)) ||
        kkz_sort(index->bytes.bytes, (int32_t)size, ITEMS(int32_t, index->keys)) != KKZ_OK)
        return false;
    uint32_t *const keys = ITEMS(uint32_t, index->keys);
    for (size_t row = 0, kept = 0; row < size && (index->width > 1 || index->reversed); row++) {
        const uint32_t start = keys[row];
        keys[kept] = (uint32_t)(index->reversed ? size - start : start / index->width);
        kept += start % index->width == 0;
    }
    return kkz_minima_build(&index->earliest, keys, 1, index->count) && list_starts(index);
}

void kkz_search_free(search_index *index)
{
    kkz_buffer_free(&index->keys);
    kkz_buffer_free(&index->earliest.space);
    kkz_buffer_free(&index->strand);
    kkz_buffer_free(&index->starts);
}

/* The pattern's place among the suffixes lies in these rows, or at their ends; and all that begin
 * with it. */
ALWAYS_INLINE row_range rows_near(const search_index *index, slice pattern)
{
    const size_t known = min_size(pattern.size, index->depth);
    size_t code = 0;
    size_t strings = 1;
    uint32_t seen = 0;
    for (size_t i = 0; i < known; i++) {
        seen |= index->digits[pattern.bytes[i]];
        code = code * index->base + index->digits[pattern.bytes[i]];
    }
    for (size_t i = known; i < index->depth; i++)
        strings *= index->base;
    if (seen == UINT16_MAX || index->count == 0)
        return (row_range){0, index->count};
    return (row_range){ITEMS(uint32_t, index->starts)[code * strings],
                       ITEMS(uint32_t, index->starts)[(code + 1) * strings]};
}

/* Their first `known` bytes agree. */
ALWAYS_INLINE size_t shared_bytes(slice suffix, slice pattern, size_t known)
{
    return known + common_prefix(suffix.bytes + known, pattern.bytes + known,
                                 min_size(suffix.size, pattern.size) - known);
}

ALWAYS_INLINE bool sorts_below(slice suffix, slice pattern, size_t shared)
{
    return shared < pattern.size &&
           (shared == suffix.size || suffix.bytes[shared] < pattern.bytes[shared]);
}

ALWAYS_INLINE found_source source_at(const search_index *index, size_t key, size_t length)
{
    return (found_source){index->reversed ? key - length : key, length};
}

/* A search by halving meets both of the pattern's neighbours. */
found_source kkz_find_anywhere(const search_index *index, slice pattern)
{
    const uint32_t *const keys = ITEMS(uint32_t, index->keys);
    const row_range near = rows_near(index, pattern);
    size_t shared[2] = {0, 0}; /* with the rows below and above the range */
    size_t best[2] = {0, 0};
    for (size_t first = near.first - (near.first > 0), end = min_size(near.end + 1, index->count);
         first < end;) {
        const size_t row = first + (end - first) / 2;
        const slice suffix = suffix_of(index, keys[row]);
        const size_t length = shared_bytes(suffix, pattern, min_size(shared[0], shared[1]));
        const bool below = sorts_below(suffix, pattern, length);
        first = below ? row + 1 : first;
        end = below ? end : row;
        shared[!below] = length;
        best[!below] = keys[row];
    }
    const bool above = shared[1] > shared[0];
    return source_at(index, best[above],
                     index->width > 1 ? shared[above] / index->width : shared[above]);
}

/* To the rows that begin with the whole pattern. All share its first `known` bytes. */
static row_range narrow(const search_index *index, row_range rows, slice pattern, size_t known)
{
    const uint32_t *const keys = ITEMS(uint32_t, index->keys);
    size_t bounds[2];
    for (size_t side = 0; side < 2; side++) {
        size_t first = side ? bounds[0] : rows.first;
        for (size_t end = rows.end; first < end;) {
            const size_t row = first + (end - first) / 2;
            const slice suffix = suffix_of(index, keys[row]);
            const size_t shared = shared_bytes(suffix, pattern, known);
            const bool below = sorts_below(suffix, pattern, shared);
            rows.end = below || shared == pattern.size ? rows.end : row;
            if (below || (side && shared == pattern.size))
                first = row + 1;
            else
                end = row;
        }
        bounds[side] = first;
    }
    return (row_range){bounds[0], bounds[1]};
}

typedef struct {
    slice pattern;
    size_t position;
    bool may_overlap;
} earlier_query;

/* The symbols that a source may have. */
ALWAYS_INLINE size_t room_at(const search_index *index, const earlier_query *q, size_t key)
{
    return key >= q->position + index->reversed ? 0
           : q->may_overlap || index->reversed  ? SIZE_MAX
                                                : q->position - key;
}

ALWAYS_INLINE size_t length_at(const search_index *index, const earlier_query *q, size_t key,
                               size_t known)
{
    const size_t room = room_at(index, q, key);
    const size_t most =
        room == SIZE_MAX ? q->pattern.size : min_size(room * index->width, q->pattern.size);
    const size_t shared =
        shared_bytes(suffix_of(index, key), (slice){q->pattern.bytes, most}, min_size(known, most));
    return index->width > 1 ? shared / index->width : shared;
}

/* It asks for one symbol more than the best so far has, and takes the earliest row that has that.
 */
static found_source find_longer(const search_index *index, const earlier_query *q, size_t length)
{
    const size_t width = index->width;
    size_t best = SIZE_MAX;
    size_t known = 0;
    row_range rows = rows_near(
        index, (slice){q->pattern.bytes, min_size((length + 1) * width, q->pattern.size)});
    while (length * width < q->pattern.size && rows.end - rows.first > SCANNED_MAX) {
        rows = narrow(index, rows, (slice){q->pattern.bytes, (length + 1) * width}, known);
        const size_t key = least_between(&index->earliest, rows.first, rows.end, UINT32_MAX);
        known = (length + 1) * width;
        if (room_at(index, q, key) <= length) {
            rows.end = rows.first;
        } else {
            best = key;
            length = length_at(index, q, key, known);
        }
    }
    for (size_t row = rows.first; row < rows.end && rows.end - rows.first <= SCANNED_MAX; row++) {
        const size_t key = ITEMS(uint32_t, index->keys)[row];
        const size_t own = length_at(index, q, key, known);
        best = own > length || (own == length && best != SIZE_MAX && key < best) ? key : best;
        length = max_size(length, own);
    }
    return best == SIZE_MAX ? (found_source){0, 0} : source_at(index, best, length);
}

/* The longer the string that it asks for first, the fewer rows the table leaves. */
found_source kkz_find_before(const search_index *index, slice pattern, size_t position,
                             bool may_overlap, size_t rival)
{
    const earlier_query query = {pattern, position, may_overlap};
    for (size_t length = max_size(rival + 1, index->depth) - 1;; length--) {
        const found_source found = find_longer(index, &query, length);
        if (found.length > 0 || length == rival)
            return found;
    }
}
