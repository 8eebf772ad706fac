#include "entropy/adaptive/adaptive.h"

#include "platform/machine.h"

enum {
    ORDER_BITS = 3,
    LOG_WEIGHT_BITS = 4,
    /* A decision costs at most 16 bits, and a literal takes fewer than 64. */
    STEP_BYTES_MAX = 256,
    STOP_INTERVAL = 1 << 20,
    SHORT_MAX = 1 << 14, /* a longer text repays the clearing of the whole model */
};

/* The heap keeps its pages from one short text to the next. */
static bool open_learner(learner *learning, const kkz_allocator *allocator, size_t text_size,
                         const alphabet_shape *shape, bool is_short)
{
    const size_t size = kkz_model_size(text_size);
    allocator = is_short && !allocator ? kkz_heap() : allocator;
    model *const m = (is_short ? kkz_allocate : kkz_allocate_zeroed)(allocator, size);
    *learning = (learner){m, size, {FIRST_REPEATS, 0, LENGTH_MIN, 0}, allocator, is_short};
    if (m && is_short)
        memset((uint8_t *)m + sizeof m->large, 0, size - sizeof m->large);
    if (m)
        kkz_model_init(m, text_size, shape);
    return m != NULL;
}

bool kkz_learner_open(learner *learning, const kkz_allocator *allocator, size_t text_size,
                      const alphabet_shape *shape)
{
    return open_learner(learning, allocator, text_size, shape, false);
}

void kkz_learner_close(learner *learning)
{
    kkz_release(learning->allocator, learning->model, learning->model_size);
    learning->model = NULL;
}

static void code_shape(range_coder *coder, direction way, alphabet_shape *shape)
{
    shape->order = (uint8_t)(1 + code_raw(coder, way, shape->order - 1U, ORDER_BITS));
    uint32_t last = 0;
    const bool shaped =
        code_raw(coder, way, !all_zero(shape->log_weights, sizeof shape->log_weights), 1);
    for (size_t byte = 0; shaped && byte < 256; byte++) {
        if (code_raw(coder, way, shape->log_weights[byte] != last, 1))
            last = code_raw(coder, way, shape->log_weights[byte], LOG_WEIGHT_BITS);
        shape->log_weights[byte] = (uint8_t)last;
    }
}

/* The learning rate halves at steps 2^11, 2^16 and 2^21. */
ALWAYS_INLINE void count_step(model *m, model_state *state)
{
    const uint32_t step = state->steps++;
    if (UNLIKELY(step % (1 << 11) == 0))
        m->mix.rate_shift = (uint32_t)(step < 1 << 11) + (step < 1 << 16) + (step < 1 << 21);
}

/* Everything about a copy but that it is one. */
ALWAYS_INLINE phrase code_copy(model *m, range_coder *coder, direction way, model_state *state,
                               situation at, phrase copy)
{
    const uint32_t slot = code_slot(m, coder, way, at, slot_of(state->last, copy.distance));
    copy.length = code_length(m, coder, way, at, slot, state->length, copy.length);
    if (slot == SLOT_NEW) {
        const uint32_t size = code_distance_size(m, coder, way, at, copy.length, state->last.of[0],
                                                 floor_log2(copy.distance | 1));
        copy.distance = code_distance_bits(m, coder, way, size, copy.distance);
    } else {
        copy.distance = state->last.of[slot];
    }
    *state = (model_state){after_copy(state->last, slot, copy.distance),
                           history_after_copy(state->history, slot), copy.length, state->steps};
    return copy;
}

/* One copy, or one literal of a run. Returns the bytes that it stands for. */
ALWAYS_INLINE size_t put_step(learner *learning, range_coder *coder, direction way,
                              const uint8_t *text, size_t position, phrase next)
{
    model_state *const state = &learning->state;
    const situation at = situation_at(text, position, state->last.of[0], state->history);
    count_step(learning->model, state);
    if (code_question(learning->model, coder, way, at, 0, next.distance != 0))
        return code_copy(learning->model, coder, way, state, at, next).length;
    code_literal(learning->model, coder, way, at, text[position]);
    state->history = history_after_literal(state->history);
    return 1;
}

void kkz_learn(learner *learning, phrase_span span)
{
    range_coder none = {0};
    for (size_t i = 0, position = span.position; i < span.count; i++)
        for (const size_t end = position + span.phrases[i].length; position < end;)
            position += put_step(learning, &none, LEARN, span.text, position, span.phrases[i]);
}

/* Makes room for one more step in both buffers. The raw bits' unfinished byte is in the coder. */
static bool make_room(adaptive_writer *writer)
{
    range_coder *const coder = &writer->coder;
    if (writer->words.failed || writer->raw.failed)
        return false;
    writer->words.size = coder->out ? (size_t)(coder->out - writer->words.data) : 0;
    writer->raw.size = coder->out ? (size_t)(coder->raw_out.next - writer->raw.data) : 0;
    coder->out = kkz_buffer_room(&writer->words, STEP_BYTES_MAX);
    coder->raw_out.next = kkz_buffer_room(&writer->raw, STEP_BYTES_MAX);
    return coder->out && coder->raw_out.next;
}

bool kkz_adaptive_open(adaptive_writer *writer, const kkz_allocator *allocator, size_t text_size,
                       const alphabet_shape *shape)
{
    *writer = (adaptive_writer){.text_size = text_size,
                                .coder = {.range = UINT64_MAX},
                                .words = {.allocator = allocator},
                                .raw = {.allocator = allocator}};
    if (!kkz_learner_open(&writer->learning, allocator, text_size, shape) || !make_room(writer))
        return false;
    alphabet_shape written = *shape;
    code_shape(&writer->coder, ENCODE, &written);
    return true;
}

void kkz_adaptive_write(adaptive_writer *writer, phrase_span span)
{
    for (size_t i = 0, position = span.position; i < span.count; i++) {
        for (const size_t end = position + span.phrases[i].length; position < end;) {
            if (!make_room(writer))
                return;
            position += put_step(&writer->learning, &writer->coder, ENCODE, span.text, position,
                                 span.phrases[i]);
        }
    }
}

void kkz_adaptive_finish(adaptive_writer *writer, buffer *out)
{
    range_coder *const coder = &writer->coder;
    if (!make_room(writer)) {
        out->failed = true;
        return;
    }
    put_word(coder);
    put_word(coder);
    put_bits(&coder->raw_out, 0, 0);
    const size_t size = (size_t)(coder->out - writer->words.data);
    kkz_buffer_append_varint(out, writer->text_size);
    kkz_buffer_append_varint(out, size);
    kkz_buffer_append(out, writer->words.data, size);
    kkz_buffer_append(out, writer->raw.data,
                      (size_t)(bits_end(&coder->raw_out) - writer->raw.data));
}

void kkz_adaptive_close(adaptive_writer *writer)
{
    kkz_learner_close(&writer->learning);
    kkz_buffer_free(&writer->words);
    kkz_buffer_free(&writer->raw);
}

static bool start_reading(range_coder *coder, slice coded, size_t size)
{
    byte_reader reader = {coded.bytes, coded.size, false};
    const bool sized = take_size(&reader, size) == size;
    *coder = (range_coder){.range = UINT64_MAX, .size = take_size(&reader, coded.size)};
    coder->words = take_bytes(&reader, coder->size);
    if (!sized || reader.failed || reader.left > SIZE_MAX / 16)
        return false;
    coder->raw_in = (bit_reader){reader.next, reader.left * 8, 0};
    take_word(coder);
    take_word(coder);
    return true;
}

bool kkz_adaptive_check(slice coded, size_t size)
{
    range_coder coder;
    return start_reading(&coder, coded, size);
}

ALWAYS_INLINE void copy_phrase(uint8_t *to, phrase copy, size_t room)
{
    if (LIKELY(copy.length <= 32 && copy.distance >= 32 && room >= 32))
        memcpy(to, to - copy.distance, 32);
    else
        copy_earlier(to, copy.distance, copy.length);
}

/* Decodes from `position` until `stop` is reached or passed. Returns where it got to, or SIZE_MAX
 * at a fault. */
ALWAYS_INLINE size_t take_steps(learner *learning, range_coder *shared, uint8_t *text, size_t size,
                                size_t position, size_t stop, direction way)
{
    model *const m = learning->model;
    model_state state = learning->state;
    range_coder coder = *shared;
    situation at = situation_at(text, position, state.last.of[0], state.history);
    while (position < stop && coder.used <= coder.size) {
        count_step(m, &state);
        if (code_question(m, &coder, way, at, 0, 0)) {
            const phrase copy = code_copy(m, &coder, way, &state, at, (phrase){0, 0});
            if (copy.distance > position || copy.length > size - position)
                return SIZE_MAX;
            copy_phrase(text + position, copy, size - position);
            position += copy.length;
            at = situation_at(text, position, copy.distance, state.history);
        } else {
            const uint8_t byte = code_literal(m, &coder, way, at, 0);
            text[position++] = byte;
            state.history = history_after_literal(state.history);
            at = (situation){at.before >> 8 | (uint64_t)byte << 56,
                             predicted_byte(text, position, state.last.of[0]), state.history};
        }
    }
    learning->state = state;
    *shared = coder;
    return coder.used <= coder.size && coder.raw_in.used <= coder.raw_in.size ? position : SIZE_MAX;
}

static size_t take_steps_generic(learner *learning, range_coder *coder, uint8_t *text, size_t size,
                                 size_t position, size_t stop)
{
    return learning->is_short
               ? take_steps(learning, coder, text, size, position, stop, DECODE_SHORT)
               : take_steps(learning, coder, text, size, position, stop, DECODE);
}

TARGET_AVX2 static size_t take_steps_avx2(learner *learning, range_coder *coder, uint8_t *text,
                                          size_t size, size_t position, size_t stop)
{
    return learning->is_short
               ? take_steps(learning, coder, text, size, position, stop, DECODE_SHORT)
               : take_steps(learning, coder, text, size, position, stop, DECODE);
}

kkz_status kkz_adaptive_read(context *work, slice coded, uint8_t *text, size_t first, size_t size)
{
    range_coder coder;
    alphabet_shape shape = {0};
    learner learning;
    if (!start_reading(&coder, coded, size - first))
        return KKZ_CORRUPT;
    code_shape(&coder, DECODE, &shape);
    if (!open_learner(&learning, work->allocator, size - first, &shape, size - first <= SHORT_MAX))
        return KKZ_OUT_OF_MEMORY;
    size_t position = first;
    while (position < size && !is_stopped(work))
        position = (work->avx2 ? take_steps_avx2 : take_steps_generic)(
            &learning, &coder, text, size, position, min_size(position + STOP_INTERVAL, size));
    kkz_learner_close(&learning);
    if (position < size)
        return KKZ_CANCELLED;
    const bool whole =
        position == size && coder.used == coder.size && all_bits_taken(&coder.raw_in);
    return whole ? KKZ_OK : KKZ_CORRUPT;
}
