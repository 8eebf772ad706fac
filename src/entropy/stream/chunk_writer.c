/* Chunk boundaries come from the data: the phrases are counted in small parts, and a part joins the
 * chunk before it unless tables of its own would be cheaper. */
#include "entropy/stream/contexts.h"
#include "entropy/stream/counts.h"

enum {
    PART_COPIES = 1 << 11, /* smaller parts follow the data closer, and take longer to weigh */
    PART_LITERALS = 1 << 13,
    HASTY_SCALE = 2,        /* of parts, at the levels that have no contexts */
    CHUNK_COPIES = 1 << 16, /* larger chunks save tables, but leave the decoder's cache */
    CHUNK_COST = 24 * 8 * BIT,
    PACKED_MIN = 256,
    /* With no copies, joining contexts is most of the decoder's time, so they must save more. */
    LITERAL_GAIN_PERCENT = 40,
    CONTEXTS_MIN = 1 << 11,
    NUMBER_BYTES_MAX = 4, /* of extra bits */
};

typedef struct {
    phrase_span span;
    size_t size;
    size_t copies;
    size_t literals;
    uint64_t cost;
    symbol_counts counts;
} chunk;

/* Its buffers serve chunk after chunk. */
typedef struct {
    bundle_writer bundle;
    buffer numbers;
    buffer split; /* a context_space, and the streams that are split */
    buffer scratch;
    buffer before; /* the byte before each first literal */
    uint32_t gain_min;
} chunk_writer;

static void put_literals(chunk_writer *w, chunk_mode mode, phrase_state state, const uint8_t *text,
                         size_t position, size_t length)
{
    bundle_writer *const writer = &w->bundle;
    if (mode.firsts && state.run == 0) {
        w->before.data[writer->next[STREAM_FIRSTS] - writer->first[STREAM_FIRSTS]] =
            predicted_byte(text, position, 1);
        const uint8_t predicted =
            mode.firsts == FIRSTS_DELTA ? predicted_byte(text, position, state.last.of[0]) : 0;
        *writer->next[STREAM_FIRSTS]++ = (uint8_t)(text[position++] - predicted);
        length--;
    }
    uint8_t *const to = writer->next[STREAM_LITERALS];
    memcpy(to, text + position, length);
    for (size_t i = 0; mode.literals == LITERALS_DELTA && i < length; i++)
        to[i] -= predicted_byte(text, position + i, state.last.of[0]);
    writer->next[STREAM_LITERALS] += length;
}

/* The numbers wait in `lists`, as their extra bits go stream by stream. */
static void split_phrases(chunk_writer *w, phrase_span span, chunk_mode mode, uint32_t **lists)
{
    bundle_writer *const writer = &w->bundle;
    phrase_state state = FIRST_PHRASE_STATE;
    size_t position = span.position;
    for (size_t i = 0; i < span.count; position += span.phrases[i++].length) {
        const phrase next = span.phrases[i];
        if (!next.distance) {
            put_literals(w, mode, state, span.text, position, next.length);
            state.run += next.length;
            continue;
        }
        const uint32_t slot = slot_of(state.last, next.distance);
        *writer->next[STREAM_TOKENS]++ = (uint8_t)make_token(state.run, slot, next.length);
        if (state.run >= RUN_ESCAPE)
            *lists[STREAM_RUNS]++ = state.run - RUN_ESCAPE;
        if (next.length >= LENGTH_ESCAPE)
            *lists[STREAM_LENGTHS]++ = next.length - LENGTH_ESCAPE;
        if (slot == SLOT_NEW)
            *lists[STREAM_DISTANCES + (mode.one_class ? 0 : length_class(next.length))]++ =
                next.distance;
        state = (phrase_state){after_copy(state.last, slot, next.distance), 0};
    }
}

/* In place; the alphabet goes before the odd bytes. */
ALWAYS_INLINE void pack_literals(bundle_writer *writer, const uint8_t *alphabet, uint32_t bits,
                                 uint32_t **gaps)
{
    const uint8_t symbols = (uint8_t)(1 << bits);
    const size_t each = 8 / bits;
    uint8_t codes[256];
    memset(codes, symbols, sizeof codes);
    for (uint8_t code = symbols; code-- > 0;)
        codes[alphabet[code]] = code;
    memcpy(writer->next[STREAM_ODD_BYTES], alphabet, symbols);
    writer->next[STREAM_ODD_BYTES] += symbols;
    uint8_t *const literals = writer->first[STREAM_LITERALS];
    const size_t count = (size_t)(writer->next[STREAM_LITERALS] - literals);
    size_t after_odd = 0;
    uint8_t *packed = literals;
    for (size_t first = 0; first < count; first += each) {
        uint32_t byte = 0;
        for (size_t i = first; i < first + each && i < count; i++) {
            const uint32_t code = codes[literals[i]];
            if (UNLIKELY(code == symbols)) {
                *writer->next[STREAM_ODD_BYTES]++ = literals[i];
                *(*gaps)++ = (uint32_t)(i - after_odd);
                after_odd = i + 1;
            }
            byte |= (code & (symbols - 1U)) << (i - first) * bits;
        }
        *packed++ = (uint8_t)byte;
    }
    writer->next[STREAM_LITERALS] = packed;
}

static size_t bundled_size(chunk_writer *w, const slice *streams, size_t count)
{
    w->scratch.size = 0;
    kkz_bundle_write(&w->bundle, streams, count, &w->scratch);
    return w->scratch.size;
}

/* The estimate knows nothing of the runs that libzstd finds, and that a split may break. */
static context_map split_stream(chunk_writer *w, slice whole, const uint8_t *before, slice *parts)
{
    const size_t gain = whole.size / max_u32(w->gain_min, 1);
    context_map map = {0};
    if (whole.size >= CONTEXTS_MIN && w->split.data)
        map = kkz_choose_contexts(whole, before, gain, ITEMS(context_space, w->split));
    if (map.bits) {
        kkz_split_contexts(whole, before, &map, w->split.data + w->split.size, parts);
        w->split.size += whole.size;
        const size_t apart = bundled_size(w, parts, (size_t)1 << map.bits) + 256 * map.bits / 8;
        map.bits = apart + gain < bundled_size(w, &whole, 1) ? map.bits : 0;
    }
    if (!map.bits)
        *parts = whole;
    return map;
}

static void finish_chunk(chunk_writer *w, size_t size, chunk_mode mode, buffer *out)
{
    slice whole[CHUNK_STREAMS];
    slice streams[PACKED_STREAMS_MAX];
    context_map maps[SPLIT_STREAMS];
    kkz_bundle_streams(&w->bundle, whole);
    size_t total = 0;
    for (size_t i = 0; i < SPLIT_STREAMS; i++)
        total += whole[SPLIT_FIRST + i].size;
    w->split.size = 0;
    if (total >= CONTEXTS_MIN && w->gain_min > 0 &&
        kkz_buffer_room(&w->split, sizeof(context_space) + total))
        w->split.size = sizeof(context_space);
    memcpy(streams, whole, SPLIT_FIRST * sizeof *streams);
    size_t count = SPLIT_FIRST;
    uint8_t split = 0;
    for (size_t i = 0; i < SPLIT_STREAMS; count += (size_t)1 << maps[i++].bits) {
        maps[i] =
            split_stream(w, whole[SPLIT_FIRST + i],
                         mode.firsts && SPLIT_FIRST + i == STREAM_FIRSTS ? w->before.data : NULL,
                         streams + count);
        split |= (uint8_t)((maps[i].bits > 0) << i);
    }
    streams[count++] = whole[STREAM_BITS];
    mode.contexts = split != 0;
    kkz_buffer_append_varint(out, size);
    kkz_buffer_append(out, (const uint8_t[]){mode_byte(mode), split}, 1U + mode.contexts);
    for (size_t i = 0; i < SPLIT_STREAMS; i++)
        if (maps[i].bits)
            kkz_put_context_map(out, &maps[i]);
    kkz_bundle_write(&w->bundle, streams, count, out);
    out->failed |= w->split.failed || w->scratch.failed;
}

static void write_chunk(chunk_writer *w, const chunk *whole, buffer *out)
{
    uint64_t cost;
    uint8_t alphabet[PACKED_SYMBOLS_MAX];
    chunk_mode mode = kkz_best_mode(&whole->counts, &cost);
    const histogram literals = kkz_all_literals(&whole->counts, COUNT_LITERALS);
    if (mode.literals == LITERALS_PLAIN && !mode.firsts && whole->literals >= PACKED_MIN)
        mode.literals = kkz_packing(&literals, alphabet);
    const size_t odd = packed_bits(mode.literals) ? whole->literals / 16 + PACKED_SYMBOLS_MAX : 0;
    size_t capacities[CHUNK_STREAMS];
    for (size_t i = 0; i < CHUNK_STREAMS; i++)
        capacities[i] = whole->copies;
    capacities[STREAM_ODD_GAPS] = odd;
    capacities[STREAM_ODD_BYTES] = mode.firsts ? whole->copies + 1 : odd;
    capacities[STREAM_LITERALS] = whole->literals;
    capacities[STREAM_BITS] = (3 * whole->copies + odd) * NUMBER_BYTES_MAX;
    const size_t list_size = max_size(whole->copies, odd);
    uint32_t *const first = (void *)kkz_buffer_room(&w->numbers, STREAM_TOKENS * list_size * 4);
    if (!first || !kkz_buffer_room(&w->before, whole->copies + 1) ||
        !kkz_bundle_start(&w->bundle, capacities, CHUNK_STREAMS)) {
        out->failed = true;
        return;
    }
    uint32_t *lists[STREAM_TOKENS];
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        lists[i] = first + i * list_size;
    split_phrases(w, whole->span, mode, lists);
    if (mode.literals == LITERALS_PACKED)
        pack_literals(&w->bundle, alphabet, PACKED_BITS, &lists[STREAM_ODD_GAPS]);
    if (mode.literals == LITERALS_NIBBLES)
        pack_literals(&w->bundle, alphabet, NIBBLE_BITS, &lists[STREAM_ODD_GAPS]);
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        for (const uint32_t *value = first + i * list_size; value < lists[i]; value++)
            put_coded(&w->bundle, i,
                      i < STREAM_DISTANCES ? code_number(*value)
                                           : code_distance(*value, mode.split));
    finish_chunk(w, whole->size, mode, out);
}

/* The `first` part has no cost if it is also the last. */
static void take_part(phrase_span *rest, phrase_state *state, chunk *part, bool first, size_t scale)
{
    *part = (chunk){.span = *rest};
    size_t count = 0;
    while (count < rest->count && part->copies < scale * PART_COPIES &&
           part->literals < scale * PART_LITERALS) {
        const phrase next = rest->phrases[count++];
        part->size += next.length;
        part->copies += next.distance != 0;
        part->literals += next.distance ? 0 : next.length;
    }
    part->span.count = count;
    kkz_count_phrases(&part->counts, state, part->span);
    if (count < rest->count || !first)
        kkz_best_mode(&part->counts, &part->cost);
    *rest = (phrase_span){rest->text, rest->position + part->size, rest->phrases + count,
                          rest->count - count};
}

static bool absorb(chunk *whole, const chunk *part)
{
    if (whole->copies + part->copies > CHUNK_COPIES ||
        whole->literals + part->literals > CHUNK_LITERALS_MAX)
        return false;
    symbol_counts both = whole->counts;
    uint64_t cost;
    kkz_add_counts(&both, &part->counts);
    kkz_best_mode(&both, &cost);
    if (cost > whole->cost + part->cost + CHUNK_COST)
        return false;
    whole->span.count += part->span.count;
    whole->size += part->size;
    whole->copies += part->copies;
    whole->literals += part->literals;
    whole->cost = cost;
    whole->counts = both;
    return true;
}

static chunk_writer open_writer(const kkz_allocator *allocator, uint32_t gain_min)
{
    const buffer empty = {.allocator = allocator};
    return (chunk_writer){.bundle = {.space = empty},
                          .numbers = empty,
                          .split = empty,
                          .scratch = empty,
                          .before = empty,
                          .gain_min = gain_min};
}

static void close_writer(chunk_writer *w)
{
    kkz_bundle_writer_free(&w->bundle);
    kkz_buffer_free(&w->numbers);
    kkz_buffer_free(&w->split);
    kkz_buffer_free(&w->scratch);
    kkz_buffer_free(&w->before);
}

void kkz_chunks_write(phrase_span span, uint32_t gain_min, buffer *out)
{
    chunk_writer writer = open_writer(out->allocator, gain_min);
    phrase_state state = FIRST_PHRASE_STATE;
    const size_t scale = gain_min > 0 ? 1 : HASTY_SCALE;
    chunk whole;
    chunk part;
    take_part(&span, &state, &whole, true, scale);
    while (span.count > 0 && !out->failed) {
        take_part(&span, &state, &part, false, scale);
        if (!absorb(&whole, &part)) {
            write_chunk(&writer, &whole, out);
            whole = part;
        }
    }
    write_chunk(&writer, &whole, out);
    close_writer(&writer);
}

/* Deltas are not counted, and so gain nothing. */
void kkz_literals_write(slice bytes, uint32_t gain_min, buffer *out)
{
    chunk_writer writer = open_writer(out->allocator, gain_min * LITERAL_GAIN_PERCENT / 100);
    const phrase run = {(uint32_t)bytes.size, 0};
    chunk whole = {.span = {bytes.bytes, 0, &run, 1}, .size = bytes.size, .literals = bytes.size};
    kkz_count_bytes(&whole.counts.of[COUNT_LITERALS], bytes.bytes, bytes.size);
    whole.counts.of[COUNT_DELTAS] = whole.counts.of[COUNT_LITERALS];
    write_chunk(&writer, &whole, out);
    close_writer(&writer);
}
