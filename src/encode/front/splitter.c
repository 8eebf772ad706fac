#include "encode/front/splitter.h"

enum {
    BOUNDED_BLOCK_MIN = 1 << 16, /* the bound on growth is promised for blocks of this size */
    RECIPE_SHARE = 8,            /* a recipe that reaches 1/8 of the block size ends its block */
};

bool kkz_splitter_start(splitter *s, const encoder_sizes *sizes)
{
    *s = (splitter){.sizes = sizes,
                    .original = {.allocator = sizes->allocator},
                    .content = kkz_hasher_create()};
    return s->content != NULL;
}

void kkz_splitter_free(splitter *s)
{
    kkz_buffer_free(&s->original);
    kkz_hasher_destroy(s->content);
    s->content = NULL;
}

/* A block with deflate is held several times over while it is decoded, so it is kept short. */
bool kkz_block_has_room(const splitter *s, block_load load, const group *g)
{
    const size_t size = s->sizes->block_size;
    const size_t extent = group_extent(g);
    if (s->window_extent + extent > s->sizes->window || load.novel_size + extent > size ||
        s->extent + extent > ORIGINAL_MAX || load.rows >= ROWS_ENOUGH)
        return false;
    return (!has_streams(g) && load.recipe_size == 0) ||
           (s->extent + extent <= 2 * size && s->original_size + extent <= size &&
            load.recipe_size < size / RECIPE_SHARE);
}

/* A tiny block at the end of each window would break the bound on growth. */
bool kkz_starts_window(splitter *s, const group *g, bool forced)
{
    const size_t least = s->sizes->block_size < BOUNDED_BLOCK_MIN ? 0 : BOUNDED_BLOCK_MIN;
    if (!forced && s->window_extent + max_size(group_extent(g), least) <= s->sizes->window)
        return false;
    s->window_extent = 0;
    return true;
}

void kkz_splitter_add(splitter *s, const group *g, bool kept)
{
    kkz_hasher_add(s->content, g->original.bytes, g->original.size);
    s->original_size += g->original.size;
    s->extent += group_extent(g);
    s->window_extent += group_extent(g);
    if (kept || s->offset + s->original_size <= COMPACT_MAX)
        kkz_buffer_append(&s->original, g->original.bytes, g->original.size);
}

block_header kkz_splitter_header(const splitter *s, bool last)
{
    return (block_header){.version = FORMAT_VERSION,
                          .compact = last && s->offset == 0 && s->original_size <= COMPACT_MAX,
                          .last = last,
                          .original_size = (uint32_t)s->original_size,
                          .offset = s->offset,
                          .content_hash = kkz_hasher_result(s->content)};
}

void kkz_splitter_next_block(splitter *s)
{
    s->offset += s->original_size;
    s->original_size = s->extent = 0;
    kkz_buffer_free(&s->original);
    kkz_hasher_start(s->content, s->offset);
}
