#include "entropy/adaptive/alphabet.h"

enum {
    SHAPED_MIN = 1 << 17, /* smaller texts decode fast enough, and would not repay the shape */
    /* Above this the bytes are binary data, whose plain bits carry meaning. */
    SHAPED_ENTROPY_MAX = 11 * BIT / 2,
    SMALL_ENTROPY_MAX = 5 * BIT / 2,
    USUAL_ORDER = 2,
};

alphabet_shape kkz_alphabet_shape(const histogram *counts)
{
    alphabet_shape shape = {.order = USUAL_ORDER};
    const uint64_t total = kkz_histogram_total(counts);
    const uint64_t entropy = kkz_histogram_cost(counts) / max_u64(total, 1);
    if (total < SHAPED_MIN || entropy > SHAPED_ENTROPY_MAX)
        return shape;
    if (entropy <= SMALL_ENTROPY_MAX)
        shape.order = ORDER_MAX;
    for (size_t byte = 0; byte < 256; byte++) {
        const uint64_t weight = ((uint64_t)counts->of[byte] * 3 << (LOG_WEIGHT_MAX - 1)) / total;
        shape.log_weights[byte] = (uint8_t)floor_log2(weight | 1);
    }
    return shape;
}

/* The split of ranks [low, high) whose sides weigh most alike; the lowest of equals. */
static uint32_t best_split(const uint32_t *before, uint32_t low, uint32_t high)
{
    uint32_t split = low + 1;
    while (split + 1 < high && before[split] + before[split + 1] < before[low] + before[high])
        split++;
    return split;
}

/* What equal weights come to: the bytes' own bits, from the top. */
static void build_plain(alphabet *tree)
{
    for (uint32_t byte = 0; byte < 256; byte++)
        tree->ranks[byte] = tree->bytes[byte] = (uint8_t)byte;
    for (uint32_t node = 0; node < 255; node++) {
        const uint32_t depth = floor_log2(node + 1);
        tree->splits[node] = (uint8_t)((2 * node + 3) << (7 - depth));
        for (uint32_t side = 0; side < 2; side++)
            tree->children[node][side] =
                (uint16_t)(2 * node + 1 + side + (depth == 7 ? LEAF - 255 : 0));
    }
}

void kkz_alphabet_build(alphabet *tree, const alphabet_shape *shape)
{
    if (all_zero(shape->log_weights, sizeof shape->log_weights)) {
        build_plain(tree);
        return;
    }
    uint32_t before[257] = {0};
    uint32_t rank = 0;
    for (uint32_t log_weight = LOG_WEIGHT_MAX + 1; log_weight-- > 0;) {
        for (uint32_t byte = 0; byte < 256; byte++) {
            if (shape->log_weights[byte] != log_weight)
                continue;
            tree->ranks[byte] = (uint8_t)rank;
            tree->bytes[rank] = (uint8_t)byte;
            before[rank + 1] = before[rank] + (1U << log_weight);
            rank++;
        }
    }
    uint32_t spans[256][2] = {{0, 256}};
    uint32_t count = 1;
    for (uint32_t node = 0; node < count; node++) {
        const uint32_t split = best_split(before, spans[node][0], spans[node][1]);
        const uint32_t edges[3] = {spans[node][0], split, spans[node][1]};
        tree->splits[node] = (uint8_t)split;
        for (size_t side = 0; side < 2; side++) {
            const bool leaf = edges[side + 1] - edges[side] == 1;
            tree->children[node][side] = (uint16_t)(leaf ? LEAF + edges[side] : count);
            if (!leaf)
                memcpy(spans[count++], edges + side, sizeof spans[0]);
        }
    }
}
