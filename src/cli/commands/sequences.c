#include "cli/commands/sequences.h"

#include "cli/commands/content.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    sequences *all;
    job *task;
    size_t first; /* of this input's symbols */
    size_t first_row;
} collector;

void free_sequences(sequences *all)
{
    free(all->symbols.bytes);
    free(all->names.bytes);
    free(all->rows.bytes);
    free_dictionary(&all->tokens);
}

kkz_parse_rules rules_of(const settings *asked)
{
    return (kkz_parse_rules){asked->symbols == OF_BYTES ? 1 : sizeof(uint32_t),
                             (asked->no_overlap ? KKZ_NO_OVERLAP : 0U) |
                                 (asked->both_strands ? KKZ_BOTH_STRANDS : 0U) |
                                 (asked->relative_to ? KKZ_ONLY_REFERENCE : 0U),
                             {NULL, 0}};
}

static const sequence_row *row_at(const sequences *all, size_t index)
{
    return (const sequence_row *)(const void *)all->rows.bytes + index;
}

kkz_sequence sequence_at(const sequences *all, size_t index)
{
    const size_t start = row_at(all, index)->start;
    const size_t end =
        index + 1 < sequence_count(all) ? row_at(all, index + 1)->start : all->symbols.size;
    return (kkz_sequence){end > start ? all->symbols.bytes + start : NULL,
                          (end - start) / rules_of(all->asked).symbol_size};
}

const char *name_at(const sequences *all, size_t index)
{
    return (const char *)all->names.bytes + row_at(all, index)->name;
}

static void add_row(sequences *all, const char *name, size_t start)
{
    add_to_pile(&all->rows, &(sequence_row){start, all->names.size}, sizeof(sequence_row));
    add_to_pile(&all->names, name, strlen(name) + 1);
}

static exit_status check_memory(const collector *c)
{
    const sequences *const all = c->all;
    job *const task = c->task;
    const uint64_t held =
        all->symbols.size + dictionary_memory(&all->tokens) + all->rows.size + all->names.size;
    if (all->symbols.failed || all->rows.failed || all->names.failed)
        return conclude(task, KKZ_OUT_OF_MEMORY);
    if (held <= task->library.memory_limit)
        return EXIT_OK;
    task->need_may_grow = true;
    task->error.memory_needed = held;
    return conclude(task, KKZ_MEMORY_LIMIT);
}

static exit_status take_text(void *user, const uint8_t *bytes, size_t size)
{
    const collector *const c = user;
    if (c->all->asked->symbols == OF_BYTES)
        add_to_pile(&c->all->symbols, bytes, size);
    else
        take_tokens(&c->all->tokens, c->all->asked->symbols, bytes, size, &c->all->symbols);
    return check_memory(c);
}

/* What comes before the first header keeps the file's name. */
static int take_record(void *user, const char *name, uint64_t start)
{
    collector *const c = user;
    if (start == 0 && c->first_row != SIZE_MAX)
        c->all->rows.size = c->first_row * sizeof(sequence_row);
    c->first_row = SIZE_MAX;
    add_row(c->all, name, c->first + (size_t)start);
    return 0;
}

exit_status add_sequences(sequences *all, job *task)
{
    collector c = {all, task, all->symbols.size, sequence_count(all)};
    const packing *format;
    exit_status result = find_content(task, &format);
    add_row(all, task->in->path ? task->in->path : "-", c.first);
    if (result == EXIT_OK)
        result =
            read_records(task, format, take_text, all->asked->records ? take_record : NULL, &c);
    if (all->asked->symbols != OF_BYTES)
        take_tokens(&all->tokens, all->asked->symbols, NULL, 0, &all->symbols);
    return result == EXIT_OK ? check_memory(&c) : result;
}

exit_status load_reference_sequence(sequences *all)
{
    const settings *const asked = all->asked;
    const char *const path = asked->after ? asked->after : asked->relative_to;
    input in;
    job task = {.asked = asked, .in = &in, .library = asked->library};
    task.library.error = &task.error;
    if (!path) {
        add_row(all, "", 0);
        return all->rows.failed || all->names.failed ? complain(NULL, "out of memory") : EXIT_OK;
    }
    if (!input_open(&in, path, false))
        return EXIT_TROUBLE;
    all->reference = in.status;
    const exit_status result = add_sequences(all, &task);
    input_close(&in);
    return result;
}

exit_status load_last_sequence(job *task)
{
    sequences *const all = task->compared;
    if (sequence_count(all) > 1) {
        all->symbols.size = row_at(all, 1)->start;
        all->rows.size = sizeof(sequence_row);
    }
    const exit_status result = add_sequences(all, task);
    if (result == EXIT_OK)
        progress_set_total(last_sequence(all).count);
    return result;
}

kkz_status parse_last_sequence(job *task, kkz_measures *measures, kkz_phrase_fn phrase, void *user)
{
    const kkz_sequence text = last_sequence(task->compared);
    kkz_parse_rules rules = rules_of(task->asked);
    rules.reference = sequence_at(task->compared, 0);
    progress_count_exactly();
    return kkz_measure_by(&text, &rules, task->asked->measures, measures, phrase, user,
                          &task->library);
}
