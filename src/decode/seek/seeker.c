/* A range needs the blocks that hold it, and those of its first window that they copy from,
 * directly or not. The tables tell which without any decoding. Damage in one of those others
 * matters only if it reaches the range's own blocks, whose checksums then fail. */
#include "decode/seek/seeker.h"

typedef struct {
    uint64_t history;
    bool needed;
} earlier_block;

size_t kkz_find_block(const seeker *s, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = (size_t)s->index.info.blocks; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(s->blocks[middle].original_offset <= offset ? &low : &high) = middle;
    }
    return low;
}

size_t kkz_number_of_block(const seeker *s, const block_reader *block)
{
    size_t low = 0;
    for (size_t high = (size_t)s->index.info.blocks; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(s->blocks[middle].archive_offset <= block->archive_offset ? &low : &high) = middle;
    }
    return low;
}

static size_t first_of_frame(const seeker *s, size_t which)
{
    size_t low = 0;
    for (size_t high = which; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (s->blocks[middle].frame < s->blocks[which].frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static listed_frame *frame_of(const seeker *s, size_t which)
{
    return &ITEMS(listed_frame, s->index.found.frames)[s->blocks[which].frame];
}

static bool starts_window(const seeker *s, size_t which)
{
    return which == 0 || s->blocks[which - 1].window != s->blocks[which].window;
}

static fault read_header(seeker *s, size_t which, block_header *header)
{
    const kkz_block_info *const listed = &s->blocks[which];
    const frame_list *const list = &s->index.found;
    listed_frame *const frame = frame_of(s, which);
    const size_t first = first_of_frame(s, which);
    const listed_block wanted =
        listed_at(list, frame, which - first, listed->archive_offset - frame->start,
                  listed->original_offset - s->blocks[first].original_offset);
    const fault found =
        kkz_read_block_header(s->work, &s->archive, listed->archive_offset, &wanted, header);
    if (found.status != KKZ_OK)
        return found;
    if (!kkz_has_one_origin(s->work, &s->archive, list, frame))
        return damage("is in a frame that holds a block of another archive");
    return check_window(header, frame->window);
}

/* Damage before the range is kept in mind, to be blamed if the range then fails. */
static bool pass_over(void *user, const block_reader *block, fault found)
{
    seeker *const s = user;
    if (block->archive_offset >= s->blocks[s->first].archive_offset) {
        kkz_report(s->work, s->passed_over, "block", s->passed_over_at);
        return false;
    }
    if (s->passed_over.status == KKZ_OK) {
        s->passed_over = found;
        s->passed_over_at = block->archive_offset;
    }
    return true;
}

/* The caller frees the block if this succeeds. */
static fault open_block(seeker *s, size_t which, block_reader *block)
{
    *block = (block_reader){.archive_offset = s->blocks[which].archive_offset};
    fault found = read_header(s, which, &block->header);
    if (found.status == KKZ_OK)
        found.status = kkz_read_queue_expect(&s->queue, &block->header);
    if (found.status == KKZ_OK)
        found = kkz_source_open_block(s->work, &s->archive, block);
    if (found.status == KKZ_OK)
        found = check_window(&block->header, frame_of(s, which)->window);
    if (found.status != KKZ_OK)
        kkz_block_reader_free(block);
    block->header.original_size = (uint32_t)s->blocks[which].original_size;
    return found;
}

/* Lists earlier blocks until one starts by `position`. One whose header is damaged is placed as if
 * its text were its original. */
static void reach_back(seeker *s, uint64_t history, uint64_t position)
{
    size_t count = ITEM_COUNT(earlier_block, s->earlier);
    if (count > 0)
        history = ITEMS(earlier_block, s->earlier)[count - 1].history;
    while (history > position && !starts_window(s, s->first - count) && !s->earlier.failed) {
        const size_t which = s->first - ++count;
        block_header header;
        const bool intact =
            read_header(s, which, &header).status == KKZ_OK && header.history < history;
        history =
            intact ? header.history : history - min_u64(history, s->blocks[which].original_size);
        kkz_buffer_append(&s->earlier, &(earlier_block){history, false}, sizeof(earlier_block));
    }
}

/* Marks the earlier blocks whose texts overlap [low, end). */
static void mark(seeker *s, uint64_t low, uint64_t end)
{
    earlier_block *const blocks = ITEMS(earlier_block, s->earlier);
    const size_t count = ITEM_COUNT(earlier_block, s->earlier);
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
static void mark_sources(seeker *s, size_t which, uint64_t *history)
{
    block_reader block;
    if (open_block(s, which, &block).status != KKZ_OK)
        return;
    if (which == s->first)
        *history = block.header.history;
    for (size_t i = 0; i < ITEM_COUNT(piece, block.tables.pieces); i++) {
        const piece row = ITEMS(piece, block.tables.pieces)[i];
        const uint64_t lowest = row.start + (row.type == PIECE_REVERSE ? row.length - 1 : 0);
        const uint64_t low =
            source_of(row.type, row.key, text_position(&block.tables, &block.header) + lowest);
        const uint64_t window = block.tables.reference.text_size;
        if (is_copy(row.type) && low + row.length > window && low < window + *history) {
            reach_back(s, *history, max_u64(low, window) - window);
            mark(s, max_u64(low, window) - window, low + row.length - window);
        }
    }
    kkz_block_reader_free(&block);
}

static bool is_needed(const seeker *s, size_t which)
{
    return which >= s->first || (ITEMS(earlier_block, s->earlier)[s->first - 1 - which].needed &&
                                 !(s->has_text && s->has_text(s, which)));
}

static void find_needed(seeker *s, size_t last)
{
    uint64_t history = 0;
    for (size_t which = s->first; which <= last && !starts_window(s, which); which++)
        mark_sources(s, which, &history);
    for (size_t back = 1; back <= ITEM_COUNT(earlier_block, s->earlier); back++)
        if (is_needed(s, s->first - back) && !starts_window(s, s->first - back))
            mark_sources(s, s->first - back, &history);
    kkz_check(s->work, s->earlier.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

static void read_block(seeker *s, size_t which)
{
    block_reader block;
    const fault found = open_block(s, which, &block);
    if (found.status == KKZ_OK)
        kkz_read_queue_add(&s->queue, &block);
    else if (which >= s->first || found.status < KKZ_UNSUPPORTED)
        kkz_read_queue_report(&s->queue, found, "block", block.archive_offset);
    else if (kkz_read_queue_drain(&s->queue) == KKZ_OK)
        pass_over(s, &block, found);
}

kkz_status kkz_seeker_open(seeker *s, context *work, const kkz_source *archive)
{
    s->work = work;
    if (kkz_check(work, is_source(archive) ? KKZ_OK : KKZ_BAD_ARGUMENT) != KKZ_OK)
        return work->status;
    s->archive = *archive;
    if (kkz_read_index(work, archive, false, &s->index) != KKZ_OK ||
        kkz_read_queue_init(&s->queue, work, (block_sink){.skip = pass_over, .user = s}) != KKZ_OK)
        return kkz_name_whole_need(work, archive, 0);
    s->blocks = ITEMS(kkz_block_info, s->index.blocks);
    s->queue.known_need = s->index.need;
    return KKZ_OK;
}

void kkz_seeker_close(seeker *s)
{
    kkz_read_queue_free(&s->queue);
    kkz_index_free(&s->index);
}

kkz_status kkz_seeker_check_end(seeker *s, uint64_t start, uint64_t length)
{
    const uint64_t size = s->index.info.original_size;
    return start > size || length > size - start ? report_located(s->work, s->index.found.stop)
                                                 : s->work->status;
}

kkz_status kkz_seeker_decode(seeker *s, size_t first, size_t last)
{
    s->first = first;
    s->earlier = (buffer){.allocator = s->work->allocator};
    s->passed_over = NO_FAULT;
    find_needed(s, last);
    /* However little of them is asked for, whole blocks are decoded. */
    const uint64_t decoded =
        s->blocks[last].original_offset + s->blocks[last].original_size -
        s->blocks[first - ITEM_COUNT(earlier_block, s->earlier)].original_offset;
    s->work->steps_allowed = steps_for(max_u64(s->work->options.output_limit, decoded));
    for (size_t which = first - ITEM_COUNT(earlier_block, s->earlier);
         which <= last && s->work->status == KKZ_OK; which++)
        if (is_needed(s, which))
            read_block(s, which);
    kkz_read_queue_drain(&s->queue);
    kkz_buffer_free(&s->earlier);
    return kkz_name_whole_need(s->work, &s->archive, s->queue.known_need - s->index.need);
}
