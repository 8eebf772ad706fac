/* A segment is some whole blocks of a deflate stream, about a megabyte of plain text at most. Its
 * text begins with a copy of the history that it reaches, so each segment is packed again alone: on
 * any thread, and in any block of the archive. */
#ifndef KKZ_FILTER_DEFLATE_SEGMENT_H
#define KKZ_FILTER_DEFLATE_SEGMENT_H

#include "filter/deflate/model.h"
#include "filter/deflate/png.h"
#include "filter/deflate/reader.h"
#include "filter/deflate/recipe.h"

enum {
    SEGMENT_TEXT_MAX = 10 << 20, /* GNU gzip's largest block fits */
};

struct segment {
    uint32_t text_size; /* with the history */
    uint32_t history;
    uint32_t packed_size; /* a last byte that it shares with the next block is that one's */
    uint8_t lead;         /* the bits of its first byte that come before it, under a 1 */
    predictor_settings settings;
    slice corrections;
    uint32_t seam_count; /* in a PNG */
    slice seams;
    uint64_t steps; /* that packing it takes; see STEPS_PER_BYTE */
};

/* The bytes that it stands for. */
static inline size_t packed_extent(const segment *piece)
{
    return piece->packed_size + (size_t)piece->seam_count * SEAM_SIZE;
}

/* All that a decoder counts for the segment. Its row, but for the corrections and seams, is no
 * longer than its packed size. */
static inline uint64_t decoding_steps(const segment *piece)
{
    const uint32_t row =
        piece->packed_size + (uint32_t)(piece->corrections.size + piece->seams.size);
    return piece->steps + unpacking_steps((unpacked_sizes){piece->text_size, 0, row});
}

/* What one thread works with. */
typedef struct {
    block_model model;
    deflate_block block;
    deflate_reader reader;
    buffer packed;
} segment_worker;

/* The most that a worker takes for texts and packed sizes of at most `size` bytes. */
static inline uint64_t segment_worker_memory(uint64_t size)
{
    const uint64_t tokens = min_u64(size, DEFLATE_TOKENS_MAX) + (1 << 13);
    return sizeof(segment_worker) + tokens * sizeof(deflate_token) * 5 / 2;
}

/* Makes `*worker` if it is NULL, which it stays if memory ran out. */
bool kkz_need_segment_worker(segment_worker **worker, const kkz_allocator *allocator);
void kkz_free_segment_worker(segment_worker *worker);

/* Writes the segment's `packed_size` bytes. `piece->steps` comes as the most that it may take,
 * and leaves as those taken. Safe on any corrections; fails with KKZ_CORRUPT, also for want of
 * steps, or KKZ_OUT_OF_MEMORY. */
kkz_status kkz_pack_segment(segment_worker *worker, segment *piece, const uint8_t *text,
                            uint8_t *packed);

#endif
