#include "filter/jumps/jumps.h"

/* Returns the distance. A stream that runs out fails its reader. */
ALWAYS_INLINE uint32_t take_operand(targets *recent, uint8_t head, uint32_t end, byte_reader *in)
{
    if (head < RECENT)
        return recent->of[(recent->count - 1 - head) % RECENT] - end;
    uint32_t distance = head;
    if (LIKELY(head >= HEAD_NEAR)) {
        distance = sign_extend(distance << 8 | take_byte(&in[LOWS]), NEAR_REACH);
    } else {
        for (size_t i = 0; i < FAR_SIZE; i++)
            distance = distance << 8 | take_byte(&in[FARS]);
        distance = sign_extend(distance - end, FAR_REACH);
        in[FARS].failed |= head != HEAD_FAR;
    }
    recent->of[recent->count++ % RECENT] = end + distance;
    return distance;
}

bool kkz_jumps_undo(slice all, uint8_t *out, size_t size, void *space)
{
    (void)space;
    byte_reader header = {all.bytes, all.size, false};
    byte_reader in[STREAMS] = {{0}};
    targets recent = {{0}, 0};
    for (size_t i = 0; i + 1 < STREAMS; i++)
        in[i].left = take_size(&header, all.size);
    for (size_t i = 0; i < STREAMS; i++) {
        in[i].left = i + 1 < STREAMS ? in[i].left : header.left;
        in[i].next = take_bytes(&header, in[i].left);
    }
    if (header.failed)
        return false;
    slice code = {in[CODE].next, in[CODE].left};
    uint8_t *to = out;
    while (move_code(&code, to == out, &to, size - (size_t)(to - out))) {
        const uint8_t head = take_byte(&in[HEADS]);
        if (head == HEAD_NONE)
            continue;
        if (size - (size_t)(to - out) < OPERAND)
            return false;
        store32(to, take_operand(&recent, head, (uint32_t)(to - out) + OPERAND, in));
        to += OPERAND;
    }
    bool sound = to == out + size && code.size == 0;
    for (size_t i = HEADS; i < STREAMS; i++)
        sound = sound && !in[i].failed && in[i].left == 0;
    return sound;
}
