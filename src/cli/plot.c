/* A profile as an SVG picture. Bars show z/n, so that their areas add up to z and novelty stands
 * tall; the other axis reads the same heights as n/z. */
#include "cli/profile.h"
#include "cli/text.h"

#include <inttypes.h>

enum {
    WIDTH = 900,
    HEIGHT = 400,
    LEFT = 80,
    RIGHT = WIDTH - 80,
    TOP = 70,
    BOTTOM = HEIGHT - 55,
    TICKS = 4,
    PER_BYTES = 1000,
};

/* A round number of phrases between two lines of the grid. */
static double grid_step(double greatest)
{
    static const double factors[] = {2, 2.5, 2};
    double step = 1e-9;
    for (size_t i = 0; step * TICKS < greatest; i++)
        step *= factors[i % COUNT_OF(factors)];
    return step;
}

static void print_label(FILE *to, int x, int y, const char *anchor, const char *text)
{
    fprintf(to, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, text);
}

static void print_axes(FILE *to, uint64_t n, double step)
{
    for (int tick = 0; tick <= TICKS; tick++) {
        const int x = LEFT + (RIGHT - LEFT) * tick / TICKS;
        const int y = BOTTOM - (BOTTOM - TOP) * tick / TICKS;
        short_text label;
        fprintf(to, "<path d=\"M%d %dH%dM%d %dv5\" stroke=\"#ccc\"/>\n", LEFT, y, RIGHT, x, BOTTOM);
        print_label(to, x, BOTTOM + 20, "middle",
                    readable_size((uint64_t)((double)n * tick / TICKS)).text);
        snprintf(label.text, sizeof label.text, "%g", step * tick);
        print_label(to, LEFT - 8, y + 4, "end", label.text);
        if (tick > 0 && n > 0) {
            snprintf(label.text, sizeof label.text, "%.3g", PER_BYTES / (step * tick));
            print_label(to, RIGHT + 8, y + 4, "start", label.text);
        }
    }
    print_label(to, 20, TOP - 14, "start", "novelty: phrases per 1,000 bytes");
    print_label(to, RIGHT + 8, TOP - 14, "start", "n/z");
    print_label(to, WIDTH / 2, HEIGHT - 12, "middle", "position in the text");
}

void print_profile_svg(FILE *to, const profile *counts, const char *name, uint64_t z)
{
    const double step = counts->n ? grid_step(greatest_novelty(counts) * PER_BYTES) : 1;
    fprintf(to,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
            "%d\" "
            "font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
            "<text x=\"20\" y=\"28\" font-size=\"17\">",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    print_escaped(to, name, FOR_XML);
    fprintf(to, ": n = %" PRIu64 ", z = %" PRIu64, counts->n, z);
    if (z)
        fprintf(to, ", n/z = %.2f", (double)counts->n / (double)z);
    fputs("</text>\n", to);
    print_axes(to, counts->n, step);
    fprintf(to, "<path fill=\"#2b6cb0\" d=\"M%d %d", LEFT, BOTTOM);
    for (size_t part = 0; part < counts->parts; part++)
        fprintf(to, "V%.2fH%.2f",
                BOTTOM - (BOTTOM - TOP) * part_novelty(counts, part) * PER_BYTES / (step * TICKS),
                LEFT + (RIGHT - LEFT) * (double)part_start(counts, part + 1) / (double)counts->n);
    fprintf(to, "V%dZ\"/>\n</svg>\n", BOTTOM);
}
