#include "encode/block_writer.h"

#include "container/checksum.h"
#include "encode/fallback.h"
#include "encode/regions.h"

uint64_t kkz_block_writer_memory(const novel_job *coding, uint64_t original_size, uint32_t workers)
{
    /* The tables are packed, and their rows freed, before the sort begins. */
    return coding->size + min_u64(original_size, SMALL_INPUT_MAX) +
           max_u64(kkz_novel_memory(coding->effort, coding->form, coding->size, workers),
                   kkz_tables_memory(original_size) + 3 * (uint64_t)coding->size);
}

/* A block of nothing but noise is its own stored novel bytes. */
static void write_tables(block_writer *block, buffer *stored)
{
    block_tables *const tables = &block->tables;
    block->header.has_tables =
        tables->notes.rows > 0 || (tables->pieces.size > 0 && stored->size < tables->text_size);
    if (block->header.has_tables) {
        kkz_tables_write(tables, block->header.history, &block->payload);
        kkz_buffer_append(&block->payload, stored->data, stored->size);
    } else {
        block->payload = buffer_take(stored);
    }
    kkz_buffer_free(stored);
    kkz_tables_free(tables);
}

/* Storing is the last resort: of the novel bytes, or of a small input whose tables gain nothing. */
static void store_if_smaller(block_writer *block, size_t tables_size)
{
    const bool whole =
        block->original.size > 0 &&
        block->original.size < min_size(block->payload.size, tables_size + block->novel.size);
    const buffer stored = whole ? block->original : block->novel;
    const size_t start = whole ? 0 : tables_size;
    if (start + stored.size > block->payload.size || stored.size == 0)
        return;
    block->payload.size = start;
    kkz_buffer_append(&block->payload, stored.data, stored.size);
    block->header.method = METHOD_STORED;
    block->header.has_tables &= !whole;
}

static bool holds_block_header(const uint8_t *bytes, size_t size)
{
    while (size >= BLOCK_HEADER_SIZE) {
        const uint8_t *const found = memchr(bytes, BLOCK_MAGIC[0], size - BLOCK_HEADER_SIZE + 1);
        if (!found)
            return false;
        if (kkz_is_block_header(found))
            return true;
        size -= (size_t)(found + 1 - bytes);
        bytes = found + 1;
    }
    return false;
}

/* An archive that is stored inside this one must not mislead a search for blocks after damage. */
static uint8_t hide_headers(buffer *payload)
{
    uint8_t mask = 0;
    for (; mask < UINT8_MAX && holds_block_header(payload->data, payload->size); mask++)
        kkz_apply_mask(payload->data, payload->size, (uint8_t)(mask ^ (mask + 1)));
    return mask;
}

static void seal(block_writer *block)
{
    block->header.mask = hide_headers(&block->payload);
    block->header.payload_size = (uint32_t)block->payload.size;
    block->header.payload_check = short_check(block->payload.data, block->payload.size);
}

kkz_status kkz_write_block(block_writer *block)
{
    const bool filtering = block->part.work->options.filter == KKZ_FILTER_AUTO;
    buffer stored = {.allocator = block->novel.allocator};
    if (!kkz_choose_regions(&block->tables, block->header.history, filtering, &block->novel,
                            &stored)) {
        kkz_buffer_free(&stored);
        return KKZ_OUT_OF_MEMORY;
    }
    write_tables(block, &stored);
    const size_t tables_size = block->payload.size;
    kkz_status status = block->payload.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK;
    if (status == KKZ_OK && block->novel.size > 0) {
        memset(block->novel.data + block->novel.size, 0, TEXT_SLACK);
        block->coding.text = block->novel.data;
        block->coding.size = block->novel.size;
        status = kkz_code_with_fallbacks(block->part, block->coding, &block->payload,
                                         &block->header.method);
    } else if (status == KKZ_OK && !kkz_advance(block->part.work, block->part.progress)) {
        status = KKZ_CANCELLED;
    }
    store_if_smaller(block, tables_size);
    kkz_buffer_free(&block->novel);
    kkz_buffer_free(&block->original);
    if (status == KKZ_OK && !block->payload.failed)
        seal(block);
    return status == KKZ_OK && block->payload.failed ? KKZ_OUT_OF_MEMORY : status;
}

void kkz_block_writer_free(block_writer *block)
{
    kkz_tables_free(&block->tables);
    kkz_buffer_free(&block->novel);
    kkz_buffer_free(&block->original);
    kkz_buffer_free(&block->payload);
}
