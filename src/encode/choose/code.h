/* The proposal of a code filter: the runs of cells that look like its machine code, as pieces that
 * can be converted and converted back. */
#ifndef KKZ_ENCODE_CHOOSE_CODE_H
#define KKZ_ENCODE_CHOOSE_CODE_H

#include "encode/choose/cells.h"
#include "encode/choose/places.h"

/* Marks the free cells that look like the filter's code, and short gaps between them. False if
 * there are none. */
bool kkz_mark_code(cell_map *map, kkz_filter id);

/* Appends the placed pieces of the marked cells. `copies` are the block's far copies. */
void kkz_list_code(const cell_map *map, kkz_filter id, const buffer *copies, buffer *pieces);

/* Converts one such piece of the novel bytes, or converts it back. `position` is that of the
 * block's text. */
static inline void convert_code(uint8_t *novel, placed_piece code, uint64_t position, bool forwards)
{
    const code_filter *const kind = kkz_filter_row((kkz_filter)code.row.key)->code;
    (forwards ? kind->apply : kind->undo)(novel + code.novel, code.row.length,
                                          position + code.row.start);
}

#endif
