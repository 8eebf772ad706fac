/* A suffix array that is searched for a phrase's longest source. A symbol is some bytes, the
 * highest first, and only the suffixes that begin with one are kept. It may be of the other strand.
 */
#ifndef KKZ_MEASURE_SEARCH_INDEX_H
#define KKZ_MEASURE_SEARCH_INDEX_H

#include "measure/minima.h"

/* Begins as zeros but for the first three fields. */
typedef struct {
    slice bytes;
    size_t width;
    bool reversed;
    size_t count; /* of symbols */
    /* For each suffix in order, where it begins; or if it is `reversed`, where it ends on the first
     * strand. So the least is the earliest. */
    buffer keys;
    minima earliest;
    buffer strand; /* the bytes, if they are reversed */
    /* Where the suffixes begin that have each string of `depth` bytes first. */
    buffer starts;
    size_t depth;
    uint32_t base;
    uint16_t digits[256]; /* of each byte, or UINT16_MAX if it does not occur */
} search_index;

/* In symbols, and on the first strand. */
typedef struct {
    size_t source;
    size_t length;
} found_source;

/* While it is built too. */
uint64_t kkz_index_memory(uint64_t size, bool reversed);

/* It has under 2^31 bytes. False if memory ran out; it must be freed either way. */
bool kkz_search_build(search_index *index, const kkz_allocator *allocator);
void kkz_search_free(search_index *index);

/* The longest string that begins the pattern. */
found_source kkz_find_anywhere(const search_index *index, slice pattern);

/* The pattern lies at `position` in the indexed text. This is the first of the longest sources that
 * begin before it; or that end before it, unless they `may_overlap` on the first strand. It may be
 * missed if it has only `rival` symbols. */
found_source kkz_find_before(const search_index *index, slice pattern, size_t position,
                             bool may_overlap, size_t rival);

static inline slice suffix_of(const search_index *index, size_t key)
{
    const size_t start = (index->reversed ? index->count - key : key) * index->width;
    return (slice){index->bytes.bytes + start, index->bytes.size - start};
}

#endif
