#include "store/replay.h"

#include "decode/block/block_reader.h"
#include "decode/cursor/index.h"
#include "far/diffs.h"

enum {
    SHARED_MIN = 256, /* fewer bytes are copied, which saves rows */
    CHUNK = 1 << 12,
};

typedef struct {
    replay_job job;
    context *work;
    /* Of the current block. */
    diff_reader diffs;
    uint64_t reference; /* the size of its text */
    uint64_t window;    /* where that begins in what is made */
} replayer;

static bool is_sound(const replayer *r)
{
    const buffer *const rows = &r->job.made->rows;
    return !rows->failed && !r->job.bytes->failure && ITEM_COUNT(extent, *rows) <= r->job.rows_max;
}

/* Takes some of the next `length` bytes of a copy, and returns how many. */
static size_t copy_some(replayer *r, uint64_t key, size_t length)
{
    extent_list *const made = r->job.made;
    const uint64_t source = r->reference + made->size - r->window - key;
    const bool inherited = source < r->reference;
    extent_list *const from = inherited ? r->job.old : made;
    const uint64_t offset = inherited ? source : made->size - key;
    length = inherited ? (size_t)min_u64(length, r->reference - source) : length;
    const size_t same = r->diffs.carry ? 0 : (size_t)min_u64(r->diffs.gap, length);
    if (same >= SHARED_MIN && (inherited || key >= CHUNK)) {
        length = (size_t)min_u64(same, key);
        kkz_extents_share(made, from, offset, length);
        r->diffs.gap -= length;
        return length;
    }
    uint8_t bytes[CHUNK];
    length = same >= SHARED_MIN ? min_size(same, CHUNK)
                                : (size_t)min_u64(min_size(length, same + SHARED_MIN / 4), key);
    kkz_extents_read(from, r->job.bytes, offset, bytes, (size_t)min_u64(length, key));
    for (uint64_t i = key; i < length; i++)
        bytes[i] = bytes[i - key];
    kkz_apply_diffs(&r->diffs, bytes, length);
    kkz_extents_write(made, r->job.bytes, bytes, length);
    return length;
}

static bool splice(replayer *r, const block_reader *block)
{
    const block_tables *const tables = &block->tables;
    slice novel = {r->job.space->data + tables->text_size - block->parts.novel.size,
                   block->parts.novel.size};
    const uint8_t *stored = block->parts.stored;
    size_t done = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces) && is_sound(r); i++) {
        const piece own = ITEMS(piece, tables->pieces)[i];
        const slice before = take_front(&novel, own.start - done);
        kkz_extents_write(r->job.made, r->job.bytes, before.bytes, before.size);
        done = (size_t)own.start + own.length;
        r->diffs.carry = 0;
        if (own.type == PIECE_STORED) {
            kkz_extents_write(r->job.made, r->job.bytes, stored, own.length);
            stored += own.length;
        } else if (own.type != PIECE_FORWARD) {
            return false;
        }
        for (size_t left = own.type == PIECE_FORWARD ? own.length : 0; left > 0 && is_sound(r);)
            left -= copy_some(r, own.key, left);
    }
    kkz_extents_write(r->job.made, r->job.bytes, novel.bytes, novel.size);
    return is_sound(r) && all_diffs_taken(&r->diffs);
}

static bool suits_replay(const replayer *r, const block_reader *block)
{
    const reference_id id = block->tables.reference;
    return is_own_text(block) && block->tables.text_size == block->header.original_size &&
           block->header.history == r->job.made->size - r->window && id.size == r->job.old->size &&
           (id.form == REFERENCE_AS_IT_IS || id.form == REFERENCE_UNUSED);
}

/* The text's room serves only for the novel bytes, at its end. */
static bool make_room(const replayer *r, block_reader *block)
{
    buffer *const space = r->job.space;
    const size_t text = block->tables.text_size;
    const size_t prefixed =
        block->tables.prefix_size ? block->tables.prefix_size + block->parts.novel.size : 0;
    const uint64_t size = (uint64_t)text + prefixed;
    if (!kkz_fits(r->work,
                  max_u64(size + size / 8, space->capacity) + kkz_open_block_memory(block, 1)) ||
        (size > space->capacity && !kkz_buffer_reserve(space, size + size / 8)))
        return false;
    block->prefixed =
        (buffer){prefixed ? space->data + text : NULL, 0, prefixed, kkz_borrowed(), false};
    return true;
}

/* The block is open. Its reference is taken on trust. */
static bool replay_block(replayer *r, block_reader *block)
{
    reference_reader reference = {.work = r->work, .id = block->tables.reference};
    r->window = block->header.history ? r->window : r->job.made->size;
    r->reference = reference.id.text_size;
    if (!suits_replay(r, block) || !make_room(r, block) ||
        kkz_prime_block(block, &reference).status != KKZ_OK || r->work->status != KKZ_OK ||
        kkz_decode_block((work_share){r->work, 1, 0}, block, r->job.space->data).status != KKZ_OK)
        return false;
    r->diffs = kkz_read_diffs((slice){block->add_diffs.data, block->parts.diffs.size});
    return splice(r, block);
}

bool kkz_replay_patch(context *work, const kkz_source *patch, replay_job job)
{
    replayer r = {job, work, .window = 0};
    archive_index index;
    bool sound = kkz_read_index(work, patch, false, &index) == KKZ_OK;
    for (size_t i = 0; sound && i < ITEM_COUNT(kkz_block_info, index.blocks); i++) {
        block_reader block = {.archive_offset =
                                  ITEMS(kkz_block_info, index.blocks)[i].archive_offset};
        sound =
            kkz_read_block_header(work, patch, block.archive_offset, NULL, &block.header).status ==
                KKZ_OK &&
            job.made->size + block.header.original_size <= job.size &&
            kkz_fits(work,
                     block.header.payload_size + kkz_tables_memory(block.header.original_size)) &&
            kkz_source_open_block(work, patch, &block).status == KKZ_OK &&
            replay_block(&r, &block) && kkz_advance(work, 0);
        kkz_block_reader_free(&block);
    }
    kkz_index_free(&index);
    return sound && work->status == KKZ_OK && job.made->size == job.size;
}
