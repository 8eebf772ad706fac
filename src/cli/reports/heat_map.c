/* Near texts are dark, and stand side by side: the order is that of the leaves when the two nearest
 * groups are joined again and again, by their mean distance. */
#include "cli/reports/matrix.h"
#include "cli/reports/text.h"

#include <stdlib.h>
#include <string.h>

enum {
    CELL = 16,
    LETTER = 7, /* about, in width */
    NAME_SIZE_MAX = 48,
    MARGIN = 16,
    HEAD = 76,
    SHADES = 32,
    KEY_CELL = 8,
    WIDTH_MIN = 420,
};

/* The first of its group stands for it. */
typedef struct {
    size_t next;
    size_t last;
    size_t size; /* 0 unless it is the first */
} leaf;

static void join_nearest(leaf *leaves, double *apart, size_t count)
{
    size_t a = 0;
    size_t b = 0;
    for (size_t x = 0; x < count; x++)
        for (size_t y = x + 1; y < count && leaves[x].size; y++)
            if (leaves[y].size && (b == 0 || apart[x * count + y] < apart[a * count + b])) {
                a = x;
                b = y;
            }
    const double share = (double)leaves[b].size / (double)(leaves[a].size + leaves[b].size);
    for (size_t x = 0; x < count; x++)
        apart[x * count + a] = apart[a * count + x] +=
            share * (apart[b * count + x] - apart[a * count + x]);
    leaves[leaves[a].last].next = b;
    leaves[a].last = leaves[b].last;
    leaves[a].size += leaves[b].size;
    leaves[b].size = 0;
}

static bool find_order(const matrix *m, size_t order[HEAT_MAP_MAX])
{
    leaf leaves[HEAT_MAP_MAX] = {{0}};
    double *const apart = calloc(m->count * m->count + 1, sizeof *apart);
    if (!apart)
        return false;
    for (size_t x = 0; x < m->count; x++) {
        leaves[x] = (leaf){0, x, 1};
        for (size_t y = 0; y < m->count; y++)
            apart[x * m->count + y] = distance_of(m, x, y);
    }
    order[0] = 0;
    for (size_t x = 1; x < m->count; x++)
        join_nearest(leaves, apart, m->count);
    for (size_t x = 1; x < m->count; x++)
        order[x] = leaves[order[x - 1]].next;
    free(apart);
    return true;
}

static void print_cell(printer *to, size_t x, size_t y, size_t width, double share)
{
    print(to, "<rect x=\"%zu\" y=\"%zu\" width=\"%zu\" height=\"%d\" fill=\"#%02x%02x%02x\"/>\n", x,
          y, width, CELL, (unsigned)(8 + 236 * share * share), (unsigned)(48 + 200 * share),
          (unsigned)(107 + 145 * share));
}

/* The end of a path tells most. */
static void print_name(printer *to, const char *name)
{
    const char *shown =
        name + (strlen(name) > NAME_SIZE_MAX ? strlen(name) - NAME_SIZE_MAX + 3 : 0);
    while (shown > name && (*shown & 0xC0) == 0x80)
        shown++;
    print(to, "%s", shown > name ? "..." : "");
    print_escaped(to, shown, FOR_XML);
    print(to, "</text>\n");
}

static void print_head(printer *to, size_t side, double farthest)
{
    const size_t width = side > WIDTH_MIN ? side : WIDTH_MIN;
    print(to,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%zu\" height=\"%zu\" viewBox=\"0 0 "
          "%zu %zu\" role=\"img\" "
          "font-family=\"sans-serif\" font-size=\"12\">\n<title>LZ distances</title>\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
          "<text x=\"%d\" y=\"26\" font-size=\"16\">LZ distances, in clustered order</text>\n"
          "<text x=\"%d\" y=\"53\">0</text><text x=\"%d\" y=\"53\">%.3g</text>\n",
          width, side + HEAD, width, side + HEAD, MARGIN, MARGIN,
          2 * MARGIN + SHADES * KEY_CELL + LETTER, farthest);
    for (size_t shade = 0; shade < SHADES; shade++)
        print_cell(to, 2 * (size_t)MARGIN + shade * KEY_CELL, 40, KEY_CELL,
                   (double)shade / (SHADES - 1));
}

bool print_heat_map(printer *to, const matrix *m)
{
    size_t order[HEAT_MAP_MAX];
    size_t longest = 0;
    double farthest = 0;
    if (!find_order(m, order))
        return false;
    for (size_t x = 0; x < m->count; x++) {
        longest = strlen(m->names[x]) > longest ? strlen(m->names[x]) : longest;
        for (size_t y = 0; y < x; y++)
            farthest = distance_of(m, x, y) > farthest ? distance_of(m, x, y) : farthest;
    }
    const size_t edge = MARGIN + m->count * CELL + LETTER;
    print_head(to,
               edge + (longest < NAME_SIZE_MAX ? longest : NAME_SIZE_MAX) * (LETTER + 1) + MARGIN,
               farthest);
    for (size_t x = 0; x < m->count; x++) {
        for (size_t y = 0; y < m->count; y++)
            print_cell(to, MARGIN + y * CELL, HEAD + x * CELL, CELL,
                       farthest > 0 ? distance_of(m, order[x], order[y]) / farthest : 0);
        print(to, "<text x=\"%zu\" y=\"%zu\">", edge, HEAD + x * CELL + CELL - 4);
        print_name(to, m->names[order[x]]);
        print(to, "<text transform=\"translate(%zu %zu) rotate(90)\">", MARGIN + x * CELL + 4,
              edge - MARGIN + HEAD);
        print_name(to, m->names[order[x]]);
    }
    print(to, "</svg>\n");
    return true;
}
