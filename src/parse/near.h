/* Near matches. KKP finds the longest match, but at any distance, and distances are most of the
 * bits. A few hash tables, each over a longer prefix, add the newest place of each prefix. */
#ifndef KKZ_PARSE_NEAR_H
#define KKZ_PARSE_NEAR_H

#include "parse/stripe.h"

enum {
    NEAR_BATCH = 512
}; /* positions looked up at once, so that their cache misses overlap */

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
    /* The last batch. A distance is 0 if the table had nothing; any other lies inside the text,
     * and very likely matches. */
    size_t first;
    size_t end;
    uint32_t distances[NEAR_TABLES_MAX][NEAR_BATCH];
} near_finder;

size_t kkz_near_memory(const level *effort, size_t text_size);

/* False if memory ran out. It must be closed either way. */
bool kkz_near_open(near_finder *near, const stripe *s);
void kkz_near_close(near_finder *near);

/* Makes [first, end) the batch. It lies after the last one, and has at most NEAR_BATCH positions.
 */
void kkz_near_look(near_finder *near, size_t first, size_t end);

#endif
