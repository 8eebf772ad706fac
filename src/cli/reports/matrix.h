/* The distances between some texts: as a table, JSON, PHYLIP's square form, or a heat map. */
#ifndef KKZ_CLI_REPORTS_MATRIX_H
#define KKZ_CLI_REPORTS_MATRIX_H

#include "cli/reports/printer.h"
#include "kkz_lz77.h"

enum {
    HEAT_MAP_MAX = 1000
}; /* texts */

typedef struct {
    size_t count;
    const char **names;
    const kkz_sequence *texts;
    const uint64_t *phrases; /* as kkz_count_pairs gives them */
} matrix;

static inline double distance_of(const matrix *m, size_t x, size_t y)
{
    return kkz_distance(m->phrases, m->count, x, y);
}

void print_matrix_table(const matrix *m);
void print_matrix_json(const matrix *m);
void print_matrix_phylip(const matrix *m);

/* False if memory ran out. */
bool print_heat_map(printer *to, const matrix *m);

#endif
