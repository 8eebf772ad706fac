#include "decode/block_reader.h"

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"
#include "far/splice.h"

enum {
    RESTORE_PORTION = 1 << 18
}; /* hashed while it is still in the cache */

/* The way from a block's text to its original bytes. */
typedef struct {
    filter_notes notes; /* the block's, with a state of its own */
    const uint8_t *text;
    uint8_t *space;
    size_t position;
} text_reader;

/* Each worker splices the next portion and then hashes it, both in turn. So one thread splices
 * while the other hashes. */
typedef struct {
    pool *threads;
    splicer text;
    turnstile splicing;
    text_reader lines;
    hasher *content;
    uint64_t original_size;
    turnstile hashing;
} restorer;

uint64_t kkz_block_reader_memory(const block_header *header, uint32_t workers)
{
    const size_t size = header->original_size;
    const uint64_t streams =
        header->method == METHOD_ADAPTIVE ? 0 : chunk_slots(workers) * chunk_memory(size);
    const uint64_t adaptive = header->method < METHOD_ADAPTIVE ? 0 : kkz_model_size(size);
    return header->payload_size + kkz_tables_memory(size) +
           max_u64(streams + workers * thread_memory(size), adaptive);
}

static fault fault_of(kkz_status status, const char *text)
{
    return status == KKZ_CORRUPT ? damage(text) : (fault){status, NULL, 0};
}

static bool is_coded_size_right(const block_reader *block)
{
    if (block->header.method == METHOD_STORED)
        return block->coded.size == block->novel_size;
    if (block->novel_size == 0)
        return false;
    return block->header.method == METHOD_STREAMS
               ? kkz_chunks_check(block->coded, block->novel_size)
               : kkz_adaptive_check(block->coded, block->novel_size);
}

fault kkz_open_block(block_reader *block)
{
    const block_header *const header = &block->header;
    uint8_t *const bytes = block->payload.data;
    block->tables = empty_tables(block->payload.allocator, header->original_size);
    if (short_check(bytes, header->payload_size) != header->payload_check)
        return damage("fails its checksum");
    kkz_apply_mask(bytes, header->payload_size, header->mask);
    memset(bytes + header->payload_size, 0, BITS_SLACK);
    byte_reader payload = {bytes, header->payload_size, false};
    const kkz_status status =
        header->has_tables ? kkz_tables_read(&block->tables, header, &payload) : KKZ_OK;
    if (status != KKZ_OK)
        return fault_of(status, "has impossible tables");
    size_t stored_size = 0;
    block->novel_size = block->tables.text_size;
    for (size_t i = 0; i < ITEM_COUNT(piece, block->tables.pieces); i++) {
        const piece row = ITEMS(piece, block->tables.pieces)[i];
        stored_size += row.type == PIECE_STORED ? row.length : 0;
        block->novel_size -= row.type == PIECE_FILTERED ? 0 : row.length;
    }
    block->stored = take_bytes(&payload, stored_size);
    block->coded = (stream){payload.next, payload.left};
    return !payload.failed && is_coded_size_right(block) ? NO_FAULT
                                                         : damage("has sizes that disagree");
}

fault kkz_source_open_block(context *work, const kkz_source *archive, block_reader *block)
{
    const uint64_t offset = block->archive_offset + BLOCK_HEADER_SIZE;
    block->payload = (buffer){.allocator = work->allocator};
    block->tables = empty_tables(work->allocator, 0);
    if (block->header.payload_size > archive->size - offset)
        return (fault){KKZ_TRUNCATED, "is cut off", 0};
    const fault found =
        kkz_source_load(work, archive, offset, block->header.payload_size, &block->payload);
    return found.status == KKZ_OK ? kkz_open_block(block) : found;
}

void kkz_block_reader_free(block_reader *block)
{
    kkz_buffer_free(&block->payload);
    kkz_tables_free(&block->tables);
}

fault kkz_decode_block(stage part, const block_reader *block, uint8_t *text)
{
    const size_t spare = block->tables.text_size - block->novel_size;
    uint8_t *const novel = text + spare;
    kkz_status status = KKZ_OK;
    if (block->header.method == METHOD_STORED)
        memcpy(novel, block->coded.bytes, block->novel_size);
    else if (block->header.method == METHOD_STREAMS)
        status = kkz_chunks_read(part, block->coded, novel, block->novel_size, spare);
    else
        status = kkz_adaptive_read(part.work, block->coded, novel, block->novel_size);
    return fault_of(status, "has impossible phrases");
}

static const uint8_t *read_text(text_reader *from, size_t end, size_t *size)
{
    if (from->notes.rows > 0)
        return kkz_filter_row(TEXT_FILTER)
            ->text->undo(&from->notes, from->text, &from->position, end, from->space, size);
    *size = end - from->position;
    from->position = end;
    return from->text + end - *size;
}

static void restore_portion(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    restorer *const r = user;
    kkz_turn_wait(r->threads, &r->splicing, index);
    kkz_splice(&r->text, (index + 1) * RESTORE_PORTION);
    const size_t done = r->text.done;
    kkz_turn_pass(r->threads, &r->splicing);

    kkz_turn_wait(r->threads, &r->hashing, index);
    while (r->lines.position < done) {
        size_t size;
        const uint8_t *const bytes = read_text(&r->lines, done, &size);
        kkz_hasher_add(r->content, bytes, size);
        r->original_size += size;
    }
    kkz_turn_pass(r->threads, &r->hashing);
}

fault kkz_restore_block(stage part, const block_reader *block, const text_window *window,
                        uint8_t *text, uint8_t *space, hasher *content)
{
    const block_tables *const tables = &block->tables;
    restorer r = {.threads = &part.work->threads,
                  .text = {.window = window,
                           .history = block->header.history,
                           .size = tables->text_size,
                           .pieces = ITEMS(piece, tables->pieces),
                           .piece_count = ITEM_COUNT(piece, tables->pieces),
                           .stored = block->stored,
                           .novel = tables->text_size - block->novel_size},
                  .lines = {.notes = tables->notes, .text = text},
                  .content = content};
    r.text.text = text;
    r.lines.space = space;
    part.workers = tables->text_size < 2 * MIB ? 1 : min_u32(part.workers, 2);
    kkz_hasher_start(content, block->header.offset);
    stage_for(part, (tables->text_size - 1) / RESTORE_PORTION + 1, restore_portion, &r);
    const bool right = r.original_size == block->header.original_size &&
                       kkz_hasher_result(content) == block->header.content_hash;
    return right ? NO_FAULT : damage("decodes to bytes that fail their checksum");
}

bool kkz_deliver_block(const block_reader *block, const uint8_t *text, uint8_t *space,
                       kkz_write_fn write, void *user)
{
    text_reader lines = {.notes = block->tables.notes, .text = text};
    lines.space = space;
    while (lines.position < block->tables.text_size) {
        size_t size;
        const uint8_t *const bytes = read_text(&lines, block->tables.text_size, &size);
        if (write(user, bytes, size) != 0)
            return false;
    }
    return true;
}
