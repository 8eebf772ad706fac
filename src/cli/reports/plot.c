/* Novelty stands tall: bars show z/n, on a logarithmic scale, as one text may have parts that
 * differ a millionfold. The axis reads them as n/z. */
#include "cli/reports/plot.h"

#include "cli/platform/descriptors.h"
#include "cli/reports/messages.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    WIDTH = 900,
    HEIGHT = 400,
    LEFT = 100,
    RIGHT = WIDTH - 40,
    TOP = 90,
    BOTTOM = HEIGHT - 55,
    POSITION_TICKS_MAX = 8,
    FINE_RANGE_MAX = 500, /* a wider scale has ticks only at powers of ten */
    NAME_SIZE_MAX = 80,   /* bytes */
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
    file_status status;
    if (!status_of_target(path, &status) || status.kind != REGULAR_FILE || status.size == 0 ||
        same_file(&status, &in->status) || descriptor_named(path) >= 0)
        return true;
    char head[4096] = "";
    const size_t size = status.size < sizeof head ? (size_t)status.size : sizeof head - 1;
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

/* The round values of n/z at the top and at the bottom. */
typedef struct {
    uint64_t least;
    uint64_t most;
    bool fine;
} scale;

/* 1, 2, 5, 10 and so on; or only the powers of ten. */
static uint64_t next_round(uint64_t value, bool fine)
{
    uint64_t digit = value;
    while (digit >= 10)
        digit /= 10;
    return !fine ? 10 * value : digit == 2 ? value / 2 * 5 : 2 * value;
}

/* The shortest bar still shows. */
static scale choose_scale(const profile *counts)
{
    const double greatest = greatest_novelty(counts);
    double least = greatest;
    for (size_t part = 0; part < counts->parts; part++)
        least = counts->phrases[part] ? fmin(least, part_novelty(counts, part)) : least;
    scale s = {1, 1, greatest <= least * FINE_RANGE_MAX};
    while (greatest > 0 && (double)next_round(s.least, s.fine) * greatest <= 1)
        s.least = next_round(s.least, s.fine);
    for (s.most = next_round(s.least, s.fine); least > 0 && (double)s.most * least < 1.5;)
        s.most = next_round(s.most, s.fine);
    return s;
}

static double height_of(scale s, double n_over_z)
{
    return TOP +
           (BOTTOM - TOP) * log(n_over_z / (double)s.least) / log((double)s.most / (double)s.least);
}

static short_text with_commas(uint64_t value)
{
    char digits[24];
    short_text result = {""};
    char *to = result.text;
    const int count = snprintf(digits, sizeof digits, "%" PRIu64, value);
    for (int i = 0; i < count; i++) {
        *to++ = digits[i];
        if ((count - i) % 3 == 1 && i + 1 < count)
            *to++ = ',';
    }
    return result;
}

static void print_label(printer *to, int x, int y, const char *anchor, const char *text)
{
    print(to, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>\n", x, y, anchor, text);
}

static void print_axes(printer *to, uint64_t n, scale s)
{
    for (uint64_t value = s.least; value <= s.most; value = next_round(value, s.fine)) {
        const int y = (int)lround(height_of(s, (double)value));
        print(to, "<path d=\"M%d %dH%d\" stroke=\"#ccc\"/>\n", LEFT, y, RIGHT);
        print_label(to, LEFT - 8, y + 4, "end", with_commas(value).text);
    }
    uint64_t step = 1;
    while (n / step > POSITION_TICKS_MAX)
        step = next_round(step, true);
    for (uint64_t position = 0; position <= n && n > 0; position += step) {
        const int x = LEFT + (int)lround((RIGHT - LEFT) * (double)position / (double)n);
        uint64_t unit = 1;
        size_t prefix = 0;
        for (; position > 0 && step / unit >= 1000; unit *= 1000)
            prefix++;
        short_text label = with_commas(position / unit);
        snprintf(label.text + strlen(label.text), 4, "%s",
                 (const char *[]){"", " k", " M", " G", " T", " P", " E"}[prefix]);
        print(to, "<path d=\"M%d %dv5\" stroke=\"#888\"/>\n", x, BOTTOM);
        print_label(to, x, BOTTOM + 20, "middle", label.text);
    }
    print_label(to, 20, TOP - 14, "start",
                "n/z, the mean length of a phrase: the taller the bar, the more is new");
    print_label(to, WIDTH / 2, HEIGHT - 12, "middle", "position in the text");
}

/* A long name loses its start, at a whole character. */
static void print_title(printer *to, const char *name, uint64_t n, uint64_t z, bool estimated)
{
    const char *shown = name + (strlen(name) > NAME_SIZE_MAX ? strlen(name) - NAME_SIZE_MAX : 0);
    while (shown > name && (uint8_t)*shown >> 6 == 2)
        shown++;
    print(to, "<text x=\"20\" y=\"26\" font-size=\"16\">%s", shown > name ? "&#8230;" : "");
    print_escaped(to, shown, FOR_XML);
    print(to, "</text>\n<text x=\"20\" y=\"48\" font-size=\"16\">n = %" PRIu64 ", %sz = %" PRIu64,
          n, estimated ? "estimated " : "", z);
    if (z)
        print(to, ", n/z = %.2f", (double)n / (double)z);
    print(to, "</text>\n");
}

void print_profile_svg(printer *to, const profile *counts, const char *name, uint64_t z)
{
    const scale s = choose_scale(counts);
    print(to,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
          "%d\" "
          "font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
          WIDTH, HEIGHT, WIDTH, HEIGHT);
    print_title(to, name, counts->n, z, counts->estimated);
    print_axes(to, counts->n, s);
    print(to, "<path fill=\"#2b6cb0\" d=\"M%d %d", LEFT, BOTTOM);
    for (size_t part = 0; part < counts->parts; part++)
        print(to, "V%.2fH%.2f",
              counts->phrases[part] ? height_of(s, 1 / part_novelty(counts, part)) : BOTTOM,
              LEFT + (RIGHT - LEFT) * (double)part_start(counts, part + 1) / (double)counts->n);
    print(to, "V%dZ\"/>\n</svg>\n", BOTTOM);
}
