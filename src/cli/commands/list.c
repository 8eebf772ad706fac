/* -l: what the index of an archive says, as a table or as JSON. */
#include "cli/commands/conclusion.h"
#include "cli/reports/progress.h"
#include "cli/reports/text.h"

#include <inttypes.h>

typedef struct {
    bool json;
    uint64_t count;
} block_list;

typedef struct {
    bool json;
    uint64_t size;
    uint64_t hash;
} reference_list;

static double ratio(uint64_t original, uint64_t compressed)
{
    return (double)original / (double)compressed;
}

static void print_filters(uint32_t filters, const char *quote, const char *joint)
{
    for (kkz_filter id = KKZ_FILTER_AUTO; kkz_filter_name(id); id++)
        if (filters >> id & 1)
            print(&reports, "%s%s%s%s", filters % (1U << id) ? joint : "", quote,
                  kkz_filter_name(id), quote);
}

static int print_block(void *user, const kkz_block_info *block)
{
    block_list *const blocks = user;
    if (blocks->json) {
        print(&reports,
              "%s{\"frame\": %" PRIu64 ", \"window\": %" PRIu64 ", \"archive_offset\": %" PRIu64
              ", \"compressed_size\": %" PRIu64 ", \"original_offset\": %" PRIu64
              ", \"original_size\": %" PRIu64 ", \"format\": %" PRIu32 ", \"filters\": [",
              blocks->count++ ? ", " : "", block->frame, block->window, block->archive_offset,
              block->compressed_size, block->original_offset, block->original_size, block->format);
        print_filters(block->filters, "\"", ", ");
        print(&reports, "]}");
        return 0;
    }
    if (blocks->count == 0)
        print(&reports, "%6s %5s %6s %13s %10s %14s %10s %9s\n", "block", "frame", "window", "at",
              "compressed", "original at", "original", "ratio");
    print(&reports,
          "%6" PRIu64 " %5" PRIu64 " %6" PRIu64 " %13" PRIu64 " %10" PRIu64 " %14" PRIu64
          " %10" PRIu64 " %9s\n",
          blocks->count++, block->frame, block->window, block->archive_offset,
          block->compressed_size, block->original_offset, block->original_size,
          short_number(ratio(block->original_size, block->compressed_size), 9).text);
    if (block->filters) {
        print(&reports, "%7sfilters: ", "");
        print_filters(block->filters, "", ", ");
        print(&reports, "\n");
    }
    return 0;
}

/* An archive that joins patches against several references shows each once in a row. */
static int print_reference(void *user, const kkz_block_info *block)
{
    reference_list *const seen = user;
    if (block->reference_size == 0 ||
        (block->reference_size == seen->size && block->reference_hash == seen->hash))
        return 0;
    if (seen->json)
        print(&reports, "%s{\"size\": %" PRIu64 ", \"xxh3\": \"%016" PRIx64 "\"}",
              seen->size ? ", " : "", block->reference_size, block->reference_hash);
    else
        print(&reports,
              "%7sneeds --patch-from: %" PRIu64 " bytes with the XXH3 %016" PRIx64
              ", unless it lies in a store\n",
              "", block->reference_size, block->reference_hash);
    seen->size = block->reference_size;
    seen->hash = block->reference_hash;
    return 0;
}

static int note_patch(void *user, const kkz_block_info *block)
{
    *(bool *)user |= block->reference_size > 0;
    return 0;
}

static void print_row(const job *task, const kkz_archive_info *info, uint64_t size)
{
    static bool headed;
    if (!headed || task->asked->verbose)
        print(&reports, "%6s %7s %13s %14s %9s %7s  %s\n", "frames", "blocks", "compressed",
              "original", "ratio", "memory", "file");
    headed = true;
    print(&reports, "%6" PRIu64 " %7" PRIu64 " %13" PRIu64 " %14" PRIu64 " %9s %7s  ", info->frames,
          info->blocks, size, info->original_size,
          short_number(ratio(info->original_size, size), 9).text, memory_size(info->memory).text);
    print_escaped(&reports, task->in->name, FOR_TERMINAL);
    print(&reports, "\n");
}

static void begin_object(const job *task, const kkz_archive_info *info, uint64_t size)
{
    print(&reports, "{\"file\": \"");
    print_escaped(&reports, task->in->path ? task->in->path : "-", FOR_JSON);
    print(&reports,
          "\", \"frames\": %" PRIu64 ", \"blocks\": %" PRIu64 ", \"compressed_size\": %" PRIu64
          ", \"original_size\": %" PRIu64 ", \"ratio\": %.6f, \"memory\": %" PRIu64,
          info->frames, info->blocks, size, info->original_size, ratio(info->original_size, size),
          info->memory);
}

static void print_extras(const kkz_extras_info *extras, uint64_t size, bool json)
{
    if (extras->parity_size && json)
        print(&reports,
              ", \"parity\": {\"percent\": %" PRIu32 ", \"size\": %" PRIu64
              ", \"covered_size\": %" PRIu64 "}",
              extras->parity_percent, extras->parity_size, extras->covered_size);
    else if (extras->parity_size)
        print(&reports, "%7sparity: %" PRIu32 "%%, in %" PRIu64 " bytes\n", "",
              extras->parity_percent, extras->parity_size);
    const uint64_t bare = size - extras->parity_size - extras->covered_size;
    if (extras->parity_size && !json && bare > 0 && bare < size)
        print(&reports, "%7swithout parity: %" PRIu64 " bytes\n", "", bare);
    if (extras->has_table && json)
        print(&reports, ", \"members\": %" PRIu64, extras->members);
    else if (extras->has_table)
        print(&reports, "%7smembers: %" PRIu64 ", in a table\n", "", extras->members);
}

exit_status list(job *task)
{
    const settings *const asked = task->asked;
    kkz_source archive;
    kkz_archive_info info;
    kkz_extras_info extras;
    if (!input_peek(task->in) || !input_as_source(task->in, &archive))
        return EXIT_TROUBLE;
    bool patch = false;
    kkz_status status = kkz_list(&archive, &info, note_patch, &patch, &task->library);
    if (status == KKZ_OK)
        status = kkz_list_extras(&archive, &extras, &task->library);
    if (status != KKZ_OK)
        return conclude(task, status);
    progress_end(true);
    (asked->json ? begin_object : print_row)(task, &info, archive.size);
    print_extras(&extras, archive.size, asked->json);
    if (patch) {
        print(&reports, "%s", asked->json ? ", \"references\": [" : "");
        status = kkz_list(&archive, &info, print_reference, &(reference_list){.json = asked->json},
                          &task->library);
        print(&reports, "%s", asked->json ? "]" : "");
    }
    print(&reports, "%s", asked->json && asked->verbose ? ", \"block_list\": [" : "");
    if (asked->verbose && status == KKZ_OK)
        status =
            kkz_list(&archive, &info, print_block, &(block_list){asked->json, 0}, &task->library);
    if (asked->json)
        print(&reports, "%s}\n", asked->verbose ? "]" : "");
    return conclude(task, status);
}
