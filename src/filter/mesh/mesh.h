/* The mesh filter, for the triangles of binary STL. Each has a normal, three corners and two more
 * bytes. A corner is most often an earlier one again, and is then told by a link to that. A new
 * corner's coordinates may be earlier ones too, or else are told by their change. The normal is
 * worked out from the corners, and only corrected. This is what both directions share. */
#ifndef KKZ_FILTER_MESH_MESH_H
#define KKZ_FILTER_MESH_MESH_H

#include "filter/arrays/floats.h"
#include "filter/filter.h"
#include "filter/residuals/reader.h"

enum {
    AXES = 3,
    CORNERS = 3,
    COORDINATE = 4,
    CORNER_SIZE = AXES * COORDINATE,
    EXTRA_SIZE = 2,
    TRIANGLE_SIZE = (1 + CORNERS) * CORNER_SIZE + EXTRA_SIZE,
    TRIANGLES_AT_ONCE = BATCH_MAX / (CORNERS * AXES),
    NEAR_LINK_MAX = 30, /* corners back; a further one is told from the last such */
};

/* Its lists of residuals. */
enum {
    LIST_CORNERS,
    LIST_COORDINATES,
    LIST_CHANGES,
    LIST_NORMALS,
    MESH_LISTS
};

/* The numbers for a part of a normal. From the last on, they are corrections that are not 0. */
enum {
    NORMAL_AS_WORKED_OUT,
    NORMAL_ZERO,
    NORMAL_NEGATIVE_ZERO,
    NORMAL_AS_BEFORE,
    NORMAL_CORRECTED,
};

/* What tells the grades, and the far links. It begins as zeros. */
typedef struct {
    uint32_t corner_kinds;     /* of the last links to corners, two bits each */
    uint32_t coordinate_kinds; /* and to coordinates */
    size_t far[2];             /* the corner that the last far link of each list led to */
    uint32_t change_sizes[AXES];
    uint32_t normal_kind;
    uint32_t normal_error; /* the length of the last correction, plus the exponent that it was at */
} mesh_state;

static inline size_t corner_offset(size_t corner)
{
    return corner / CORNERS * TRIANGLE_SIZE + (1 + corner % CORNERS) * CORNER_SIZE;
}

static inline uint32_t link_kind(uint64_t link)
{
    return link == 0 ? 0 : link <= 2 * (uint64_t)CORNERS ? 1 : link <= NEAR_LINK_MAX ? 2 : 3;
}

/* `place` is the corner in its triangle, or the axis. */
static inline uint32_t link_grade(uint32_t kinds, size_t place)
{
    return (uint32_t)place * 64 + (kinds & 3) * 16 + (kinds >> 2 & 3) * 4 + (kinds >> 4 & 3);
}

static inline uint64_t ordinal_at(const uint8_t *at)
{
    return load_ordinal(COORDINATE, FORM_FLOAT, at);
}

static inline uint32_t exponent_of(uint64_t ordinal)
{
    return (uint32_t)((int64_t)ordinal < 0 ? ~ordinal : ordinal) >> 23;
}

static inline uint32_t normal_grade(const mesh_state *s, uint64_t worked_out)
{
    const uint32_t exponent = exponent_of(worked_out);
    const uint32_t expected = max_u32(s->normal_error + 8, exponent) - exponent;
    return s->normal_kind * 64 + (worked_out ? min_u32(expected, 62) : 63);
}

static inline void note_normal(mesh_state *s, uint64_t worked_out, uint64_t number)
{
    s->normal_kind = number >= NORMAL_CORRECTED ? 3 : (uint32_t)(number + 1) / 2;
    if (worked_out && (number == NORMAL_AS_WORKED_OUT || number >= NORMAL_CORRECTED))
        s->normal_error = bit_length(number) + exponent_of(worked_out);
}

/* The ordinals of the unit normal to the triangle's corners. */
void kkz_work_out_normal(const uint8_t *triangle, uint64_t normal[AXES]);

typedef struct {
    residual_reader lists[MESH_LISTS];
} mesh_space;

bool kkz_mesh_undo(slice in, uint8_t *out, size_t size, void *space);

#endif
