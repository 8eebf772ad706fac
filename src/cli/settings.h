/* What the command line asks for. */
#ifndef KKZ_CLI_SETTINGS_H
#define KKZ_CLI_SETTINGS_H

#include "cli/status.h"
#include "kkz_lz77.h"
#include "kkz_store.h"

#include <stdbool.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef enum {
    COMPRESS,
    DECOMPRESS,
    TEST,
    LIST,
    RECOVER,
    REPAIR,
    MEMBERS,
    MEASURE,
    FACTORIZE,
    UNFACTORIZE,
    PRUNE,
    DISTANCES,
    HELP,
    VERSION,
} operation;

typedef enum {
    OF_BYTES,
    OF_WORDS,
    OF_LINES
} symbol_kind;

typedef struct {
    operation task;
    kkz_options library;
    char **files;
    size_t file_count;
    const char *output;
    const char *suffix;
    const char *reference;
    bool to_stdout;
    bool force;
    bool remove;
    bool recursive;
    bool verify;
    bool synchronous;
    bool no_sparse;
    bool pass_through;
    bool json;
    bool quiet;
    bool verbose;
    bool progress;
    bool summary;
    bool ranged;
    uint64_t range_start;
    uint64_t range_length;
    char **members; /* those to take out of a tar; each is on the heap */
    size_t member_count;
    const char *members_from; /* a file that some are from */
    bool null_separated;
    bool no_wildcards;
    bool ignore_zeros;
    /* Stores of versions. */
    const char *store;  /* to add to */
    const char *pruned; /* or to prune */
    kkz_new_version version;
    kkz_keep_rules rules;
    bool dry_run;
    /* The exact factorization. */
    kkz_measure_set measures;
    kkz_layout layout;
    const char *suffix_array;
    bool fasta;
    bool unpack;
    bool profile;
    uint64_t parts; /* 0 for the default */
    const char *plot;
    double estimate; /* the half-width in percent, or 0 for the exact count */
    uint64_t seed;
    /* Other rules for a phrase, and distances. */
    symbol_kind symbols;
    bool no_overlap;
    bool both_strands;
    const char *relative_to;
    const char *after;
    bool records;
    bool phylip;
} settings;

static inline bool prints_report(operation task)
{
    return task == LIST || task == MEMBERS || task == MEASURE || task >= PRUNE;
}

static inline bool has_other_rules(const settings *asked)
{
    return asked->symbols != OF_BYTES || asked->no_overlap || asked->both_strands ||
           asked->relative_to || asked->after;
}

static inline bool reads_archives(operation task)
{
    return task >= DECOMPRESS && task <= MEMBERS;
}

/* Whether it is to make archives of what other compressors' files hold. */
static inline bool converts(const settings *asked)
{
    return asked->task == COMPRESS && asked->unpack;
}

/* Whether -d is to give less than the whole original. */
static inline bool takes_part(const settings *asked)
{
    return asked->ranged || asked->member_count > 0;
}

#endif
