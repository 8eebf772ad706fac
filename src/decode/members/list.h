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
} member_list;

static inline uint64_t list_memory(const member_list *list)
{
    return list->rows.capacity + list->names.capacity;
}

/* Failures go to the context, and leave the members before them. The list must be freed. */
kkz_status kkz_read_members(member_list *list, context *work, const kkz_source *archive);
void kkz_member_list_free(member_list *list);

#endif
