/* --measure: a row of a table or a JSON object for each file, and its profile if that is wanted. */
#include "cli/commands/estimate.h"
#include "cli/commands/sequences.h"
#include "cli/commands/whole_text.h"
#include "cli/reports/messages.h"
#include "cli/reports/plot.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

enum {
    BAR_PARTS = 20,
    PLOT_PARTS = 200,
    DIGITS_MIN_VALUE = 10000000,
};

typedef struct {
    profile bars;
    profile plot;
} profiles;

/* With all the measures, a row fits 80 columns only if its counts are no wider than they must be.
 * So the head is printed anew when a text needs wider ones. */
static void print_row(const job *task, const kkz_measures *m)
{
    static int digits;
    const bool all = task->asked->measures == KKZ_MEASURE_ALL;
    const int needed =
        all ? snprintf(NULL, 0, "%" PRIu64, m->n > DIGITS_MIN_VALUE ? m->n : DIGITS_MIN_VALUE) : 13;
    const bool headed = needed <= digits && !task->asked->profile;
    digits = needed > digits ? needed : digits;
    if (!headed) {
        print(&reports, "%*s %5s %*s %*s ", digits, "n", "sigma", digits - 1, "z", digits - 1,
              "n/z");
        if (all)
            print(&reports, "%5s %*s %*s %*s ", "h0", digits, "r", digits + 1, "delta", digits - 1,
                  "lz76");
        print(&reports, "file\n");
    }
    print(&reports, "%*" PRIu64 " %5" PRIu32 " %*" PRIu64 " %*s ", digits, m->n, m->sigma,
          digits - 1, m->z, digits - 1,
          m->z ? short_number((double)m->n / (double)m->z, digits - 1).text : "-");
    if (all)
        print(&reports, "%5.3f %*" PRIu64 " %*s %*" PRIu64 " ", m->h0, digits, m->r, digits + 1,
              short_number(m->delta, digits + 1).text, digits - 1, m->lz76);
    print_escaped(&reports, all && !task->in->path ? "-" : task->in->name, FOR_TERMINAL);
    print(&reports, "\n");
}

/* A tilde marks what is not exact. */
static void print_estimated_row(const job *task, const kkz_z_estimate *e)
{
    static bool headed;
    const kkz_measures *const m = &e->measures;
    const char *const mark = m->algorithm == KKZ_ESTIMATE ? "~" : "";
    char cells[3][64];
    if (!headed || task->asked->profile)
        print(&reports, "%13s %5s %12s %8s %25s file\n", "n", "sigma", "z", "n/z",
              "95% interval of z");
    headed = true;
    snprintf(cells[0], sizeof cells[0], "%s%" PRIu64, mark, m->z);
    snprintf(cells[1], sizeof cells[1], "%s%s", m->z ? mark : "",
             m->z ? short_number((double)m->n / (double)m->z, 7).text : "-");
    snprintf(cells[2], sizeof cells[2], "%" PRIu64 " to %" PRIu64, e->z_low, e->z_high);
    print(&reports, "%13" PRIu64 " %5" PRIu32 " %12s %8s %25s ", m->n, m->sigma, cells[0], cells[1],
          *mark ? cells[2] : "exact");
    print_escaped(&reports, task->in->name, FOR_TERMINAL);
    print(&reports, "\n");
}

static void begin_object(const job *task, const kkz_measures *m)
{
    print(&reports, "{\"file\": \"");
    print_escaped(&reports, task->in->path ? task->in->path : "-", FOR_JSON);
    print(&reports,
          "\", \"n\": %" PRIu64 ", \"sigma\": %" PRIu32 ", \"z\": %" PRIu64 ", \"n_over_z\": ",
          m->n, m->sigma, m->z);
    if (m->z)
        print(&reports, "%.15g", (double)m->n / (double)m->z);
    else
        print(&reports, "null");
    print(&reports, ", \"algorithm\": \"%s\", \"seconds_sort\": %.6f, \"seconds_factorize\": %.6f",
          kkz_algorithm_name(m->algorithm), m->seconds_sort, m->seconds_factorize);
    if (task->asked->measures == KKZ_MEASURE_ALL)
        print(&reports, ", \"h0\": %.15g, \"r\": %" PRIu64 ", \"delta\": %.15g, \"lz76\": %" PRIu64,
              m->h0, m->r, m->delta, m->lz76);
}

/* The interval counts only with --estimate. */
static exit_status report(const job *task, const kkz_z_estimate *result, const profiles *both)
{
    const settings *const asked = task->asked;
    progress_end(true);
    if (asked->json)
        begin_object(task, &result->measures);
    else if (asked->estimate > 0)
        print_estimated_row(task, result);
    else
        print_row(task, &result->measures);
    if (asked->json && asked->estimate > 0)
        print(&reports, ", \"z_low\": %" PRIu64 ", \"z_high\": %" PRIu64, result->z_low,
              result->z_high);
    if (asked->profile)
        (asked->json ? print_profile_json : print_profile_bars)(&both->bars);
    if (asked->json)
        print(&reports, "}\n");
    if (!asked->plot)
        return EXIT_OK;
    printer picture = {.write = output_write, .user = task->out};
    print_flush(&reports);
    print_profile_svg(&picture, &both->plot, task->in->name, result->measures.z);
    return print_flush(&picture) ? EXIT_OK : EXIT_TROUBLE;
}

static bool open_profiles(const settings *asked, uint64_t n, profiles *both)
{
    return profile_open(&both->bars, n, asked->parts ? asked->parts : BAR_PARTS) &&
           profile_open(&both->plot, n, asked->parts ? asked->parts : PLOT_PARTS);
}

static int count_phrase(void *user, uint64_t position, uint64_t length)
{
    profiles *const both = user;
    return profile_add(&both->bars, position, length) || profile_add(&both->plot, position, length);
}

/* `loaded` is NULL for a text that has other rules. */
static exit_status measure_text(job *task, whole_text *loaded, profiles *both)
{
    const settings *const asked = task->asked;
    const kkz_phrase_fn count = asked->profile || asked->plot ? count_phrase : NULL;
    const kkz_measure_set set =
        asked->measures == KKZ_MEASURE_ALL ? KKZ_MEASURE_ALL : KKZ_MEASURE_LENGTHS;
    kkz_z_estimate result = {0};
    if (!open_profiles(asked, loaded ? loaded->size : last_sequence(task->compared).count, both))
        return complain_of_errno(task->in->name, "measure", ENOMEM);
    const exit_status outcome =
        loaded ? conclude_text(task, loaded,
                               parse_text(task, loaded, set, &result.measures, count, both))
               : conclude(task, parse_last_sequence(task, &result.measures, count, both));
    return outcome == EXIT_OK ? report(task, &result, both) : outcome;
}

static exit_status measure_by_rules(job *task, profiles *both)
{
    const exit_status outcome = load_last_sequence(task);
    return outcome == EXIT_OK ? measure_text(task, NULL, both) : outcome;
}

static exit_status measure_exactly(job *task, profiles *both)
{
    whole_text loaded;
    exit_status outcome = load_text(task, &loaded);
    if (outcome == EXIT_OK)
        outcome = measure_text(task, &loaded, both);
    free_text(&loaded);
    return outcome;
}

/* The library fills the plot's parts, and each bar is some of those. */
static exit_status estimate(job *task, profiles *both)
{
    const settings *const asked = task->asked;
    kkz_z_estimate result = {0};
    if (!open_profiles(asked, UINT64_MAX, both))
        return complain_of_errno(task->in->name, "measure", ENOMEM);
    const kkz_z_request request = {.profile = both->plot.phrases,
                                   .parts = asked->profile || asked->plot ? both->plot.parts : 0};
    exit_status outcome = estimate_input(task, request, &result);
    if (outcome != EXIT_OK)
        return outcome;
    profile_regroup(&both->plot, &both->bars, &result.measures);
    outcome = report(task, &result, both);
    print_flush(&reports);
    if (result.too_wide && !asked->quiet)
        complain(task->in->name,
                 "the interval is wider than %g%% each way: the sample cannot narrow it further",
                 asked->estimate);
    return outcome;
}

exit_status measure(job *task)
{
    profiles both = {0};
    const exit_status outcome = (task->asked->estimate > 0 ? estimate
                                 : task->compared          ? measure_by_rules
                                                           : measure_exactly)(task, &both);
    free(both.bars.phrases);
    free(both.plot.phrases);
    return outcome;
}
