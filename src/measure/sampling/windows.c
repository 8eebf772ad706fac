/* The sign of novelty is the share of a block's anchors whose bytes before them are new to a table.
 * It only spreads the windows: where it errs, as it will once the table is full, the estimate has
 * more variance, but no bias. */
#include "measure/sampling/windows.h"

enum {
    BLOCK = HEAD_SIZE,
    BLOCKS_PER_STEP = 64,
    ANCHOR_SPACING = 128,
    ANCHOR_GAP = 16,
    ANCHORS_MAX = 62, /* in a block */
    ANCHORS_MIN = 16, /* a block with fewer is regular, and the missing ones count as seen */
    SEEN_LOG = 24,
    NOVEL = 100,       /* the novelty of a block whose anchors are all new */
    FIRST_STRATUM = 8, /* times a cell */
};

typedef struct {
    uint32_t count;
    uint32_t hashes[ANCHORS_MAX];
} block_anchors;

typedef struct {
    slice bytes;
    block_anchors *blocks;
    bool wants_used;
    _Atomic uint8_t used[256];
} survey;

static size_t windows_max(size_t tier)
{
    static const uint32_t most[TIERS] = {1 << 17, 1 << 13, 1 << 10, 1 << 8};
    return most[tier];
}

/* The longer windows look for long phrases, which lie where little is novel. */
static uint32_t weight_of(size_t tier, uint32_t novelty)
{
    return tier == 0 ? 8 + novelty : 32 + min_u32(3 * novelty, 64);
}

/* SplitMix64. */
static uint64_t roll(uint64_t *dice)
{
    uint64_t value = *dice += UINT64_C(0x9E3779B97F4A7C15);
    value = (value ^ value >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    value = (value ^ value >> 27) * UINT64_C(0x94D049BB133111EB);
    return value ^ value >> 31;
}

uint64_t kkz_sampler_memory(size_t portion, bool finished)
{
    uint64_t memory =
        finished ? 0 : (UINT64_C(1) << SEEN_LOG) + portion / BLOCK * sizeof(block_anchors);
    for (size_t tier = 0; tier < TIERS; tier++)
        memory += windows_max(tier) * (sizeof(window) + 2 * cell_size_of(tier));
    return memory + sizeof(sampler);
}

bool kkz_sampler_open(sampler *s, context *work, uint64_t seed, size_t portion)
{
    s->work = work;
    s->seen.allocator = s->blocks.allocator = work->allocator;
    bool sound = kkz_buffer_reserve(&s->blocks, portion / BLOCK * sizeof(block_anchors));
    for (size_t tier = 0; tier < TIERS; tier++) {
        tier_sample *const t = &s->tiers[tier];
        t->windows.allocator = t->bytes.allocator = work->allocator;
        t->dice = roll(&seed);
        t->stratum = FIRST_STRATUM * cell_size_of(tier);
        t->next = roll(&t->dice) % t->stratum;
        sound = sound && kkz_buffer_reserve(&t->windows, windows_max(tier) * sizeof(window)) &&
                kkz_buffer_reserve(&t->bytes, windows_max(tier) * 2 * cell_size_of(tier));
    }
    return sound && kkz_buffer_reserve(&s->seen, (size_t)1 << SEEN_LOG);
}

void kkz_sampler_free(sampler *s)
{
    for (size_t tier = 0; tier < TIERS; tier++) {
        kkz_buffer_free(&s->tiers[tier].windows);
        kkz_buffer_free(&s->tiers[tier].bytes);
    }
    kkz_buffer_free(&s->seen);
    kkz_buffer_free(&s->blocks);
}

/* An anchor is chosen by the 8 bytes before it, and known by 24. */
static void find_anchors(slice block, block_anchors *found)
{
    uint32_t count = 0;
    for (const uint8_t *at = block.bytes, *const end = at + block.size; at < end; at++) {
        const uint64_t near = load64(at - 8) * HASH_MULTIPLIER;
        if (LIKELY(near - 1 >= UINT64_MAX / ANCHOR_SPACING))
            continue;
        const uint64_t more = (near ^ near >> 29 ^ load64(at - 16)) * HASH_MULTIPLIER;
        found->hashes[count++] =
            (uint32_t)((more ^ more >> 29 ^ load64(at - 24)) * HASH_MULTIPLIER >> 32);
        if (count == ANCHORS_MAX || end - at <= ANCHOR_GAP)
            break;
        at += ANCHOR_GAP;
    }
    found->count = count;
}

static void survey_blocks(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    survey *const s = user;
    slice rest = s->bytes;
    uint8_t used[256] = {0};
    take_front(&rest, index * BLOCKS_PER_STEP * BLOCK);
    for (size_t i = 0; i < BLOCKS_PER_STEP && rest.size > 0; i++) {
        const slice block = take_front(&rest, BLOCK);
        find_anchors(block, &s->blocks[index * BLOCKS_PER_STEP + i]);
        for (size_t k = 0; s->wants_used && k < block.size; k++)
            used[block.bytes[k]] = 1;
    }
    for (size_t byte = 0; byte < 256; byte++)
        if (used[byte])
            atomic_store_explicit(&s->used[byte], 1, memory_order_relaxed);
}

static uint32_t novelty_of(uint8_t *seen, const block_anchors *block)
{
    uint32_t fresh = 0;
    for (size_t i = 0; i < block->count; i++) {
        const uint8_t tag = (uint8_t)(block->hashes[i] | !(uint8_t)block->hashes[i]);
        uint8_t *const slot = &seen[block->hashes[i] >> (32 - SEEN_LOG)];
        fresh += *slot != tag;
        *slot = tag;
    }
    return NOVEL * fresh / max_u32(block->count, ANCHORS_MIN);
}

static void halve(tier_sample *t, size_t room)
{
    window *const windows = ITEMS(window, t->windows);
    const size_t count = ITEM_COUNT(window, t->windows) / 2;
    for (size_t i = 0; i < count; i++) {
        const size_t kept = 2 * i + (size_t)(roll(&t->dice) % 2);
        windows[i] = windows[kept];
        memmove(t->bytes.data + i * room, t->bytes.data + kept * room, room);
    }
    t->windows.size /= 2;
    t->stratum *= 2;
}

static void sample_block(tier_sample *t, size_t tier, slice block, uint64_t position,
                         uint32_t weight)
{
    const size_t cell = cell_size_of(tier);
    const uint64_t own = (uint64_t)weight * cell * ((block.size - 1) / cell + 1);
    while (t->next - t->passed < own) {
        const size_t first = (size_t)((t->next - t->passed) / (weight * cell)) * cell;
        const window taken = {.cell = position + first,
                              .size = (uint16_t)min_size(cell, block.size - first),
                              .weight = (uint8_t)weight};
        memcpy(t->bytes.data + ITEM_COUNT(window, t->windows) * 2 * cell,
               block.bytes + first - cell, cell + taken.size);
        kkz_buffer_append(&t->windows, &taken, sizeof taken);
        if (ITEM_COUNT(window, t->windows) == windows_max(tier))
            halve(t, 2 * cell);
        t->next = ITEM_COUNT(window, t->windows) * t->stratum + roll(&t->dice) % t->stratum;
    }
    t->passed += own;
}

void kkz_sample_portion(void *user, slice bytes, uint64_t position)
{
    sampler *const s = user;
    const size_t count = (bytes.size - 1) / BLOCK + 1;
    survey all = {.bytes = bytes,
                  .blocks = ITEMS(block_anchors, s->blocks),
                  .wants_used = memchr(s->used, 0, sizeof s->used)};
    if (position == 0) {
        memset(s->seen.data, 0, s->seen.capacity);
        memcpy(s->head, bytes.bytes, s->head_size = min_size(bytes.size, BLOCK));
    }
    parallel_for((work_share){s->work, s->work->threads.threads, 0},
                 (count - 1) / BLOCKS_PER_STEP + 1, survey_blocks, &all);
    for (size_t byte = 0; byte < 256; byte++)
        s->used[byte] |= atomic_load(&all.used[byte]) != 0;
    for (size_t i = 0; i < count; i++, position += BLOCK) {
        const block_anchors *const ahead = &all.blocks[min_size(i + 1, count - 1)];
        for (size_t k = 0; k < ahead->count; k++)
            __builtin_prefetch(s->seen.data + (ahead->hashes[k] >> (32 - SEEN_LOG)), 1);
        const uint32_t novelty = novelty_of(s->seen.data, &all.blocks[i]);
        for (size_t tier = 0; tier < TIERS && position > 0; tier++) {
            const size_t size = max_size(cell_size_of(tier), BLOCK);
            if (position % size == 0)
                sample_block(&s->tiers[tier], tier,
                             (slice){bytes.bytes, min_size(size, bytes.size)}, position,
                             weight_of(tier, novelty));
        }
        s->novel += take_front(&bytes, BLOCK).size * novelty / NOVEL;
    }
}

/* Within each RANKS neighbours, the ranks are the reversed bits of the place, flipped at random. So
 * any first few ranks are spread evenly, and every window has the same chance of each. */
void kkz_sampler_finish(sampler *s)
{
    kkz_buffer_free(&s->seen);
    kkz_buffer_free(&s->blocks);
    for (size_t tier = 0; tier < TIERS; tier++) {
        tier_sample *const t = &s->tiers[tier];
        for (size_t i = 0, flips = 0; i < ITEM_COUNT(window, t->windows); i++) {
            flips = i % RANKS ? flips : (size_t)(roll(&t->dice) % RANKS);
            size_t rank = 0;
            for (size_t bit = 1; bit < RANKS; bit *= 2)
                rank = 2 * rank + (((i ^ flips) & bit) != 0);
            ITEMS(window, t->windows)[i].rank = (uint8_t)rank;
        }
    }
}
