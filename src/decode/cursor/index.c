#include "decode/cursor/index.h"

#include "container/preface.h"
#include "decode/block/block_reader.h"

typedef struct {
    context *work;
    const kkz_source *archive;
    bool detailed;
    archive_index *index;
    uint64_t windows;
    uint64_t window_memory; /* of the current window's texts */
} lister;

/* Sets the header's filters and unpacked sizes, and returns whether the block is a patch's. */
static bool read_preface(lister *l, uint64_t start, block_header *header)
{
    uint8_t bytes[PREFACE_MAX];
    const size_t size = min_size(header->payload_size, sizeof bytes);
    block_tables tables = empty_tables(NULL, 0);
    if ((!header->has_tables && header->preface_size == 0) ||
        kkz_source_read(l->work, l->archive, start + header_size(header), bytes, size) != KKZ_OK)
        return false;
    kkz_apply_mask(bytes, size, header->mask);
    const fault found = kkz_take_preface(&tables, header, &(byte_reader){bytes, size, false});
    if (found.status != KKZ_OK && l->index->found.damage.found.status == KKZ_OK)
        l->index->found.damage = (located_fault){found, "block", start};
    return tables.reference.size > 0;
}

/* Fills in the reference of a patch's block, and returns the memory that it needs; or 0. */
static uint64_t read_reference(lister *l, const block_header *header, kkz_block_info *listed)
{
    block_reader block = {.header = *header, .archive_offset = listed->archive_offset};
    if (!require_memory(l->work, header->payload_size))
        return 0;
    const fault found = kkz_source_open_block(l->work, l->archive, &block);
    const uint64_t memory = found.status == KKZ_OK ? kkz_open_block_memory(&block, 1) : 0;
    if (found.status == KKZ_OUT_OF_MEMORY)
        kkz_check(l->work, found.status);
    else if (l->index->found.damage.found.status == KKZ_OK)
        l->index->found.damage = (located_fault){found, "block", block.archive_offset};
    listed->reference_size = block.tables.reference.size;
    listed->reference_hash = block.tables.reference.hash;
    kkz_block_reader_free(&block);
    return memory;
}

static void add_block(lister *l, uint64_t start, block_header *header)
{
    kkz_archive_info *const info = &l->index->info;
    const bool in_patch = l->detailed && read_preface(l, start, header);
    l->windows += header->history == 0;
    kkz_block_info block = {.frame = info->frames,
                            .window = l->windows - 1,
                            .archive_offset = start,
                            .compressed_size = block_extent(header),
                            .original_offset = info->original_size,
                            .original_size = header->original_size,
                            .format = header->version,
                            .filters = header->filters};
    const uint64_t patch = in_patch ? read_reference(l, header, &block) : 0;
    kkz_buffer_append(&l->index->blocks, &block, sizeof block);
    info->blocks++;
    info->original_size += header->original_size;
    l->window_memory =
        (header->history ? l->window_memory : 0) + kkz_text_memory(unpacked_size(header));
    const uint64_t own = patch ? patch : kkz_block_reader_memory(header, 1);
    l->index->need =
        max_u64(l->index->need, l->window_memory + max_u64(own, payload_memory(header)));
}

/* Only a block's own header tells its method and its filters; without it, the worst is assumed. */
static void add_blocks(lister *l, const listed_frame *frame)
{
    uint64_t start = frame->start + (frame->compact ? 0 : FRAME_HEADER_SIZE);
    for (size_t i = 0; i < frame->blocks; i++) {
        const index_entry entry = entry_of(&l->index->found, frame, i);
        block_header header;
        if (!(l->detailed || frame->compact) ||
            kkz_read_block_header(l->work, l->archive, start, NULL, &header).status != KKZ_OK)
            header = (block_header){.method = METHODS, .workspace = 2 * WORKSPACE_UNITS};
        header.version = frame->version;
        header.compact = frame->compact;
        header.history = entry.starts_window ? 0 : max_u64(header.history, 1);
        header.payload_size = entry.payload_size;
        header.original_size = entry.original_size;
        add_block(l, start, &header);
        start += block_extent(&header);
    }
    l->index->info.frames++;
}

/* Of the frames that have been found. */
static kkz_status list_blocks(context *work, const kkz_source *archive, bool detailed,
                              archive_index *index)
{
    lister l = {work, archive, detailed, index, 0, 0};
    const buffer *const frames = &index->found.frames;
    for (size_t i = 0; i < ITEM_COUNT(listed_frame, *frames) && work->status == KKZ_OK; i++)
        add_blocks(&l, &ITEMS(listed_frame, *frames)[i]);
    index->need =
        max_u64(index->need, index->found.entries.size + FOOTER_MAX); /* to read a trailer */
    index->info.memory = process_memory(index->need);
    return kkz_check(work, index->blocks.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

kkz_status kkz_read_index(context *work, const kkz_source *archive, bool detailed,
                          archive_index *index)
{
    *index = (archive_index){.blocks = {.allocator = work->allocator}};
    if (work->status == KKZ_OK)
        kkz_find_frames(work, archive, &index->found);
    return list_blocks(work, archive, detailed, index);
}

void kkz_index_free(archive_index *index)
{
    kkz_frame_list_free(&index->found);
    kkz_buffer_free(&index->blocks);
}

/* Where the frames break off, the later ones may still be found from the end. */
static void add_later_need(context *work, const kkz_source *archive, archive_need *need)
{
    const buffer empty = {.allocator = work->allocator};
    archive_index later = {.found = {.frames = empty, .entries = empty}, .blocks = empty};
    kkz_read_trailers(work, archive, &later.found);
    if (list_blocks(work, archive, true, &later) == KKZ_OK && later.found.frames.size > 0) {
        const uint64_t start = ITEMS(listed_frame, later.found.frames)[0].start;
        need->memory = max_u64(need->memory, later.need);
        if (start <= need->listed_size + FRAME_HEADER_SIZE + SKIPPED_TAIL_SIZE)
            need->listed_size = archive->size;
    }
    kkz_index_free(&later);
}

archive_need kkz_find_need(const context *work, const kkz_source *archive)
{
    context unlimited;
    archive_index index;
    archive_need need = {0};
    kkz_options options = KKZ_OPTIONS_INIT;
    options.allocator = work->allocator;
    kkz_context_init(&unlimited, &options);
    if (kkz_read_index(&unlimited, archive, true, &index) == KKZ_OK) {
        const located_fault stop = index.found.stop;
        need = (archive_need){index.need, index.info,
                              stop.found.status == KKZ_OK ? archive->size : stop.offset};
    }
    kkz_index_free(&index);
    if (unlimited.status == KKZ_OK && need.listed_size < archive->size)
        add_later_need(&unlimited, archive, &need);
    kkz_context_destroy(&unlimited);
    return need;
}

kkz_status kkz_name_whole_need(context *work, const kkz_source *archive, uint64_t extra)
{
    if (work->status != KKZ_MEMORY_LIMIT || !work->options.error)
        return work->status;
    const uint64_t memory = kkz_find_need(work, archive).memory;
    if (memory > 0) {
        kkz_context_retry(work);
        kkz_fail_memory_limit(work, memory + extra);
    }
    return work->status;
}

static kkz_status read_sound_index(context *work, const kkz_source *archive, bool detailed,
                                   archive_index *index)
{
    kkz_read_index(work, archive, detailed, index);
    kkz_name_whole_need(work, archive, 0);
    return report_located(work, index->found.damage);
}

kkz_status kkz_list(const kkz_source *archive, kkz_archive_info *info, kkz_block_fn each_block,
                    void *user, const kkz_options *options)
{
    context work;
    archive_index index;
    kkz_context_init(&work, options);
    kkz_check(&work, is_source(archive) && info ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (read_sound_index(&work, archive, true, &index) == KKZ_OK && info)
        *info = index.info;
    for (size_t i = 0; each_block && work.status == KKZ_OK && i < index.info.blocks; i++)
        if (each_block(user, &ITEMS(kkz_block_info, index.blocks)[i]) != 0)
            kkz_check(&work, KKZ_IO);
    kkz_index_free(&index);
    kkz_context_destroy(&work);
    return work.status;
}

kkz_status kkz_original_size(const void *archive, size_t size, uint64_t *original_size,
                             const kkz_options *options)
{
    const kkz_source source = kkz_buffer_source(archive, size);
    context work;
    archive_index index;
    kkz_context_init(&work, options);
    kkz_check(&work, is_source(&source) && original_size ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (read_sound_index(&work, &source, false, &index) == KKZ_OK && original_size)
        *original_size = index.info.original_size;
    kkz_index_free(&index);
    kkz_context_destroy(&work);
    return work.status;
}
