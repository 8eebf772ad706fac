#include "cli/commands/distances.h"

#include "cli/commands/sequences.h"
#include "cli/reports/matrix.h"
#include "cli/reports/messages.h"
#include "cli/reports/plot.h"
#include "cli/reports/progress.h"

#include <stdlib.h>

#define SUBJECT "--distances"

typedef struct {
    sequences all;
    output picture;
    bool draws; /* it is open */
} comparison;

static exit_status read_file(comparison *c, const char *path)
{
    const settings *const asked = c->all.asked;
    input in;
    job task = {.asked = asked, .in = &in, .library = asked->library};
    task.library.error = &task.error;
    if (!input_open(&in, path, false))
        return EXIT_TROUBLE;
    const bool accepted =
        !asked->plot ||
        (c->draws ? output_accept(&c->picture, &in)
                  : may_hold_plot(asked->plot, &in) &&
                        (c->draws = output_open(&c->picture, asked->plot, asked->force, &in)));
    const exit_status result = accepted ? add_sequences(&c->all, &task) : EXIT_TROUBLE;
    input_close(&in);
    return result;
}

static exit_status report(comparison *c, const matrix *m)
{
    const settings *const asked = c->all.asked;
    printer picture = {.write = output_write, .user = &c->picture};
    (asked->json ? print_matrix_json : asked->phylip ? print_matrix_phylip : print_matrix_table)(m);
    print_flush(&reports);
    if (c->draws && !print_heat_map(&picture, m))
        return complain(asked->plot, "out of memory");
    return print_flush(&picture) ? EXIT_OK : EXIT_TROUBLE;
}

static exit_status count_pairs(comparison *c)
{
    const settings *const asked = c->all.asked;
    const size_t count = sequence_count(&c->all);
    const kkz_parse_rules rules = rules_of(asked);
    const char **const names = calloc(count, sizeof *names);
    kkz_sequence *const texts = calloc(count, sizeof *texts);
    uint64_t *const phrases = calloc(count, count * sizeof *phrases);
    kkz_error error = {0, "out of memory"};
    kkz_options options = asked->library;
    options.error = &error;
    options.progress = asked->progress ? progress_set_done : NULL;
    for (size_t i = 0; i < count && names && texts; i++) {
        names[i] = name_at(&c->all, i);
        texts[i] = sequence_at(&c->all, i);
    }
    progress_begin(asked, SUBJECT, c->all.symbols.size / rules.symbol_size);
    const kkz_status status = names && texts && phrases ? kkz_count_pairs(texts, count, 0, count,
                                                                          &rules, phrases, &options)
                                                        : KKZ_OUT_OF_MEMORY;
    progress_end(false);
    const exit_status result = status == KKZ_OK ? report(c, &(matrix){count, names, texts, phrases})
                               : status == KKZ_MEMORY_LIMIT
                                   ? complain(SUBJECT, "%s; allow it with -M %s", error.message,
                                              memory_size(error.memory_needed).text)
                                   : complain_of_status(SUBJECT, status, &error, false);
    free(names);
    free(texts);
    free(phrases);
    return result;
}

exit_status compare_files(const settings *asked)
{
    comparison c = {.all.asked = asked};
    exit_status result = asked->file_count ? EXIT_OK : read_file(&c, "-");
    for (size_t i = 0; i < asked->file_count && result == EXIT_OK; i++)
        result = read_file(&c, asked->files[i]);
    if (result == EXIT_OK && sequence_count(&c.all) < 2)
        result = complain(
            NULL,
            "--distances needs two files or more; or --fasta --records, for the records in one");
    if (result == EXIT_OK && c.draws && sequence_count(&c.all) > HEAT_MAP_MAX)
        result = complain(asked->plot, "a heat map shows at most %d texts", HEAT_MAP_MAX);
    result = result == EXIT_OK ? count_pairs(&c) : result;
    if (c.draws && result != EXIT_OK)
        output_discard(&c.picture);
    else if (c.draws && !output_commit(&c.picture, asked->synchronous))
        result = EXIT_TROUBLE;
    free_sequences(&c.all);
    progress_finish(asked);
    return result;
}
