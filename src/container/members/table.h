/* The rows of a table of members. They are packed in batches, a stream for each field. */
#ifndef KKZ_CONTAINER_MEMBERS_TABLE_H
#define KKZ_CONTAINER_MEMBERS_TABLE_H

#include "container/layout.h"
#include "container/members/scanner.h"
#include "entropy/bundle.h"

enum {
    /* A table begins with these, of 8 bytes each. */
    TABLE_ANCHOR_AT = 0, /* the hash of the bytes just before its frame, which end in a checksum */
    TABLE_ORIGINAL_AT = 8,
    TABLE_COUNT_AT = 16,
    TABLE_HEAD_SIZE = 24,
    ANCHOR_SIZE = 20,
};

typedef enum {
    STREAM_MODES,
    STREAM_SIZES,
    STREAM_EXTENTS,
    STREAM_TIMES,
    STREAM_SHARED,
    STREAM_NAMES,
    STREAM_LINKS,
    STREAM_BITS, /* every bundle ends with them; here there are none */
    TABLE_STREAMS
} table_stream;

typedef struct {
    buffer streams[TABLE_STREAMS];
    buffer name; /* of the row before, in this batch */
    int64_t mtime;
    bundle_writer bundle;
    buffer packed;  /* the batches so far; its `failed` tells of any lack of memory */
    uint64_t count; /* of the rows that are members */
} table_writer;

/* What a writer or a reader holds besides the packed batches. */
#define TABLE_WORK_MEMORY (24 * MIB)

void kkz_table_start(table_writer *w, const kkz_allocator *allocator);
void kkz_table_free(table_writer *w);
void kkz_table_add(table_writer *w, const kkz_member *member);

/* Packs the rows that wait. */
void kkz_table_end_batch(table_writer *w);

/* Tells of each row of the batches, whose members must lie within `original_size` bytes. Fails with
 * KKZ_CORRUPT or KKZ_OUT_OF_MEMORY, or with KKZ_IO if `each_row` does. */
kkz_status kkz_read_table(slice batches, uint64_t original_size, const kkz_allocator *allocator,
                          kkz_member_fn each_row, void *user);

#endif
