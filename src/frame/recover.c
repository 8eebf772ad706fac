/* Recovery searches the archive for whatever still verifies: block headers and trailers. A block
 * header tells where its frame starts and where its bytes belong, so neither the frame header nor
 * the index is needed. Nothing is written that did not pass its block's checksum. */
#include "frame/read_queue.h"
#include "frame/source.h"

enum {
    SEARCH_PORTION = 1 << 14,
    FRAME_SIZE_MIN = FRAME_HEADER_SIZE + BLOCK_HEADER_SIZE + 1 + INDEX_ENTRY_SIZE + FOOTER_SIZE,
};

typedef enum {
    BEFORE_FRAMES,
    IN_FRAME,
    AFTER_LAST_BLOCK,
    AFTER_TRAILER,
} progress;

typedef struct {
    context work;
    const kkz_source *archive;
    read_queue queue;
    kkz_write_fn write;
    kkz_lost_fn lost;
    void *user;
    uint64_t written;
    uint64_t unreported; /* the lost bytes that the output ends with */
    buffer index;
    /* The current frame. */
    progress state;
    uint64_t start;
    uint64_t understood; /* the end of its last part that was found */
    uint64_t place;      /* of that end, as the frame's own headers count */
    uint64_t offset;     /* its original bytes so far */
    uint64_t blocks;
    uint64_t passed; /* the size of its last payload, if that was damaged and is being searched */
    bool only_zeros; /* since `understood` */
} recovery;

static void report_lost(recovery *r, uint64_t start, uint64_t length)
{
    if (length > 0 && r->work.status == KKZ_OK && r->lost && r->lost(r->user, start, length) != 0)
        kkz_check(&r->work, KKZ_IO);
}

static void flush_lost(recovery *r)
{
    report_lost(r, r->written - r->unreported, r->unreported);
    r->unreported = 0;
}

static int write_found(void *user, const void *data, size_t size)
{
    recovery *const r = user;
    flush_lost(r);
    r->written += size;
    return r->work.status != KKZ_OK || r->write(r->user, data, size) != 0;
}

static void write_zeros(recovery *r, uint64_t size)
{
    static const uint8_t zeros[64 * KIB];
    r->written += size;
    r->unreported += size;
    for (size_t count; size > 0 && r->work.status == KKZ_OK; size -= count) {
        count = (size_t)min_u64(size, sizeof zeros);
        if (r->write(r->user, zeros, count) != 0)
            kkz_check(&r->work, KKZ_IO);
    }
}

static void skip_block(void *user, const block_header *header)
{
    write_zeros(user, header->original_size);
}

static void lose_unknown(recovery *r)
{
    kkz_read_queue_drain(&r->queue);
    flush_lost(r);
    report_lost(r, r->written, KKZ_LENGTH_UNKNOWN);
}

/* Counts the frame's next `size` original bytes against the output limit. */
static bool claim(recovery *r, uint64_t size)
{
    uint64_t *const limit = &r->work.options.output_limit;
    if (size > *limit)
        kkz_read_queue_report(&r->queue, (fault){KKZ_OUTPUT_LIMIT, NULL, 0}, NULL, 0);
    *limit -= size;
    r->offset += size;
    return r->work.status == KKZ_OK;
}

/* Loses the frame's bytes up to `offset`, unless the `gap` in the archive could not have held them.
 */
static void lose_until(recovery *r, uint64_t offset, uint64_t gap)
{
    const uint64_t size = offset - r->offset;
    if (size / ORIGINAL_MAX > gap / BLOCK_HEADER_SIZE) {
        lose_unknown(r);
        r->offset = offset;
    } else if (size > 0 && claim(r, size) && kkz_read_queue_drain(&r->queue) == KKZ_OK) {
        write_zeros(r, size);
    }
}

/* The next frame, or the end of the archive, is at `start`. Whole frames may have gone between. */
static void end_frame(recovery *r, uint64_t start)
{
    const uint64_t rest =
        r->state == AFTER_LAST_BLOCK ? r->passed + r->blocks * INDEX_ENTRY_SIZE + FOOTER_SIZE : 0;
    const bool padding = r->state == AFTER_TRAILER && r->only_zeros;
    if (r->state == IN_FRAME || (start - r->understood >= rest + FRAME_SIZE_MIN && !padding))
        lose_unknown(r);
}

static void start_frame(recovery *r, uint64_t start)
{
    end_frame(r, start);
    r->state = IN_FRAME;
    r->start = r->understood = start;
    r->place = r->offset = r->blocks = 0;
}

/* Returns whether the payload is whole. */
static bool take_payload(recovery *r, block_reader *block)
{
    const block_header header = block->header;
    const bool cut =
        header.payload_size > r->archive->size - block->archive_offset - BLOCK_HEADER_SIZE;
    fault found = damage("is cut off");
    if (!claim(r, header.original_size) ||
        (!cut && kkz_read_queue_expect(&r->queue, &header) != KKZ_OK))
        return false;
    if (!cut)
        found = kkz_source_open_block(&r->work, r->archive, block);
    if (found.status == KKZ_OK) {
        kkz_read_queue_add(&r->queue, block);
        return true;
    }
    kkz_block_reader_free(block);
    kkz_read_queue_drain(&r->queue);
    if (kkz_check(&r->work, found.status == KKZ_CORRUPT ? KKZ_OK : found.status) == KKZ_OK)
        write_zeros(r, header.original_size);
    return false;
}

/* A block whose frame would start before the last part found belongs to the current frame, even if
 * bytes were cut out or put in before it. Returns where the search goes on. */
static uint64_t take_block(recovery *r, uint64_t at, const uint8_t *bytes)
{
    block_reader block = {.archive_offset = at};
    const block_header *const header = &block.header;
    const fault found = kkz_take_block_header(bytes, &block.header);
    if (found.status == KKZ_UNSUPPORTED)
        kkz_read_queue_report(&r->queue, found, "block", at);
    if (found.status != KKZ_OK)
        return at + 1;
    const bool in_place = r->state == IN_FRAME && (uint32_t)(at - r->start) == header->place;
    if (!in_place && (header->place <= at - r->understood || r->state != IN_FRAME)) {
        if (r->state == AFTER_LAST_BLOCK && header->place > at - r->understood)
            return at + 1;
        start_frame(r, at - min_u64(header->place, at - r->understood));
    }
    if (header->offset < r->offset)
        return at + 1;
    lose_until(r, header->offset,
               max_u64(at - r->understood, (uint32_t)(header->place - r->place)));
    r->start = at - header->place;
    r->state = header->last ? AFTER_LAST_BLOCK : IN_FRAME;
    r->blocks++;
    const uint64_t payload_size = header->payload_size;
    r->place = header->place + (uint64_t)BLOCK_HEADER_SIZE + payload_size;
    r->understood = at + BLOCK_HEADER_SIZE;
    r->passed = take_payload(r, &block) ? 0 : payload_size;
    r->understood += payload_size - r->passed;
    return r->understood;
}

/* A trailer counts only if it fits the current frame or the place of the next. Any other may belong
 * to an archive that was stored in a lost block. */
static void take_trailer(recovery *r, uint64_t end)
{
    frame_place frame;
    if (kkz_source_frame(&r->work, r->archive, end, &frame, &r->index).status != KKZ_OK ||
        frame.trailer < r->understood)
        return;
    const bool current = r->state == AFTER_LAST_BLOCK
                             ? frame.sums.original_size == r->offset && frame.start < r->understood
                             : r->state == IN_FRAME && (uint32_t)frame.start == (uint32_t)r->start;
    if (!current && (r->state == IN_FRAME || frame.start < r->understood))
        return;
    if (!current && frame.start - r->understood >= FRAME_SIZE_MIN && frame.sums.blocks > 0)
        return;
    if (!current)
        start_frame(r, frame.start);
    if (frame.sums.original_size < r->offset)
        return;
    lose_until(r, frame.sums.original_size, frame.trailer - frame.start);
    r->state = AFTER_TRAILER;
    r->understood = end;
    r->only_zeros = true;
}

/* Searches one portion from `at`, and returns where to go on. */
static uint64_t search(recovery *r, uint64_t at)
{
    uint8_t bytes[SEARCH_PORTION + BLOCK_HEADER_SIZE];
    const size_t size = (size_t)min_u64(sizeof bytes, r->archive->size - at);
    if (kkz_source_read(&r->work, r->archive, at, bytes, size) != KKZ_OK)
        return at;
    const size_t count = min_size(size, SEARCH_PORTION);
    for (size_t i = 0; i < count; i++) {
        const uint8_t *const here = bytes + i;
        if (*here == (uint8_t)BLOCK_MAGIC[0] && size - i >= BLOCK_HEADER_SIZE &&
            kkz_is_block_header(here))
            return take_block(r, at + i, here);
        if (*here == (uint8_t)END_MAGIC[0] && size - i >= MAGIC_SIZE &&
            memcmp(here, END_MAGIC, MAGIC_SIZE) == 0) {
            take_trailer(r, at + i + MAGIC_SIZE);
            return at + i + MAGIC_SIZE;
        }
        if (r->only_zeros && *here != 0) {
            r->only_zeros = false;
            r->understood = at + i;
        }
    }
    return at + count;
}

/* An intact frame header with no block after it is an archive too. */
static void check_nothing_found(recovery *r)
{
    uint8_t bytes[FRAME_HEADER_SIZE] = {0};
    frame_header header;
    const size_t size = (size_t)min_u64(sizeof bytes, r->archive->size);
    if (kkz_source_read(&r->work, r->archive, 0, bytes, size) != KKZ_OK)
        return;
    const fault found = kkz_take_frame_header(bytes, &header);
    if (found.status == KKZ_UNSUPPORTED)
        kkz_report(&r->work, found, "frame header", 0);
    else if (memcmp(bytes, KKZ_MAGIC, MAGIC_SIZE) != 0)
        kkz_check(&r->work, KKZ_FOREIGN);
    else if (found.status != KKZ_OK || !header.empty)
        lose_unknown(r);
}

static void recover(recovery *r)
{
    r->queue.skip = skip_block;
    r->index.allocator = r->work.allocator;
    for (uint64_t at = 0; at < r->archive->size && r->work.status == KKZ_OK;)
        at = search(r, at);
    if (r->state == BEFORE_FRAMES)
        check_nothing_found(r);
    else
        end_frame(r, r->archive->size);
    kkz_read_queue_drain(&r->queue);
    flush_lost(r);
}

kkz_status kkz_recover(const kkz_source *archive, kkz_write_fn write, kkz_lost_fn lost, void *user,
                       const kkz_options *options)
{
    recovery r = {.archive = archive, .write = write, .lost = lost, .user = user};
    kkz_context_init(&r.work, options);
    if (!is_source(archive) || !write)
        kkz_check(&r.work, KKZ_BAD_ARGUMENT);
    else if (kkz_read_queue_init(&r.queue, &r.work, write_found, &r) == KKZ_OK)
        recover(&r);
    kkz_read_queue_free(&r.queue);
    kkz_buffer_free(&r.index);
    kkz_context_destroy(&r.work);
    return r.work.status;
}
