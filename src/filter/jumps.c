/* The jump filter. In x86 code, the four-byte distances of jumps seldom repeat, and cut the matches
 * around them. They go to streams of their own. Many jumps of a function share a target, which is
 * then told by its place among the recent ones.
 *
 * Calls stay in the code: their targets do repeat, with the instructions around them. */
#include "base/bits.h"
#include "filter/filter.h"

enum {
    OPERAND = 4,
    RECENT = 32, /* heads below this name a recent target, the newest first */
    HEAD_FAR = RECENT,
    HEAD_NONE,       /* the opcode was no jump's */
    HEAD_NEAR = 128, /* plus the high bits of a distance of 15 bits */
    NEAR_REACH = 1 << 14,
    FAR_REACH = 1 << 23,
    FAR_SIZE = 3,
    VECTOR = 16,
};

enum {
    CODE,
    HEADS,
    LOWS,
    FARS,
    STREAMS
};

typedef struct {
    uint32_t of[RECENT];
    size_t count;
} targets;

/* Of JMP, or the last byte of that of a conditional jump. */
ALWAYS_INLINE bool is_opcode(uint8_t before, uint8_t byte)
{
    return (byte == 0xE9) | ((before == 0x0F) & ((byte & 0xF0) == 0x80));
}

/* Bit i is set if bytes[i] is such an opcode. Reads the byte before them. */
ALWAYS_INLINE uint32_t find_opcodes(const uint8_t *bytes)
{
#ifdef __SSE2__
    typedef uint8_t vector __attribute__((vector_size(VECTOR)));
    vector before;
    vector own;
    memcpy(&before, bytes - 1, VECTOR);
    memcpy(&own, bytes, VECTOR);
    return (uint32_t)_mm_movemask_epi8(
        (__m128i)((own == 0xE9) | ((before == 0x0F) & ((own & 0xF0) == 0x80))));
#else
    uint32_t found = 0;
    for (size_t i = 0; i < VECTOR; i++)
        found |= (uint32_t)is_opcode((bytes - 1)[i], bytes[i]) << i;
    return found;
#endif
}

/* Moves bytes up to and with the next opcode, and returns whether there was one. Unless they
 * are the `first`, they follow an opcode, and the byte before them is read but does not count. */
ALWAYS_INLINE bool move_code(stream *from, bool first, uint8_t **to, size_t room)
{
    const size_t size = min_size(from->size, room);
    const uint8_t *const bytes = from->bytes;
    size_t done = 0;
    bool found = false;
    while (done < size && !found) {
        if (LIKELY(size - done >= VECTOR && (done > 0 || !first))) {
            const uint32_t marks =
                find_opcodes(bytes + done) & ~(uint32_t)(done == 0 && bytes[0] != 0xE9);
            memcpy(*to + done, bytes + done, VECTOR);
            found = marks != 0;
            done += found ? (size_t)__builtin_ctz(marks) + 1 : VECTOR;
        } else {
            found = is_opcode(done ? bytes[done - 1] : 0, (*to)[done] = bytes[done]);
            done++;
        }
    }
    *from = (stream){bytes + done, from->size - done};
    *to += done;
    return found;
}

ALWAYS_INLINE uint32_t sign_extend(uint32_t value, uint32_t reach)
{
    return ((value & (2 * reach - 1)) ^ reach) - reach;
}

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
static void apply(estimator *meter, filter_setting setting, stream bytes, filtered *out)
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

static bool undo(stream all, uint8_t *out, size_t size, void *space)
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
    stream code = {in[CODE].next, in[CODE].left};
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

const channel_filter kkz_jumps = {.wants = CELL_CODE,
                                  .follows = KKZ_FILTER_X86,
                                  .size_min = 4 * (size_t)CELL_SIZE,
                                  .real_size = {1000, 0, 1000},
                                  .fallback = {.kind = 1, .stride = 1},
                                  .apply = apply,
                                  .undo = undo};
