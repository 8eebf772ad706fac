#include "cli/commands/whole_text.h"

#include "cli/commands/content.h"
#include "cli/platform/descriptors.h"
#include "cli/platform/memory.h"
#include "cli/platform/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <string.h>

typedef struct {
    job *task;
    whole_text *loaded;
    uint64_t expected;
} loader;

/* Whether the memory may follow what is left to sort, and not the text's size. */
static bool may_prune(const settings *asked)
{
    const kkz_algorithm form = asked->library.algorithm;
    return !asked->suffix_array && asked->measures != KKZ_MEASURE_ALL &&
           (form == KKZ_PRUNED || (form == KKZ_AUTO && asked->task == MEASURE));
}

static bool may_take_blocks(const settings *asked)
{
    const kkz_algorithm form = asked->library.algorithm;
    return !asked->suffix_array && asked->measures != KKZ_MEASURE_ALL &&
           (form == KKZ_BLOCKS || form == KKZ_AUTO);
}

static bool is_too_large_to_sort(const job *task, uint64_t size)
{
    uint64_t needed;
    return kkz_factorize_memory(size, &task->library, &needed) == KKZ_OK &&
           needed > task->library.memory_limit;
}

static bool belongs_in_file(const job *task, uint64_t size)
{
    return size > 0 && (task->library.algorithm == KKZ_BLOCKS ||
                        ((may_prune(task->asked) || may_take_blocks(task->asked)) &&
                         is_too_large_to_sort(task, size)));
}

/* `size` bytes have been read, or are about to be. A FASTA file holds no more residues than bytes.
 */
static exit_status check_memory(job *task, uint64_t size)
{
    if (task->library.algorithm == KKZ_BLOCKS || !is_too_large_to_sort(task, size))
        return EXIT_OK;
    task->need_may_grow = task->need_may_grow || input_size(task->in) < size;
    task->text_size = task->need_may_grow ? 0 : input_size(task->in);
    kkz_factorize_memory(task->need_may_grow ? size : task->text_size, &task->library,
                         &task->error.memory_needed);
    return conclude(task, KKZ_MEMORY_LIMIT);
}

/* The sort reads the text at random, so it goes on huge pages. */
static bool reserve(whole_text *loaded, uint64_t capacity)
{
    errno = ENOMEM;
    if (capacity > PTRDIFF_MAX)
        return false;
    void *const bytes = resize_array(loaded->bytes, loaded->capacity, (size_t)capacity);
    if (!bytes)
        return false;
    loaded->bytes = bytes;
    loaded->capacity = (size_t)capacity;
    return true;
}

static bool move_to_file(whole_text *loaded)
{
    loaded->file = open_scratch_file();
    loaded->is_copy = loaded->file >= 0;
    if (!loaded->is_copy || !write_all(loaded->file, loaded->bytes, loaded->text.size))
        return false;
    free_array(loaded->bytes, loaded->capacity);
    loaded->bytes = NULL;
    loaded->capacity = loaded->text.size = 0;
    return true;
}

static exit_status add_text(void *user, const uint8_t *bytes, size_t size)
{
    loader *const l = user;
    whole_text *const loaded = l->loaded;
    const char *const name = l->task->in->name;
    const uint64_t total = loaded->size += size;
    if (loaded->is_copy || (total > l->expected && belongs_in_file(l->task, total)))
        return (loaded->is_copy || move_to_file(loaded)) && write_all(loaded->file, bytes, size)
                   ? EXIT_OK
                   : complain_of_errno(name, "copy its text to a file in " TEMPORARY_FOLDER, errno);
    const exit_status result = total > l->expected ? check_memory(l->task, total) : EXIT_OK;
    if (result != EXIT_OK || size == 0)
        return result;
    if (total > loaded->capacity && !reserve(loaded, total > l->expected ? 2 * total : l->expected))
        return complain_of_errno(name, "hold it in memory", errno);
    memcpy(loaded->bytes + loaded->text.size, bytes, size);
    loaded->text.size += size;
    return EXIT_OK;
}

static int keep_last_words(void *user, const void *data, size_t size)
{
    whole_text *const loaded = user;
    snprintf(loaded->last_words + strlen(loaded->last_words),
             sizeof loaded->last_words - strlen(loaded->last_words), "%.*s", (int)size,
             (const char *)data);
    return 0;
}

bool try_mapping(job *task, whole_text *loaded, int file, uint64_t start, uint64_t size)
{
    printer words = {.write = keep_last_words, .user = loaded};
    if (size == 0)
        return true;
    errno = ENOMEM;
    void *const mapping =
        start + size <= PTRDIFF_MAX ? map_file(file, (size_t)(start + size)) : NULL;
    if (!mapping)
        return false;
    loaded->mapping = mapping;
    loaded->mapping_size = (size_t)(start + size);
    loaded->text.bytes = (const uint8_t *)mapping + start;
    loaded->text.size = (size_t)size;
    task->library.mapped_text = 1;
    print(&words, "kkz: ");
    print_escaped(&words, task->in->name, FOR_TERMINAL);
    print(&words, ": shrank or became unreadable while it was read\n");
    print_flush(&words);
    catch_mapping_faults(loaded->last_words);
    return true;
}

static exit_status read_text(job *task, whole_text *loaded, const packing *format)
{
    const input *const in = task->in;
    loader l = {task, loaded, task->asked->fasta || format ? 0 : input_size(in)};
    if (belongs_in_file(task, l.expected)) {
        progress_add_read(l.expected);
        loaded->file = in->descriptor;
        loaded->start = in->start;
        loaded->size = l.expected;
        return EXIT_OK;
    }
    exit_status result = check_memory(task, l.expected);
    if (result == EXIT_OK)
        result = read_content(task, format, add_text, &l);
    reserve(loaded, (uint64_t)loaded->text.size + 1);
    loaded->text.bytes = loaded->bytes;
    return result;
}

exit_status load_text(job *task, whole_text *loaded)
{
    const char *const suffix_array = task->asked->suffix_array;
    *loaded = (whole_text){.file = -1, .suffix_array = {.descriptor = -1}};
    const packing *format;
    const exit_status found = find_content(task, &format);
    if (found != EXIT_OK)
        return found;
    if (suffix_array) {
        if (!input_open(&loaded->suffix_array, suffix_array, false) ||
            !input_as_source(&loaded->suffix_array, &loaded->source))
            return EXIT_TROUBLE;
        if (task->out && !output_accept(task->out, &loaded->suffix_array))
            return EXIT_TROUBLE;
        loaded->text.suffix_array_file = &loaded->source;
        progress_begin(task->asked, task->in->name, input_size(task->in));
    }
    const exit_status result = read_text(task, loaded, format);
    progress_set_total(loaded->size);
    return result;
}

static void unmap_text(whole_text *loaded)
{
    unmap_file(loaded->mapping, loaded->mapping_size);
    catch_mapping_faults(NULL);
    loaded->mapping = NULL;
}

void free_text(whole_text *loaded)
{
    unmap_text(loaded);
    free_array(loaded->bytes, loaded->capacity);
    input_close(&loaded->suffix_array);
    if (loaded->is_copy)
        close_file(loaded->file);
}

static int read_file(void *user, uint64_t offset, void *data, size_t size)
{
    whole_text *const loaded = user;
    if (!read_at(loaded->file, loaded->start + offset, data, size))
        loaded->failure = errno ? errno : EIO;
    return loaded->failure;
}

static uint64_t least_for_blocks(const job *task, uint64_t size)
{
    kkz_options options = task->library;
    uint64_t least = UINT64_MAX;
    options.algorithm = KKZ_BLOCKS;
    options.mapped_text = 1;
    kkz_factorize_memory(size, &options, &least);
    return least;
}

/* A block is about a 23rd of the memory, and on average half the text lies before it. */
static void announce_blocks(const job *task, uint64_t size, uint64_t least)
{
    const uint64_t limit = task->library.memory_limit;
    if (!task->asked->quiet && task->library.algorithm == KKZ_AUTO && least <= limit)
        complain(task->in->name,
                 "is too large to sort in memory, so it goes block by block, and is read about "
                 "%.0f times%s",
                 1 + (double)size / (double)(limit - least + (6 << 20)) * 23 / 2,
                 task->asked->task == MEASURE ? "; --estimate reads it twice, for z within about 2%"
                                              : "");
}

/* Pruning gives up before it hands out a phrase. Where neither way fits, the advice is for blocks
 * only if they need far less. */
kkz_status parse_text(job *task, whole_text *loaded, kkz_measure_set set, kkz_measures *measures,
                      kkz_phrase_fn phrase, void *user)
{
    if (loaded->file < 0)
        return kkz_measure(&loaded->text, set, measures, phrase, user, &task->library);
    const bool mapped = may_prune(task->asked) &&
                        try_mapping(task, loaded, loaded->file, loaded->start, loaded->size);
    const kkz_status status =
        mapped ? kkz_measure(&loaded->text, set, measures, phrase, user, &task->library)
               : KKZ_OUT_OF_MEMORY;
    unmap_text(loaded);
    const uint64_t least = least_for_blocks(task, loaded->size);
    const bool advised =
        least > task->library.memory_limit && task->error.memory_needed / 2 < least;
    if ((mapped && (status != KKZ_MEMORY_LIMIT || advised)) || !may_take_blocks(task->asked))
        return status;
    announce_blocks(task, loaded->size, least);
    progress_count_exactly();
    return kkz_measure_source(&(kkz_source){read_file, loaded, loaded->size}, 0, UINT64_MAX,
                              measures, phrase, user, &task->library);
}

exit_status conclude_text(const job *task, const whole_text *loaded, kkz_status status)
{
    if (loaded->suffix_array.failed)
        return EXIT_TROUBLE;
    if (loaded->file >= 0 && !loaded->is_copy && !input_is_unwritten(task->in))
        return complain(task->in->name, "changed while it was read");
    if (loaded->failure)
        return complain_of_errno(task->in->name, "read", loaded->failure);
    if (status == KKZ_CORRUPT)
        return complain_of_status(loaded->suffix_array.name, status, &task->error, false);
    return conclude(task, status);
}
