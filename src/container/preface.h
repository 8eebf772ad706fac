/* The preface of a block's tables tells of its mends, and of its reference if it is part of a
 * patch. */
#ifndef KKZ_CONTAINER_PREFACE_H
#define KKZ_CONTAINER_PREFACE_H

#include "container/tables.h"

enum {
    PATCH_SIGN_SIZE = 2,
    PREFACE_HEAD_MAX = 24, /* all but the primer's ranges */
};

/* From the first PATCH_SIGN_SIZE bytes of a payload with tables, as they lie in the archive. */
bool kkz_begins_patch(const uint8_t *payload, uint8_t mask);

/* Writes nothing if there is nothing to tell. */
void kkz_put_preface(const block_tables *tables, buffer *out);

/* Fails the reader if it is impossible. False if memory ran out. */
bool kkz_take_preface(block_tables *tables, byte_reader *payload);

#endif
