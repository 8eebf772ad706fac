/* Recovery reads the archive in order while it can, and after damage searches for whatever still
 * verifies: block headers and trailers. A block header tells where its frame starts and where its
 * bytes belong, so neither the frame header nor the index is needed.
 *
 * The invariant: every byte before `understood` is part of a frame whose losses have been reported,
 * or is padding. Whatever cannot be accounted for so is a loss of unknown size, as it may be what
 * is left of whole frames. */
#include "container/source.h"
#include "decode/cursor/cursor.h"
#include "decode/parity/mend.h"
#include "decode/recover/salvage.h"

enum {
    SEARCH_PORTION = 1 << 14
};

typedef struct {
    uint64_t offset;
    uint64_t content_hash;
} seen_block;

typedef struct {
    bool open;
    uint64_t start;  /* as its last block tells it */
    uint64_t place;  /* of the end of that block */
    uint64_t offset; /* its original bytes so far */
    bool broken;     /* a block's header is missing, so `end` is not its trailer */
    trailer end;
    buffer seen; /* of seen_block */
} found_frame;

typedef struct {
    context work;
    const mended_archive *mended;
    const kkz_source *archive;
    salvage out;
    found_frame frame;
    uint64_t understood;
    uint64_t zeros; /* that follow `understood`, if they may be padding */
    bool may_pad;   /* an intact trailer ends at `understood` */
    bool in_series;
    bool recognized; /* some part of an archive was found */
    buffer bytes;
} recovery;

/* False if they do not lie inside the archive. */
static bool read_bytes(recovery *r, uint64_t at, uint8_t *bytes, size_t size)
{
    return at <= r->archive->size && size <= r->archive->size - at &&
           kkz_source_read(&r->work, r->archive, at, bytes, size) == KKZ_OK;
}

/* Loses the frame's bytes up to `offset`, unless the `gap` in the archive could not have held them.
 */
static void lose_until(recovery *r, uint64_t offset, uint64_t gap)
{
    const uint64_t size = offset - r->frame.offset;
    r->frame.offset = offset;
    r->frame.broken |= size > 0;
    if (size / ORIGINAL_MAX > gap / BLOCK_HEADER_MIN)
        kkz_salvage_lose_unknown(&r->out);
    else if (kkz_salvage_claim(&r->out, size))
        kkz_salvage_lose(&r->out, size);
}

/* Format 1 does not tie a block to its frame. Whether the blocks that follow one another from `at`
 * end in an intact trailer that is not theirs. Then they come from two frames, and nothing tells
 * where one ends. */
static bool is_mixture(recovery *r, uint64_t at)
{
    footer sums = {.version = 1};
    for (block_header header = {0}; !header.last; at += block_extent(&header)) {
        if (kkz_read_block_header(&r->work, r->archive, at, NULL, &header).status != KKZ_OK ||
            header.offset != sums.original_size)
            return false;
        kkz_add_to_sums(&sums, &header);
    }
    frame_place frame;
    const uint64_t end = at + trailer_size(&sums);
    return end <= r->archive->size &&
           kkz_source_frame(&r->work, r->archive, end, &frame, &r->bytes).status == KKZ_OK &&
           frame.sums.digest != sums.digest;
}

/* A cut from one frame's header to another's leaves the magic and some checksum. */
static bool header_hides_nothing(recovery *r, uint64_t at)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    frame_header header;
    return read_bytes(r, at, bytes, sizeof bytes) &&
           (kkz_take_frame_header(bytes, &header).status == KKZ_OK ||
            memcmp(bytes, KKZ_MAGIC, MAGIC_SIZE) != 0 ||
            all_zero(bytes + FRAME_HEADER_SIZE - CHECK_SIZE, CHECK_SIZE));
}

/* Whether a frame that starts at `start` follows the last with nothing lost between. */
static bool follows_on(recovery *r, uint64_t start)
{
    return !r->frame.open && start - r->understood <= min_u64(r->zeros, SLACK_MAX) &&
           header_hides_nothing(r, start);
}

static void open_frame(recovery *r, uint64_t start, uint32_t version)
{
    found_frame *const f = &r->frame;
    if (!follows_on(r, start))
        kkz_salvage_lose_unknown(&r->out);
    f->open = r->recognized = true;
    r->out.queue.window_limit = KKZ_WINDOW_MAX;
    f->broken = false;
    f->start = start;
    f->place = FRAME_HEADER_SIZE;
    f->offset = f->seen.size = 0;
    kkz_trailer_start(&f->end, version);
}

static void close_frame(recovery *r, uint64_t end, bool intact)
{
    r->frame.open = false;
    r->understood = end;
    r->may_pad = intact;
}

/* After the last block of a frame that lacks none. A damaged trailer hides nothing if its checksum
 * is the right one, but for bytes that were zeroed: one that was cut into another frame's has that
 * frame's. The blocks are known to be of one frame by their links, by the digest, or if there is
 * only one. */
static void expect_trailer(recovery *r)
{
    trailer *const right = &r->frame.end;
    kkz_trailer_finish(right);
    const size_t size = right->bytes.size;
    if (right->bytes.failed || !kkz_buffer_reserve(&r->bytes, size)) {
        kkz_read_queue_report(&r->out.queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
        return;
    }
    if (!read_bytes(r, r->understood, r->bytes.data, size))
        return;
    const size_t check = size - MAGIC_SIZE - CHECK_SIZE;
    const bool sealed = memcmp(r->bytes.data + check, right->bytes.data + check, CHECK_SIZE) == 0;
    bool harmless = sealed || right->sums.version > 1 || right->sums.blocks <= 1 ||
                    load64(r->bytes.data + size - FOOTER_MIN) == right->sums.digest;
    for (size_t i = check; i < check + CHECK_SIZE; i++)
        harmless &= r->bytes.data[i] == right->bytes.data[i] || r->bytes.data[i] == 0;
    if (harmless)
        close_frame(r, r->understood + size, sealed && r->bytes.data[size - 1] != 0);
}

/* Returns whether the payload is whole. */
static bool take_payload(recovery *r, block_reader *block)
{
    const block_header header = block->header;
    if (block_extent(&header) > r->archive->size - block->archive_offset ||
        kkz_read_queue_expect(&r->out.queue, &header) != KKZ_OK)
        return false;
    const fault found = kkz_source_open_block(&r->work, r->archive, block);
    if (found.status == KKZ_OK) {
        kkz_read_queue_add(&r->out.queue, block);
        return true;
    }
    kkz_block_reader_free(block);
    if (found.status != KKZ_CORRUPT && found.status != KKZ_UNSUPPORTED)
        kkz_read_queue_report(&r->out.queue, found, "block", block->archive_offset);
    return false;
}

static bool was_seen(const found_frame *f, const block_header *header)
{
    const seen_block *block = ITEMS(seen_block, f->seen);
    size_t count = ITEM_COUNT(seen_block, f->seen);
    for (; count > 1; count -= count / 2)
        block += block[count / 2].offset <= header->offset ? count / 2 : 0;
    return count > 0 && block->offset == header->offset &&
           block->content_hash == header->content_hash;
}

static bool may_continue(const found_frame *f, const block_header *header)
{
    return f->open && header->version == f->end.sums.version && header->offset >= f->offset &&
           (f->end.sums.blocks == 0 || header->tag == f->end.sums.tag);
}

/* Finds the frame of the block at `at`, and loses what that lacks before it. A block that is not
 * where its frame puts it may be from a later frame, unless it has the tag of those before it. Even
 * then, bytes too many before it may be what is left of a twin. */
static void place_block(recovery *r, uint64_t at, const block_header *header)
{
    found_frame *const f = &r->frame;
    const bool moved = (uint32_t)(at - f->start) != header->place;
    if (!may_continue(f, header) || (moved && header->offset == 0))
        open_frame(r, at - header->place, header->version);
    else if (moved && (header->version == 1 || f->end.sums.blocks == 0 ||
                       (int32_t)(at - f->start - header->place) > 0))
        kkz_salvage_lose_unknown(&r->out);
    if (header->offset == f->offset && !f->broken &&
        (!kkz_is_linked(&f->end.sums, header) ||
         (header->version == 1 && header->offset == 0 && is_mixture(r, at)))) {
        kkz_salvage_lose_unknown(&r->out);
        f->broken = header->version > 1;
    }
    if (header->history + header->original_size > r->out.queue.window_limit) {
        r->out.queue.window_limit = KKZ_WINDOW_MAX; /* the header was another frame's */
        kkz_salvage_lose_unknown(&r->out);
    }
    lose_until(r, header->offset,
               max_u64(at - r->understood, (uint32_t)(header->place - f->place)));
    f->start = at - header->place;
    f->place = header->place + block_extent(header);
    f->offset += header->original_size;
    kkz_trailer_add(&f->end, header);
    kkz_buffer_append(&f->seen, &(seen_block){header->offset, header->content_hash},
                      sizeof(seen_block));
    if (f->seen.failed)
        kkz_read_queue_report(&r->out.queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
}

/* Unless its tail is where it should be, the frame may have been cut into a later one. Returns
 * where the search goes on. */
static uint64_t take_compact_frame(recovery *r, block_reader *block, bool supported)
{
    const uint64_t at = block->archive_offset;
    const block_header header = block->header;
    open_frame(r, at, header.version);
    if (!kkz_salvage_claim(&r->out, header.original_size))
        return at;
    if (supported && take_payload(r, block)) {
        close_frame(r, at + block_extent(&header), true);
        return r->understood;
    }
    kkz_salvage_lose(&r->out, header.original_size);
    return r->understood = at + FRAME_HEADER_SIZE;
}

/* Returns where the search goes on: inside a damaged payload, as bytes may have been cut from it.
 */
static uint64_t take_block(recovery *r, uint64_t at)
{
    block_reader block = {.archive_offset = at};
    const kkz_status status =
        kkz_read_block_header(&r->work, r->archive, at, NULL, &block.header).status;
    const block_header header = block.header;
    if ((status != KKZ_OK && status != KKZ_UNSUPPORTED) || !kkz_sizes_are_possible(&header))
        return at + 1;
    if (header.compact)
        return take_compact_frame(r, &block, status == KKZ_OK);
    /* A repeated block has nothing new, but may be all that is left of a twin of this frame. */
    if (r->frame.open && header.offset > 0 && was_seen(&r->frame, &header)) {
        kkz_salvage_lose_unknown(&r->out);
        return at + 1;
    }
    place_block(r, at, &header);
    if (!kkz_salvage_claim(&r->out, header.original_size))
        return at;
    const bool whole = status == KKZ_OK && take_payload(r, &block);
    if (!whole)
        kkz_salvage_lose(&r->out, header.original_size);
    r->understood = at + block_extent(&header);
    if (header.last && !r->frame.broken)
        expect_trailer(r);
    if (!whole && r->frame.open)
        r->understood = at + header_size(&header);
    return r->understood;
}

/* A trailer counts only if it fits the current frame or the place of the next. Any other may belong
 * to an archive that was stored in a lost block. Returns where the search goes on. */
static uint64_t take_trailer(recovery *r, uint64_t end)
{
    found_frame *const f = &r->frame;
    frame_place found;
    if (kkz_source_frame(&r->work, r->archive, end, &found, &r->bytes).status != KKZ_OK ||
        found.trailer < r->understood)
        return end;
    if (follows_on(r, found.start))
        open_frame(r, found.start, found.sums.version);
    if (!f->open || (uint32_t)found.start != (uint32_t)f->start ||
        found.sums.original_size < f->offset)
        return end;
    lose_until(r, found.sums.original_size, found.trailer - found.start);
    if (!f->broken && found.sums.digest != f->end.sums.digest)
        kkz_salvage_lose_unknown(&r->out);
    close_frame(r, end, true);
    return end;
}

/* Searches one portion from `at`, and returns where to go on. */
static uint64_t search(recovery *r, uint64_t at)
{
    uint8_t bytes[SEARCH_PORTION + BLOCK_HEADER_MAX];
    const size_t size = (size_t)min_u64(sizeof bytes, r->archive->size - at);
    const size_t count = read_bytes(r, at, bytes, size) ? min_size(size, SEARCH_PORTION) : 0;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *const here = bytes + i;
        if (size - i < MAGIC_SIZE || (here[1] | 0x20) != 'k')
            continue;
        if (kkz_is_block_header(here, size - i))
            return take_block(r, at + i);
        if (marked_version(here, END_MARK))
            return take_trailer(r, at + i + MAGIC_SIZE);
    }
    return at + count;
}

static bool ends_skipped_frame(recovery *r, uint64_t at, uint64_t size)
{
    uint8_t right[SKIPPED_TAIL_SIZE];
    uint8_t found[SKIPPED_TAIL_SIZE];
    kkz_put_skipped_tail(right, size);
    return read_bytes(r, at + size, found, sizeof found) && memcmp(found, right, sizeof right) == 0;
}

/* Between frames: takes any padding, and an intact header. Returns where to go on. */
static uint64_t take_frame_header(recovery *r)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    frame_header header;
    r->zeros = r->may_pad ? kkz_source_zeros(&r->work, r->archive, r->understood) : 0;
    if (kkz_may_be_wiped(r->mended, r->understood, r->zeros))
        kkz_salvage_lose_unknown(&r->out);
    const uint64_t start = r->understood + r->zeros;
    const bool intact = read_bytes(r, start, bytes, sizeof bytes) &&
                        kkz_take_frame_header(bytes, &header).status == KKZ_OK;
    if (intact || start == r->archive->size)
        r->understood = start;
    if (!intact)
        return start < r->archive->size ? search(r, start) : start;
    if (header.kind == FRAME_COMPACT)
        return take_block(r, start);
    open_frame(r, start, header.version);
    r->out.queue.window_limit = header.kind == FRAME_SKIPPED ? KKZ_WINDOW_MAX : header.size;
    r->understood += FRAME_HEADER_SIZE;
    if (kkz_follow_series(&r->in_series, header.skipped_kind).status != KKZ_OK)
        kkz_salvage_lose_unknown(&r->out);
    if (header.kind == FRAME_EMPTY)
        expect_trailer(r);
    if (header.kind == FRAME_SKIPPED && ends_skipped_frame(r, r->understood, header.size))
        close_frame(r, r->understood + header.size + SKIPPED_TAIL_SIZE, true);
    return r->understood;
}

static void refuse_unrecognized(recovery *r)
{
    uint8_t bytes[FRAME_HEADER_SIZE] = {0};
    frame_header header;
    read_bytes(r, 0, bytes, (size_t)min_u64(sizeof bytes, r->archive->size));
    const fault found = kkz_take_frame_header(bytes, &header);
    if (found.status == KKZ_UNSUPPORTED)
        kkz_report(&r->work, found, "frame header", 0);
    else if (memcmp(bytes, KKZ_MAGIC, MAGIC_SIZE) != 0)
        kkz_check(&r->work, KKZ_FOREIGN);
}

static void recover(recovery *r)
{
    r->out.queue.cached = overlay_memory(&r->mended->view);
    r->bytes.allocator = r->frame.end.bytes.allocator = r->frame.seen.allocator = r->work.allocator;
    for (uint64_t at = 0; at < r->archive->size && r->work.status == KKZ_OK;)
        at = at == r->understood && !r->frame.open ? take_frame_header(r) : search(r, at);
    if (!r->recognized)
        refuse_unrecognized(r);
    if (r->frame.open || r->in_series || r->understood < r->archive->size)
        kkz_salvage_lose_unknown(&r->out);
    kkz_salvage_finish(&r->out);
}

kkz_status kkz_recover(const kkz_source *archive, kkz_write_fn write, kkz_lost_fn lost, void *user,
                       const kkz_options *options)
{
    mended_archive mended = {0};
    recovery r = {.mended = &mended,
                  .archive = &mended.view.source,
                  .out = {.write = write, .lost = lost, .user = user}};
    kkz_context_init(&r.work, options);
    if (!is_source(archive) || !write)
        kkz_check(&r.work, KKZ_BAD_ARGUMENT);
    else if (kkz_mend(&mended, &r.work, archive, UINT64_MAX) == KKZ_OK &&
             kkz_salvage_init(&r.out, &r.work) == KKZ_OK)
        recover(&r);
    kkz_name_mending_need(&mended);
    kkz_overlay_free(&mended.view);
    kkz_read_queue_free(&r.out.queue);
    kkz_buffer_free(&r.bytes);
    kkz_buffer_free(&r.frame.end.bytes);
    kkz_buffer_free(&r.frame.seen);
    kkz_context_destroy(&r.work);
    return r.work.status;
}
