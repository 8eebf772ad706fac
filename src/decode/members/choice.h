/* Which members of a list are asked for, and which of the others their hard links need. */
#ifndef KKZ_DECODE_MEMBERS_CHOICE_H
#define KKZ_DECODE_MEMBERS_CHOICE_H

#include "decode/members/list.h"

/* A chosen hard link whose own target is left out has either `relink` or `takes_place`. */
typedef struct {
    bool chosen;
    bool takes_place;         /* of its origin */
    bool moved;               /* to where that lies in the tar, so that the tar is read in order */
    const kkz_member *taker;  /* of an origin: the link that has moved to it */
    const char *relink;       /* another chosen name of its origin */
    const kkz_member *origin; /* the member that has its data: itself, unless it is a hard link */
    const kkz_member *holder; /* of an origin: the last chosen member that has it as its origin */
} member_choice;

/* Begins as zeros. */
typedef struct {
    const kkz_member *rows;
    size_t count;
    buffer by_name; /* of pointers to the rows */
    buffer choices; /* one for each row */
} member_choices;

#define CHOICE_MEMORY (sizeof(member_choice) + sizeof(void *)) /* for each row */

static inline member_choice *choice_of(const member_choices *c, const kkz_member *row)
{
    return &ITEMS(member_choice, c->choices)[row - c->rows];
}

/* False if memory ran out. They must be freed either way. */
bool kkz_choices_start(member_choices *c, const member_list *list);
void kkz_choices_free(member_choices *c);

typedef enum {
    FOUND_NOTHING,
    FOUND_FILE,  /* or several of just that name */
    FOUND_GROUP, /* a folder, or what matches a pattern */
} name_match;

/* Chooses the members of that name, and all below it. */
name_match kkz_choose_name(member_choices *c, const char *name);

/* The same for a pattern. `scratch` is a buffer, whose `failed` tells of any lack of memory. */
name_match kkz_choose_pattern(member_choices *c, const char *pattern, buffer *scratch);

/* Once all names are chosen. */
void kkz_follow_links(member_choices *c);

#endif
