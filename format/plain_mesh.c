/* Section 10: meshes. */
#include "plain_numeric.h"

#include <string.h>

/* The ordinals of a corner or a normal; or any three signed values. */
typedef struct {
    uint64_t of[3];
} triple;

typedef struct {
    residual_list *list;
    uint64_t kinds[3]; /* the newest first */
    uint64_t far;
} link_reader;

typedef struct {
    link_reader corners;
    link_reader coordinates;
    residual_list *changes;
    residual_list *normals;
    uint64_t sizes[3];
    uint64_t normal_kind;
    uint64_t normal_error;
    triple normal;
    triple *points;
} mesh;

static uint64_t link_number(link_reader *links, uint64_t place)
{
    return plain_residual(links->list, 64 * place + 16 * links->kinds[0] + 4 * links->kinds[1] +
                                           links->kinds[2]);
}

/* The corner that the link leads to from `c`. */
static uint64_t follow(link_reader *links, uint64_t c, uint64_t link)
{
    memmove(links->kinds + 1, links->kinds, 2 * sizeof *links->kinds);
    links->kinds[0] = (uint64_t)(link > 0) + (link > 6) + (link > 30);
    if (link > 30)
        links->far += unfolded(link - 31);
    const uint64_t source = link > 30 ? links->far : c - link;
    require(links->list->bits.d, link == 0 || source < c);
    return source;
}

static void make_corner(mesh *m, uint64_t c)
{
    const uint64_t whole = follow(&m->corners, c, link_number(&m->corners, c % 3));
    m->points[c] = m->points[whole];
    for (uint64_t axis = 0; axis < 3 && whole == c; axis++) {
        const uint64_t n = link_number(&m->coordinates, axis);
        const uint64_t source = m->points[follow(&m->coordinates, c, n - n / 2)].of[axis];
        if (n > 0) {
            m->points[c].of[axis] = n % 2 ? source : ~source;
            continue;
        }
        const uint64_t change = plain_residual(m->changes, m->sizes[axis]);
        m->sizes[axis] = (m->sizes[axis] + plain_symbol_of(change)) / 2;
        m->points[c].of[axis] =
            cut_to(4, (c > 0 ? m->points[c - 1].of[axis] : 0) + unfolded(change));
    }
}

static uint64_t size_bits(uint64_t ordinal)
{
    return is_negative(ordinal) ? ~ordinal : ordinal;
}

static uint64_t scale_of(uint64_t ordinal)
{
    return size_bits(ordinal) >> 23 > 0 ? (size_bits(ordinal) >> 23) - 1 : 0;
}

static uint64_t fixed_point(uint64_t ordinal, uint64_t top)
{
    const uint64_t digits = size_bits(ordinal) - (scale_of(ordinal) << 23);
    const uint64_t size = digits << 37 >> least(top - scale_of(ordinal), 63);
    return is_negative(ordinal) ? 0 - size : size;
}

static uint64_t longest(triple v)
{
    return length_of(absolute(v.of[0]) | absolute(v.of[1]) | absolute(v.of[2]));
}

static triple shortened(triple v)
{
    const uint64_t length = longest(v);
    for (uint64_t i = 0; i < 3; i++)
        v.of[i] = length > 30 ? shifted_down(v.of[i], length - 30) : v.of[i] << (30 - length);
    return v;
}

static triple worked_out_normal(const triple corners[3])
{
    triple a, b, cross, normal;
    uint64_t top = 0;
    for (uint64_t i = 0; i < 9; i++)
        top = scale_of(corners[i / 3].of[i % 3]) > top ? scale_of(corners[i / 3].of[i % 3]) : top;
    for (uint64_t i = 0; i < 3; i++) {
        a.of[i] = fixed_point(corners[1].of[i], top) - fixed_point(corners[0].of[i], top);
        b.of[i] = fixed_point(corners[2].of[i], top) - fixed_point(corners[0].of[i], top);
    }
    a = shortened(a);
    b = shortened(b);
    for (uint64_t i = 0; i < 3; i++)
        cross.of[i] = a.of[(i + 1) % 3] * b.of[(i + 2) % 3] - a.of[(i + 2) % 3] * b.of[(i + 1) % 3];
    const triple s = shortened(cross);
    const uint64_t squares = s.of[0] * s.of[0] + s.of[1] * s.of[1] + s.of[2] * s.of[2];
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << 31; bit > 0; bit /= 2)
        root += (root + bit) * (root + bit) <= squares ? bit : 0;
    for (uint64_t i = 0; i < 3; i++)
        normal.of[i] = root == 0 ? 0
                                 : plain_float(FLOAT_FORM, cross.of[i], (UINT64_C(1) << 63) / root,
                                               -33 - (int64_t)longest(cross));
    return normal;
}

static void make_normal(mesh *m, const triple corners[3])
{
    const triple worked_out = worked_out_normal(corners);
    for (uint64_t axis = 0; axis < 3; axis++) {
        const uint64_t w = worked_out.of[axis];
        const uint64_t e = size_bits(w) >> 23;
        const uint64_t expected = m->normal_error + 8 > e ? least(m->normal_error + 8 - e, 62) : 0;
        const uint64_t n = plain_residual(m->normals, 64 * m->normal_kind + (w ? expected : 63));
        const uint64_t simple[4] = {w, 0, UINT64_MAX, m->normal.of[axis]};
        m->normal.of[axis] = n < 4 ? simple[n] : w + unfolded(n - 3);
        m->normal_kind = n < 4 ? (n + 1) / 2 : 3;
        if (w != 0 && (n == 0 || n >= 4))
            m->normal_error = length_of(n) + e;
    }
}

void plain_unfilter_mesh(reader in, uint8_t *bytes, uint64_t size)
{
    const uint64_t head = varint_up_to(&in, size);
    const uint64_t count = (size - head) / 50;
    const uint64_t rest = (size - head) % 50;
    memcpy(bytes, plain_part(&in, head).bytes, (size_t)head);
    memcpy(bytes + size - rest, plain_part(&in, rest).bytes, (size_t)rest);
    reader extras = plain_part(&in, 2 * count);
    mesh m = {.points = plain_allocate(in.d, 3 * count * sizeof *m.points)};
    residual_list **const lists[] = {&m.corners.list, &m.coordinates.list, &m.changes, &m.normals};
    for (uint64_t i = 0; i < 4; i++)
        *lists[i] = plain_take_list(&in, 9 * count);
    require(in.d, in.used == in.size);
    for (uint64_t t = 0; t < count; t++) {
        uint8_t *const triangle = bytes + head + 50 * t;
        const triple *const corners = m.points + 3 * t;
        for (uint64_t i = 0; i < 3; i++)
            make_corner(&m, 3 * t + i);
        make_normal(&m, corners);
        for (uint64_t i = 0; i < 12; i++)
            plain_store_ordinal(FLOAT_FORM, i < 3 ? m.normal.of[i] : corners[i / 3 - 1].of[i % 3],
                                triangle + 4 * i);
        memcpy(triangle + 48, plain_part(&extras, 2).bytes, 2);
    }
    for (uint64_t i = 0; i < 4; i++)
        plain_end_list(*lists[i]);
}
