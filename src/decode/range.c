/* A range needs the blocks that hold it, and those of its first window that they copy from,
 * directly or not. The tables tell which without any decoding. Damage in one of those others
 * matters only if it reaches the range's own blocks, whose checksums then fail. */
#include "decode/index.h"
#include "decode/read_queue.h"

#include <inttypes.h>

typedef struct {
    context work;
    const kkz_source *archive;
    const kkz_block_info *blocks;
    read_queue queue;
    kkz_write_fn write;
    void *user;
    uint64_t skip; /* bytes that the queue will hand out before the range */
    uint64_t left;
    size_t first; /* the block where the range starts */
    /* The blocks before it, the nearest first, as far back as any copy has reached. */
    buffer earlier; /* of earlier_block */
    fault passed_over;
    uint64_t passed_over_at;
} range_reader;

typedef struct {
    uint64_t history;
    bool needed;
} earlier_block;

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
    const fault found =
        kkz_source_block_header(&r->work, r->archive, listed->archive_offset, header);
    if (found.status != KKZ_OK)
        return found;
    const bool as_listed = block_extent(header) == listed->compressed_size &&
                           header->original_size == listed->original_size &&
                           header->offset == frame_offset(r, which) &&
                           (header->history == 0) == starts_window(r, which);
    return as_listed ? NO_FAULT : damage("is out of place: the index lists another");
}

/* Damage before the range is kept in mind, to be blamed if the range then fails. */
static bool pass_over(void *user, const block_reader *block, fault found)
{
    range_reader *const r = user;
    if (block->archive_offset >= r->blocks[r->first].archive_offset) {
        kkz_report(&r->work, r->passed_over, "block", r->passed_over_at);
        return false;
    }
    if (r->passed_over.status == KKZ_OK) {
        r->passed_over = found;
        r->passed_over_at = block->archive_offset;
    }
    r->skip -= block->header.original_size;
    return true;
}

/* The caller frees the block if this succeeds. */
static fault open_block(range_reader *r, size_t which, block_reader *block)
{
    *block = (block_reader){.archive_offset = r->blocks[which].archive_offset};
    fault found = read_header(r, which, &block->header);
    if (found.status == KKZ_OK)
        found.status = kkz_read_queue_expect(&r->queue, &block->header);
    if (found.status == KKZ_OK)
        found = kkz_source_open_block(&r->work, r->archive, block);
    if (found.status != KKZ_OK)
        kkz_block_reader_free(block);
    block->header.original_size = (uint32_t)r->blocks[which].original_size;
    return found;
}

/* Lists earlier blocks until one starts by `position`. One whose header is damaged is placed as if
 * its text were its original. */
static void reach_back(range_reader *r, uint64_t history, uint64_t position)
{
    size_t count = ITEM_COUNT(earlier_block, r->earlier);
    if (count > 0)
        history = ITEMS(earlier_block, r->earlier)[count - 1].history;
    while (history > position && !starts_window(r, r->first - count) && !r->earlier.failed) {
        const size_t which = r->first - ++count;
        block_header header;
        const bool intact =
            read_header(r, which, &header).status == KKZ_OK && header.history < history;
        history =
            intact ? header.history : history - min_u64(history, r->blocks[which].original_size);
        kkz_buffer_append(&r->earlier, &(earlier_block){history, false}, sizeof(earlier_block));
    }
}

/* Marks the earlier blocks whose texts overlap [low, end). */
static void mark(range_reader *r, uint64_t low, uint64_t end)
{
    earlier_block *const blocks = ITEMS(earlier_block, r->earlier);
    const size_t count = ITEM_COUNT(earlier_block, r->earlier);
    size_t next = 0;
    for (size_t high = count; next < high;) {
        const size_t middle = next + (high - next) / 2;
        if (blocks[middle].history >= end)
            next = middle + 1;
        else
            high = middle;
    }
    for (; next < count && (next == 0 || blocks[next - 1].history > low); next++)
        blocks[next].needed = true;
}

/* `history` is that of the range's first block, which this sets when it comes to it. */
static void mark_sources(range_reader *r, size_t which, uint64_t *history)
{
    block_reader block;
    if (open_block(r, which, &block).status != KKZ_OK)
        return;
    if (which == r->first)
        *history = block.header.history;
    for (size_t i = 0; i < ITEM_COUNT(piece, block.tables.pieces); i++) {
        const piece row = ITEMS(piece, block.tables.pieces)[i];
        const uint64_t lowest = row.start + (row.type == PIECE_REVERSE ? row.length - 1 : 0);
        const uint64_t low =
            source_of(row.type, row.key, text_position(&block.tables, &block.header) + lowest);
        const uint64_t window = block.tables.reference.text_size;
        if (is_copy(row.type) && low + row.length > window && low < window + *history) {
            reach_back(r, *history, max_u64(low, window) - window);
            mark(r, max_u64(low, window) - window, low + row.length - window);
        }
    }
    kkz_block_reader_free(&block);
}

static bool is_needed(const range_reader *r, size_t which)
{
    return which >= r->first || ITEMS(earlier_block, r->earlier)[r->first - 1 - which].needed;
}

static void find_needed(range_reader *r, size_t last)
{
    uint64_t history = 0;
    for (size_t which = r->first; which <= last && !starts_window(r, which); which++)
        mark_sources(r, which, &history);
    for (size_t back = 1; back <= ITEM_COUNT(earlier_block, r->earlier); back++) {
        if (!is_needed(r, r->first - back))
            continue;
        r->skip += r->blocks[r->first - back].original_size;
        if (!starts_window(r, r->first - back))
            mark_sources(r, r->first - back, &history);
    }
    kkz_check(&r->work, r->earlier.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

static void read_block(range_reader *r, size_t which)
{
    block_reader block;
    const fault found = open_block(r, which, &block);
    if (found.status == KKZ_OK)
        kkz_read_queue_add(&r->queue, &block);
    else if (which >= r->first || found.status < KKZ_UNSUPPORTED)
        kkz_read_queue_report(&r->queue, found, "block", block.archive_offset);
    else if (kkz_read_queue_drain(&r->queue) == KKZ_OK)
        pass_over(r, &block, found);
}

static void read_blocks(range_reader *r, const archive_index *index, uint64_t start)
{
    const size_t count = (size_t)index->info.blocks;
    r->blocks = ITEMS(kkz_block_info, index->blocks);
    r->first = find_block(r->blocks, count, start);
    r->skip = start - r->blocks[r->first].original_offset;
    r->earlier.allocator = r->work.allocator;
    r->queue.skip = pass_over;
    r->queue.known_need =
        index->need +
        (r->work.reference.size ? 2 * min_u64(r->work.reference.size, PRIMER_MAX) + MIB : 0);
    const size_t last = find_block(r->blocks, count, start + r->left - 1);
    find_needed(r, last);
    for (size_t which = r->first - ITEM_COUNT(earlier_block, r->earlier);
         which <= last && r->work.status == KKZ_OK; which++)
        if (is_needed(r, which))
            read_block(r, which);
    kkz_read_queue_drain(&r->queue);
    kkz_buffer_free(&r->earlier);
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

/* The index alone does not tell what deflate unpacks to. */
static void raise_need(const range_reader *r)
{
    kkz_error *const error = r->work.options.error;
    kkz_options options = KKZ_OPTIONS_INIT;
    kkz_archive_info info;
    options.allocator = r->work.allocator;
    if (r->work.status == KKZ_MEMORY_LIMIT && error &&
        kkz_list(r->archive, &info, NULL, NULL, &options) == KKZ_OK)
        error->memory_needed = max_u64(error->memory_needed, info.memory);
}

kkz_status kkz_read_range(const kkz_source *archive, uint64_t start, uint64_t length,
                          kkz_write_fn write, void *user, const kkz_options *options)
{
    range_reader r = {.archive = archive, .write = write, .user = user};
    archive_index index;
    kkz_context_init(&r.work, options);
    kkz_check(&r.work, is_source(archive) && write ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (kkz_read_index(&r.work, archive, false, &index) == KKZ_OK)
        read_range(&r, &index, start, length);
    kkz_read_queue_free(&r.queue);
    kkz_buffer_free(&index.blocks);
    raise_need(&r);
    kkz_context_destroy(&r.work);
    return r.work.status;
}
