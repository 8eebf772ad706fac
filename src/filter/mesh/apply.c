/* Two hash tables hold the last corner that was each point, and the last that had each coordinate.
 */
#include "filter/mesh/mesh.h"
#include "filter/residuals/writer.h"

enum {
    TABLE_LOG_MAX = 19,
    FAR_TRIES = 7,           /* corners around the last far one */
    FAR_COORDINATE_MIN = 10, /* bits that a change must take, for a new far link to be cheaper */
    PIECE = 1 << 14,
    TESTED = 24, /* triangles of a piece */
    SHARED_MIN = 3,
    USUAL_EXPONENT = 60,
};

typedef struct {
    const uint8_t *triangles;
    mesh_state state;
    uint32_t log;
    uint32_t *tables[2]; /* for the first two lists: 1 plus a corner, or 0 */
    residual_writer lists[MESH_LISTS];
} mesh_writer;

/* What is sought at some offset of the earlier corners. */
typedef struct {
    size_t list;
    size_t corner;
    size_t offset;
} sought;

/* A coordinate may have the other sign. */
ALWAYS_INLINE bool is_at(const mesh_writer *w, sought it, size_t source)
{
    if (source >= it.corner)
        return false;
    const uint8_t *const own = w->triangles + corner_offset(it.corner) + it.offset;
    const uint8_t *const other = w->triangles + corner_offset(source) + it.offset;
    return it.list == LIST_CORNERS ? memcmp(own, other, CORNER_SIZE) == 0
                                   : (load32(own) ^ load32(other)) << 1 == 0;
}

/* Enters it, and returns the corner that had its slot; or SIZE_MAX. */
ALWAYS_INLINE size_t enter(mesh_writer *w, sought it)
{
    const uint8_t *const own = w->triangles + corner_offset(it.corner) + it.offset;
    const uint64_t key = it.list == LIST_CORNERS
                             ? (load64(own) * HASH_MULTIPLIER >> 13) + load32(own + 8)
                             : (load32(own) << 1) + ((uint64_t)it.offset << 32);
    uint32_t *const slot = &w->tables[it.list][key * HASH_MULTIPLIER >> (64 - w->log)];
    const size_t last = *slot - (size_t)1;
    *slot = (uint32_t)it.corner + 1;
    return last;
}

/* 0 if there is none whose number has at most `bits`. */
ALWAYS_INLINE uint64_t find_link(mesh_writer *w, sought it, uint32_t bits, size_t *source)
{
    size_t *const far = &w->state.far[it.list];
    *source = enter(w, it);
    if (!is_at(w, it, *source))
        return 0;
    if (it.corner - *source <= NEAR_LINK_MAX)
        return it.corner - *source;
    for (uint64_t step = FAR_TRIES; step-- > 0;)
        if (step < fold_sign(*source - (uint64_t)*far) &&
            is_at(w, it, (size_t)(*far + unfold_sign(step))))
            *source = (size_t)(*far + unfold_sign(step));
    const uint64_t link = NEAR_LINK_MAX + 1 + fold_sign(*source - (uint64_t)*far);
    if (bit_length(link) > bits)
        return 0;
    *far = *source;
    return link;
}

static void put_coordinate(mesh_writer *w, size_t corner, size_t axis)
{
    mesh_state *const s = &w->state;
    const size_t offset = axis * COORDINATE;
    const uint8_t *const own = w->triangles + corner_offset(corner) + offset;
    const uint64_t before =
        corner ? ordinal_at(w->triangles + corner_offset(corner - 1) + offset) : 0;
    const uint64_t change = fold_sign(wrap_to(COORDINATE, ordinal_at(own) - before));
    size_t source;
    const uint64_t link =
        find_link(w, (sought){LIST_COORDINATES, corner, offset},
                  min_u32(max_u32(bit_length(change), FAR_COORDINATE_MIN), 30), &source);
    put_residual(&w->lists[LIST_COORDINATES], link_grade(s->coordinate_kinds, axis),
                 link ? 2 * link -
                            (load32(own) == load32(w->triangles + corner_offset(source) + offset))
                      : 0);
    s->coordinate_kinds = s->coordinate_kinds << 2 | link_kind(link);
    if (!link)
        s->change_sizes[axis] =
            (s->change_sizes[axis] +
             put_residual(&w->lists[LIST_CHANGES], s->change_sizes[axis], change)) /
            2;
}

static void put_corner(mesh_writer *w, size_t corner)
{
    mesh_state *const s = &w->state;
    size_t source;
    const uint64_t link = find_link(w, (sought){LIST_CORNERS, corner, 0}, 32, &source);
    put_residual(&w->lists[LIST_CORNERS], link_grade(s->corner_kinds, corner % CORNERS), link);
    s->corner_kinds = s->corner_kinds << 2 | link_kind(link);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (link)
            enter(w, (sought){LIST_COORDINATES, corner, axis * COORDINATE});
        else
            put_coordinate(w, corner, axis);
    }
}

static void put_normal(mesh_writer *w, const uint8_t *triangle)
{
    uint64_t normal[AXES];
    kkz_work_out_normal(triangle, normal);
    for (size_t axis = 0; axis < AXES; axis++) {
        const uint8_t *const at = triangle + axis * COORDINATE;
        const uint64_t own = ordinal_at(at);
        const uint64_t simple[NORMAL_CORRECTED] = {
            normal[axis], 0, UINT64_MAX,
            triangle > w->triangles ? ordinal_at(at - TRIANGLE_SIZE) : 0};
        uint64_t number = 0;
        while (number < NORMAL_CORRECTED && simple[number] != own)
            number++;
        if (number == NORMAL_CORRECTED)
            number = NORMAL_AS_BEFORE + fold_sign(wrap_to(COORDINATE, own - normal[axis]));
        put_residual(&w->lists[LIST_NORMALS], normal_grade(&w->state, normal[axis]), number);
        note_normal(&w->state, normal[axis], number);
    }
}

/* Each near link, and each of the first far ones, gets a symbol of its own. */
static void favour_small_numbers(size_t end, favourite_list *list)
{
    *list = (favourite_list){0};
    for (uint64_t number = 2 << FINENESS; number < end; number++) {
        list->numbers[list->count++] = number;
        list->slots[favourite_slot(number)] = (uint8_t)list->count;
    }
}

static void put_triangles(slice triangles, filtered *out)
{
    const size_t count = triangles.size / TRIANGLE_SIZE;
    mesh_writer w = {triangles.bytes, .log = min_u32(floor_log2(count | 1) + 4, TABLE_LOG_MAX)};
    buffer tables = {.allocator = out->bytes.allocator};
    favourite_list favourites[2];
    size_t begun = 0;
    favour_small_numbers(NEAR_LINK_MAX + 24, &favourites[LIST_CORNERS]);
    favour_small_numbers(2 * (size_t)(NEAR_LINK_MAX + 16), &favourites[LIST_COORDINATES]);
    while (begun < MESH_LISTS &&
           kkz_residuals_begin(&w.lists[begun],
                               count * (begun % LIST_NORMALS ? CORNERS * AXES : CORNERS),
                               COORDINATE, begun < 2 ? &favourites[begun] : NULL, out))
        begun++;
    out->bytes.failed |= !kkz_buffer_reserve_zeros(&tables, 2 * sizeof(uint32_t) << w.log);
    for (size_t i = 0; i < count && !out->bytes.failed; i++) {
        w.tables[0] = ITEMS(uint32_t, tables);
        w.tables[1] = w.tables[0] + ((size_t)1 << w.log);
        for (size_t corner = 0; corner < CORNERS; corner++)
            put_corner(&w, CORNERS * i + corner);
        put_normal(&w, triangles.bytes + i * TRIANGLE_SIZE);
    }
    kkz_buffer_free(&tables);
    for (size_t list = 0; list < begun; list++)
        kkz_residuals_finish(&w.lists[list], RESIDUAL_CONTEXTS_MAX, out);
}

static void apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    (void)meter;
    const slice head = take_front(&bytes, setting.forced ? setting.phase : 0);
    const slice triangles = take_front(&bytes, bytes.size - bytes.size % TRIANGLE_SIZE);
    kkz_buffer_append_varint(&out->bytes, head.size);
    kkz_buffer_append(&out->bytes, head.bytes, head.size);
    kkz_buffer_append(&out->bytes, bytes.bytes, bytes.size);
    end_stream(out, out->bytes.size);
    for (size_t end = TRIANGLE_SIZE; end <= triangles.size; end += TRIANGLE_SIZE)
        kkz_buffer_append(&out->bytes, triangles.bytes + end - EXTRA_SIZE, EXTRA_SIZE);
    end_stream(out, out->bytes.size);
    put_triangles(triangles, out);
    end_stream(out, out->bytes.size);
}

static bool are_same(const uint8_t *triangles, size_t a, size_t b)
{
    return memcmp(triangles + corner_offset(a), triangles + corner_offset(b), CORNER_SIZE) == 0;
}

/* Whether the squares of its parts add up to about 1. */
static bool is_unit_normal(const uint8_t *at)
{
    uint64_t squares = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        const real size = size_of_float(FORM_FLOAT, ordinal_at(at + axis * COORDINATE));
        if (size.exponent > -23)
            return false;
        const uint64_t part = size.digits >> min_u32((uint32_t)(-23 - size.exponent), 63);
        squares += part * part;
    }
    return (squares + (UINT64_C(1) << 37)) >> 38 == 1 << 8;
}

/* 0 unless all the numbers are floats of everyday sizes. Then it counts the corners that are also
 * the triangle's before, and the sound normals, which tell the phase where corners cannot. */
static size_t count_signs(const uint8_t *triangles)
{
    size_t shared = 0;
    size_t normals = 0;
    for (const uint8_t *own = triangles; own < triangles + (size_t)TESTED * TRIANGLE_SIZE;
         own += TRIANGLE_SIZE)
        for (size_t i = 0; i + EXTRA_SIZE < TRIANGLE_SIZE; i += COORDINATE)
            if (load32(own + i) << 1 != 0 &&
                (load32(own + i) >> 23 & 0xFF) - (127 - 2 * USUAL_EXPONENT) >= 3 * USUAL_EXPONENT)
                return 0;
    for (size_t first = CORNERS; first < (size_t)CORNERS * TESTED; first += CORNERS) {
        if (are_same(triangles, first, first + 1) || are_same(triangles, first + 1, first + 2) ||
            are_same(triangles, first, first + 2))
            continue;
        for (size_t pair = 0; pair < (size_t)CORNERS * CORNERS; pair++)
            shared += are_same(triangles, first + pair / CORNERS, first - 1 - pair % CORNERS);
        normals += is_unit_normal(triangles + first / CORNERS * TRIANGLE_SIZE);
    }
    return shared < SHARED_MIN ? 0 : shared + CORNERS * normals;
}

/* Of the triangles in the middle of a piece; TRIANGLE_SIZE if there are none. */
static size_t phase_at(slice bytes, size_t piece)
{
    const size_t first = (piece * PIECE + PIECE / 2) / TRIANGLE_SIZE * TRIANGLE_SIZE;
    size_t best = TRIANGLE_SIZE;
    if (all_zero(bytes.bytes + first, 2 * (size_t)TRIANGLE_SIZE))
        return best;
    for (size_t phase = 0, most = 0; phase < TRIANGLE_SIZE; phase++) {
        const size_t signs = count_signs(bytes.bytes + first + phase);
        best = signs > most ? phase : best;
        most = max_size(most, signs);
    }
    return best;
}

/* A piece that shows nothing does not end the mesh. */
static found_array find(slice bytes, const kkz_options *options)
{
    const size_t pieces = options->element ? 0 : bytes.size / PIECE;
    size_t first = 0;
    size_t phase = TRIANGLE_SIZE;
    while (first < pieces && (phase = phase_at(bytes, first)) == TRIANGLE_SIZE)
        first++;
    if (first == pieces)
        return (found_array){{bytes.bytes + bytes.size, 0}, {0}};
    size_t end = first + 1;
    for (size_t piece = end; piece < min_size(end + 4, pieces); piece++)
        end = phase_at(bytes, piece) == phase ? piece + 1 : end;
    first = first > 1 ? first : 0;
    return (found_array){
        {bytes.bytes + first * PIECE,
         (end + 1 < pieces ? end * PIECE : bytes.size) - first * PIECE},
        {.kind = 1,
         .stride = TRIANGLE_SIZE,
         .phase =
             (uint32_t)((phase + TRIANGLE_SIZE - first * PIECE % TRIANGLE_SIZE) % TRIANGLE_SIZE)}};
}

const channel_filter kkz_mesh = {.wants = CELL_OTHER,
                                 .find = find,
                                 .run_min = PIECE,
                                 .part_min = 1 << 7,

                                 .fallback = {.kind = 1, .stride = TRIANGLE_SIZE},
                                 .apply = apply};
