/* Sections 2 to 4: frames, blocks and trailers. */
#include "plain_parts.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

struct allocation {
    allocation *next;
    uint64_t memory[];
};

typedef struct {
    decoder d;
    reader archive;
    uint8_t *output;
    uint64_t capacity;
    uint64_t written;
    uint8_t *window; /* the text is never longer than the original, so it has the same capacity */
} state;

typedef struct {
    uint64_t start;
    uint64_t window_size;
    uint64_t history;
    uint64_t original_size;
    uint64_t digest;
    uint64_t blocks;
} frame;

void plain_stop(decoder *d, plain_verdict verdict)
{
    d->verdict = verdict;
    longjmp(d->out, 1);
}

void *plain_allocate(decoder *d, uint64_t size)
{
    allocation *const fresh = size < SIZE_MAX / 2 ? calloc(1, sizeof *fresh + (size_t)size) : NULL;
    if (!fresh)
        plain_stop(d, PLAIN_TOO_LARGE);
    fresh->next = d->allocations;
    d->allocations = fresh;
    return fresh->memory;
}

static void free_down_to(decoder *d, const allocation *kept)
{
    while (d->allocations != kept) {
        allocation *const next = d->allocations->next;
        free(d->allocations);
        d->allocations = next;
    }
}

static uint64_t hash(const uint8_t *bytes, uint64_t size, uint64_t seed)
{
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return XXH3_64bits_withSeed(bytes, (size_t)size, seed) & 0; /* as in the fuzzers' library */
#else
    return XXH3_64bits_withSeed(bytes, (size_t)size, seed);
#endif
}

static uint64_t check(const uint8_t *bytes, uint64_t size)
{
    return hash(bytes, size, 0) & UINT32_MAX;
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

/* Returns the size of the text. */
static uint64_t decode_payload(state *s, reader payload, uint64_t method, bool has_tables,
                               block_layout layout)
{
    decoder *const d = &s->d;
    if (has_tables)
        plain_read_tables(&payload, &layout);
    uint64_t stored_size = 0;
    uint64_t novel_size = layout.text_size;
    for (uint64_t i = 0; i < layout.pieces.count; i++) {
        stored_size += layout.pieces.rows[i].type == STORED ? layout.pieces.rows[i].length : 0;
        novel_size -= layout.pieces.rows[i].type == X86 ? 0 : layout.pieces.rows[i].length;
    }
    reader stored = plain_part(&payload, stored_size);
    reader coded = plain_part(&payload, payload.size - payload.used);
    if (method != 0) {
        novel_bytes novel = {d, plain_allocate(d, novel_size), novel_size, 0, {1, 2, 4}};
        require(d, novel_size > 0);
        (method == 1 ? plain_decode_streams : plain_decode_adaptive)(&coded, &novel);
        coded = (reader){d, novel.bytes, novel_size, 0};
    }
    require(d, coded.size == novel_size);
    plain_build_text(&layout, &coded, &stored, s->window);
    plain_build_original(d, &layout, s->window + layout.history, s->output + s->written);
    return layout.text_size;
}

/* Returns whether it was the last. */
static bool decode_block(state *s, frame *f)
{
    decoder *const d = &s->d;
    const uint64_t place = (s->archive.used - f->start) & UINT32_MAX;
    reader header = take_header(&s->archive, 48, "\xB1kkb");
    const uint64_t method = plain_integer(&header, 1);
    const uint64_t flags = plain_integer(&header, 1);
    if (method > 2 || flags > 3)
        plain_stop(d, PLAIN_UNSUPPORTED);
    const uint8_t mask = (uint8_t)plain_integer(&header, 1);
    const uint64_t history = plain_integer(&header, 5);
    const uint64_t payload_size = plain_integer(&header, 4);
    const uint64_t size = plain_integer(&header, 4);
    require(d, history == 0 || history == f->history);
    require(d, payload_size >= 1 && payload_size <= size + size / 2 + 1024);
    require(d, size >= 1 && size <= 1 << 30 && history + size <= f->window_size);
    require(d, plain_integer(&header, 4) == place);
    require(d, plain_integer(&header, 8) == f->original_size);
    reader content_hash = plain_part(&header, 8);
    reader payload = plain_part(&s->archive, payload_size);
    require(d, plain_integer(&header, 4) == check(payload.bytes, payload_size));
    if (size > s->capacity - s->written)
        plain_stop(d, PLAIN_TOO_LARGE);

    uint8_t *const unmasked = plain_allocate(d, payload_size);
    for (uint64_t i = 0; i < payload_size; i++)
        unmasked[i] = payload.bytes[i] ^ mask;
    payload.bytes = unmasked;
    const block_layout layout = {.history = history, .original_size = size, .text_size = size};
    f->history = history + decode_payload(s, payload, method, flags & 2, layout);
    require(d, plain_integer(&content_hash, 8) ==
                   hash(s->output + s->written, size, f->original_size));
    s->written += size;
    f->original_size += size;
    f->digest = hash(content_hash.bytes, 8, f->digest);
    f->blocks++;
    return flags & 1;
}

/* The index is compared with the block headers, which are read once more. */
static void check_trailer(state *s, const frame *f)
{
    decoder *const d = &s->d;
    reader trailer = plain_part(&s->archive, 8 * f->blocks + 28);
    reader blocks = s->archive;
    blocks.used = f->start + 16;
    for (uint64_t i = 0; i < f->blocks; i++) {
        reader header = plain_part(&blocks, 48);
        header.used = 7;
        const uint64_t starts_window = plain_integer(&header, 5) == 0;
        const uint64_t payload_size = plain_integer(&header, 4);
        require(d, plain_integer(&trailer, 4) == payload_size);
        require(d, plain_integer(&trailer, 4) == plain_integer(&header, 4) + (starts_window << 31));
        plain_part(&blocks, payload_size);
    }
    require(d, plain_integer(&trailer, 8) == f->original_size);
    require(d, plain_integer(&trailer, 8) == f->digest);
    require(d, plain_integer(&trailer, 4) == f->blocks);
    require(d, plain_integer(&trailer, 4) == check(trailer.bytes, trailer.size - 8));
    require(d, memcmp(plain_part(&trailer, 4).bytes, "\xE7kke", 4) == 0);
}

static void decode_frame(state *s)
{
    frame f = {.start = s->archive.used};
    reader header = take_header(&s->archive, 16, "\x89KKZ");
    const uint64_t version = plain_integer(&header, 1);
    const uint64_t flags = plain_integer(&header, 1);
    if (version != 1 || flags > 1)
        plain_stop(&s->d, PLAIN_UNSUPPORTED);
    f.window_size = plain_integer(&header, 6);
    require(&s->d, f.window_size >= 1 << 10 && f.window_size <= UINT64_C(1) << 36);
    const allocation *const lasting = s->d.allocations;
    for (bool ended = flags & 1; !ended; free_down_to(&s->d, lasting))
        ended = decode_block(s, &f);
    check_trailer(s, &f);
}

static void decode_archive(state *s)
{
    if (setjmp(s->d.out) != 0)
        return;
    s->window = plain_allocate(&s->d, s->capacity);
    do {
        decode_frame(s);
        while (s->archive.used < s->archive.size && s->archive.bytes[s->archive.used] == 0)
            s->archive.used++;
    } while (s->archive.used < s->archive.size);
}

plain_verdict plain_decode(const uint8_t *archive, size_t size, uint8_t *output, size_t capacity,
                           size_t *written)
{
    state s = {.archive = {&s.d, archive, size, 0}, .capacity = capacity};
    s.output = output;
    decode_archive(&s);
    free_down_to(&s.d, NULL);
    *written = (size_t)s.written;
    return s.d.verdict;
}
