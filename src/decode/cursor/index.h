/* The blocks of a whole archive, and the memory that decoding them takes. */
#ifndef KKZ_DECODE_CURSOR_INDEX_H
#define KKZ_DECODE_CURSOR_INDEX_H

#include "decode/cursor/frames.h"

typedef struct {
    frame_list found; /* with any damage that was met */
    buffer blocks;    /* of kkz_block_info, in order */
    kkz_archive_info info;
    uint64_t need; /* its `memory`, of arrays alone */
} archive_index;

/* With `detailed`, the blocks' headers are read too, for their filters and a closer `memory`.
 * Damage is no failure; others go to the context. The index must be freed either way. */
kkz_status kkz_read_index(context *work, const kkz_source *archive, bool detailed,
                          archive_index *index);
void kkz_index_free(archive_index *index);

typedef struct {
    uint64_t memory; /* of arrays, to decode the blocks that could be listed */
    kkz_archive_info info;
    uint64_t listed_size; /* how far into the archive those go */
} archive_need;

/* Reads the index whatever the work's limit and status. All zeros if that fails. */
archive_need kkz_find_need(const context *work, const kkz_source *archive);

/* If the work has failed with KKZ_MEMORY_LIMIT, makes the error name what the whole archive needs,
 * with `extra` bytes. Returns the work's status. */
kkz_status kkz_name_whole_need(context *work, const kkz_source *archive, uint64_t extra);

#endif
