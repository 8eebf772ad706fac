#include "cli/reports/matrix.h"

#include "cli/reports/text.h"

#include <inttypes.h>
#include <string.h>

enum {
    PHYLIP_NAME = 10
};

void print_matrix_table(const matrix *m)
{
    print(&reports, "%4s", "");
    for (size_t y = 0; y < m->count; y++)
        print(&reports, " %6zu", y + 1);
    print(&reports, "\n");
    for (size_t x = 0; x < m->count; x++) {
        print(&reports, "%4zu", x + 1);
        for (size_t y = 0; y < m->count; y++)
            print(&reports, " %6.4f", distance_of(m, x, y));
        print(&reports, "  ");
        print_escaped(&reports, m->names[x], FOR_TERMINAL);
        print(&reports, "\n");
    }
}

static void print_rows(const matrix *m, bool counts)
{
    for (size_t x = 0; x < m->count; x++) {
        for (size_t y = 0; y < m->count; y++) {
            print(&reports, "%s", y ? ", " : x ? "], [" : "[[");
            if (counts)
                print(&reports, "%" PRIu64, m->phrases[x * m->count + y]);
            else
                print(&reports, "%.15g", distance_of(m, x, y));
        }
    }
    print(&reports, "]]");
}

void print_matrix_json(const matrix *m)
{
    for (size_t x = 0; x < m->count; x++) {
        print(&reports, "%s", x ? "\", \"" : "{\"names\": [\"");
        print_escaped(&reports, m->names[x], FOR_JSON);
    }
    for (size_t x = 0; x < m->count; x++)
        print(&reports, "%s%zu", x ? ", " : "\"], \"n\": [", m->texts[x].count);
    print(&reports, "], \"phrases\": ");
    print_rows(m, true);
    print(&reports, ", \"distances\": ");
    print_rows(m, false);
    print(&reports, "}\n");
}

/* A name is one word, with none of the signs of a Newick tree. */
void print_matrix_phylip(const matrix *m)
{
    print(&reports, "%5zu\n", m->count);
    for (size_t x = 0; x < m->count; x++) {
        size_t size = 0;
        for (const char *letter = *m->names[x] ? m->names[x] : "_"; *letter; letter++, size++)
            print(&reports, "%c",
                  *letter > ' ' && *letter <= '~' && !strchr("():;,[]'", *letter) ? *letter : '_');
        print(&reports, "%*s", size < PHYLIP_NAME ? PHYLIP_NAME - (int)size : 0, "");
        for (size_t y = 0; y < m->count; y++)
            print(&reports, " %.6f", distance_of(m, x, y));
        print(&reports, "\n");
    }
}
