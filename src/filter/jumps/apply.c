#include "filter/apply.h"
#include "filter/jumps/jumps.h"

/* `end` is the place after the operand. Returns the head. */
ALWAYS_INLINE uint8_t put_operand(targets *recent, uint32_t distance, uint32_t end, uint8_t **next)
{
    const uint32_t target = end + distance;
    if (sign_extend(distance, FAR_REACH) != distance)
        return HEAD_NONE;
    uint32_t slot = RECENT;
    for (uint32_t i = 0; i < RECENT; i++)
        slot = recent->of[i] == target ? i : slot;
    if (slot < RECENT)
        return (uint8_t)((recent->count - 1 - slot) % RECENT);
    recent->of[recent->count++ % RECENT] = target;
    if (sign_extend(distance, NEAR_REACH) == distance) {
        *next[LOWS]++ = (uint8_t)distance;
        return (uint8_t)(HEAD_NEAR | distance >> 8);
    }
    for (size_t i = FAR_SIZE; i-- > 0;)
        *next[FARS]++ = (uint8_t)(target >> 8 * i);
    return HEAD_FAR;
}

/* Each stream is made with all the room that it could need, and they then close up. */
static void apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    (void)meter;
    (void)setting;
    const size_t size = bytes.size;
    const size_t rooms[STREAMS] = {size, size, size / (1 + OPERAND),
                                   size / (1 + OPERAND) * FAR_SIZE};
    uint8_t *firsts[STREAMS];
    uint8_t *next[STREAMS];
    targets recent = {{0}, 0};
    if (!kkz_buffer_reserve(&out->bytes,
                            3 * (uint64_t)size + (size_t)STREAMS * VARINT_MAX + FILTERED_SLACK))
        return;
    for (size_t i = 0; i < STREAMS; i++)
        next[i] = firsts[i] =
            i ? firsts[i - 1] + rooms[i - 1] : out->bytes.data + (size_t)STREAMS * VARINT_MAX;
    while (move_code(&bytes, next[CODE] == firsts[CODE], &next[CODE], SIZE_MAX)) {
        const uint8_t head = bytes.size < OPERAND
                                 ? HEAD_NONE
                                 : put_operand(&recent, load32(bytes.bytes),
                                               (uint32_t)(size - bytes.size + OPERAND), next);
        *next[HEADS]++ = head;
        take_front(&bytes, head == HEAD_NONE ? 0 : OPERAND);
    }
    uint8_t *to = out->bytes.data;
    for (size_t i = 0; i + 1 < STREAMS; i++)
        to = put_varint(to, (size_t)(next[i] - firsts[i]));
    for (size_t i = 0; i < STREAMS; i++) {
        memmove(to, firsts[i], (size_t)(next[i] - firsts[i]));
        to += next[i] - firsts[i];
        end_stream(out, out->bytes.size = (size_t)(to - out->bytes.data));
    }
}

const channel_filter kkz_jumps = {.wants = CELL_CODE,
                                  .follows = KKZ_FILTER_X86,
                                  .size_min = 4 * (size_t)CELL_SIZE,

                                  .fallback = {.kind = 1, .stride = 1},
                                  .apply = apply};
