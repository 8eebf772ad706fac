/* Where in a text the novelty lies: how many phrases begin in each of its equal parts. */
#ifndef KKZ_CLI_REPORTS_PROFILE_H
#define KKZ_CLI_REPORTS_PROFILE_H

#include "cli/reports/printer.h"
#include "cli/settings.h"

typedef struct {
    uint64_t n;
    size_t parts; /* at most n */
    uint64_t *phrases;
    bool estimated;
    /* While counting. */
    uint64_t position;
    size_t part;
} profile;

/* False if memory ran out. The caller frees `phrases`. */
bool profile_open(profile *counts, uint64_t n, uint64_t parts);

/* A kkz_phrase_fn. */
int profile_add(void *user, uint64_t position, uint64_t length);

/* For two profiles that were opened before n was known, of which the library has filled the `fine`
 * one. Each of its parts lies within one of the other's. */
void profile_regroup(profile *fine, profile *coarse, const kkz_measures *measures);

/* `part` may be `parts`, for the end. */
uint64_t part_start(const profile *counts, size_t part);

/* Phrases per byte, which is 1 over n/z. */
double part_novelty(const profile *counts, size_t part);
double greatest_novelty(const profile *counts);

void print_profile_bars(const profile *counts);
void print_profile_json(const profile *counts);

#endif
