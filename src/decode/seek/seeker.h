/* Decodes any run of an archive's blocks, and only the others that those need. */
#ifndef KKZ_DECODE_SEEK_SEEKER_H
#define KKZ_DECODE_SEEK_SEEKER_H

#include "decode/block/read_queue.h"
#include "decode/cursor/index.h"

/* Begins as zeros. It is the `user` of the queue's sink, and so the first field of its owner. */
typedef struct seeker {
    context *work;
    kkz_source archive;
    archive_index index;
    const kkz_block_info *blocks;
    read_queue
        queue; /* the owner sets the sink's `take`, which also gets the blocks before `first` */
    /* If set, tells that a block's text is in the window already. */
    bool (*has_text)(const struct seeker *s, size_t which);
    /* The current run. */
    size_t first;
    buffer earlier; /* the blocks before it, the nearest first, as far as any copy has reached */
    fault passed_over;
    uint64_t passed_over_at;
} seeker;

/* Finds the blocks. It must be closed even if this fails. Failures go to the context. */
kkz_status kkz_seeker_open(seeker *s, context *work, const kkz_source *archive);
void kkz_seeker_close(seeker *s);

/* The block that holds the original byte at `offset`. */
size_t kkz_find_block(const seeker *s, uint64_t offset);
size_t kkz_number_of_block(const seeker *s, const block_reader *block);

kkz_status kkz_seeker_decode(seeker *s, size_t first, size_t last);

/* Fails if the stretch passes the last block that was found, and damage may hide more. */
kkz_status kkz_seeker_check_end(seeker *s, uint64_t start, uint64_t length);

#endif
