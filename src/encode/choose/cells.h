/* The chooser's map of a block's novel bytes. It tells what each cell looks like, what it costs
 * unfiltered, who has been given it, and which cells copy from which. */
#ifndef KKZ_ENCODE_CHOOSE_CELLS_H
#define KKZ_ENCODE_CHOOSE_CELLS_H

#include "container/channels.h"
#include "filter/apply.h"

/* The owner of a cell is its channel, or one of these. */
enum {
    OWNER_NONE = 0,
    OWNER_CODE = CHANNELS_MAX, /* filtered in place, and else left with the free cells */
    OWNER_STORED,
};

typedef struct {
    slice novel;
    size_t count;
    look *looks;     /* zeros until the cells are priced */
    uint32_t *spare; /* for one step's own use */
    uint16_t *owners;
    uint8_t *kinds;
    uint8_t *marks; /* the cells of the proposal that is being weighed */
    buffer links;   /* of cell_link */
    buffer space;
} cell_map;

/* The cells from `first` up to `end`. */
typedef struct {
    size_t first;
    size_t end;
} cell_run;

/* Allocates the map, and sniffs at each cell. False if memory ran out; it must be freed even so. */
bool kkz_map_cells(cell_map *map, work_share part, slice novel, kkz_filter choice);
void kkz_free_cells(cell_map *map);

static inline size_t cell_start(const cell_map *map, size_t cell)
{
    return cell < map->count ? cell * CELL_SIZE : map->novel.size;
}

static inline slice bytes_of(const cell_map *map, cell_run run)
{
    return (slice){map->novel.bytes + run.first * CELL_SIZE,
                   cell_start(map, run.end) - run.first * CELL_SIZE};
}

/* Moves `run` on to the next run of marked cells. False if there is none. */
bool kkz_next_marked(const cell_map *map, cell_run *run);

/* Looks at the marked cells, and at no others. */
void kkz_price_marked(cell_map *map, estimator *meter, buffer *links);

uint64_t kkz_cost_of_run(const cell_map *map, cell_run run);

/* The bytes of the run that are whole records. */
slice kkz_whole_records(const cell_map *map, cell_run run, filter_setting setting);

/* About the bits that the link's bytes would cost without their source. */
uint64_t kkz_link_worth(const cell_map *map, cell_link link);

/* The bits that other cells would lose if they could no longer copy from the marked ones. */
uint64_t kkz_cost_of_parting(const cell_map *map);

/* Also marks the free cells that have much in common with the marked ones. */
void kkz_mark_tied_cells(cell_map *map);

#endif
