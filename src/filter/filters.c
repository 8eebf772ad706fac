/* The table of filters. */
#include "filter/fasta.h"
#include "filter/x86.h"

const filter *kkz_filter_row(filter_id id)
{
    static const filter table[FILTERS] = {
        [FILTER_FASTA] = {.name = "fasta", .memory = REWRAP_SPACE, .text = &kkz_fasta},
        [FILTER_X86] = {.name = "x86", .region = &kkz_x86},
    };
    return &table[id];
}
