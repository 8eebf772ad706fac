/* The blocks of a whole archive, from the frames' trailers. */
#ifndef KKZ_DECODE_INDEX_H
#define KKZ_DECODE_INDEX_H

#include "container/source.h"

typedef struct {
    buffer blocks; /* of kkz_block_info, in order */
    kkz_archive_info info;
    uint64_t need; /* its `memory`, of arrays alone */
    uint64_t block_need;
    bool detailed; /* the blocks' headers are read too, for their filters and a closer `memory` */
} archive_index;

/* Records its failure. The caller frees `blocks` either way. */
kkz_status kkz_read_index(context *work, const kkz_source *archive, bool detailed,
                          archive_index *index);

#endif
