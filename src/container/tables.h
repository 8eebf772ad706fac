/* A block's tables say how its novel bytes become its text, and its text the unpacked bytes. */
#ifndef KKZ_CONTAINER_TABLES_H
#define KKZ_CONTAINER_TABLES_H

#include "container/layout.h"
#include "entropy/bundle.h"
#include "far/piece.h"
#include "far/reference.h"
#include "filter/chain.h"

enum {
    ROWS_MAX = 1 << 20,
    ROW_BYTES_MAX = 20, /* in the bundle */
    PREFIX_UNIT = 1 << 10,
    PREFIX_MAX = 1 << 25,
};

typedef struct {
    size_t text_size;
    buffer pieces;
    chain_side_data side;
    bool has_diffs;
    reference_id reference;
    buffer
        prefix; /* of reference_range: what the copies in the novel bytes may reach before them */
    size_t prefix_size;
} block_tables;

static inline block_tables empty_tables(const kkz_allocator *allocator, size_t text_size)
{
    return (block_tables){.text_size = text_size,
                          .pieces = {.allocator = allocator},
                          .side = kkz_empty_side_data(allocator),
                          .prefix = {.allocator = allocator}};
}

/* Where far copies and code filters take the block's text to begin. */
static inline uint64_t text_position(const block_tables *tables, const block_header *header)
{
    return tables->reference.text_size + header->history;
}

/* Of a text whose pieces are all far copies. */
static inline size_t uncopied_size(const block_tables *tables)
{
    size_t size = tables->text_size;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++)
        size -= ITEMS(piece, tables->pieces)[i].length;
    return size;
}

void kkz_tables_free(block_tables *tables);

/* The most that the tables of `size` unpacked bytes take while they are written or read. */
uint64_t kkz_tables_memory(uint64_t size);

/* `out->failed` tells of any lack of memory. */
void kkz_tables_write(const block_tables *tables, const block_header *header, buffer *out);

/* Fills the tables after their preface, and proves that every row lies in the text and every
 * source in the window. Fails with KKZ_CORRUPT or KKZ_OUT_OF_MEMORY. */
kkz_status kkz_tables_read(block_tables *tables, const block_header *header, byte_reader *payload);

#endif
