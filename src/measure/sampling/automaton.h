/* The suffix automaton of some windows: one state for each set of their substrings that end at the
 * same places. A state's strings are the suffixes of its longest one that are longer than those of
 * its link. Each state also holds the longest of them that the text has shown so far.
 *
 * It is built with lists of edges, and then packed so that a step reads one place in memory. */
#ifndef KKZ_MEASURE_SAMPLING_AUTOMATON_H
#define KKZ_MEASURE_SAMPLING_AUTOMATON_H

#include "base/memory.h"

enum {
    NARROW_MAX = 16, /* edges that are found by one comparison of vectors */
    ROOT = 0,
};

/* A state is known by its offset in words. `labels` has the byte of each edge; or, if there are
 * over NARROW_MAX, the index of each byte's edge. After them come the edges' targets, and the link.
 * The root has an edge for every byte, which may lead back to it. */
typedef struct {
    uint16_t length;
    uint16_t seen; /* 0 if none of its strings is */
    uint16_t degree;
    uint16_t targets; /* their offset in the state, in words */
    uint8_t labels[];
} state;

ALWAYS_INLINE state *state_at(uint32_t *words, uint32_t which)
{
    return (state *)(void *)(words + which);
}

ALWAYS_INLINE uint32_t link_of(uint32_t *words, uint32_t which)
{
    const state *const s = state_at(words, which);
    return words[which + s->targets + s->degree];
}

/* The index of the byte's edge, or the degree if there is none. */
ALWAYS_INLINE uint32_t find_edge(const state *s, uint8_t byte)
{
    const uint32_t wide = 0U - (s->degree > NARROW_MAX);
#ifdef __SSE2__
    const uint32_t equal = (uint32_t)_mm_movemask_epi8(
        _mm_cmpeq_epi8(_mm_loadu_si128((const void *)s->labels), _mm_set1_epi8((char)byte)));
    const uint32_t index = (uint32_t)__builtin_ctz(equal | 1U << s->degree % 32);
#else
    uint32_t index = 0;
    while (!wide && index < s->degree && s->labels[index] != byte)
        index++;
#endif
    return (index & ~wide) | (s->labels[byte & wide] & wide);
}

/* The most that building takes for `size` bytes of windows, and the most that the result does. */
uint64_t kkz_automaton_memory(size_t size, bool built);

/* Builds it in `words`, from `count` windows of `size` bytes in all, each under 64 KiB. `path` gets
 * the state of each of their prefixes, window by window. False if memory ran out. */
bool kkz_build_automaton(const slice *windows, size_t count, size_t size, buffer *words,
                         uint32_t *path);

#endif
