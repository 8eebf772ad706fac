#include "decode/members/choice.h"

#include <stdlib.h>

typedef struct {
    const kkz_member *row;
} row_pointer;

static int by_name_then_order(const void *a, const void *b)
{
    const kkz_member *const first = ((const row_pointer *)a)->row;
    const kkz_member *const second = ((const row_pointer *)b)->row;
    const int order = strcmp(first->name, second->name);
    return order ? order : (first > second) - (first < second);
}

bool kkz_choices_start(member_choices *c, const member_list *list)
{
    const buffer empty = {.allocator = list->work->allocator};
    *c = (member_choices){ITEMS(kkz_member, list->rows), ITEM_COUNT(kkz_member, list->rows), empty,
                          empty};
    if (!kkz_buffer_reserve(&c->by_name, (c->count + 1) * sizeof(row_pointer)) ||
        !kkz_buffer_reserve(&c->choices, (c->count + 1) * sizeof(member_choice)))
        return false;
    for (size_t i = 0; i < c->count; i++) {
        ITEMS(row_pointer, c->by_name)[i].row = &c->rows[i];
        ITEMS(member_choice, c->choices)[i] = (member_choice){0};
    }
    qsort(c->by_name.data, c->count, sizeof(row_pointer), by_name_then_order);
    return true;
}

void kkz_choices_free(member_choices *c)
{
    kkz_buffer_free(&c->by_name);
    kkz_buffer_free(&c->choices);
}

static const kkz_member *sorted_row(const member_choices *c, size_t place)
{
    return ITEMS(row_pointer, c->by_name)[place].row;
}

/* How many rows sort before those that begin with the `length` bytes of the name; or, among those,
 * before the row `before` if that is not NULL. */
static size_t count_before(const member_choices *c, const char *name, size_t length,
                           const kkz_member *before)
{
    size_t low = 0;
    for (size_t high = c->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int order = strncmp(sorted_row(c, middle)->name, name, length);
        if (order < 0 || (order == 0 && before && sorted_row(c, middle) < before))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool kkz_choose_name(member_choices *c, const char *name)
{
    size_t length = strlen(name);
    bool found = false;
    while (length > 0 && name[length - 1] == '/')
        length--;
    for (size_t place = count_before(c, name, length, NULL); *name && place < c->count; place++) {
        const kkz_member *const row = sorted_row(c, place);
        if (strncmp(row->name, name, length) != 0)
            break;
        if (row->type != MEMBER_GLOBAL && (row->name[length] == '\0' || row->name[length] == '/'))
            found = choice_of(c, row)->chosen = true;
    }
    return found;
}

/* The last member of that name before a row, or NULL. */
static const kkz_member *last_named(const member_choices *c, const char *name,
                                    const kkz_member *before)
{
    const size_t place = count_before(c, name, strlen(name) + 1, before);
    const kkz_member *const row = place > 0 ? sorted_row(c, place - 1) : NULL;
    return row && row->type != MEMBER_GLOBAL && strcmp(row->name, name) == 0 ? row : NULL;
}

/* A holder serves only while no other file has taken its name. */
void kkz_follow_links(member_choices *c)
{
    for (size_t i = 0; i < c->count; i++) {
        const kkz_member *const row = &c->rows[i];
        member_choice *const own = choice_of(c, row);
        const kkz_member *const linked =
            row->type == KKZ_MEMBER_HARD_LINK ? last_named(c, row->link, row) : NULL;
        own->origin = linked ? choice_of(c, linked)->origin : row;
        if (!own->chosen)
            continue;
        member_choice *const origin = choice_of(c, own->origin);
        if (linked && !choice_of(c, linked)->chosen) {
            const kkz_member *const named =
                origin->holder ? last_named(c, origin->holder->name, row) : NULL;
            own->relink = named && choice_of(c, named)->origin == own->origin ? named->name : NULL;
            own->takes_place = !own->relink;
        }
        origin->holder = row;
    }
}
