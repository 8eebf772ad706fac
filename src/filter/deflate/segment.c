#include "filter/deflate/segment.h"

#include "filter/deflate/writer.h"

bool kkz_need_segment_worker(segment_worker **worker, const kkz_allocator *allocator)
{
    if (!*worker && (*worker = kkz_allocate_zeroed(allocator, sizeof **worker)) != NULL)
        (*worker)->block.tokens.allocator = (*worker)->packed.allocator = allocator;
    return *worker != NULL;
}

void kkz_free_segment_worker(segment_worker *worker)
{
    if (!worker)
        return;
    kkz_buffer_free(&worker->block.tokens);
    kkz_buffer_free(&worker->packed);
    kkz_release(worker->packed.allocator, worker, sizeof *worker);
}

kkz_status kkz_pack_segment(segment_worker *worker, segment *piece, const uint8_t *text,
                            uint8_t *packed)
{
    block_model *const model = &worker->model;
    deflate_block *const block = &worker->block;
    deflate_writer out = {.capacity = piece->packed_size};
    const uint32_t skipped = floor_log2(piece->lead);
    out.bytes = packed;
    put_deflate_bits(&out, piece->lead - (1U << skipped), skipped);
    kkz_model_start(model, kkz_start_reading_corrections(piece->corrections),
                    (slice){text, piece->text_size}, piece->history, piece->settings);
    model->steps_max = piece->steps;
    bool sound = true;
    for (bool last = false; sound && !last && out.size <= out.capacity;) {
        sound = kkz_model_block(model, block, &last);
        if (sound)
            kkz_write_deflate_block(&out, block, text + model->at - block->size);
    }
    piece->steps = model->tokens.steps;
    if (block->tokens.failed)
        return KKZ_OUT_OF_MEMORY;
    return sound && (out.size == out.capacity || out.size + (out.pending_count > 0) == out.capacity)
               ? KKZ_OK
               : KKZ_CORRUPT;
}
