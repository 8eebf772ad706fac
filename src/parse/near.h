/* Near matches. KKP finds the longest match, but at any distance, and distances are most of the
 * bits. A few hash tables, each over a longer prefix, add the newest place of each prefix. */
#ifndef KKZ_PARSE_NEAR_H
#define KKZ_PARSE_NEAR_H

#include "parse/stripe.h"

enum {
    TAG_BITS = 8,
    NEAR_BATCH = 512,  /* positions looked up at once, so that their cache misses overlap */
    STRETCH = 1 << 12, /* positions whose distances are held, and that are parsed under one price */
};

typedef struct {
    uint32_t *entries;
    uint32_t log;
    uint32_t length;
} near_table;

typedef struct {
    const uint8_t *text;
    size_t count;
    near_table tables[NEAR_TABLES_MAX];
    uint32_t *memory;
    size_t memory_size;
    const kkz_allocator *allocator;
    bool avx2;
    /* A ring, for the positions before `end`: each one's entry less the one that it replaced. */
    size_t end;
    uint32_t differences[NEAR_TABLES_MAX][STRETCH];
} near_finder;

/* 0 if the table had nothing; any other lies inside the text, and very likely matches. */
ALWAYS_INLINE uint32_t near_distance(const near_finder *near, size_t table, size_t position)
{
    const uint32_t difference = near->differences[table][position % STRETCH];
    return (uint8_t)difference == 0 ? difference >> TAG_BITS : 0;
}

size_t kkz_near_memory(const level *effort, size_t text_size);

/* False if memory ran out. It must be closed either way. */
bool kkz_near_open(near_finder *near, const stripe *s);
void kkz_near_close(near_finder *near);

/* Makes sure of the distances of [first, end), which spans at most STRETCH. Neither bound may fall.
 */
void kkz_near_look(near_finder *near, size_t first, size_t end);

#endif
