#include "encode/schedule/sizes.h"

#include "container/preface.h"
#include "encode/choose/text.h"
#include "far/inflated.h"
#include "filter/deflate/unpacker.h"
#include "kkz_lz77.h"
#include "match/align.h"
#include "match/excerpts.h"
#include "match/lines.h"

enum {
    STEP_MIN = KKZ_BLOCK_SIZE_MIN,
    STEP_MAX = 1 << 18, /* fits the second-level cache */
    STEPS_PER_BLOCK = 16,
    TABLES_OVERHEAD = 64,
    EXCERPT_MIN = 1 << 20,
};

/* Only rows for lower case save nothing by themselves, and they take under an eighth. Every block
 * but the last of its window holds half a block's size or more, or enough rows to outweigh it; but
 * with deflate, that is once it is unpacked. */
static uint64_t frame_bound(const encoder_sizes *sizes, uint64_t size)
{
    const uint64_t blocks =
        size / min_size(sizes->block_size / 4, ROWS_ENOUGH) + 1 +
        (sizes->unpacks
             ? size / max_size(sizes->block_size / 16 / UNPACKED_GROWTH_MAX, PACKED_MIN / 2) + 1
             : 0);
    return size + size / 8 + (sizes->unpacks ? size / UNGUARDED_SHARE * 2 : 0) + FRAME_HEADER_SIZE +
           FOOTER_MAX +
           blocks * (BLOCK_HEADER_MAX + INDEX_ENTRY_SIZE + TABLES_OVERHEAD + OWN_PREFACE_MAX);
}

static uint64_t frames_bound(const encoder_sizes *sizes, uint64_t size)
{
    const extras_plan *const cut = &sizes->extras;
    return size / cut->frame_input * cut->frame_bound + frame_bound(sizes, size % cut->frame_input);
}

encoder_sizes kkz_encoder_sizes(context *work)
{
    const kkz_options *const options = &work->options;
    const kkz_algorithm form = options->algorithm;
    if (form != KKZ_AUTO && form != KKZ_KKP3 && form != KKZ_KKP2B)
        kkz_fail(work, KKZ_BAD_ARGUMENT, "compression takes the algorithm auto, kkp3 or kkp2b");
    if (options->parity && !kkz_has_isal())
        kkz_fail(work, KKZ_BAD_ARGUMENT, "parity needs ISA-L, and this kkz was built without it");
    if (work->status != KKZ_OK)
        return (encoder_sizes){0};
    encoder_sizes sizes = {.effort = kkz_level(options->level),
                           .window = options->window,
                           .allocator = work->allocator};
    const uint64_t wanted =
        options->block_size ? options->block_size : sizes.effort->block_mib * MIB;
    sizes.block_size = (size_t)min_u64(wanted, sizes.window);
    /* The text must be like the reference's, and a large one is not inflated. */
    const uint64_t reference = work->reference.size;
    const kkz_filter choice = options->filter;
    const uint64_t excerpt = max_u64(2 * sizes.window, EXCERPT_MIN);
    const bool whole = reference <= 2 * excerpt;
    sizes.excerpting = whole ? 0 : sizes.window + kkz_excerpts_memory(reference);
    sizes.unpacks = whole && reference <= INFLATED_MAX &&
                    (choice == KKZ_FILTER_DEFLATE || choice == KKZ_FILTER_ALL ||
                     (choice == KKZ_FILTER_AUTO && sizes.effort->unpacks));
    sizes.reference =
        !whole ? excerpt
               : reference + (reference > 0) + (sizes.unpacks ? inflated_bound(reference) : 0);
    sizes.weighs_unpacking = choice != KKZ_FILTER_DEFLATE;
    work->options.filter = choice == KKZ_FILTER_ALL ? KKZ_FILTER_AUTO : choice;
    sizes.step = STEP_MIN;
    while (sizes.step < STEP_MAX && sizes.step * 2 * STEPS_PER_BLOCK <= sizes.block_size)
        sizes.step *= 2;
    const uint64_t frame_input = kkz_frame_input(sizes.window);
    sizes.extras = kkz_plan_extras(options, frame_input, frame_bound(&sizes, frame_input));
    return sizes;
}

text_block kkz_empty_block(context *work, const encoder_sizes *sizes, block_header header)
{
    const buffer empty = {.allocator = work->allocator};
    return (text_block){.part = {work, 1, header.original_size},
                        .coding = {.effort = sizes->effort, .compact = header.compact},
                        .header = header,
                        .tables = empty_tables(work->allocator, 0),
                        .diffs = empty,
                        .novel = empty,
                        .recipe = empty,
                        .window = sizes->window,
                        .weighs_unpacking = sizes->weighs_unpacking,
                        .original = empty};
}

uint64_t kkz_window_capacity(const encoder_sizes *sizes, uint64_t size)
{
    size = min_u64(size, sizes->window + sizes->step);
    return sizes->reference + min_u64(size + size / 4, sizes->window + sizes->step);
}

uint64_t kkz_reading_memory(const encoder_sizes *sizes, uint64_t capacity)
{
    const uint64_t rows = min_u64(capacity / 8, 2 * (uint64_t)ROWS_ENOUGH) * sizeof(piece);
    const uint64_t anchors =
        kkz_anchors_memory(sizes->reference + sizes->window, capacity, sizes->step);
    return capacity + sizes->excerpting + min_u64(2 * capacity, 2 * sizes->step) + anchors + rows +
           kkz_text_chooser_memory((size_t)min_u64(capacity, sizes->step)) +
           kkz_seeds_memory(sizes->reference) + kkz_lines_memory(sizes->reference) +
           kkz_growth_memory(sizes->allocator, max_u64(anchors / 2, rows));
}

/* A block's original bytes and its recipe are kept until it is cut, in buffers that grow. */
uint64_t kkz_unpacking_memory(const encoder_sizes *sizes, uint64_t size, uint32_t workers)
{
    const uint64_t kept = min_u64(size, sizes->block_size);
    const uint64_t recipe = min_u64(kkz_unpacked_max(size), sizes->block_size) / 2;
    return !sizes->unpacks
               ? 0
               : kkz_unpacker_memory(sizes->block_size, size, workers) +
                     (workers ? kept * 3 / 2 + kkz_growth_memory(sizes->allocator, kept) + recipe
                              : 0);
}

uint64_t kkz_patching_memory(const encoder_sizes *sizes, uint64_t held)
{
    return sizes->reference == 0
               ? 0
               : held + (sizes->unpacks ? kkz_inflating_memory(sizes->reference) : 0);
}

uint64_t kkz_memory_of_extras(const encoder_sizes *sizes, uint64_t size)
{
    size = min_u64(size, 2 * KKZ_WINDOW_MAX); /* more takes no more */
    return kkz_extras_memory(&sizes->extras, sizes->allocator, size, frames_bound(sizes, size));
}

uint64_t kkz_least_memory(const context *work, const encoder_sizes *sizes, uint64_t size,
                          bool packed)
{
    const uint64_t others =
        kkz_unpacking_memory(sizes, size, packed) + kkz_memory_of_extras(sizes, size);
    size = packed && sizes->unpacks ? kkz_unpacked_max(size) : size;
    const search_job coding = {.effort = sizes->effort,
                               .form = work->options.algorithm == KKZ_KKP3 ? KKZ_KKP3 : KKZ_KKP2B,
                               .size = (size_t)min_u64(min_u64(size, sizes->block_size) +
                                                           min_u64(sizes->reference, PREFIX_MAX),
                                                       sizes->block_size)};
    /* The window grows only while no block needs the room. */
    const uint64_t capacity = kkz_window_capacity(sizes, size);
    return kkz_reading_memory(sizes, capacity) + others +
           kkz_patching_memory(sizes, PATCHING_COPIES * (uint64_t)coding.size) +
           max_u64(kkz_block_writer_memory(&coding, work->options.filter,
                                           min_u64(size, sizes->window), 1),
                   kkz_growth_memory(sizes->allocator, capacity));
}

/* A patch seldom sorts more than a little of its input. */
uint64_t kkz_starting_memory(const context *work, const encoder_sizes *sizes, uint64_t size)
{
    return sizes->reference == 0
               ? kkz_least_memory(work, sizes, size, false)
               : kkz_reading_memory(sizes, sizes->reference + min_u64(size, sizes->window));
}

kkz_status kkz_compress_memory(uint64_t size, const kkz_options *options, uint64_t *memory)
{
    context work;
    kkz_context_init(&work, options);
    const encoder_sizes sizes = kkz_encoder_sizes(&work);
    if (kkz_check(&work, memory ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK && memory)
        *memory = process_memory(kkz_least_memory(&work, &sizes, size, true));
    kkz_context_destroy(&work);
    return work.status;
}

size_t kkz_compress_bound(size_t size, const kkz_options *options)
{
    context work;
    kkz_context_init(&work, options);
    const encoder_sizes sizes = kkz_encoder_sizes(&work);
    kkz_context_destroy(&work);
    if (!sizes.effort || size > SIZE_MAX / (sizes.unpacks ? 16 : 2))
        return 0;
    const uint64_t input = size;
    if (has_extras(&sizes.extras) && input > UINT64_MAX / 128)
        return 0;
    const uint64_t bound = kkz_bound_with_extras(&sizes.extras, input, frames_bound(&sizes, input));
    return (size_t)bound == bound ? (size_t)bound : 0;
}
