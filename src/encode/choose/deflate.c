#include "encode/choose/deflate.h"

enum {
    ROW_COST = 4, /* bytes */
};

static uint64_t estimate_of(estimator *meter, const buffer *bytes)
{
    return kkz_estimate(meter, (slice){bytes->data, bytes->size});
}

kkz_status kkz_weigh_unpacking(work_share part, const unpacked_block *block, packing_choice *result)
{
    estimator meter = new_estimator(part);
    const block_header *const header = block->header;
    const uint64_t rows =
        ITEM_COUNT(piece, block->tables->pieces) + kkz_count_side_rows(&block->tables->side);
    const uint64_t packed = estimate_of(&meter, block->original);
    const uint64_t unpacked = estimate_of(&meter, block->novel) +
                              estimate_of(&meter, block->diffs) +
                              estimate_of(&meter, block->recipe) + rows * ROW_COST;
    /* Deflate shrinks most contents to a third, which tells roughly how much of it there is. */
    const uint64_t growth =
        header->unpacked.size - min_u32(header->unpacked.size, header->original_size);
    const uint64_t streams = min_u64(packed, growth / 2);
    *result = (packing_choice){unpacked < packed                 ? UNPACKED_WINS
                               : unpacked < packed + streams / 2 ? TOO_CLOSE
                                                                 : PACKED_WINS,
                               packed};
    const bool failed = meter.space.failed;
    free_estimator(&meter);
    return failed ? KKZ_OUT_OF_MEMORY : KKZ_OK;
}
