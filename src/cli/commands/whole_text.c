#include "cli/commands/whole_text.h"

#include "cli/commands/content.h"
#include "cli/files/descriptors.h"
#include "cli/files/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"
#include "cli/system.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    job *task;
    whole_text *loaded;
    uint64_t expected;
    int scratch; /* takes the text in place of the memory, unless it is -1 */
    uint64_t size;
} loader;

/* Whether the memory may follow what is left to sort, and not the text's size. */
static bool may_prune(const settings *asked)
{
    const kkz_algorithm form = asked->library.algorithm;
    return !asked->suffix_array && asked->measures != KKZ_MEASURE_ALL &&
           (form == KKZ_PRUNED || (form == KKZ_AUTO && asked->task == MEASURE));
}

static bool is_too_large_to_sort(const job *task, uint64_t size)
{
    uint64_t needed;
    return kkz_factorize_memory(size, &task->library, &needed) == KKZ_OK &&
           needed > task->library.memory_limit;
}

/* `size` bytes have been read, or are about to be. A FASTA file holds no more residues than bytes.
 */
static exit_status check_memory(job *task, uint64_t size)
{
    uint64_t least = 0;
    kkz_factorize_memory(0, &task->library, &least);
    if (may_prune(task->asked) ? size + least <= task->library.memory_limit
                               : !is_too_large_to_sort(task, size))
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

static exit_status add_text(void *user, const uint8_t *bytes, size_t size)
{
    loader *const l = user;
    whole_text *const loaded = l->loaded;
    const char *const name = l->task->in->name;
    l->size += size;
    if (l->scratch >= 0)
        return write_all(l->scratch, bytes, size)
                   ? EXIT_OK
                   : complain_of_errno(name, "copy its residues to a file in $TMPDIR or /var/tmp",
                                       errno);
    const exit_status result = l->size > l->expected ? check_memory(l->task, l->size) : EXIT_OK;
    if (result != EXIT_OK || size == 0)
        return result;
    if (l->size > loaded->capacity &&
        !reserve(loaded, l->size > l->expected ? 2 * l->size : l->expected))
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

static exit_status map_text(job *task, whole_text *loaded, int file, uint64_t start, uint64_t size)
{
    return try_mapping(task, loaded, file, start, size)
               ? EXIT_OK
               : complain_of_errno(task->in->name, "map it", errno);
}

/* A file that is too large to sort is mapped, or its residues are, as pruning may leave little. */
static exit_status read_text(job *task, whole_text *loaded, const packing *format)
{
    const input *const in = task->in;
    const bool mapped = !format && input_size(in) > 0 && may_prune(task->asked) &&
                        is_too_large_to_sort(task, input_size(in));
    if (mapped && !task->asked->fasta) {
        progress_add_read(input_size(in));
        return map_text(task, loaded, in->descriptor, in->start, input_size(in));
    }
    loader l = {.task = task,
                .loaded = loaded,
                .expected = task->asked->fasta || format ? 0 : input_size(in),
                .scratch = mapped ? open_scratch_file() : -1};
    if (mapped && l.scratch < 0)
        return complain_of_errno(in->name, "make a file in $TMPDIR or /var/tmp", errno);
    exit_status result = mapped ? EXIT_OK : check_memory(task, l.expected);
    if (result == EXIT_OK)
        result = read_content(task, format, add_text, &l);
    reserve(loaded, (uint64_t)loaded->text.size + 1);
    loaded->text.bytes = loaded->bytes;
    if (mapped && result == EXIT_OK)
        result = map_text(task, loaded, l.scratch, 0, l.size);
    if (mapped)
        close(l.scratch);
    return result;
}

exit_status load_text(job *task, whole_text *loaded)
{
    const char *const suffix_array = task->asked->suffix_array;
    *loaded = (whole_text){.suffix_array = {.descriptor = -1}};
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
    progress_set_total(loaded->text.size);
    return result;
}

void free_text(whole_text *loaded)
{
    unmap_file(loaded->mapping, loaded->mapping_size);
    catch_mapping_faults(NULL);
    free_array(loaded->bytes, loaded->capacity);
    input_close(&loaded->suffix_array);
}

exit_status conclude_text(const job *task, const whole_text *loaded, kkz_status status)
{
    if (loaded->suffix_array.failed)
        return EXIT_TROUBLE;
    if (loaded->mapping && !task->asked->fasta && !input_is_unwritten(task->in))
        return complain(task->in->name, "changed while it was read");
    if (status == KKZ_CORRUPT)
        return complain_of_status(loaded->suffix_array.name, status, &task->error, false);
    return conclude(task, status);
}
