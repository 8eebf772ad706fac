#include "frame/block_writer.h"

#include "frame/checksum.h"
#include "frame/sieve.h"
#include "frame/smallest.h"

uint64_t kkz_block_writer_memory(const novel_job *coding, uint64_t original_size, uint32_t lanes)
{
    /* The tables are packed, and their rows freed, before the sort begins. */
    return coding->size + min_u64(original_size, SMALL_INPUT_MAX) +
           max_u64(kkz_novel_memory(coding->effort, coding->form, coding->size, lanes),
                   kkz_tables_memory(original_size) + 3 * (uint64_t)coding->size);
}

static kkz_status write_tables(block_writer *block)
{
    block_tables *const tables = &block->tables;
    buffer stored = {.allocator = block->novel.allocator};
    const bool x86 = block->part.work->options.filter == KKZ_FILTER_AUTO;
    const bool sieved = kkz_sieve(tables, block->header.history, x86, &block->novel, &stored);
    /* A block of nothing but noise is its own stored novel bytes. */
    block->header.has_tables = fasta_rows(&tables->fasta) > 0 ||
                               (tables->pieces.size > 0 && stored.size < tables->text_size);
    if (sieved && block->header.has_tables) {
        kkz_tables_write(tables, block->header.history, &block->payload);
        kkz_buffer_append(&block->payload, stored.data, stored.size);
    } else {
        block->payload = buffer_take(&stored);
    }
    kkz_buffer_free(&stored);
    kkz_tables_free(tables);
    return sieved ? KKZ_OK : KKZ_OUT_OF_MEMORY;
}

static kkz_status write_novel(block_writer *block)
{
    const buffer *const novel = &block->novel;
    block->header.method = METHOD_STORED;
    if (novel->size == 0) {
        kkz_advance(block->part.work, block->part.progress);
        return stage_status(block->part);
    }
    memset(novel->data + novel->size, 0, TEXT_SLACK);
    block->coding.text = novel->data;
    block->coding.size = novel->size;
    return kkz_code_smallest(block->part, block->coding, &block->payload, &block->header.method);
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

kkz_status kkz_write_block(block_writer *block)
{
    kkz_status status = write_tables(block);
    if (status == KKZ_OK)
        status = write_novel(block);
    kkz_buffer_free(&block->novel);
    if (status != KKZ_OK || block->payload.failed)
        return status == KKZ_OK ? KKZ_OUT_OF_MEMORY : status;
    if (block->original.size > 0 && block->original.size < block->payload.size) {
        block->payload.size = 0;
        kkz_buffer_append(&block->payload, block->original.data, block->original.size);
        block->header.method = METHOD_STORED;
        block->header.has_tables = false;
    }
    kkz_buffer_free(&block->original);
    block->header.mask = hide_headers(&block->payload);
    block->header.payload_size = (uint32_t)block->payload.size;
    block->header.payload_check = short_check(block->payload.data, block->payload.size);
    return KKZ_OK;
}

void kkz_block_writer_free(block_writer *block)
{
    kkz_tables_free(&block->tables);
    kkz_buffer_free(&block->novel);
    kkz_buffer_free(&block->original);
    kkz_buffer_free(&block->payload);
}
