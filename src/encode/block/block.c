#include "encode/block/block.h"

bool kkz_block_lacks_memory(const text_block *block)
{
    const block_tables *const tables = &block->tables;
    bool failed = block->novel.failed || block->diffs.failed || block->recipe.failed ||
                  block->original.failed || tables->pieces.failed || tables->prefix.failed;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        for (size_t list = 0; list < SIDE_LISTS; list++)
            failed |= tables->side.of[i].lists[list].failed;
    return failed;
}

void kkz_text_block_free(text_block *block)
{
    kkz_tables_free(&block->tables);
    kkz_buffer_free(&block->novel);
    kkz_buffer_free(&block->diffs);
    kkz_buffer_free(&block->recipe);
    kkz_buffer_free(&block->original);
}
