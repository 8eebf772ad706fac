#include "filter/mesh/mesh.h"

typedef struct {
    residual_reader *lists;
    uint8_t *triangles;
    mesh_state state;
    bool failed;
} mesh_reader;

/* The place of the earlier corner that a link from `corner` leads to; its own if there is none. */
static const uint8_t *follow(mesh_reader *r, size_t list, size_t corner, uint64_t link)
{
    const uint64_t source = link <= NEAR_LINK_MAX
                                ? corner - link
                                : r->state.far[list] + unfold_sign(link - NEAR_LINK_MAX - 1);
    r->failed |= source >= corner;
    r->state.far[list] = link > NEAR_LINK_MAX && !r->failed ? (size_t)source : r->state.far[list];
    return r->triangles + corner_offset(r->failed ? corner : (size_t)source);
}

static void read_coordinate(mesh_reader *r, size_t corner, size_t axis)
{
    mesh_state *const s = &r->state;
    uint8_t *const to = r->triangles + corner_offset(corner) + axis * COORDINATE;
    const uint64_t number =
        take_residual(&r->lists[LIST_COORDINATES], link_grade(s->coordinate_kinds, axis));
    const uint64_t link = number - number / 2;
    s->coordinate_kinds = s->coordinate_kinds << 2 | link_kind(link);
    if (link) {
        const uint32_t source =
            load32(follow(r, LIST_COORDINATES, corner, link) + axis * COORDINATE);
        store32(to, source ^ (uint32_t)(number + 1) << 31);
        return;
    }
    const uint64_t change = take_residual(&r->lists[LIST_CHANGES], s->change_sizes[axis]);
    const uint64_t before =
        corner ? ordinal_at(r->triangles + corner_offset(corner - 1) + axis * COORDINATE) : 0;
    s->change_sizes[axis] = (s->change_sizes[axis] + symbol_of(change)) / 2;
    store_ordinal(COORDINATE, FORM_FLOAT, to, wrap_to(COORDINATE, before + unfold_sign(change)));
}

static void read_corner(mesh_reader *r, size_t corner)
{
    mesh_state *const s = &r->state;
    const uint64_t link =
        take_residual(&r->lists[LIST_CORNERS], link_grade(s->corner_kinds, corner % CORNERS));
    s->corner_kinds = s->corner_kinds << 2 | link_kind(link);
    if (link)
        memmove(r->triangles + corner_offset(corner), follow(r, LIST_CORNERS, corner, link),
                CORNER_SIZE);
    for (size_t axis = 0; axis < AXES && !link; axis++)
        read_coordinate(r, corner, axis);
}

static void read_normal(mesh_reader *r, uint8_t *triangle)
{
    uint64_t normal[AXES];
    kkz_work_out_normal(triangle, normal);
    for (size_t axis = 0; axis < AXES; axis++) {
        uint8_t *const to = triangle + axis * COORDINATE;
        const uint64_t number =
            take_residual(&r->lists[LIST_NORMALS], normal_grade(&r->state, normal[axis]));
        const uint64_t simple[NORMAL_CORRECTED] = {
            normal[axis], 0, UINT64_MAX,
            triangle > r->triangles ? ordinal_at(to - TRIANGLE_SIZE) : 0};
        note_normal(&r->state, normal[axis], number);
        store_ordinal(
            COORDINATE, FORM_FLOAT, to,
            number < NORMAL_CORRECTED
                ? simple[number]
                : wrap_to(COORDINATE, normal[axis] + unfold_sign(number - NORMAL_AS_BEFORE)));
    }
}

bool kkz_mesh_undo(slice in, uint8_t *out, size_t size, void *space)
{
    byte_reader bytes = {in.bytes, in.size, false};
    const size_t head = take_size(&bytes, size);
    const size_t count = (size - head) / TRIANGLE_SIZE;
    const size_t rest = (size - head) % TRIANGLE_SIZE;
    const uint8_t *const ends = take_bytes(&bytes, head + rest);
    const uint8_t *const extras = take_bytes(&bytes, count * EXTRA_SIZE);
    mesh_reader r = {((mesh_space *)space)->lists, out + head, .failed = false};
    for (size_t list = 0; list < MESH_LISTS; list++)
        kkz_residuals_open(&r.lists[list], &bytes);
    if (!ends || !extras || bytes.failed || bytes.left > 0)
        return false;
    memcpy(out, ends, head);
    memcpy(out + size - rest, ends + head, rest);
    for (size_t i = 0; i < count; i++) {
        for (size_t list = 0; list < MESH_LISTS && i % TRIANGLES_AT_ONCE == 0; list++)
            if (r.failed || !kkz_residuals_prepare(&r.lists[list]))
                return false;
        for (size_t corner = 0; corner < CORNERS; corner++)
            read_corner(&r, CORNERS * i + corner);
        read_normal(&r, r.triangles + i * TRIANGLE_SIZE);
        memcpy(r.triangles + (i + 1) * TRIANGLE_SIZE - EXTRA_SIZE, extras + i * EXTRA_SIZE,
               EXTRA_SIZE);
    }
    for (size_t list = 0; list < MESH_LISTS; list++)
        r.failed |= !kkz_residuals_are_used_up(&r.lists[list]);
    return !r.failed;
}
