#include "cli/commands/whole_text.h"

#include "cli/files/foreign.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"
#include "cli/system.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

enum {
    READ_SIZE = 1 << 20
};

typedef enum {
    AT_LINE_START,
    IN_SEQUENCE,
    IN_HEADER,
} fasta_place;

/* Keeps the residues, in upper case. Dropping all that is not ASCII, and NUL, also takes care of a
 * byte-order mark and of UTF-16. */
static size_t keep_residues(uint8_t *bytes, size_t size, fasta_place *place)
{
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = bytes[i];
        if (byte == '\n' || byte == '\r')
            *place = AT_LINE_START;
        if (byte <= ' ' || byte > '~')
            continue;
        if (*place == AT_LINE_START)
            *place = byte == '>' || byte == ';' ? IN_HEADER : IN_SEQUENCE;
        if (*place == IN_SEQUENCE)
            bytes[kept++] = (uint8_t)toupper(byte);
    }
    return kept;
}

/* `size` bytes have been read, or are about to be. A FASTA file holds no more residues than bytes.
 */
static exit_status check_memory(job *task, uint64_t size)
{
    uint64_t *const needed = &task->error.memory_needed;
    kkz_status status = kkz_factorize_memory(size, &task->library, needed);
    if (status == KKZ_OK && *needed > task->library.memory_limit) {
        status = KKZ_MEMORY_LIMIT;
        task->need_may_grow = input_size(task->in) < size;
        task->text_size = task->need_may_grow ? 0 : input_size(task->in);
        kkz_factorize_memory(task->need_may_grow ? size : task->text_size, &task->library, needed);
    }
    return conclude(task, status);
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

static exit_status read_text(job *task, whole_text *loaded)
{
    const uint64_t expected = task->asked->fasta ? 0 : input_size(task->in);
    size_t *const size = &loaded->text.size;
    fasta_place place = AT_LINE_START;
    exit_status result = check_memory(task, expected);
    for (size_t count = 1; count > 0 && result == EXIT_OK;) {
        if (loaded->capacity - *size < READ_SIZE &&
            !reserve(loaded, (*size > expected ? 2 * (uint64_t)*size : expected) + READ_SIZE))
            return complain_of_errno(task->in->name, "hold it in memory", errno);
        count = input_read(task->in, loaded->bytes + *size, READ_SIZE);
        *size += task->asked->fasta ? keep_residues(loaded->bytes + *size, count, &place) : count;
        if (*size > expected || task->in->failed)
            result = check_memory(task, *size);
    }
    reserve(loaded, (uint64_t)*size + 1);
    loaded->text.bytes = loaded->bytes;
    return result;
}

exit_status load_text(job *task, whole_text *loaded)
{
    const char *const suffix_array = task->asked->suffix_array;
    *loaded = (whole_text){.suffix_array = {.descriptor = -1}};
    if (!input_peek(task->in))
        return EXIT_TROUBLE;
    const foreign_format *const format = task->asked->fasta ? find_foreign_format(task->in) : NULL;
    if (format)
        return complain_of_format(task->in, format, "not FASTA",
                                  task->asked->task == MEASURE ? " | kkz --measure --fasta"
                                                               : " | kkz --factorize --fasta");
    if (suffix_array) {
        if (!input_open(&loaded->suffix_array, suffix_array, false) ||
            !input_as_source(&loaded->suffix_array, &loaded->source))
            return EXIT_TROUBLE;
        if (task->out && !output_accept(task->out, &loaded->suffix_array))
            return EXIT_TROUBLE;
        loaded->text.suffix_array_file = &loaded->source;
        progress_begin(task->asked, task->in->name, input_size(task->in));
    }
    const exit_status result = read_text(task, loaded);
    progress_set_total(loaded->text.size);
    return result;
}

void free_text(whole_text *loaded)
{
    free_array(loaded->bytes, loaded->capacity);
    input_close(&loaded->suffix_array);
}

exit_status conclude_text(const job *task, const whole_text *loaded, kkz_status status)
{
    if (loaded->suffix_array.failed)
        return EXIT_TROUBLE;
    if (status == KKZ_CORRUPT)
        return complain_of_status(loaded->suffix_array.name, status, &task->error, false);
    return conclude(task, status);
}
