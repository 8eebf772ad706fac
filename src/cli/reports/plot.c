/* Bars show z/n, so that their areas add up to z and novelty stands tall; the other axis reads the
 * same heights as n/z. */
#include "cli/reports/plot.h"

#include "cli/files/descriptors.h"
#include "cli/reports/messages.h"

#include <inttypes.h>
#include <string.h>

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

/* Whether the first element, after any mark, declarations and comments, is <svg>. */
static bool begins_svg(const char *text)
{
    text += strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    for (;;) {
        text += strspn(text, " \t\r\n");
        if (text[0] != '<' || (text[1] != '?' && text[1] != '!'))
            return strncmp(text, "<svg", 4) == 0 && text[4] && strchr(" \t\r\n>/", text[4]);
        const char *const end = strncmp(text, "<!--", 4) == 0 ? "-->" : ">";
        text = strstr(text, end);
        if (!text)
            return false;
        text += strlen(end);
    }
}

bool may_hold_plot(const char *path, const input *in)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0 ||
        same_file(&status, &in->status) || descriptor_named(path) >= 0)
        return true;
    char head[4096] = "";
    const size_t size =
        status.st_size < (off_t)sizeof head ? (size_t)status.st_size : sizeof head - 1;
    input old;
    if (!input_open(&old, strcmp(path, "-") == 0 ? "./-" : path, false))
        return false;
    const bool svg = read_at(old.descriptor, 0, head, size) && begins_svg(head);
    input_close(&old);
    if (!svg)
        complain(path, "is not SVG, so a plot will not replace it; name the picture, as in "
                       "--plot=profile.svg");
    return svg;
}

/* A round number of phrases between two lines of the grid. */
static double grid_step(double greatest)
{
    static const double factors[] = {2, 2.5, 2};
    double step = 1e-9;
    for (size_t i = 0; step * TICKS < greatest; i++)
        step *= factors[i % COUNT_OF(factors)];
    return step;
}

static void print_label(printer *to, int x, int y, const char *anchor, const char *text)
{
    print(to, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, text);
}

static void print_axes(printer *to, uint64_t n, double step)
{
    for (int tick = 0; tick <= TICKS; tick++) {
        const int x = LEFT + (RIGHT - LEFT) * tick / TICKS;
        const int y = BOTTOM - (BOTTOM - TOP) * tick / TICKS;
        short_text label;
        print(to, "<path d=\"M%d %dH%dM%d %dv5\" stroke=\"#ccc\"/>\n", LEFT, y, RIGHT, x, BOTTOM);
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

void print_profile_svg(printer *to, const profile *counts, const char *name, uint64_t z)
{
    const double step = counts->n ? grid_step(greatest_novelty(counts) * PER_BYTES) : 1;
    print(to,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
          "%d\" "
          "font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
          "<text x=\"20\" y=\"28\" font-size=\"17\">",
          WIDTH, HEIGHT, WIDTH, HEIGHT);
    print_escaped(to, name, FOR_XML);
    print(to, ": n = %" PRIu64 ", z = %" PRIu64, counts->n, z);
    if (z)
        print(to, ", n/z = %.2f", (double)counts->n / (double)z);
    print(to, "</text>\n");
    print_axes(to, counts->n, step);
    print(to, "<path fill=\"#2b6cb0\" d=\"M%d %d", LEFT, BOTTOM);
    for (size_t part = 0; part < counts->parts; part++)
        print(to, "V%.2fH%.2f",
              BOTTOM - (BOTTOM - TOP) * part_novelty(counts, part) * PER_BYTES / (step * TICKS),
              LEFT + (RIGHT - LEFT) * (double)part_start(counts, part + 1) / (double)counts->n);
    print(to, "V%dZ\"/>\n</svg>\n", BOTTOM);
}
