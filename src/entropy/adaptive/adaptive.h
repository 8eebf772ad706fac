/* The adaptive coder: a block's phrases under one model that learns as it goes. */
#ifndef KKZ_ENTROPY_ADAPTIVE_ADAPTIVE_H
#define KKZ_ENTROPY_ADAPTIVE_ADAPTIVE_H

#include "base/context.h"
#include "entropy/adaptive/model.h"
#include "entropy/bundle.h"

/* What the phrases so far leave to the next one. */
typedef struct {
    repeats last;
    uint32_t history;
    uint32_t length;
    uint32_t steps; /* copies and single literals so far */
} model_state;

/* A model and its state. It can follow a parser, or feed a range coder. */
typedef struct {
    model *model;
    size_t model_size;
    model_state state;
    const kkz_allocator *allocator;
    bool is_short; /* for DECODE_SHORT */
} learner;

/* False if memory ran out. It must be closed either way. */
bool kkz_learner_open(learner *learning, const kkz_allocator *allocator, size_t text_size,
                      const alphabet_shape *shape);
void kkz_learner_close(learner *learning);
void kkz_learn(learner *learning, phrase_span span);

typedef struct {
    learner learning;
    size_t text_size;
    range_coder coder;
    buffer words;
    buffer raw;
} adaptive_writer;

/* As kkz_learner_open. Later failures show in the `out` of kkz_adaptive_finish. */
bool kkz_adaptive_open(adaptive_writer *writer, const kkz_allocator *allocator, size_t text_size,
                       const alphabet_shape *shape);
void kkz_adaptive_write(adaptive_writer *writer, phrase_span span);
void kkz_adaptive_finish(adaptive_writer *writer, buffer *out);
void kkz_adaptive_close(adaptive_writer *writer);

/* Whether `coded` claims `size` bytes. Allocates nothing. */
bool kkz_adaptive_check(slice coded, size_t size);

/* Decodes into text[first..size). `coded` has BITS_SLACK readable bytes after it. */
kkz_status kkz_adaptive_read(context *work, slice coded, uint8_t *text, size_t first, size_t size);

#endif
