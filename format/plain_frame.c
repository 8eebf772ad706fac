/* Sections 2 to 4: frames, blocks and trailers. */
#include "plain_parts.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    decoder d;
    reader archive;
    uint8_t *output;
    uint64_t capacity;
    uint64_t written;
    uint8_t *window; /* grows as needed */
    bool in_series;
} state;

typedef struct {
    uint64_t start;
    uint64_t window_size;
    uint64_t history;
    uint64_t original_size;
    uint64_t digest;
    uint64_t blocks;
    uint64_t tag;
} frame;

/* What a block's header, or a compact frame's, says. */
typedef struct {
    uint64_t method;
    bool last;
    bool has_tables;
    bool has_deflate;
    uint64_t preface_size;
    uint64_t window_size;
    uint64_t mask;
    uint64_t workspace;
    uint64_t history;
    uint64_t offset;
    uint64_t size;
    uint64_t content_hash;
} block;

static uint64_t check(const uint8_t *bytes, uint64_t size)
{
    return plain_hash(bytes, size, 0) & UINT32_MAX;
}

/* Returns the fields between the magic and the checksum. */
static reader take_header(reader *archive, uint64_t size, const char *magic)
{
    reader whole = plain_part(archive, size);
    require(whole.d, memcmp(plain_part(&whole, 4).bytes, magic, 4) == 0);
    const reader fields = plain_part(&whole, size - 8);
    require(whole.d, plain_integer(&whole, 4) == check(whole.bytes, size - 4));
    return fields;
}

static void grow_window(state *s, uint64_t size)
{
    uint8_t *const grown = size <= 256 * s->capacity ? realloc(s->window, (size_t)size + 1) : NULL;
    if (!grown)
        plain_stop(&s->d, PLAIN_TOO_LARGE);
    s->window = grown;
}

/* Returns the size of the text. */
static uint64_t decode_payload(state *s, reader payload, const block *b)
{
    decoder *const d = &s->d;
    block_layout layout = {.history = b->history,
                           .original_size = b->size,
                           .unpacked_size = b->size,
                           .text_size = b->size};
    plain_read_preface(&payload, b->preface_size, b->has_tables, &layout);
    if (b->has_tables)
        plain_read_tables(&payload, &layout);
    require(d, b->has_deflate == (layout.recipe_size > 0));
    require(d, b->history + layout.unpacked_size <= b->window_size);
    grow_window(s, b->history + layout.unpacked_size);
    uint64_t stored_size = 0;
    uint64_t novel_size = layout.text_size;
    for (uint64_t i = 0; i < layout.pieces.count; i++) {
        stored_size += layout.pieces.rows[i].type == STORED ? layout.pieces.rows[i].length : 0;
        novel_size -= layout.pieces.rows[i].type == CODE ? 0 : layout.pieces.rows[i].length;
    }
    reader stored = plain_part(&payload, stored_size);
    const reader recipe =
        b->has_deflate ? plain_take_part(&payload, layout.recipe_size) : (reader){.d = d};
    require(d, recipe.size == layout.recipe_size);
    const uint64_t workspace = b->method == 3 || b->workspace > 0
                                   ? b->workspace * (layout.unpacked_size / 64 + 1) + 4096
                                   : 0;
    const reader diffs = layout.has_diffs ? plain_take_part(&payload, workspace) : (reader){.d = d};
    const reader coded = plain_part(&payload, payload.size - payload.used);
    const reader prefix = plain_open_reference(d, &layout, novel_size);
    uint8_t *const bytes = (uint8_t *)prefix.bytes;
    require(d, b->method != 3 || prefix.size == 0);
    if (b->method == 3)
        plain_decode_channels(coded, workspace - diffs.size, bytes, novel_size);
    else
        plain_decode_part(coded, b->method, bytes, prefix.size, novel_size);
    plain_build_text(&layout, &(reader){d, bytes + prefix.size, novel_size, 0}, &stored, diffs,
                     s->window);
    uint8_t *const unpacked = plain_allocate(d, layout.unpacked_size);
    plain_build_unpacked(d, &layout, s->window + b->history, unpacked);
    plain_pack(&layout, recipe, unpacked, s->output + s->written);
    return layout.text_size;
}

/* Returns the size of the text. */
static uint64_t restore(state *s, reader payload, const block *b)
{
    if (b->size > s->capacity - s->written)
        plain_stop(&s->d, PLAIN_TOO_LARGE);
    uint8_t *const unmasked = plain_allocate(&s->d, payload.size);
    for (uint64_t i = 0; i < payload.size; i++)
        unmasked[i] = (uint8_t)(payload.bytes[i] ^ b->mask);
    payload.bytes = unmasked;
    const uint64_t text_size = decode_payload(s, payload, b);
    require(&s->d, b->content_hash == plain_hash(s->output + s->written, b->size, b->offset));
    s->written += b->size;
    return text_size;
}

/* `first` is the method in version 1, and later the contents. */
static block read_flags(decoder *d, uint64_t first, uint64_t flags)
{
    if (d->version == 1 ? first > 2 || flags > 3 : flags > 15)
        plain_stop(d, PLAIN_UNSUPPORTED);
    return (block){.method = d->version == 1 ? first : flags / 4,
                   .last = flags & 1,
                   .has_tables = flags & 2,
                   .has_deflate = first > 127,
                   .preface_size = d->version > 2 ? first % 128 : 0};
}

static uint64_t block_header_size(const decoder *d)
{
    return d->version == 1 ? 48 : 56;
}

/* Returns whether it was the last. */
static bool decode_block(state *s, frame *f)
{
    decoder *const d = &s->d;
    const uint64_t place = (s->archive.used - f->start) & UINT32_MAX;
    const char *const magics[] = {"\xB1kkb", "\xB2kkb", "\xB3kkb"};
    reader header = take_header(&s->archive, block_header_size(d), magics[d->version - 1]);
    const uint64_t first = plain_integer(&header, 1);
    block b = read_flags(d, first, plain_integer(&header, 1));
    b.mask = plain_integer(&header, 1);
    b.window_size = f->window_size;
    b.history = plain_integer(&header, 5);
    const uint64_t payload_size = plain_integer(&header, 4);
    b.size = plain_integer(&header, 4);
    require(d, b.history == 0 || b.history == f->history);
    require(d, payload_size >= 1 && payload_size <= b.size + b.size / 2 + 1024);
    require(d, b.size >= 1 && b.size <= 1 << 30 && b.history + b.size <= f->window_size);
    require(d, plain_integer(&header, 4) == place);
    b.offset = plain_integer(&header, 8);
    require(d, b.offset == f->original_size);
    const uint8_t *const hash_bytes = header.bytes + header.used;
    b.content_hash = plain_integer(&header, 8);
    const reader payload = plain_part(&s->archive, payload_size);
    require(d, plain_integer(&header, 4) == check(payload.bytes, payload_size));
    f->tag = f->blocks == 0 ? b.content_hash & UINT32_MAX : f->tag;
    if (d->version > 1) {
        require(d, plain_integer(&header, 4) == f->tag);
        require(d, plain_integer(&header, 3) == f->digest % (1 << 24));
        b.workspace = plain_integer(&header, 1);
    }
    f->history = b.history + restore(s, payload, &b);
    f->original_size += b.size;
    f->digest = plain_hash(hash_bytes, 8, f->digest);
    f->blocks++;
    return b.last;
}

/* The index is compared with the block headers, which are read once more. */
static void check_trailer(state *s, const frame *f)
{
    decoder *const d = &s->d;
    reader trailer = plain_part(&s->archive, 8 * f->blocks + (d->version == 1 ? 28 : 20));
    reader blocks = s->archive;
    blocks.used = f->start + 16;
    for (uint64_t i = 0; i < f->blocks; i++) {
        reader header = plain_part(&blocks, block_header_size(d));
        header.used = 7;
        const uint64_t starts_window = plain_integer(&header, 5) == 0;
        const uint64_t payload_size = plain_integer(&header, 4);
        require(d, plain_integer(&trailer, 4) == payload_size);
        require(d, plain_integer(&trailer, 4) == plain_integer(&header, 4) + (starts_window << 31));
        plain_part(&blocks, payload_size);
    }
    require(d, d->version > 1 || plain_integer(&trailer, 8) == f->original_size);
    require(d, plain_integer(&trailer, 8) == f->digest);
    require(d, plain_integer(&trailer, 4) == f->blocks);
    require(d, plain_integer(&trailer, 4) == check(trailer.bytes, trailer.size - 8));
    require(d, plain_integer(&trailer, 1) == 0xE6 + d->version);
    require(d, memcmp(plain_part(&trailer, 3).bytes, "kke", 3) == 0);
}

static void decode_compact(state *s, reader header, uint64_t flags)
{
    decoder *const d = &s->d;
    block b = read_flags(d, plain_integer(&header, 1), flags);
    b.mask = plain_integer(&header, 1);
    b.workspace = 255;
    b.window_size = UINT64_MAX;
    const uint64_t payload_size = plain_integer(&header, 2);
    b.size = plain_integer(&header, 2);
    require(d, b.last && payload_size <= b.size && (b.size > 0 ? payload_size > 0 : flags == 1));
    const reader payload = plain_part(&s->archive, payload_size);
    b.content_hash = plain_integer(&s->archive, 8) ^ plain_hash(payload.bytes, payload_size, 1);
    require(d, plain_integer(&s->archive, 2) == payload_size);
    require(d, plain_integer(&s->archive, 1) == 0xEA);
    restore(s, payload, &b);
}

static void skip_frame(state *s, uint64_t kind, uint64_t size)
{
    decoder *const d = &s->d;
    if (kind >= 0x21 && kind <= 0x25) {
        require(d, kind == 0x21 ? !s->in_series : s->in_series && size >= 8);
        s->in_series = kind != 0x23 && kind != 0x25;
    }
    plain_part(&s->archive, size);
    require(d, plain_integer(&s->archive, 8) == size);
    require(d, memcmp(plain_part(&s->archive, 4).bytes, "\xE9kks", 4) == 0);
}

static void decode_blocks(state *s, frame *f, bool empty)
{
    require(&s->d, f->window_size >= 1 << 10 && f->window_size <= UINT64_C(1) << 36);
    const allocation *const lasting = s->d.allocations;
    for (bool ended = empty; !ended; plain_free_down_to(&s->d, lasting))
        ended = decode_block(s, f);
    check_trailer(s, f);
}

static void decode_frame(state *s)
{
    const uint64_t start = s->archive.used;
    reader header = take_header(&s->archive, 16, "\x89KKZ");
    const uint64_t version = s->d.version = plain_integer(&header, 1);
    const uint64_t kind = plain_integer(&header, 1);
    if ((version == 2 && kind / 16 == 1) || (version == 3 && kind / 64 == 1))
        decode_compact(s, header, kind % (version == 2 ? 16 : 64));
    else if ((version == 2 && kind == 0x20) || (version == 3 && kind / 16 == 2))
        skip_frame(s, kind, plain_integer(&header, 6));
    else if (((version == 2 || version == 3) && kind == 0) || (version == 1 && kind <= 1))
        decode_blocks(s, &(frame){.start = start, .window_size = plain_integer(&header, 6)},
                      kind == 1);
    else
        plain_stop(&s->d, PLAIN_UNSUPPORTED);
}

static void decode_archive(state *s)
{
    if (setjmp(s->d.out) != 0)
        return;
    const allocation *const lasting = s->d.allocations;
    do {
        decode_frame(s);
        plain_free_down_to(&s->d, lasting);
        while (s->archive.used < s->archive.size && s->archive.bytes[s->archive.used] == 0)
            s->archive.used++;
    } while (s->archive.used < s->archive.size);
    require(&s->d, !s->in_series);
}

plain_verdict plain_decode(const uint8_t *archive, size_t size, const uint8_t *reference,
                           size_t reference_size, uint8_t *output, size_t capacity, size_t *written)
{
    state s = {.d = {.reference = reference, .reference_size = reference_size},
               .archive = {&s.d, archive, size, 0},
               .capacity = capacity};
    s.output = output;
    decode_archive(&s);
    plain_free_down_to(&s.d, NULL);
    free(s.window);
    *written = (size_t)s.written;
    return s.d.verdict;
}

static void unfilter(uint64_t filter, reader in, uint8_t *output, size_t size)
{
    if (setjmp(in.d->out) == 0)
        plain_unfilter_channel(filter, in, output, size);
}

plain_verdict plain_unfilter(uint64_t filter, const uint8_t *in, size_t in_size, uint8_t *output,
                             size_t size)
{
    decoder d = {0};
    unfilter(filter, (reader){&d, in, in_size, 0}, output, size);
    plain_free_down_to(&d, NULL);
    return d.verdict;
}
