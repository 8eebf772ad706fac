#include "decode/block/block_reader.h"

#include "container/preface.h"
#include "decode/block/channels.h"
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
    size_t hashed;   /* of the text */
    hasher *content; /* or NULL */
    uint8_t *copy;   /* of the unpacked bytes */
    uint64_t room;   /* there */
    uint64_t size;
    turnstile hashing;
} restorer;

/* `part` is the most that is decoded at once. */
static uint64_t coder_memory(const block_header *header, size_t part, uint32_t workers)
{
    const bool in_parts = workspace_size(header) > 0 || header->unpacked.size > 0;
    const uint64_t streams = header->method == METHOD_ADAPTIVE && !in_parts
                                 ? 0
                                 : chunk_slots(workers) * chunk_memory(part);
    const uint64_t models = header->method >= METHOD_CHANNELS
                                ? workers
                                : header->method == METHOD_ADAPTIVE ||
                                      (in_parts && (!header->compact || header->unpacked.size > 0));
    return max_u64(streams + workers * thread_memory(part), models * kkz_model_size(part));
}

/* The text filters' result must be held whole to be packed. */
static uint64_t repacking_memory(const block_header *header, uint32_t workers)
{
    const unpacked_sizes sizes = header->unpacked;
    const bool filtered_text = header->filters & all_text_filters();
    return sizes.size == 0
               ? 0
               : kkz_repack_memory(sizes, workers) + sizes.recipe + header->original_size +
                     (filtered_text ? sizes.size : 0) + 3 * HUGE_PAGE;
}

uint64_t kkz_block_reader_memory(const block_header *header, uint32_t workers)
{
    const uint64_t workspace = workspace_size(header);
    const uint64_t part =
        max_u64(max_u64(unpacked_size(header), workspace), header->unpacked.recipe);
    return header->payload_size + kkz_tables_memory(unpacked_size(header)) +
           (workspace ? workspace + UNDO_MEMORY : 0) + repacking_memory(header, workers) +
           coder_memory(header, (size_t)min_u64(part, INT32_MAX), workers);
}

/* A patch is mostly far copies, so its header's sizes say little. */
uint64_t kkz_open_block_memory(const block_reader *block, uint32_t workers)
{
    const block_header *const header = &block->header;
    const block_tables *const tables = &block->tables;
    if (tables->reference.size == 0)
        return kkz_block_reader_memory(header, workers);
    const uint64_t rows = ITEM_COUNT(piece, tables->pieces) + kkz_count_side_rows(&tables->side);
    const uint64_t workspace = header->method == METHOD_CHANNELS
                                   ? workspace_size(header) + UNDO_MEMORY
                                   : block->parts.diffs.size;
    const uint64_t prefixed = tables->prefix_size ? tables->prefix_size + block->parts.novel.size +
                                                        tables->prefix.capacity
                                                  : 0;
    return header->payload_size + kkz_tables_memory(4 * rows) + workspace + prefixed +
           kkz_reference_memory(&tables->reference) + repacking_memory(header, workers) +
           coder_memory(header,
                        (size_t)min_u64(max_u64(max_u64(block->parts.novel.size, workspace),
                                                header->unpacked.recipe),
                                        INT32_MAX),
                        workers);
}

static fault fault_of(kkz_status status, const char *text)
{
    return status == KKZ_CORRUPT        ? damage(text)
           : status == KKZ_OUTPUT_LIMIT ? TOO_MUCH_WORK
                                        : (fault){status, NULL, 0};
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
    block->tables = empty_tables(allocator, 0);
    if (!is_payload_right(header, bytes, size))
        return damage("fails its checksum");
    kkz_apply_mask(bytes, size, header->mask);
    if (block->payload.capacity > header->payload_size)
        memset(bytes + size, 0, BITS_SLACK);
    return kkz_parse_payload(header, (slice){bytes, size}, &block->tables, &block->parts);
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
    kkz_buffer_free(&block->prefixed);
    kkz_buffer_free(&block->add_diffs);
    kkz_buffer_free(&block->recipe_bytes);
    kkz_buffer_free(&block->repacked);
    kkz_tables_free(&block->tables);
}

/* In format 2, no checksum has covered a compact frame's preface yet. */
fault kkz_prime_block(block_reader *block, reference_reader *reference)
{
    const block_tables *const tables = &block->tables;
    buffer *const prefixed = &block->prefixed;
    context *const work = reference->work;
    prefixed->allocator = prefixed->data ? prefixed->allocator : work->scratch;
    if (tables->reference.size == 0)
        return NO_FAULT;
    if (block->header.compact && block->header.version == 2 &&
        kkz_is_damaged_id(reference, &tables->reference))
        return damage("has a damaged copy of its reference's size or hash");
    if (kkz_reference_expect(reference, &tables->reference) != KKZ_OK || tables->prefix_size == 0)
        return NO_FAULT;
    if (!kkz_buffer_reserve(prefixed, (uint64_t)tables->prefix_size + block->parts.novel.size))
        return (fault){kkz_check(work, KKZ_OUT_OF_MEMORY), NULL, 0};
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->prefix); i++) {
        const reference_range range = ITEMS(reference_range, tables->prefix)[i];
        kkz_reference_read(reference, range.start, prefixed->data + prefixed->size,
                           (size_t)(range.end - range.start));
        prefixed->size += (size_t)(range.end - range.start);
    }
    return NO_FAULT;
}

static kkz_status decode_aside(work_share part, coded_part coded, buffer *bytes)
{
    bytes->allocator = part.work->scratch;
    if (coded.size == 0)
        return KKZ_OK;
    return kkz_buffer_reserve(bytes, coded.size) ? kkz_decode_part(part, coded, bytes->data, 0, 0)
                                                 : KKZ_OUT_OF_MEMORY;
}

static splicer splicer_of(const block_reader *block, uint8_t *text, splice_kinds takes)
{
    const block_tables *const tables = &block->tables;
    splicer made = {.takes = takes,
                    .format = block->header.version,
                    .window_start = tables->reference.text_size,
                    .history = text_position(tables, &block->header),
                    .diffs =
                        kkz_read_diffs((slice){block->add_diffs.data, block->parts.diffs.size}),
                    .size = tables->text_size,
                    .pieces = ITEMS(piece, tables->pieces),
                    .piece_count = ITEM_COUNT(piece, tables->pieces),
                    .stored = block->parts.stored,
                    .novel = tables->text_size - block->parts.novel.size};
    made.text = text;
    return made;
}

/* With threads, as little as can be is left for restoring, which the blocks take in turn. */
fault kkz_decode_block(work_share part, block_reader *block, uint8_t *text)
{
    const size_t spare = block->tables.text_size - block->parts.novel.size;
    buffer *const prefixed = &block->prefixed;
    kkz_status status = decode_aside(part, block->parts.diffs, &block->add_diffs);
    if (status == KKZ_OK)
        status = decode_aside(part, block->parts.recipe, &block->recipe_bytes);
    if (status == KKZ_OK)
        status = prefixed->data
                     ? kkz_decode_part(part, block->parts.novel, prefixed->data, prefixed->size, 0)
                     : kkz_decode_novel(part, block->parts.novel, text + spare, spare);
    if (status == KKZ_OK && prefixed->data)
        memcpy(text + spare, prefixed->data + prefixed->size, block->parts.novel.size);
    kkz_buffer_free(prefixed);
    block->is_placed = status == KKZ_OK && part.workers > 1 && block->header.history > 0;
    if (block->is_placed) {
        splicer own = splicer_of(block, text, SPLICE_OWN);
        kkz_splice(&own, SIZE_MAX);
    }
    return fault_of(status, "has impossible phrases");
}

static int take_unpacked(void *user, const void *data, size_t size)
{
    restorer *const r = user;
    if (r->content)
        kkz_hasher_add(r->content, data, size);
    if (r->size + size <= r->room)
        memcpy(r->copy + r->size, data, size);
    r->size += size;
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
    kkz_chain_undo(&r->lines, (slice){r->text.text + r->hashed, done - r->hashed}, take_unpacked,
                   r);
    r->hashed = done;
    kkz_turn_pass(r->threads, &r->hashing);
}

/* Finishes the text. What the text filters make of it goes to `content` and to `copy`, if those are
 * not NULL. False if the block is damaged. */
static bool restore_text(work_share part, const block_reader *block, const text_window *window,
                         reference_reader *reference, uint8_t *text, uint8_t *space,
                         hasher *content, uint8_t *copy)
{
    const block_tables *const tables = &block->tables;
    restorer r = {.threads = &part.work->threads,
                  .text = splicer_of(block, text, block->is_placed ? SPLICE_COPIES : SPLICE_ALL),
                  .lines = {.side = &tables->side},
                  .content = content};
    r.text.window = window;
    r.text.reference = reference;
    r.lines.space = space;
    r.copy = copy;
    r.room = copy && copy != text ? unpacked_size(&block->header) : 0;
    part.workers =
        tables->text_size < 2 * MIB || tables->reference.size > 0 ? 1 : min_u32(part.workers, 2);
    parallel_for(part, (tables->text_size - 1) / RESTORE_PORTION + 1, restore_portion, &r);
    return all_diffs_taken(&r.text.diffs) &&
           (tables->reference.size == 0 || tables->reference.form == REFERENCE_UNUSED ||
            tables->reference.text_size == reference->id.text_size) &&
           r.size == unpacked_size(&block->header);
}

static kkz_status repack(work_share part, block_reader *block, const uint8_t *unpacked,
                         hasher *content, uint8_t *original)
{
    const size_t size = block->header.original_size;
    block->repacked.allocator = part.work->scratch;
    if (!original && !kkz_buffer_reserve(&block->repacked, size))
        return KKZ_OUT_OF_MEMORY;
    original = original ? original : block->repacked.data;
    const kkz_status status = kkz_repack(part, block->header.version, block->header.unpacked,
                                         block->recipe_bytes.data, unpacked, original, size);
    if (status == KKZ_OK)
        kkz_hasher_add(content, original, size);
    return status;
}

fault kkz_restore_block(work_share part, block_reader *block, const text_window *window,
                        reference_reader *reference, uint8_t *text, uint8_t *space, hasher *content,
                        uint8_t *original)
{
    const size_t size = block->header.unpacked.size;
    buffer unpacked = {.allocator = part.work->scratch};
    if (size > 0 && kkz_count_side_rows(&block->tables.side) > 0 &&
        !kkz_buffer_reserve(&unpacked, size))
        return (fault){KKZ_OUT_OF_MEMORY, NULL, 0};
    kkz_hasher_start(content, block->header.offset);
    kkz_status status = restore_text(part, block, window, reference, text, space,
                                     size ? NULL : content, size ? unpacked.data : original)
                            ? KKZ_OK
                            : KKZ_CORRUPT;
    if (status == KKZ_OK && size > 0)
        status = repack(part, block, unpacked.data ? unpacked.data : text, content, original);
    kkz_buffer_free(&unpacked);
    if (status == KKZ_OK && kkz_hasher_result(content) != block->header.content_hash)
        status = KKZ_CORRUPT;
    return fault_of(status, "decodes to bytes that fail their checksum");
}

bool kkz_deliver_block(const block_reader *block, const uint8_t *text, uint8_t *space,
                       kkz_write_fn write, void *user)
{
    if (block->repacked.data)
        return write(user, block->repacked.data, block->header.original_size) == 0;
    chain_reader lines = {.side = &block->tables.side};
    lines.space = space;
    return kkz_chain_undo(&lines, (slice){text, block->tables.text_size}, write, user);
}
