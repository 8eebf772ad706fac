/* A whole input, with its suffix array if one was given: what --measure and --factorize work on. It
 * is in memory, or if it is too large to sort there, in a file. */
#ifndef KKZ_CLI_COMMANDS_WHOLE_TEXT_H
#define KKZ_CLI_COMMANDS_WHOLE_TEXT_H

#include "cli/commands/conclusion.h"

typedef struct {
    kkz_text text;
    uint8_t *bytes;
    size_t capacity;
    void *mapping; /* in place of the bytes, if they would not fit */
    size_t mapping_size;
    int file;       /* that holds it, or -1 */
    uint64_t start; /* there */
    bool is_copy;   /* the file is a temporary one */
    int failure;    /* the errno of a read of it */
    uint64_t size;
    char last_words[PATH_SIZE];
    input suffix_array;
    kkz_source source;
} whole_text;

/* It must be freed even if this fails. */
exit_status load_text(job *task, whole_text *loaded);
void free_text(whole_text *loaded);

/* Makes the text that part of an open file, without reading it. Prints nothing, and leaves
 * the cause of a failure in errno. */
bool try_mapping(job *task, whole_text *loaded, int file, uint64_t start, uint64_t size);

/* Takes the way that the memory allows. `phrase` may be NULL. */
kkz_status parse_text(job *task, whole_text *loaded, kkz_measure_set set, kkz_measures *measures,
                      kkz_phrase_fn phrase, void *user);

/* As conclude, but blames the suffix array for its own faults, and fails if a mapped file has
 * changed. */
exit_status conclude_text(const job *task, const whole_text *loaded, kkz_status status);

#endif
