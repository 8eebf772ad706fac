/* A range needs the blocks that hold it, and the earlier blocks of its first window as far back as
 * their far copies reach. The tables tell that without any decoding. */
#include "frame/index.h"
#include "frame/read_queue.h"

#include <inttypes.h>

typedef struct {
    context work;
    const kkz_source *archive;
    const kkz_block_info *blocks;
    read_queue queue;
    kkz_write_fn write;
    void *user;
    uint64_t skip;
    uint64_t left;
} range_reader;

static int write_part(void *user, const void *data, size_t size)
{
    range_reader *const r = user;
    const size_t skipped = (size_t)min_u64(r->skip, size);
    const size_t count = (size_t)min_u64(r->left, size - skipped);
    r->skip -= skipped;
    r->left -= count;
    return count > 0 && r->write(r->user, (const uint8_t *)data + skipped, count) != 0;
}

/* The block that holds the original byte at `offset`. */
static size_t find_block(const kkz_block_info *blocks, size_t count, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(blocks[middle].original_offset <= offset ? &low : &high) = middle;
    }
    return low;
}

static uint64_t frame_offset(const range_reader *r, size_t which)
{
    size_t low = 0;
    for (size_t high = which; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (r->blocks[middle].frame < r->blocks[which].frame)
            low = middle + 1;
        else
            high = middle;
    }
    return r->blocks[which].original_offset - r->blocks[low].original_offset;
}

static bool starts_window(const range_reader *r, size_t which)
{
    return which == 0 || r->blocks[which - 1].window != r->blocks[which].window;
}

static fault read_header(range_reader *r, size_t which, block_header *header)
{
    const kkz_block_info *const listed = &r->blocks[which];
    uint8_t bytes[BLOCK_HEADER_SIZE];
    if (kkz_source_read(&r->work, r->archive, listed->archive_offset, bytes, sizeof bytes) !=
        KKZ_OK)
        return (fault){r->work.status, NULL, 0};
    const fault found = kkz_take_block_header(bytes, header);
    if (found.status != KKZ_OK)
        return found;
    const bool as_listed = header->payload_size == listed->compressed_size - BLOCK_HEADER_SIZE &&
                           header->original_size == listed->original_size &&
                           header->offset == frame_offset(r, which) &&
                           (header->history == 0) == starts_window(r, which);
    return as_listed ? NO_FAULT : damage("is out of place: the index lists another");
}

/* The caller frees the block if this succeeds. */
static bool open_block(range_reader *r, size_t which, block_reader *block)
{
    *block = (block_reader){.archive_offset = r->blocks[which].archive_offset};
    fault found = read_header(r, which, &block->header);
    if (found.status == KKZ_OK && kkz_read_queue_expect(&r->queue, &block->header) == KKZ_OK)
        found = kkz_source_open_block(&r->work, r->archive, block);
    if (kkz_read_queue_report(&r->queue, found, "block", block->archive_offset) != KKZ_OK)
        kkz_block_reader_free(block);
    return r->work.status == KKZ_OK;
}

static size_t first_needed(range_reader *r, size_t first, size_t last)
{
    if (starts_window(r, first))
        return first;
    size_t which = first;
    while (which < last && !starts_window(r, which + 1))
        which++;
    uint64_t reach = UINT64_MAX;
    for (block_reader block; !starts_window(r, which) && open_block(r, which, &block); which--) {
        reach = min_u64(reach, kkz_block_reach(&block));
        kkz_block_reader_free(&block);
        if (which <= first && reach == block.header.history)
            break;
    }
    return which;
}

static void read_blocks(range_reader *r, const archive_index *index, uint64_t start)
{
    const size_t count = (size_t)index->info.blocks;
    r->blocks = ITEMS(kkz_block_info, index->blocks);
    const size_t last = find_block(r->blocks, count, start + r->left - 1);
    size_t which = first_needed(r, find_block(r->blocks, count, start), last);
    r->skip = start - r->blocks[which].original_offset;
    for (block_reader block; which <= last && open_block(r, which, &block); which++)
        kkz_read_queue_add(&r->queue, &block);
    kkz_read_queue_drain(&r->queue);
}

static void read_range(range_reader *r, const archive_index *index, uint64_t start, uint64_t length)
{
    const uint64_t size = index->info.original_size;
    if (start > size) {
        kkz_fail(&r->work, KKZ_BAD_ARGUMENT,
                 "the range starts at %" PRIu64 ", but the original has only %" PRIu64 " bytes",
                 start, size);
        return;
    }
    r->left = min_u64(length, size - start);
    if (r->left > r->work.options.output_limit)
        kkz_check(&r->work, KKZ_OUTPUT_LIMIT);
    else if (r->left > 0 && kkz_read_queue_init(&r->queue, &r->work, write_part, r) == KKZ_OK)
        read_blocks(r, index, start);
}

kkz_status kkz_read_range(const kkz_source *archive, uint64_t start, uint64_t length,
                          kkz_write_fn write, void *user, const kkz_options *options)
{
    range_reader r = {.archive = archive, .write = write, .user = user};
    archive_index index;
    kkz_context_init(&r.work, options);
    kkz_check(&r.work, is_source(archive) && write ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (kkz_read_index(&r.work, archive, &index) == KKZ_OK)
        read_range(&r, &index, start, length);
    kkz_read_queue_free(&r.queue);
    kkz_buffer_free(&index.blocks);
    kkz_context_destroy(&r.work);
    return r.work.status;
}
