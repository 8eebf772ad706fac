/* The reader at any offset. It keeps each window's texts together, since they copy from one
 * another. Most texts are their block's original bytes; other blocks keep those beside. When memory
 * is short, the window that was used longest ago goes first, and then the current one's originals.
 */
#include "decode/seek/reader.h"

#include "decode/seek/seeker.h"

/* What is kept besides the current window's texts, if the caller has set no limit. */
#define USUAL_CACHE (256 * MIB)

typedef struct {
    bool has_text;
    const uint8_t *bytes; /* the original, in the text or in `original`; or NULL */
    buffer original;
} cached_block;

typedef struct {
    size_t first; /* its blocks */
    size_t end;
    text_window texts; /* but the current window's are in the queue */
} cached_window;

typedef struct {
    seeker blocks;
    cached_block *cache;
    buffer windows; /* of cached_window, the current one last */
    uint64_t fixed; /* the part of the queue's `cached` that cannot be given back */
    bool trims;     /* to USUAL_CACHE */
    /* The current read. */
    uint64_t offset;
    uint64_t left;
    kkz_write_fn write;
    void *user;
    uint64_t delivered; /* where the block that is being taken has got to */
    buffer *keeping;    /* its original, or NULL */
} block_cache;

struct kkz_reader {
    context work;
    block_cache held;
};

static cached_window *current_window(const block_cache *c)
{
    const size_t count = ITEM_COUNT(cached_window, c->windows);
    return count ? &ITEMS(cached_window, c->windows)[count - 1] : NULL;
}

static bool drop_original(block_cache *c, cached_block *block)
{
    if (!block->original.data)
        return false;
    c->blocks.queue.cached -= kkz_text_memory(block->original.capacity);
    kkz_buffer_free(&block->original);
    block->bytes = NULL;
    return true;
}

static void drop_window(block_cache *c, size_t index)
{
    cached_window *const window = &ITEMS(cached_window, c->windows)[index];
    for (size_t i = window->first; i < window->end; i++) {
        drop_original(c, &c->cache[i]);
        c->cache[i] = (cached_block){0};
    }
    c->blocks.queue.cached -= window->texts.memory;
    kkz_window_free(window == current_window(c) ? &c->blocks.queue.window : &window->texts);
    c->windows.size -= sizeof *window;
    memmove(window, window + 1, c->windows.size - index * sizeof *window);
}

static void drop_all(block_cache *c)
{
    while (c->windows.size > 0)
        drop_window(c, 0);
    kkz_buffer_free(&c->windows);
}

static bool shed(void *user)
{
    block_cache *const c = user;
    if (ITEM_COUNT(cached_window, c->windows) > 1) {
        drop_window(c, 0);
        return true;
    }
    const cached_window *const window = current_window(c);
    for (size_t i = window->first; i < window->end; i++)
        if (drop_original(c, &c->cache[i]))
            return true;
    return false;
}

static void trim(block_cache *c)
{
    while (c->trims && c->blocks.queue.cached - c->fixed > USUAL_CACHE && shed(c))
        continue;
}

/* Makes the window of that block the current one. */
static bool enter_window(block_cache *c, size_t which)
{
    read_queue *const queue = &c->blocks.queue;
    const kkz_block_info *const blocks = c->blocks.blocks;
    cached_window *const last = current_window(c);
    if (last && which - last->first < last->end - last->first)
        return true;
    if (!kkz_buffer_room(&c->windows, sizeof *last))
        return false;
    cached_window *const all = ITEMS(cached_window, c->windows);
    size_t count = ITEM_COUNT(cached_window, c->windows);
    const text_window empty = {.texts = {.allocator = c->blocks.work->allocator}};
    cached_window next = {which, which, empty};
    if (count > 0) {
        all[count - 1].texts = queue->window;
        queue->cached += queue->window.memory;
    }
    size_t place = count;
    while (place > 0 && which - all[place - 1].first >= all[place - 1].end - all[place - 1].first)
        place--;
    if (place > 0) {
        next = all[place - 1];
        memmove(all + place - 1, all + place, (count-- - place) * sizeof next);
    }
    while (next.first > 0 && blocks[next.first - 1].window == blocks[which].window)
        next.first--;
    while (next.end < c->blocks.index.info.blocks &&
           blocks[next.end].window == blocks[which].window)
        next.end++;
    queue->window = next.texts;
    queue->cached -= next.texts.memory;
    all[count] = (cached_window){next.first, next.end, empty};
    c->windows.size = (count + 1) * sizeof next;
    return true;
}

/* Gives the read what it wants of `size` bytes that lie at `offset`. */
static void serve(block_cache *c, uint64_t offset, const uint8_t *bytes, size_t size)
{
    if (c->offset - offset >= size || c->blocks.work->status != KKZ_OK)
        return;
    const size_t skipped = (size_t)(c->offset - offset);
    const size_t count = (size_t)min_u64(size - skipped, c->left);
    if (count > 0 && c->write(c->user, bytes + skipped, count) != 0)
        kkz_context_abandon(c->blocks.work);
    c->offset += count;
    c->left -= count;
}

static int take_original(void *user, const void *data, size_t size)
{
    block_cache *const c = user;
    serve(c, c->delivered, data, size);
    c->delivered += size;
    if (c->keeping)
        kkz_buffer_append(c->keeping, data, size);
    return 0;
}

/* An original that does not fit is not kept. */
static buffer room_for_original(block_cache *c, size_t size)
{
    const read_queue *const queue = &c->blocks.queue;
    buffer original = kkz_text_buffer(c->blocks.work->allocator, size, false);
    while (!kkz_schedule_fits(&queue->jobs, kkz_text_memory(size)) && shed(c))
        continue;
    if (kkz_schedule_fits(&queue->jobs, kkz_text_memory(size)))
        kkz_buffer_reserve(&original, size);
    return original;
}

static bool take_block(void *user, block_reader *block, buffer *text, uint8_t *space)
{
    block_cache *const c = user;
    const size_t which = kkz_number_of_block(&c->blocks, block);
    const size_t size = block->header.original_size;
    cached_block *const entry = &c->cache[which];
    if (is_own_text(block)) {
        entry->bytes = text->data;
        serve(c, c->blocks.blocks[which].original_offset, text->data, size);
    } else if (which >= c->blocks.first) {
        trim(c);
        buffer original = block->repacked.data ? (buffer){0} : room_for_original(c, size);
        c->delivered = c->blocks.blocks[which].original_offset;
        c->keeping = original.data ? &original : NULL;
        kkz_deliver_block(block, text->data, space, take_original, c);
        c->keeping = NULL;
        entry->original = block->repacked.data ? buffer_take(&block->repacked) : original;
        entry->bytes = entry->original.data;
        c->blocks.queue.cached += entry->bytes ? kkz_text_memory(entry->original.capacity) : 0;
        if (entry->has_text)
            kkz_buffer_free(text);
    }
    entry->has_text = true;
    return true;
}

static bool has_text(const seeker *s, size_t which)
{
    return ((const block_cache *)s)->cache[which].has_text;
}

/* Serves one block that is kept, or a run in one window of those that are not. */
static void read_some(block_cache *c)
{
    seeker *const s = &c->blocks;
    const size_t first = kkz_find_block(s, c->offset);
    if (!enter_window(c, first)) {
        kkz_check(s->work, KKZ_OUT_OF_MEMORY);
    } else if (c->cache[first].bytes) {
        serve(c, s->blocks[first].original_offset, c->cache[first].bytes,
              (size_t)s->blocks[first].original_size);
    } else {
        const size_t end =
            min_size(kkz_find_block(s, c->offset + c->left - 1) + 1, current_window(c)->end);
        size_t last = first;
        while (last + 1 < end && !c->cache[last + 1].bytes)
            last++;
        trim(c);
        kkz_seeker_decode(s, first, last);
    }
}

/* A block whose original was shed is decoded again, beside its own text. If the window leaves no
 * room for that, it is tried once more with nothing kept. */
static void read_or_start_afresh(block_cache *c)
{
    context *const work = c->blocks.work;
    const bool kept = c->windows.size > 0;
    read_some(c);
    if (work->status == KKZ_OK)
        return;
    drop_all(c);
    kkz_read_queue_forget(&c->blocks.queue);
    if (kept && work->status == KKZ_MEMORY_LIMIT)
        kkz_context_resume(work);
}

static size_t cache_size(const block_cache *c)
{
    return ITEM_COUNT(kkz_block_info, c->blocks.index.blocks) * sizeof(cached_block);
}

uint64_t kkz_reader_memory(uint64_t blocks)
{
    return 2 * (blocks + 1) * (sizeof(kkz_block_info) + sizeof(cached_block));
}

static kkz_status open_cache(block_cache *c, context *work, const kkz_source *archive,
                             uint64_t held)
{
    read_queue *const queue = &c->blocks.queue;
    c->windows.allocator = work->allocator;
    c->trims = !work->options.memory_limit || held > 0;
    if (kkz_seeker_open(&c->blocks, work, archive) != KKZ_OK)
        return work->status;
    /* Its size would be too small, and a caller who reads that much would see no failure. */
    if (held == 0 && !c->blocks.index.found.stops_in_trailer &&
        report_located(work, c->blocks.index.found.stop) != KKZ_OK)
        return work->status;
    queue->sink.take = take_block;
    queue->sink.shed = shed;
    queue->cached = c->fixed = kkz_reader_memory(c->blocks.index.info.blocks) + held;
    queue->known_need += c->fixed;
    c->blocks.has_text = has_text;
    if (!kkz_schedule_fits(&queue->jobs, 0))
        return kkz_fail_memory_limit(work, queue->known_need);
    c->cache = kkz_allocate_zeroed(work->allocator, cache_size(c));
    return kkz_check(work, c->cache ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

kkz_status kkz_reader_create_inner(kkz_reader **reader, const kkz_source *archive,
                                   const kkz_options *options, uint64_t held)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **reader, options, reader);
    kkz_reader *made = (kkz_reader *)work;
    if (made)
        status = open_cache(&made->held, work, archive, held);
    if (status != KKZ_OK) {
        kkz_reader_destroy(made);
        made = NULL;
    }
    if (reader)
        *reader = made;
    return status;
}

kkz_status kkz_reader_create(kkz_reader **reader, const kkz_source *archive,
                             const kkz_options *options)
{
    return kkz_reader_create_inner(reader, archive, options, 0);
}

uint64_t kkz_reader_size(const kkz_reader *reader)
{
    return reader ? reader->held.blocks.index.info.original_size : 0;
}

uint64_t kkz_reader_block_end(const kkz_reader *reader, uint64_t offset)
{
    const seeker *const s = &reader->held.blocks;
    if (offset >= kkz_reader_size(reader))
        return offset;
    const kkz_block_info *const block = &s->blocks[kkz_find_block(s, offset)];
    return block->original_offset + block->original_size;
}

static uint64_t size_inside(const kkz_reader *reader, uint64_t offset, uint64_t size)
{
    const uint64_t total = kkz_reader_size(reader);
    return min_u64(size, total - min_u64(offset, total));
}

kkz_status kkz_reader_pass(kkz_reader *reader, uint64_t offset, uint64_t size, kkz_write_fn write,
                           void *user)
{
    block_cache *const c = &reader->held;
    c->offset = offset;
    c->left = size_inside(reader, offset, size);
    c->write = write;
    c->user = user;
    while (c->left > 0 && reader->work.status == KKZ_OK)
        read_or_start_afresh(c);
    return kkz_seeker_check_end(&c->blocks, offset, size);
}

kkz_status kkz_reader_read(kkz_reader *reader, uint64_t offset, void *data, size_t size,
                           size_t *count)
{
    if (!reader)
        return KKZ_BAD_ARGUMENT;
    context *const work = &reader->work;
    destination to = {data, 0, size};
    kkz_context_resume(work);
    kkz_survive_fork(work);
    if (!count || (!data && size > 0))
        return kkz_check(work, KKZ_BAD_ARGUMENT);
    if (size_inside(reader, offset, size) > work->options.output_limit)
        kkz_check(work, KKZ_OUTPUT_LIMIT);
    const kkz_status status = kkz_reader_pass(reader, offset, size, write_destination, &to);
    *count = to.size;
    return status;
}

void kkz_reader_destroy(kkz_reader *reader)
{
    if (!reader)
        return;
    block_cache *const c = &reader->held;
    reader->work.options.error = NULL;
    if (!kkz_survive_fork(&reader->work))
        return;
    drop_all(c);
    kkz_release(reader->work.allocator, c->cache, cache_size(c));
    kkz_seeker_close(&c->blocks);
    kkz_context_free(&reader->work, sizeof *reader);
}
