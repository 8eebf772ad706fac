/* Chunk boundaries come from the data: the phrases are counted in small parts, and a part joins the
 * chunk before it unless tables of its own would be cheaper. */
#include "entropy/stream/counts.h"

enum {
    PART_COPIES = 1 << 11, /* smaller parts follow the data closer, and take longer to weigh */
    PART_LITERALS = 1 << 13,
    CHUNK_COPIES = 1 << 16, /* larger chunks save tables, but leave the decoder's cache */
    CHUNK_COST = 24 * 8 * BIT,
    PACKED_MIN = 256,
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

static void put_literals(bundle_writer *writer, const uint8_t *text, size_t position, size_t length,
                         uint32_t delta_distance)
{
    uint8_t *const to = writer->next[STREAM_LITERALS];
    memcpy(to, text + position, length);
    for (size_t i = 0; delta_distance && i < length; i++)
        to[i] -= predicted_byte(text, position + i, delta_distance);
    writer->next[STREAM_LITERALS] += length;
}

/* The numbers wait in `lists`, as their extra bits go stream by stream. */
static void split_phrases(bundle_writer *writer, phrase_span span, chunk_mode mode,
                          uint32_t **lists)
{
    phrase_state state = FIRST_PHRASE_STATE;
    size_t position = span.position;
    for (size_t i = 0; i < span.count; position += span.phrases[i++].length) {
        const phrase next = span.phrases[i];
        if (!next.distance) {
            put_literals(writer, span.text, position, next.length,
                         mode.literals == LITERALS_DELTA ? state.last.of[0] : 0);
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
static void pack_literals(bundle_writer *writer, const uint8_t *alphabet, uint32_t **gaps)
{
    uint8_t codes[256];
    memset(codes, PACKED_SYMBOLS, sizeof codes);
    for (uint8_t code = PACKED_SYMBOLS; code-- > 0;)
        codes[alphabet[code]] = code;
    memcpy(writer->next[STREAM_ODD_BYTES], alphabet, PACKED_SYMBOLS);
    writer->next[STREAM_ODD_BYTES] += PACKED_SYMBOLS;
    uint8_t *const literals = writer->first[STREAM_LITERALS];
    const size_t count = (size_t)(writer->next[STREAM_LITERALS] - literals);
    size_t after_odd = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t code = codes[literals[i]];
        if (UNLIKELY(code == PACKED_SYMBOLS)) {
            *writer->next[STREAM_ODD_BYTES]++ = literals[i];
            *(*gaps)++ = (uint32_t)(i - after_odd);
            after_odd = i + 1;
        }
        literals[i / 4] = (uint8_t)((i % 4 ? literals[i / 4] : 0U) | code % 4 << i % 4 * 2);
    }
    writer->next[STREAM_LITERALS] = literals + (count + 3) / 4;
}

static void write_chunk(bundle_writer *writer, buffer *numbers, const chunk *whole, buffer *out)
{
    uint64_t cost;
    uint8_t alphabet[PACKED_SYMBOLS];
    chunk_mode mode = kkz_best_mode(&whole->counts, &cost);
    size_t odd = 0;
    if (mode.literals == LITERALS_PLAIN && whole->literals >= PACKED_MIN &&
        kkz_is_packable(&whole->counts.of[COUNT_LITERALS], alphabet)) {
        mode.literals = LITERALS_PACKED;
        odd = whole->literals / 16;
    }
    size_t capacities[CHUNK_STREAMS];
    for (size_t i = 0; i < CHUNK_STREAMS; i++)
        capacities[i] = whole->copies;
    capacities[STREAM_ODD_GAPS] = capacities[STREAM_ODD_BYTES] = odd;
    capacities[STREAM_LITERALS] = whole->literals;
    capacities[STREAM_BITS] = (3 * whole->copies + odd) * NUMBER_BYTES_MAX;
    const size_t list_size = max_size(whole->copies, odd);
    uint32_t *const first = (void *)kkz_buffer_room(numbers, STREAM_TOKENS * list_size * 4);
    if (!first || !kkz_bundle_start(writer, capacities, CHUNK_STREAMS)) {
        out->failed = true;
        return;
    }
    uint32_t *lists[STREAM_TOKENS];
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        lists[i] = first + i * list_size;
    split_phrases(writer, whole->span, mode, lists);
    if (mode.literals == LITERALS_PACKED)
        pack_literals(writer, alphabet, &lists[STREAM_ODD_GAPS]);
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        for (const uint32_t *value = first + i * list_size; value < lists[i]; value++)
            put_coded(writer, i,
                      i < STREAM_DISTANCES ? code_number(*value)
                                           : code_distance(*value, mode.split));
    kkz_buffer_append_varint(out, whole->size);
    kkz_buffer_append(out, &(uint8_t){mode_byte(mode)}, 1);
    kkz_bundle_finish(writer, out);
}

static void take_part(phrase_span *rest, phrase_state *state, chunk *part)
{
    *part = (chunk){.span = *rest};
    size_t count = 0;
    while (count < rest->count && part->copies < PART_COPIES && part->literals < PART_LITERALS) {
        const phrase next = rest->phrases[count++];
        part->size += next.length;
        part->copies += next.distance != 0;
        part->literals += next.distance ? 0 : next.length;
    }
    part->span.count = count;
    kkz_count_phrases(&part->counts, state, part->span);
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

void kkz_chunks_write(phrase_span span, buffer *out)
{
    bundle_writer writer = {.space = {.allocator = out->allocator}};
    buffer numbers = {.allocator = out->allocator};
    phrase_state state = FIRST_PHRASE_STATE;
    chunk whole;
    chunk part;
    take_part(&span, &state, &whole);
    while (span.count > 0 && !out->failed) {
        take_part(&span, &state, &part);
        if (!absorb(&whole, &part)) {
            write_chunk(&writer, &numbers, &whole, out);
            whole = part;
        }
    }
    write_chunk(&writer, &numbers, &whole, out);
    kkz_buffer_free(&numbers);
    kkz_bundle_writer_free(&writer);
}
