/* Gives a member of a tar another name, or another link. */
#ifndef KKZ_DECODE_MEMBERS_RENAME_H
#define KKZ_DECODE_MEMBERS_RENAME_H

#include "base/memory.h"

typedef enum {
    CHANGE_NAME,
    CHANGE_LINK,
} header_change;

/* `headers` are the member's extensions and its own header, which a scanner has accepted. Appends
 * what is to stand in their place; `failed` tells of any lack of memory. */
void kkz_change_headers(slice headers, header_change change, const char *text, buffer *out);

#endif
