#include "decode/block_reader.h"

#include "decode/channels.h"
#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"
#include "far/splice.h"

enum {
    RESTORE_PORTION = 1 << 18
}; /* hashed while it is still in the cache */

/* Each worker splices the next portion and then hashes it, both in turn. So one thread splices
 * while the other hashes; but a reference is read only by the calling thread. */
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

/* `part` is the most that is decoded at once. */
static uint64_t coder_memory(const block_header *header, size_t part, uint32_t workers)
{
    const bool in_parts = workspace_size(header) > 0;
    const uint64_t streams = header->method == METHOD_ADAPTIVE && !in_parts
                                 ? 0
                                 : chunk_slots(workers) * chunk_memory(part);
    const uint64_t models = header->method >= METHOD_CHANNELS ? workers
                                                              : header->method == METHOD_ADAPTIVE ||
                                                                    (in_parts && !header->compact);
    return max_u64(streams + workers * thread_memory(part), models * kkz_model_size(part));
}

uint64_t kkz_block_reader_memory(const block_header *header, uint32_t workers)
{
    const uint64_t workspace = workspace_size(header);
    return header->payload_size + kkz_tables_memory(header->original_size) +
           (workspace ? workspace + UNDO_MEMORY : 0) +
           coder_memory(header,
                        (size_t)min_u64(max_u64(header->original_size, workspace), INT32_MAX),
                        workers);
}

/* A patch is mostly far copies, so its header's sizes say little. */
uint64_t kkz_open_block_memory(const block_reader *block, uint32_t workers)
{
    const block_header *const header = &block->header;
    const block_tables *const tables = &block->tables;
    if (tables->reference.size == 0)
        return kkz_block_reader_memory(header, workers);
    const uint64_t rows = ITEM_COUNT(piece, tables->pieces) + kkz_count_notes(&tables->notes);
    const uint64_t workspace = header->method == METHOD_CHANNELS
                                   ? workspace_size(header) + UNDO_MEMORY
                                   : block->mends.size;
    const uint64_t primed =
        tables->primer_size ? tables->primer_size + block->novel.size + tables->primer.capacity : 0;
    return header->payload_size + kkz_tables_memory(4 * rows) + workspace + primed +
           kkz_reference_memory(&tables->reference) +
           coder_memory(header, (size_t)min_u64(max_u64(block->novel.size, workspace), INT32_MAX),
                        workers);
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
    const uint64_t workspace = workspace_size(header);
    block->mends = block->tables.mended
                       ? kkz_take_part(&payload, (size_t)min_u64(workspace, SIZE_MAX))
                       : (coded_part){0};
    block->novel.method = header->method;
    block->novel.coded = (stream){payload.next, payload.left};
    const bool agreed =
        !payload.failed && kkz_check_novel(block->mends, header->version, 0) &&
        kkz_check_novel(block->novel, header->version, workspace - block->mends.size) &&
        (header->method != METHOD_CHANNELS || block->tables.primer_size == 0);
    return agreed ? NO_FAULT : damage("has sizes that disagree");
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
    kkz_buffer_free(&block->primed);
    kkz_buffer_free(&block->mend_bytes);
    kkz_tables_free(&block->tables);
}

kkz_status kkz_prime_block(block_reader *block, reference_reader *reference)
{
    const block_tables *const tables = &block->tables;
    buffer *const primed = &block->primed;
    context *const work = reference->work;
    primed->allocator = work->scratch;
    if (tables->reference.size == 0 ||
        kkz_reference_expect(reference, &tables->reference) != KKZ_OK || tables->primer_size == 0)
        return work->status;
    if (!kkz_buffer_reserve(primed, (uint64_t)tables->primer_size + block->novel.size))
        return kkz_check(work, KKZ_OUT_OF_MEMORY);
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->primer); i++) {
        const reference_range range = ITEMS(reference_range, tables->primer)[i];
        kkz_reference_read(reference, range.start, primed->data + primed->size,
                           (size_t)(range.end - range.start));
        primed->size += (size_t)(range.end - range.start);
    }
    return work->status;
}

static kkz_status decode_mends(stage part, block_reader *block)
{
    block->mend_bytes.allocator = part.work->scratch;
    if (!kkz_buffer_reserve(&block->mend_bytes, block->mends.size))
        return KKZ_OUT_OF_MEMORY;
    return kkz_decode_part(part, block->mends, block->mend_bytes.data, 0, 0);
}

fault kkz_decode_block(stage part, block_reader *block, uint8_t *text)
{
    const size_t spare = block->tables.text_size - block->novel.size;
    buffer *const primed = &block->primed;
    kkz_status status = block->tables.mended ? decode_mends(part, block) : KKZ_OK;
    if (status == KKZ_OK)
        status = primed->data ? kkz_decode_part(part, block->novel, primed->data, primed->size, 0)
                              : kkz_decode_novel(part, block->novel, text + spare, spare);
    if (status == KKZ_OK && primed->data)
        memcpy(text + spare, primed->data + primed->size, block->novel.size);
    kkz_buffer_free(primed);
    return fault_of(status, "has impossible phrases");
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
                        reference_reader *reference, uint8_t *text, uint8_t *space, hasher *content,
                        uint8_t *original)
{
    const block_tables *const tables = &block->tables;
    restorer r = {
        .threads = &part.work->threads,
        .text = {.window = window,
                 .reference = reference,
                 .window_start = tables->reference.text_size,
                 .history = text_position(tables, &block->header),
                 .mends = kkz_read_mends((stream){block->mend_bytes.data, block->mends.size}),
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
    part.workers =
        tables->text_size < 2 * MIB || tables->reference.size > 0 ? 1 : min_u32(part.workers, 2);
    kkz_hasher_start(content, block->header.offset);
    stage_for(part, (tables->text_size - 1) / RESTORE_PORTION + 1, restore_portion, &r);
    const bool right =
        all_mends_taken(&r.text.mends) &&
        (tables->reference.size == 0 || tables->reference.text_size == reference->id.text_size) &&
        r.original_size == block->header.original_size &&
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
