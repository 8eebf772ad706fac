#include "decode/members/choice.h"

#include "platform/patterns.h"

#include <stdlib.h>

typedef struct {
    const kkz_member *row;
} row_pointer;

static int by_name(const void *a, const void *b)
{
    return strcmp(((const row_pointer *)a)->row->name, ((const row_pointer *)b)->row->name);
}

/* Passes any slashes, and parts that are only a dot. */
static const char *next_part(const char *path)
{
    while (*path == '/' || (*path == '.' && (path[1] == '/' || path[1] == '\0')))
        path++;
    return path;
}

/* 0 if tar makes the same file of both. */
static int compare_paths(const char *a, const char *b)
{
    for (;;) {
        a = next_part(a);
        b = next_part(b);
        const size_t first = strcspn(a, "/");
        const size_t second = strcspn(b, "/");
        const int order = memcmp(a, b, min_size(first, second));
        if (order != 0 || first != second || first == 0)
            return order ? order : (first > second) - (first < second);
        a += first;
        b += second;
    }
}

static int by_path_then_order(const void *a, const void *b)
{
    const kkz_member *const first = ((const row_pointer *)a)->row;
    const kkz_member *const second = ((const row_pointer *)b)->row;
    const int order = compare_paths(first->name, second->name);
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
    qsort(c->by_name.data, c->count, sizeof(row_pointer), by_name);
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

/* How many rows sort before those that begin with the `length` bytes of the name; or, once they are
 * sorted by path, before that path at the row `before`. */
static size_t count_before(const member_choices *c, const char *name, size_t length,
                           const kkz_member *before)
{
    size_t low = 0;
    for (size_t high = c->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const kkz_member *const row = sorted_row(c, middle);
        const int order =
            before ? compare_paths(row->name, name) : strncmp(row->name, name, length);
        if (order < 0 || (order == 0 && before && row < before))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static size_t length_without_slashes(const char *name)
{
    size_t length = strlen(name);
    while (length > 0 && name[length - 1] == '/')
        length--;
    return length;
}

name_match kkz_choose_name(member_choices *c, const char *name)
{
    const size_t length = length_without_slashes(name);
    name_match found = FOUND_NOTHING;
    for (size_t place = count_before(c, name, length, NULL); *name && place < c->count; place++) {
        const kkz_member *const row = sorted_row(c, place);
        if (strncmp(row->name, name, length) != 0)
            break;
        if (row->type == MEMBER_GLOBAL || (row->name[length] != '\0' && row->name[length] != '/'))
            continue;
        choice_of(c, row)->chosen = true;
        found = found == FOUND_GROUP || row->name[length] || row->type == KKZ_MEMBER_FOLDER
                    ? FOUND_GROUP
                    : FOUND_FILE;
    }
    return found;
}

/* A pattern matches a whole name, or that of a folder above it. */
name_match kkz_choose_pattern(member_choices *c, const char *pattern, buffer *scratch)
{
    const size_t length = length_without_slashes(pattern);
    const size_t plain = strcspn(pattern, "*?[\\");
    name_match found = FOUND_NOTHING;
    scratch->size = 0;
    kkz_buffer_append(scratch, pattern, length);
    kkz_buffer_append(scratch, "/*", sizeof "/*");
    if (scratch->failed || plain >= length)
        return found;
    for (size_t place = count_before(c, pattern, plain, NULL); place < c->count; place++) {
        const kkz_member *const row = sorted_row(c, place);
        if (strncmp(row->name, pattern, plain) != 0)
            break;
        if (row->type == MEMBER_GLOBAL ||
            (!kkz_matches_pattern(pattern, row->name) &&
             !kkz_matches_pattern((const char *)scratch->data, row->name)))
            continue;
        choice_of(c, row)->chosen = true;
        found = FOUND_GROUP;
    }
    return found;
}

/* The last member with that path before a row, or NULL. */
static const kkz_member *last_named(const member_choices *c, const char *name,
                                    const kkz_member *before)
{
    const size_t place = count_before(c, name, 0, before);
    const kkz_member *const row = place > 0 ? sorted_row(c, place - 1) : NULL;
    return row && row->type != MEMBER_GLOBAL && compare_paths(row->name, name) == 0 ? row : NULL;
}

static bool has_chosen_link(const member_choices *c)
{
    for (size_t i = 0; i < c->count; i++)
        if (c->rows[i].type == KKZ_MEMBER_HARD_LINK && choice_of(c, &c->rows[i])->chosen)
            return true;
    return false;
}

/* A holder serves only while no other file has taken its name. A link moves only if no earlier
 * member has its name, since the order of those decides what tar leaves. */
void kkz_follow_links(member_choices *c)
{
    if (!has_chosen_link(c))
        return;
    qsort(c->by_name.data, c->count, sizeof(row_pointer), by_path_then_order);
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
            own->relink =
                named && choice_of(c, named)->origin == own->origin ? origin->holder->name : NULL;
            own->takes_place = !own->relink;
            own->moved = !origin->holder && !last_named(c, row->name, row);
            origin->taker = own->moved ? row : origin->taker;
        }
        origin->holder = row;
    }
}
