/* All the members of the tar that an archive holds: from its table, or else by decoding it. */
#ifndef KKZ_DECODE_MEMBERS_LIST_H
#define KKZ_DECODE_MEMBERS_LIST_H

#include "base/context.h"
#include "container/members/scanner.h"

/* Begins as zeros. */
typedef struct {
    context *work;
    buffer rows;     /* of kkz_member, in order, and with the global headers */
    buffer names;    /* each row's name and link */
    kkz_status full; /* why no more could be added */
    uint64_t count;  /* of the rows, and */
    uint64_t size;   /* their bytes with their names, whether or not they were added */
    bool counted;    /* those are of all the rows that can be found */
    bool complete;   /* the tar has no other members */
    uint64_t seen;   /* how much of the tar is known to be there */
    uint64_t table_size;
} member_list;

static inline uint64_t list_memory(const member_list *list)
{
    return list->rows.capacity + list->names.capacity;
}

/* Failures go to the context, and leave the members before them. The list must be freed. */
kkz_status kkz_read_members(member_list *list, context *work, const kkz_source *archive);
void kkz_member_list_free(member_list *list);

/* If the work has failed with KKZ_MEMORY_LIMIT, makes the error name enough to list the members and
 * extract any, where that holds `held` bytes and `per_row` more for each row. */
void kkz_name_members_need(const member_list *list, const kkz_source *archive, uint64_t held,
                           uint64_t per_row);

#endif
