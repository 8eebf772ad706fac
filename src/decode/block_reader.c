#include "decode/block_reader.h"

#include "decode/channels.h"
#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"
#include "far/splice.h"

enum {
    RESTORE_PORTION = 1 << 18
}; /* hashed while it is still in the cache */

/* Each worker splices the next portion and then hashes it, both in turn. So one thread splices
 * while the other hashes. */
typedef struct {
    pool *threads;
    splicer text;
    turnstile splicing;
    chain_reader lines;
    size_t hashed; /* of the text */
    hasher *content;
    uint8_t *original;
    uint64_t room; /* there */
    uint64_t original_size;
    turnstile hashing;
} restorer;

uint64_t kkz_block_reader_memory(const block_header *header, uint32_t workers)
{
    const size_t size = header->original_size;
    const uint64_t workspace = workspace_size(header);
    const size_t part = (size_t)max_u64(size, workspace);
    const uint64_t streams =
        header->method == METHOD_ADAPTIVE ? 0 : chunk_slots(workers) * chunk_memory(part);
    const uint64_t adaptive =
        header->method < METHOD_ADAPTIVE
            ? 0
            : (header->method == METHOD_ADAPTIVE ? 1 : workers) * kkz_model_size(part);
    return header->payload_size + kkz_tables_memory(size) +
           (workspace ? workspace + UNDO_MEMORY : 0) +
           max_u64(streams + workers * thread_memory(size), adaptive);
}

static fault fault_of(kkz_status status, const char *text)
{
    return status == KKZ_CORRUPT ? damage(text) : (fault){status, NULL, 0};
}

/* An empty compact frame is never decoded, so its hash is checked here. */
static bool is_payload_right(block_header *header, const uint8_t *bytes, size_t size)
{
    if (!header->compact)
        return short_check(bytes, size) == header->payload_check;
    return kkz_take_compact_tail(bytes, size, &header->content_hash) &&
           (size > 0 || header->content_hash == kkz_hash(bytes, 0, 0));
}

fault kkz_open_block(block_reader *block, const kkz_allocator *allocator)
{
    block_header *const header = &block->header;
    uint8_t *const bytes = block->payload.data;
    const size_t size = header->payload_size - (header->compact ? COMPACT_TAIL_SIZE : 0U);
    block->tables = empty_tables(allocator, header->original_size);
    if (!is_payload_right(header, bytes, size))
        return damage("fails its checksum");
    kkz_apply_mask(bytes, size, header->mask);
    if (block->payload.capacity > header->payload_size)
        memset(bytes + size, 0, BITS_SLACK);
    byte_reader payload = {bytes, size, false};
    const kkz_status status =
        header->has_tables ? kkz_tables_read(&block->tables, header, &payload) : KKZ_OK;
    if (status != KKZ_OK)
        return fault_of(status, "has impossible tables");
    size_t stored_size = 0;
    block->novel.size = block->tables.text_size;
    for (size_t i = 0; i < ITEM_COUNT(piece, block->tables.pieces); i++) {
        const piece row = ITEMS(piece, block->tables.pieces)[i];
        stored_size += row.type == PIECE_STORED ? row.length : 0;
        block->novel.size -= row.type == PIECE_FILTERED ? 0 : row.length;
    }
    block->stored = take_bytes(&payload, stored_size);
    block->novel.method = header->method;
    block->novel.coded = (stream){payload.next, payload.left};
    return !payload.failed && kkz_check_novel(header, block->novel)
               ? NO_FAULT
               : damage("has sizes that disagree");
}

fault kkz_source_open_block(context *work, const kkz_source *archive, block_reader *block)
{
    const uint64_t offset = block->archive_offset + header_size(&block->header);
    block->payload = (buffer){.allocator = work->allocator};
    block->tables = empty_tables(work->allocator, 0);
    if (block->header.payload_size > archive->size - offset)
        return (fault){KKZ_TRUNCATED, "is cut off", 0};
    const fault found =
        kkz_source_load(work, archive, offset, block->header.payload_size, &block->payload);
    return found.status == KKZ_OK ? kkz_open_block(block, work->allocator) : found;
}

void kkz_block_reader_free(block_reader *block)
{
    kkz_buffer_free(&block->payload);
    kkz_tables_free(&block->tables);
}

fault kkz_decode_block(stage part, const block_reader *block, uint8_t *text)
{
    const size_t spare = block->tables.text_size - block->novel.size;
    return fault_of(kkz_decode_novel(part, block->novel, text + spare, spare),
                    "has impossible phrases");
}

static int hash_original(void *user, const void *data, size_t size)
{
    restorer *const r = user;
    kkz_hasher_add(r->content, data, size);
    if (r->original_size + size <= r->room)
        memcpy(r->original + r->original_size, data, size);
    r->original_size += size;
    return 0;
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
    kkz_chain_undo(&r->lines, (stream){r->text.text + r->hashed, done - r->hashed}, hash_original,
                   r);
    r->hashed = done;
    kkz_turn_pass(r->threads, &r->hashing);
}

fault kkz_restore_block(stage part, const block_reader *block, const text_window *window,
                        uint8_t *text, uint8_t *space, hasher *content, uint8_t *original)
{
    const block_tables *const tables = &block->tables;
    restorer r = {.threads = &part.work->threads,
                  .text = {.window = window,
                           .history = block->header.history,
                           .size = tables->text_size,
                           .pieces = ITEMS(piece, tables->pieces),
                           .piece_count = ITEM_COUNT(piece, tables->pieces),
                           .stored = block->stored,
                           .novel = tables->text_size - block->novel.size},
                  .lines = {.notes = &tables->notes},
                  .content = content};
    r.text.text = text;
    r.lines.space = space;
    r.original = original;
    r.room = original && original != text ? block->header.original_size : 0;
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
    chain_reader lines = {.notes = &block->tables.notes};
    lines.space = space;
    return kkz_chain_undo(&lines, (stream){text, block->tables.text_size}, write, user);
}
