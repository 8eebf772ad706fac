/* Texts in memory that are parsed by other rules than the usual, or are compared: any reference,
 * and then the input; or all the inputs of --distances. */
#ifndef KKZ_CLI_COMMANDS_SEQUENCES_H
#define KKZ_CLI_COMMANDS_SEQUENCES_H

#include "cli/commands/conclusion.h"
#include "cli/commands/tokens.h"

typedef struct {
    size_t start; /* among the symbols, in bytes */
    size_t name;  /* among the names */
} sequence_row;

/* Begins as zeros but for the first field. */
typedef struct sequences {
    const settings *asked;
    pile symbols;
    pile names; /* each ends with a zero */
    pile rows;  /* of sequence_row */
    dictionary tokens;
    file_status reference; /* of its file, or zeros */
} sequences;

void free_sequences(sequences *all);
kkz_parse_rules rules_of(const settings *asked);

static inline size_t sequence_count(const sequences *all)
{
    return all->rows.size / sizeof(sequence_row);
}

kkz_sequence sequence_at(const sequences *all, size_t index);
const char *name_at(const sequences *all, size_t index);

static inline kkz_sequence last_sequence(const sequences *all)
{
    return sequence_at(all, sequence_count(all) - 1);
}

/* Those that return an exit status have printed why they fail. */

/* Adds the input as one, or with --records as many. */
exit_status add_sequences(sequences *all, job *task);

/* That of --relative-to or --after, if any. */
exit_status load_reference_sequence(sequences *all);

/* Puts the job's input in the place of the one before. */
exit_status load_last_sequence(job *task);
kkz_status parse_last_sequence(job *task, kkz_measures *measures, kkz_phrase_fn phrase, void *user);

#endif
