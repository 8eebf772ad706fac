/* Takes a block's payload apart, and holds it to the format's limits. The decoder does so before it
 * allocates for a block, and the encoder before it writes one. */
#ifndef KKZ_CONTAINER_PAYLOAD_H
#define KKZ_CONTAINER_PAYLOAD_H

#include "container/channels.h"
#include "container/tables.h"

/* What follows the tables. It points into the payload. */
typedef struct {
    const uint8_t *stored;
    coded_part recipe;
    coded_part diffs;
    coded_part novel;
} payload_parts;

/* `bytes` are unmasked, and BITS_SLACK more can be read. `tables` come empty, and must be freed.
 * Adds what the preface tells to the header. */
fault kkz_parse_payload(block_header *header, slice bytes, block_tables *tables,
                        payload_parts *parts);

#endif
