/* --measure: a row of a table or a JSON object for each file, and its profile if that is wanted. */
#include "cli/messages.h"
#include "cli/profile.h"
#include "cli/progress.h"
#include "cli/whole_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

enum {
    BAR_PARTS = 20,
    PLOT_PARTS = 200,
};

typedef struct {
    profile bars;
    profile plot;
} profiles;

static void print_row(const job *task, const kkz_measures *m)
{
    static bool headed;
    const bool all = task->asked->measures == KKZ_MEASURE_ALL;
    if (!headed || task->asked->profile) {
        printf("%12s %5s %11s %10s ", "n", "sigma", "z", "n/z");
        if (all)
            printf("%6s %11s %12s %11s ", "h0", "r", "delta", "lz76");
        puts(" file");
    }
    headed = true;
    printf("%12" PRIu64 " %5" PRIu32 " %11" PRIu64 " ", m->n, m->sigma, m->z);
    if (m->z)
        printf("%10.2f ", (double)m->n / (double)m->z);
    else
        printf("%10s ", "-");
    if (all)
        printf("%6.3f %11" PRIu64 " %12.2f %11" PRIu64 " ", m->h0, m->r, m->delta, m->lz76);
    putchar(' ');
    print_escaped(stdout, task->in->name, FOR_TERMINAL);
    putchar('\n');
}

static void begin_object(const job *task, const kkz_measures *m)
{
    fputs("{\"file\": \"", stdout);
    print_escaped(stdout, task->in->path ? task->in->path : "-", FOR_JSON);
    printf("\", \"n\": %" PRIu64 ", \"sigma\": %" PRIu32 ", \"z\": %" PRIu64 ", \"n_over_z\": ",
           m->n, m->sigma, m->z);
    if (m->z)
        printf("%.15g", (double)m->n / (double)m->z);
    else
        fputs("null", stdout);
    printf(", \"algorithm\": \"%s\", \"seconds_sort\": %.6f, \"seconds_factorize\": %.6f",
           kkz_algorithm_name(m->algorithm), m->seconds_sort, m->seconds_factorize);
    if (task->asked->measures == KKZ_MEASURE_ALL)
        printf(", \"h0\": %.15g, \"r\": %" PRIu64 ", \"delta\": %.15g, \"lz76\": %" PRIu64, m->h0,
               m->r, m->delta, m->lz76);
}

static void print_report(const job *task, const kkz_measures *measures, const profile *bars)
{
    const settings *const asked = task->asked;
    progress_end(true);
    (asked->json ? begin_object : print_row)(task, measures);
    if (asked->profile)
        (asked->json ? print_profile_json : print_profile_bars)(bars);
    if (asked->json)
        puts("}");
}

static exit_status write_plot(const job *task, const profile *plot, uint64_t z)
{
    char *text = NULL;
    size_t size = 0;
    FILE *const picture = open_memstream(&text, &size);
    if (picture)
        print_profile_svg(picture, plot, task->in->name, z);
    const bool drawn = picture && !ferror(picture);
    exit_status result = EXIT_TROUBLE;
    if ((picture && fclose(picture) != 0) || !drawn || !text)
        complain_of_errno(task->out->name, "draw", ENOMEM);
    else if (output_write(task->out, text, size) == 0)
        result = EXIT_OK;
    free(text);
    return result;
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
    kkz_measures measures;
    if (!profile_open(&both->bars, n, asked->parts ? asked->parts : BAR_PARTS) ||
        !profile_open(&both->plot, n, asked->parts ? asked->parts : PLOT_PARTS))
        return complain_of_errno(task->in->name, "measure", ENOMEM);
    const kkz_status status =
        kkz_measure(&loaded->text, asked->measures, &measures,
                    asked->profile || asked->plot ? count_phrase : NULL, both, &task->library);
    if (status != KKZ_OK)
        return conclude_text(task, loaded, status);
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
