/* Blumer et al.'s construction, a byte at a time, with each window begun anew from the root. It
 * makes at most two states and three edges for each byte. */
#include "measure/sampling/automaton.h"

#define NO_STATE UINT32_MAX

enum {
    HEATS = 12,
    LISTED_MAX = 4, /* a state with more edges has them in the hash table too */
};

typedef struct {
    uint32_t link;
    uint32_t first; /* edge, or 0; and once they are packed, the state's offset */
    uint16_t length;
    uint16_t degree;
} draft;

typedef struct {
    uint32_t target;
    uint32_t next;
    uint32_t key; /* its state and its byte */
} edge;

typedef struct {
    draft *states;
    edge *edges;
    uint32_t *table;
    uint32_t table_size;
    uint32_t state_count;
    uint32_t edge_count;
} builder;

static size_t states_max(size_t size)
{
    return 2 * size + 1;
}

static size_t edges_max(size_t size)
{
    return 3 * size + 257;
}

/* All states together have at most `size` edges more than one each. */
static size_t table_size(size_t size)
{
    return 2 * size + 1024;
}

static size_t words_of(size_t degree)
{
    return sizeof(state) / 4 + (degree > NARROW_MAX ? 256 / 4 : (degree + 3) / 4) + degree + 1;
}

uint64_t kkz_automaton_memory(size_t size, bool built)
{
    const uint64_t words = states_max(size) * words_of(1) +
                           size * words_of(NARROW_MAX + 1) / NARROW_MAX + 2 * words_of(256);
    const uint64_t drafts = states_max(size) * sizeof(draft) + edges_max(size) * sizeof(edge) +
                            table_size(size) * sizeof(uint32_t);
    return 4 * words + (built ? 0 : drafts);
}

static uint32_t *slot_for(const builder *b, uint32_t key)
{
    size_t slot = (size_t)((key * HASH_MULTIPLIER >> 32) * b->table_size >> 32);
    while (b->table[slot] && b->edges[b->table[slot]].key != key)
        slot = slot + 1 < b->table_size ? slot + 1 : 0;
    return &b->table[slot];
}

/* Returns the edge, or 0. */
static uint32_t look_up(const builder *b, uint32_t from, uint8_t byte)
{
    const uint32_t key = from << 8 | byte;
    if (b->states[from].degree > LISTED_MAX)
        return *slot_for(b, key);
    uint32_t found = b->states[from].first;
    while (found && b->edges[found].key != key)
        found = b->edges[found].next;
    return found;
}

static void add_edge(builder *b, uint32_t from, uint8_t byte, uint32_t to)
{
    draft *const s = &b->states[from];
    b->edges[b->edge_count] = (edge){to, s->first, from << 8 | byte};
    s->first = b->edge_count++;
    if (++s->degree <= LISTED_MAX)
        return;
    for (uint32_t e = s->first; e; e = s->degree == LISTED_MAX + 1 ? b->edges[e].next : 0)
        *slot_for(b, b->edges[e].key) = e;
}

/* Returns the state whose longest string is that of `from` and the byte. The edge leads to it, or
 * else to a state that must be split. */
static uint32_t solid_target(builder *b, uint32_t from, uint32_t by)
{
    const uint32_t old = b->edges[by].target;
    const uint8_t byte = (uint8_t)b->edges[by].key;
    const uint16_t length = (uint16_t)(b->states[from].length + 1);
    if (b->states[old].length == length)
        return old;
    const uint32_t clone = b->state_count++;
    b->states[clone] = (draft){.link = b->states[old].link, .length = length};
    for (uint32_t e = b->states[old].first; e; e = b->edges[e].next)
        add_edge(b, clone, (uint8_t)b->edges[e].key, b->edges[e].target);
    b->states[old].link = clone;
    while (by && b->edges[by].target == old) {
        b->edges[by].target = clone;
        from = b->states[from].link;
        by = from == NO_STATE ? 0 : look_up(b, from, byte);
    }
    return clone;
}

static uint32_t extend(builder *b, uint32_t last, uint8_t byte)
{
    uint32_t by = look_up(b, last, byte);
    if (by)
        return solid_target(b, last, by);
    const uint32_t fresh = b->state_count++;
    b->states[fresh] = (draft){.link = ROOT, .length = (uint16_t)(b->states[last].length + 1)};
    while (last != NO_STATE && !by) {
        add_edge(b, last, byte, fresh);
        last = b->states[last].link;
        by = last == NO_STATE ? 0 : look_up(b, last, byte);
    }
    if (by)
        b->states[fresh].link = solid_target(b, last, by);
    return fresh;
}

static void pack_state(const builder *b, const draft *from, uint32_t first, uint32_t *words)
{
    state *const s = state_at(words, from->first);
    const bool wide = from->degree > NARROW_MAX;
    *s = (state){from->length, 0, from->degree,
                 (uint16_t)(words_of(from->degree) - from->degree - 1)};
    uint32_t *const targets = words + from->first + s->targets;
    memset(s->labels, s->degree, 4 * (size_t)s->targets - sizeof *s);
    for (uint32_t e = first, i = 0; e; e = b->edges[e].next, i++) {
        const uint8_t byte = (uint8_t)b->edges[e].key;
        s->labels[wide ? byte : i] = wide ? (uint8_t)i : byte;
        targets[i] = b->states[b->edges[e].target].first;
    }
    targets[s->degree] = from->link == NO_STATE ? ROOT : b->states[from->link].first;
}

/* States of short strings are the most visited, and lie together so as to share the cache. */
static size_t heat_of(const draft *s)
{
    return min_size(s->length, HEATS - 1);
}

/* The hash table's memory comes to hold each state's first edge. */
static bool pack(builder *b, buffer *words)
{
    size_t starts[HEATS] = {0};
    size_t size = 0;
    for (uint32_t i = 0; i < b->state_count; i++)
        starts[heat_of(&b->states[i])] += words_of(b->states[i].degree);
    for (size_t heat = 0; heat < HEATS; heat++) {
        size += starts[heat];
        starts[heat] = size - starts[heat];
    }
    for (uint32_t i = 0; i < b->state_count; i++) {
        b->table[i] = b->states[i].first;
        b->states[i].first = (uint32_t)starts[heat_of(&b->states[i])];
        starts[heat_of(&b->states[i])] += words_of(b->states[i].degree);
    }
    if (!kkz_buffer_reserve(words, 4 * size + NARROW_MAX))
        return false;
    memset(words->data + 4 * size, 0, NARROW_MAX);
    for (uint32_t i = 0; i < b->state_count; i++)
        pack_state(b, &b->states[i], b->table[i], ITEMS(uint32_t, *words));
    return true;
}

bool kkz_build_automaton(const slice *windows, size_t count, size_t size, buffer *words,
                         uint32_t *path)
{
    const size_t memory = states_max(size) * sizeof(draft) + edges_max(size) * sizeof(edge) +
                          table_size(size) * sizeof(uint32_t);
    builder b = {.states = kkz_allocate(words->allocator, memory),
                 .table_size = (uint32_t)table_size(size),
                 .state_count = 1,
                 .edge_count = 1};
    if (!b.states)
        return false;
    b.edges = (edge *)(b.states + states_max(size));
    b.table = memset(b.edges + edges_max(size), 0, b.table_size * sizeof *b.table);
    b.states[ROOT] = (draft){.link = NO_STATE};
    for (size_t i = 0, done = 0; i < count; i++)
        for (uint32_t k = 0, last = ROOT; k < windows[i].size; k++)
            path[done++] = last = extend(&b, last, windows[i].bytes[k]);
    for (uint32_t byte = 0; byte < 256; byte++)
        if (!look_up(&b, ROOT, (uint8_t)byte))
            add_edge(&b, ROOT, (uint8_t)byte, ROOT);
    const bool packed = pack(&b, words);
    for (size_t i = 0; i < size; i++)
        path[i] = b.states[path[i]].first;
    kkz_release(words->allocator, b.states, memory);
    return packed;
}
