/* Chooses the runs of cells that a code filter converts, and converts them in place. */
#ifndef KKZ_ENCODE_CHOOSE_CODE_H
#define KKZ_ENCODE_CHOOSE_CODE_H

#include "encode/choose/cells.h"
#include "encode/choose/places.h"

typedef struct {
    cell_map *map;
    estimator *meter;
    uint8_t *novel;       /* the map's bytes */
    const buffer *copies; /* the far copies between those */
    uint64_t position;    /* of the block's text, as code filters count it */
    buffer *pieces;       /* of placed_piece: what has been converted */
} code_chooser;

/* Leaves the cells that it took marked. False if none looked like the filter's code. */
bool kkz_choose_code(const code_chooser *c, kkz_filter id);

/* Converts the marked cells, and returns the index of their first piece. */
size_t kkz_convert_marked(const code_chooser *c, kkz_filter id);

#endif
