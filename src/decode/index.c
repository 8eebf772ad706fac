/* Frames are found from the end of the archive backwards, and then listed forwards. */
#include "decode/index.h"

#include "container/preface.h"
#include "decode/block_reader.h"

/* Where the bytes before `end` stop being padding. */
static uint64_t skip_padding(context *work, const kkz_source *archive, uint64_t end)
{
    uint8_t bytes[4 * KIB];
    for (size_t size = 1; end > 0; size = sizeof bytes) {
        size = (size_t)min_u64(size, end);
        if (kkz_source_read(work, archive, end - size, bytes, size) != KKZ_OK)
            break;
        for (; size > 0; size--, end--)
            if (bytes[size - 1] != 0)
                return end;
    }
    return end;
}

static kkz_status check_start(context *work, const kkz_source *archive)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    frame_header header;
    const size_t size = (size_t)min_u64(archive->size, sizeof bytes);
    if (kkz_source_read(work, archive, 0, bytes, size) != KKZ_OK)
        return work->status;
    if (memcmp(bytes, KKZ_MAGIC, min_size(size, MAGIC_SIZE)) != 0)
        return kkz_check(work, KKZ_FOREIGN);
    const fault found = size < sizeof bytes ? (fault){KKZ_TRUNCATED, "is cut off", 0}
                                            : kkz_take_frame_header(bytes, &header);
    return kkz_report(work, found, "frame header", 0);
}

static frame_header check_frame_header(context *work, const kkz_source *archive,
                                       const frame_place *frame)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    frame_header header = {0};
    if (kkz_source_read(work, archive, frame->start, bytes, sizeof bytes) != KKZ_OK)
        return header;
    fault found = kkz_take_frame_header(bytes, &header);
    const uint64_t inside = frame->trailer - frame->start - FRAME_HEADER_SIZE;
    if (found.status == KKZ_OK &&
        (header.kind != frame->kind || header.version != frame->sums.version ||
         (header.kind == FRAME_SKIPPED && header.size != inside) ||
         (header.kind == FRAME_COMPACT && header.block.payload_size != inside + COMPACT_TAIL_SIZE)))
        found = damage("does not match its trailer");
    kkz_report(work, found, "frame header", frame->start);
    return header;
}

/* Sets the header's unpacked sizes, and returns whether the block is part of a patch. */
static bool read_preface(context *work, const kkz_source *archive, uint64_t start,
                         block_header *header)
{
    uint8_t bytes[PREFACE_HEAD_MAX];
    const size_t size = min_size(header->payload_size, sizeof bytes);
    if (!header->has_tables || header->version == 1 ||
        kkz_source_read(work, archive, start + header_size(header), bytes, size) != KKZ_OK)
        return false;
    kkz_apply_mask(bytes, size, header->mask);
    return kkz_glance_at_preface((stream){bytes, size}, header);
}

/* Fills in the reference of a patch's block, and returns the memory that it needs. */
static uint64_t read_reference(context *work, const kkz_source *archive, const block_header *header,
                               kkz_block_info *listed)
{
    block_reader block = {.header = *header, .archive_offset = listed->archive_offset};
    if (!kkz_fits(work, header->payload_size + kkz_tables_memory(header->original_size))) {
        kkz_fail_memory_limit(work,
                              header->payload_size + kkz_tables_memory(header->original_size));
        return 0;
    }
    kkz_report(work, kkz_source_open_block(work, archive, &block), "block", block.archive_offset);
    const uint64_t memory = kkz_open_block_memory(&block, 1);
    listed->reference_size = block.tables.reference.size;
    listed->reference_hash = block.tables.reference.hash;
    kkz_block_reader_free(&block);
    return memory;
}

/* Blocks are added last first. For now `frame` counts from the end, `window` tells whether a
 * block starts one, and `original_offset` holds its unpacked size. */
static void add_block(context *work, const kkz_source *archive, archive_index *index,
                      uint64_t start, block_header *header)
{
    const bool in_patch = index->detailed && read_preface(work, archive, start, header);
    kkz_block_info block = {.frame = index->info.frames,
                            .window = header->history == 0,
                            .archive_offset = start,
                            .compressed_size = block_extent(header),
                            .original_offset = unpacked_size(header),
                            .original_size = header->original_size,
                            .format = header->version,
                            .filters = (uint32_t)header->filters << FIRST_FILTER};
    const uint64_t patch = in_patch ? read_reference(work, archive, header, &block) : 0;
    kkz_buffer_append(&index->blocks, &block, sizeof block);
    index->block_need =
        max_u64(index->block_need, patch ? patch : kkz_block_reader_memory(header, 1));
}

/* Only a block's own header tells its method and its filters; without it, the worst is assumed. */
static void add_blocks(context *work, const kkz_source *archive, archive_index *index,
                       const frame_place *frame, const buffer *entries)
{
    uint64_t end = frame->trailer;
    for (size_t i = frame->sums.blocks; i-- > 0;) {
        const index_entry entry = kkz_take_index_entry(entries->data + i * INDEX_ENTRY_SIZE);
        block_header header;
        end -= block_header_size(frame->sums.version) + (uint64_t)entry.payload_size;
        if (!index->detailed ||
            kkz_source_block_header(work, archive, end, &header).status != KKZ_OK)
            header = (block_header){.method = METHODS, .workspace = 2 * WORKSPACE_UNITS};
        header.version = frame->sums.version;
        header.compact = false;
        header.history = entry.starts_window ? 0 : max_u64(header.history, 1);
        header.payload_size = entry.payload_size;
        header.original_size = entry.original_size;
        add_block(work, archive, index, end, &header);
    }
}

static void number_blocks(archive_index *index)
{
    kkz_block_info *const blocks = ITEMS(kkz_block_info, index->blocks);
    const size_t count = ITEM_COUNT(kkz_block_info, index->blocks);
    kkz_archive_info *const info = &index->info;
    for (size_t i = 0; i < count / 2; i++) {
        const kkz_block_info other = blocks[count - 1 - i];
        blocks[count - 1 - i] = blocks[i];
        blocks[i] = other;
    }
    uint64_t windows = 0;
    uint64_t window_size = 0;
    info->blocks = count;
    for (kkz_block_info *block = blocks; count > 0 && block < blocks + count; block++) {
        window_size = (block->window ? 0 : window_size) + kkz_text_memory(block->original_offset);
        windows += block->window;
        block->window = windows - 1;
        block->frame = info->frames - 1 - block->frame;
        block->original_offset = info->original_size;
        info->original_size += block->original_size;
        index->need = max_u64(index->need, window_size + index->block_need);
    }
    info->memory = process_memory(index->need);
}

kkz_status kkz_read_index(context *work, const kkz_source *archive, bool detailed,
                          archive_index *index)
{
    buffer entries = {.allocator = work->allocator};
    *index = (archive_index){.blocks = entries, .detailed = detailed};
    if (work->status != KKZ_OK || check_start(work, archive) != KKZ_OK)
        return work->status;
    for (uint64_t end = archive->size; end > 0 && work->status == KKZ_OK;) {
        frame_place frame = {0};
        fault found =
            kkz_source_frame(work, archive, skip_padding(work, archive, end), &frame, &entries);
        if (found.status == KKZ_OK && frame.start > frame.trailer)
            found = damage("lists impossible blocks");
        if (kkz_report(work, found, "trailer", frame.trailer) != KKZ_OK)
            break;
        frame_header header = check_frame_header(work, archive, &frame);
        add_blocks(work, archive, index, &frame, &entries);
        if (header.block.original_size > 0)
            add_block(work, archive, index, frame.start, &header.block);
        index->info.frames++;
        end = frame.start;
    }
    kkz_buffer_free(&entries);
    if (kkz_check(work, index->blocks.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK)
        number_blocks(index);
    return work->status;
}

kkz_status kkz_list(const kkz_source *archive, kkz_archive_info *info, kkz_block_fn each_block,
                    void *user, const kkz_options *options)
{
    context work;
    archive_index index;
    kkz_context_init(&work, options);
    kkz_check(&work, is_source(archive) && info ? KKZ_OK : KKZ_BAD_ARGUMENT);
    if (kkz_read_index(&work, archive, true, &index) == KKZ_OK && info)
        *info = index.info;
    for (size_t i = 0; each_block && work.status == KKZ_OK && i < index.info.blocks; i++)
        if (each_block(user, &ITEMS(kkz_block_info, index.blocks)[i]) != 0)
            kkz_check(&work, KKZ_IO);
    kkz_buffer_free(&index.blocks);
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
    if (kkz_read_index(&work, &source, false, &index) == KKZ_OK && original_size)
        *original_size = index.info.original_size;
    kkz_buffer_free(&index.blocks);
    kkz_context_destroy(&work);
    return work.status;
}
