#include "cli/reports/profile.h"

#include "cli/reports/text.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    BAR_COLUMNS = 44
};

bool profile_open(profile *counts, uint64_t n, uint64_t parts)
{
    *counts = (profile){.n = n, .parts = (size_t)(parts < n ? parts : n)};
    counts->phrases = calloc(counts->parts + 1, sizeof *counts->phrases);
    return counts->phrases != NULL;
}

uint64_t part_start(const profile *counts, size_t part)
{
    return counts->n / counts->parts * part + counts->n % counts->parts * part / counts->parts;
}

int profile_add(void *user, uint64_t position, uint64_t length)
{
    (void)position;
    profile *const counts = user;
    while (counts->position >= part_start(counts, counts->part + 1))
        counts->part++;
    counts->phrases[counts->part]++;
    counts->position += length ? length : 1;
    return 0;
}

void profile_regroup(profile *fine, profile *coarse, const kkz_measures *measures)
{
    profile *const both[] = {fine, coarse};
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        both[i]->n = measures->n;
        both[i]->parts = both[i]->parts < measures->n ? both[i]->parts : (size_t)measures->n;
        both[i]->estimated = measures->algorithm == KKZ_ESTIMATE;
    }
    for (size_t part = 0; part < fine->parts; part++) {
        while (part_start(fine, part) >= part_start(coarse, coarse->part + 1))
            coarse->part++;
        coarse->phrases[coarse->part] += fine->phrases[part];
    }
}

double part_novelty(const profile *counts, size_t part)
{
    return (double)counts->phrases[part] /
           (double)(part_start(counts, part + 1) - part_start(counts, part));
}

double greatest_novelty(const profile *counts)
{
    double greatest = 0;
    for (size_t part = 0; part < counts->parts; part++)
        greatest = part_novelty(counts, part) > greatest ? part_novelty(counts, part) : greatest;
    return greatest;
}

void print_profile_bars(const profile *counts)
{
    const double greatest = greatest_novelty(counts);
    print(&reports, "\n%12s %10s %10s  %s\n", "from", "z", "n/z",
          counts->estimated ? "novelty (z/n), all estimated" : "novelty (z/n)");
    for (size_t part = 0; part < counts->parts; part++) {
        const double novelty = part_novelty(counts, part);
        print(&reports, "%12s %10" PRIu64, readable_size(part_start(counts, part)).text,
              counts->phrases[part]);
        if (novelty > 0)
            print(&reports, " %10s  ", short_number(1 / novelty, 10).text);
        else
            print(&reports, " %10s", "-");
        for (size_t column = 0; (double)column + 0.5 < novelty / greatest * BAR_COLUMNS; column++)
            print(&reports, "#");
        print(&reports, "\n");
    }
    print(&reports, "\n");
}

void print_profile_json(const profile *counts)
{
    print(&reports, ", \"profile\": [");
    for (size_t part = 0; part < counts->parts; part++) {
        const uint64_t start = part_start(counts, part);
        print(&reports,
              "%s{\"start\": %" PRIu64 ", \"n\": %" PRIu64 ", \"z\": %" PRIu64 ", \"n_over_z\": ",
              part ? ", " : "", start, part_start(counts, part + 1) - start, counts->phrases[part]);
        if (counts->phrases[part])
            print(&reports, "%.6f}", 1 / part_novelty(counts, part));
        else
            print(&reports, "null}");
    }
    print(&reports, "]");
}
