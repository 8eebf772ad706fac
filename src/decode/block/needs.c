#include "decode/block/needs.h"

#include "container/preface.h"

enum {
    PAYLOAD_USUAL_MAX = 129 << 20
};

/* As kkz makes blocks by default. */
static unpacked_sizes largest_unpacking(const frame_so_far *frame, uint64_t original_size)
{
    const uint64_t most =
        min_u64(original_size * UNPACKED_GROWTH_MAX, 2 * (uint64_t)PAYLOAD_USUAL_MAX);
    const uint32_t size =
        (uint32_t)(original_size > COMPACT_MAX ? min_u64(most, frame->window_limit) : most);
    return (unpacked_sizes){size, size, size / 2};
}

/* The most that a block of this size takes for being part of a patch. */
static uint64_t patch_need(const frame_so_far *frame, const block_header *header)
{
    const reference_id id = {
        .size = max_u64(frame->work->reference.size, frame->work->other_reference.size),
        .form = REFERENCE_UNWRAPPED};
    const uint64_t prefix = min_u64(id.size + id.size / 2 + 1, PREFIX_MAX);
    return id.size == 0 ? 0
                        : prefix + header->original_size +
                              max_u64(kkz_reference_memory(&id), frame->reference_need) + MIB;
}

static block_header largest_usual_block(uint64_t window)
{
    const uint32_t size = (uint32_t)min_u64(window, PAYLOAD_USUAL_MAX);
    return (block_header){.method = METHODS,
                          .workspace = 2 * WORKSPACE_UNITS,
                          .original_size = size,
                          .payload_size = size};
}

static uint64_t window_need(uint64_t window)
{
    return window + window / 4;
}

uint64_t kkz_usual_need(void)
{
    const block_header largest = largest_usual_block(KKZ_WINDOW_DEFAULT);
    return window_need(KKZ_WINDOW_DEFAULT) + kkz_block_reader_memory(&largest, 1);
}

uint64_t kkz_frame_need(const frame_so_far *frame, const block_header *header)
{
    block_header own = *header;
    if (holds_deflate(header) && header->unpacked.size == 0)
        own.unpacked = largest_unpacking(frame, header->original_size);
    const uint64_t own_need = kkz_block_reader_memory(&own, 1) + patch_need(frame, &own);
    if (header->last)
        return frame->window_memory + kkz_text_memory(unpacked_size(&own)) + own_need;
    block_header largest = largest_usual_block(frame->window_limit);
    largest.payload_size = max_u32(largest.payload_size, header->payload_size);
    if (holds_deflate(header))
        largest.unpacked = largest_unpacking(frame, largest.original_size);
    return window_need(frame->window_limit) +
           max_u64(kkz_block_reader_memory(&largest, 1) + patch_need(frame, &largest), own_need);
}
