/* Finds an archive's table of members and its parity among its frames. */
#ifndef KKZ_DECODE_CURSOR_EXTRAS_H
#define KKZ_DECODE_CURSOR_EXTRAS_H

#include "container/parity/packets.h"
#include "decode/cursor/frames.h"

typedef struct {
    uint64_t body; /* its offset in the archive */
    uint64_t size;
    uint64_t original_size; /* of the frames before it, which hold the tar */
    uint64_t count;
} table_place;

/* Only a table that belongs to the frames before it counts, and those must begin the archive. */
bool kkz_find_table(context *work, const kkz_source *archive, const frame_list *list,
                    table_place *table);

/* False unless it is a parity frame with a sound packet. */
bool kkz_find_section_of(context *work, const kkz_source *archive, const listed_frame *frame,
                         found_section *found);

#endif
