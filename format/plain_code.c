/* Section 10: the filters for programs. */
#include "plain_parts.h"

#include <string.h>

static void unfilter_x86(uint8_t *b, uint64_t size, uint64_t position, uint64_t version)
{
    const uint8_t opcodes[] = {0x89, 0x8B, 0x8D, 0x10, 0x11, 0x28, 0x29, 0x39, 0x3B, 0x63,
                               0x6F, 0x7E, 0x80, 0x83, 0x88, 0xB6, 0xC6, 0xC7, 0xFF};
    for (uint64_t i = 0; i + 1 < size;) {
        const bool move =
            memchr(opcodes, b[i], version < 3 ? 3 : sizeof opcodes) && (b[i + 1] & 0xC7) == 0x05;
        const uint64_t j = i + (move ? 2 : 1);
        if (b[i] != 0xE8 && !move) {
            i++;
        } else if (j + 3 >= size) {
            return;
        } else if (b[j + 3] != 0x00 && b[j + 3] != 0xFF) {
            i = j + 3;
        } else {
            uint64_t v = (uint64_t)b[j] << 16 | (uint64_t)b[j + 1] << 8 | b[j + 2] |
                         (uint64_t)b[j + 3] << 24;
            v = (v - (position + j + 4)) % (1 << 25);
            v |= v >> 24 ? 0xFE000000 : 0;
            for (uint64_t k = 0; k < 4; k++)
                b[j + k] = (uint8_t)(v >> 8 * k);
            i = j + 4;
        }
    }
}

static void unfilter_arm64(uint8_t *b, uint64_t size, uint64_t position)
{
    for (uint64_t i = 0; i + 4 <= size; i += 4) {
        const uint64_t address = (position + i) / 4;
        uint64_t w =
            b[i] | (uint64_t)b[i + 1] << 8 | (uint64_t)b[i + 2] << 16 | (uint64_t)b[i + 3] << 24;
        uint64_t page = (w >> 29 & 3) + (w >> 5 & 0x7FFFF) * 4;
        if (w >> 26 == 0x25) {
            w = (w & 0xFC000000) + (w - address) % (1 << 26);
        } else if ((w & 0x9F000000) == 0x90000000 && (page >> 17 == 0 || page >> 17 == 15)) {
            page = (page - address / 1024) % (1 << 18);
            page |= page >> 17 ? 0x1C0000 : 0;
            w = (w & 0x9F00001F) | page % 4 << 29 | page / 4 << 5;
        }
        for (uint64_t k = 0; k < 4; k++)
            b[i + k] = (uint8_t)(w >> 8 * k);
    }
}

static uint64_t get(const uint8_t *b, uint64_t size)
{
    uint64_t value = 0;
    while (size-- > 0)
        value = value * 256 + b[size];
    return value;
}

/* Adds to a field of `size` bytes, and returns its new value. */
static uint64_t add(uint8_t *b, uint64_t size, uint64_t more)
{
    const uint64_t sum = get(b, size) + more;
    for (uint64_t i = 0; i < size; i++)
        b[i] = (uint8_t)(sum >> 8 * i);
    return get(b, size);
}

static void set(uint8_t *b, uint64_t size, uint64_t value)
{
    add(b, size, value - get(b, size));
}

/* The distance of a load from `base`, of which `field` tells the low bits. */
static uint64_t load_distance(uint64_t field, uint64_t modulus, uint64_t base, uint64_t *furthest)
{
    const uint64_t distance = (field + (*furthest > base ? *furthest - base : 0)) % modulus;
    *furthest = base + distance > *furthest ? base + distance : *furthest;
    return distance;
}

static void unfilter_arm(uint8_t *b, uint64_t size, uint64_t position)
{
    for (uint64_t i = 0, furthest = 0; i + 4 <= size; i += 4) {
        const uint64_t w = get(b + i, 4);
        if (b[i + 3] == 0xEB)
            add(b + i, 3, 0 - (position + i) / 4);
        else if ((w >> 16 & 0xFFF) == 0x59F)
            set(b + i, 4, w / 4096 * 4096 + load_distance(w, 4096, i, &furthest));
    }
}

static void unfilter_thumb(uint8_t *b, uint64_t size, uint64_t position)
{
    for (uint64_t i = 0, furthest = 0; i + 4 <= size; i += b[i + 1] >= 0xE8 ? 4 : 2) {
        const uint64_t first = get(b + i, 2);
        const uint64_t second = get(b + i + 2, 2);
        if (first >> 11 == 30 && (second >> 11 == 29 || second >> 11 == 31)) {
            const uint64_t a = second >> 11 == 31 ? (position + i) / 2 : (position + i) / 4 * 2;
            const uint64_t v = first % 2048 * 2048 + second % 2048 - a;
            set(b + i, 2, first / 2048 * 2048 + v / 2048 % 2048);
            set(b + i + 2, 2, second / 2048 * 2048 + v % 2048);
        } else if (first >> 11 == 9) {
            b[i] = (uint8_t)load_distance(b[i], 256, (position % 4 + i) / 4, &furthest);
        }
    }
}

static void unfilter_riscv(uint8_t *b, uint64_t size, uint64_t position)
{
    for (uint64_t i = 0; i + 8 <= size; i += b[i] % 128 == 0x17 ? 8 : b[i] % 4 == 3 ? 4 : 2) {
        const uint64_t w = get(b + i, 4);
        if (w % 128 == 0x17) {
            uint64_t v = 0;
            for (uint64_t k = 4; k < 8; k++)
                v = v * 256 + b[i + k];
            v -= position + i;
            set(b + i, 4, (v + 2048) / 4096 * 4096 + w % 4096);
            set(b + i + 4, 4, (v << 20) + (w >> 12 ^ (w >> 7 & 31) << 15));
        } else if (w % 4096 == 0x0EF) {
            const uint64_t v =
                (w >> 12 & 15) * 65536 + b[i + 2] * UINT64_C(256) + b[i + 3] - (position + i) / 2;
            set(b + i, 4,
                (v >> 19 & 1) << 31 | v % 1024 << 21 | (v >> 10 & 1) << 20 | (v >> 11 & 255) << 12 |
                    0x0EF);
        }
    }
}

static void unfilter_unwind(uint8_t *b, uint64_t size)
{
    uint64_t header = 0;
    uint64_t function = 0;
    bool strayed = true;
    for (uint64_t i = 0, n; i + 16 <= size; i += n) {
        n = get(b + i, 4) + 4;
        if (n < 16 || n > 65536)
            return;
        header = add(b + i + 4, 4, header) + n;
        const uint64_t start = add(b + i + 8, 4, function);
        strayed = !strayed && ((start - function + 4096) & UINT32_MAX) >= 8192;
        function = (strayed ? function : start + (get(b + i + 12, 4) + 15) / 16 * 16) - n;
    }
}

enum {
    NO_ENTRY,
    RELOCATION,
    SYMBOL,
    SECTION
};

static int entry_at(const uint8_t *b, uint64_t left)
{
    if (left < 24 || b[3] != 0 || b[11] != 0 || b[15] != 0)
        return NO_ENTRY;
    const uint64_t t = get(b + 4, 4);
    const uint64_t last = get(b + 20, 4);
    if (t == 0)
        return get(b + 8, 4) >= 1 && get(b + 8, 4) <= 63 && (last == 0 || last == UINT32_MAX)
                   ? RELOCATION
                   : NO_ENTRY;
    if (get(b + 12, 4) != 0 || last != 0 || b[19] != 0)
        return NO_ENTRY;
    if (t < 20 && t != 16)
        return left >= 64 ? SECTION : NO_ENTRY;
    return (t & 0xFCC8) == 0 && b[4] != 0 ? SYMBOL : NO_ENTRY;
}

/* Returns the end of the table that begins at `first`. */
static uint64_t unfilter_table(uint8_t *b, uint64_t size, uint64_t first, int kind)
{
    uint64_t last = 0;
    uint64_t ends[2] = {0, 0};
    uint64_t i = first;
    for (; entry_at(b + i, size - i) == kind; i += kind == SECTION ? 64 : 24) {
        if (kind != SYMBOL || b[i + 4] != 3)
            last = add(b + i, 3, last);
        if (kind != SECTION)
            continue;
        uint64_t *const end = &ends[b[i + 4] == 4];
        const uint64_t mask = b[i + 48] > 0 ? b[i + 48] - 1U : 0;
        *end = add(b + i + 24, 3, i == first ? 0 : (*end + mask) & ~mask) +
               (b[i + 4] == 8 ? 0 : get(b + i + 32, 4));
    }
    return i;
}

void plain_unfilter_code(const decoder *d, uint64_t filter, uint8_t *bytes, uint64_t size,
                         uint64_t position)
{
    if (filter == X86)
        unfilter_x86(bytes, size, position, d->version);
    else if (filter == ARM64)
        unfilter_arm64(bytes, size, position);
    else if (filter == ARM)
        unfilter_arm(bytes, size, position);
    else if (filter == THUMB)
        unfilter_thumb(bytes, size, position);
    else if (filter == RISCV)
        unfilter_riscv(bytes, size, position);
    else if (filter == UNWIND)
        unfilter_unwind(bytes, size);
    for (uint64_t i = 0; filter == OBJECTS && i < size;) {
        const int kind = entry_at(bytes + i, size - i);
        i = kind == NO_ENTRY ? i + 1 : unfilter_table(bytes, size, i, kind);
    }
}

static uint64_t with_sign(uint64_t value, uint64_t bits)
{
    value %= UINT64_C(1) << bits;
    return value >> (bits - 1) ? value - (UINT64_C(1) << bits) : value;
}

void plain_unfilter_jumps(reader in, uint8_t *bytes, uint64_t size)
{
    uint64_t sizes[3];
    for (size_t i = 0; i < 3; i++)
        sizes[i] = plain_varint(&in);
    const reader code = plain_part(&in, sizes[0]);
    reader heads = plain_part(&in, sizes[1]);
    reader lows = plain_part(&in, sizes[2]);
    reader out = {in.d, memset(bytes, 0, (size_t)size), size, 0};
    uint64_t recent[32] = {0};
    for (uint64_t i = 0; i < code.size; i++) {
        plain_put(&out, code.bytes[i]);
        const bool jump = code.bytes[i] == 0xE9 ||
                          (i > 0 && code.bytes[i - 1] == 0x0F && code.bytes[i] / 16 == 8);
        const uint64_t head = jump ? plain_integer(&heads, 1) : 33;
        if (head == 33)
            continue;
        require(in.d, head <= 32 || head >= 128);
        const uint64_t end = out.used + 4;
        uint64_t target = recent[head % 32];
        if (head == 32) {
            const reader far = plain_part(&in, 3);
            target = end + with_sign(far.bytes[0] * UINT64_C(65536) + far.bytes[1] * UINT64_C(256) +
                                         far.bytes[2] - end,
                                     24);
        } else if (head >= 128) {
            target = end + with_sign(head * 256 + plain_integer(&lows, 1), 15);
        }
        if (head >= 32) {
            memmove(recent + 1, recent, 31 * sizeof *recent);
            recent[0] = target;
        }
        for (uint64_t k = 0; k < 4; k++)
            plain_put(&out, (target - end) >> 8 * k);
    }
    require(in.d, out.used == size && heads.used == heads.size && lows.used == lows.size &&
                      in.used == in.size);
}
