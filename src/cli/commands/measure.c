/* --measure: a row of a table or a JSON object for each file, and its profile if that is wanted. */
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

static void print_report(const job *task, const kkz_measures *measures, const profile *bars)
{
    const settings *const asked = task->asked;
    progress_end(true);
    (asked->json ? begin_object : print_row)(task, measures);
    if (asked->profile)
        (asked->json ? print_profile_json : print_profile_bars)(bars);
    if (asked->json)
        print(&reports, "}\n");
}

static exit_status write_plot(const job *task, const profile *plot, uint64_t z)
{
    printer picture = {.write = output_write, .user = task->out};
    print_flush(&reports);
    print_profile_svg(&picture, plot, task->in->name, z);
    return print_flush(&picture) ? EXIT_OK : EXIT_TROUBLE;
}

static int count_phrase(void *user, uint64_t position, uint64_t length)
{
    profiles *const both = user;
    return profile_add(&both->bars, position, length) || profile_add(&both->plot, position, length);
}

static exit_status measure_text(job *task, const whole_text *loaded, profiles *both)
{
    const settings *const asked = task->asked;
    const uint64_t n = loaded->text.size;
    kkz_measures measures = {0};
    if (!profile_open(&both->bars, n, asked->parts ? asked->parts : BAR_PARTS) ||
        !profile_open(&both->plot, n, asked->parts ? asked->parts : PLOT_PARTS))
        return complain_of_errno(task->in->name, "measure", ENOMEM);
    const kkz_status status = kkz_measure(
        &loaded->text, asked->measures == KKZ_MEASURE_ALL ? KKZ_MEASURE_ALL : KKZ_MEASURE_LENGTHS,
        &measures, asked->profile || asked->plot ? count_phrase : NULL, both, &task->library);
    const exit_status result = conclude_text(task, loaded, status);
    if (result != EXIT_OK)
        return result;
    print_report(task, &measures, &both->bars);
    return asked->plot ? write_plot(task, &both->plot, measures.z) : EXIT_OK;
}

exit_status measure(job *task)
{
    whole_text loaded;
    profiles both = {0};
    exit_status result = load_text(task, &loaded);
    if (result == EXIT_OK)
        result = measure_text(task, &loaded, &both);
    free(both.bars.phrases);
    free(both.plot.phrases);
    free_text(&loaded);
    return result;
}
