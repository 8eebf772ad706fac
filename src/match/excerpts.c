#include "match/excerpts.h"

#include "base/checksum.h"
#include "filter/nucleotides.h"

enum {
    PORTION = 1 << 19, /* whole pages, of any size */
    PAGE_LOG_MIN = 14,
    PAGES_LOG_MAX = 20,
    SLOT_LOG_MAX = 21,
    TEXT_PER_SLOT_LOG = 5, /* unthinned, which leaves half the slots empty */
    BASES_DENSER_LOG = 2,
    /* A page's rank is the first of these less its votes; or tells how near a page with any is. */
    UNVOTED = 4,
    EXPECTED = UNVOTED + 2, /* it follows the last copy, which counts where few pages have votes */
    UNWANTED = UNVOTED + 16,
};

static uint32_t page_log_for(uint64_t size)
{
    return max_u32(floor_log2(size) + 1, PAGES_LOG_MAX + PAGE_LOG_MIN) - PAGES_LOG_MAX;
}

static uint32_t slot_log_for(uint64_t size)
{
    return min_u32(floor_log2(size | MIB) + 1 - TEXT_PER_SLOT_LOG, SLOT_LOG_MAX);
}

static size_t pages_max(uint64_t size)
{
    return (size_t)(size >> page_log_for(size)) + 2;
}

uint64_t kkz_excerpts_memory(uint64_t reference_size)
{
    const reference_id id = {.size = reference_size, .form = REFERENCE_UNWRAPPED};
    return (sizeof(uint64_t) << slot_log_for(reference_size)) +
           pages_max(reference_size) * (2 * sizeof(uint32_t) + 1) + PORTION + SPOOL_ROOM_MIN +
           anchor_list_bytes(PORTION) + kkz_reference_memory(&id);
}

static size_t page_count(const excerpts *x)
{
    return ITEM_COUNT(uint32_t, x->checks);
}

void kkz_excerpts_keep(excerpts *x, context *work, uint64_t room)
{
    const uint64_t size = work->reference.size;
    buffer portion = {.allocator = work->allocator};
    x->copy = kkz_new_spool(work->allocator, room, size);
    kkz_check(work, kkz_buffer_reserve(&portion, PORTION) ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    while (x->copy.size < size && kkz_check_spool(work, &x->copy) == KKZ_OK) {
        const size_t count = (size_t)min_u64(size - x->copy.size, PORTION);
        if (kkz_source_read(work, &work->reference, x->copy.size, portion.data, count) == KKZ_OK)
            kkz_spool_write(&x->copy, portion.data, count);
        kkz_check(work, kkz_advance(work, 0) ? KKZ_OK : KKZ_CANCELLED);
    }
    kkz_check_spool(work, &x->copy);
    kkz_buffer_free(&portion);
    work->reference = (kkz_source){kkz_spool_read, &x->copy, size};
}

/* Picks the anchors of some text that the thinning leaves, and mixes their hashes. */
static size_t pick(excerpts *x, slice text)
{
    const bool bases = mostly_bases(text.bytes, text.size);
    const uint64_t mask = (UINT64_C(1) << (x->thinning_log + (bases ? BASES_DENSER_LOG : 0))) - 1;
    size_t kept = 0;
    kkz_anchors_pick(&x->picker, text.bytes, 0, text.size, bases, &x->picked);
    for (size_t i = 0; i < ITEM_COUNT(anchor, x->picked); i++) {
        anchor own = ITEMS(anchor, x->picked)[i];
        own.hash = (own.hash ^ own.hash >> 32) * HASH_MULTIPLIER;
        ITEMS(anchor, x->picked)[kept] = own;
        kept += (own.hash >> 28 & mask) == 0;
    }
    return kept;
}

static uint64_t *slot_of(const excerpts *x, uint64_t hash)
{
    return ITEMS(uint64_t, x->slots) + (hash >> (64 - x->slot_log));
}

static void index_portion(excerpts *x)
{
    slice text = {x->portion.data, x->portion.size};
    for (size_t i = 0, count = pick(x, text); i < count; i++) {
        const anchor own = ITEMS(anchor, x->picked)[i];
        *slot_of(x, own.hash) =
            own.hash << 32 | (page_count(x) + ((own.position - 1) >> x->page_log) + 1);
    }
    for (slice page; (page = take_front(&text, (size_t)1 << x->page_log)).size > 0;)
        kkz_buffer_append(&x->checks, &(uint32_t){short_check(page.bytes, page.size)},
                          sizeof(uint32_t));
    x->portion.size = 0;
}

static int index_text(void *user, const void *data, size_t size)
{
    excerpts *const x = user;
    for (slice rest = {data, size}; rest.size > 0;) {
        const slice some = take_front(&rest, PORTION - x->portion.size);
        kkz_buffer_append(&x->portion, some.bytes, some.size);
        if (x->portion.size == PORTION)
            index_portion(x);
    }
    return 0;
}

void kkz_excerpts_open(excerpts *x, context *work, bool unwrapped)
{
    const uint64_t size = work->reference.size;
    const size_t pages = pages_max(size);
    x->reader.work = work;
    x->picked.allocator = x->portion.allocator = x->slots.allocator = x->checks.allocator =
        x->ranks.allocator = x->loaded.allocator = work->allocator;
    x->page_log = page_log_for(size);
    x->slot_log = slot_log_for(size);
    x->thinning_log = floor_log2(size | MIB) + 1 - TEXT_PER_SLOT_LOG - x->slot_log;
    x->checks.size = x->portion.size = 0;
    kkz_anchors_init(&x->picker, work->allocator, PORTION);
    if (!kkz_buffer_reserve_zeros(&x->slots, sizeof(uint64_t) << x->slot_log) ||
        !kkz_buffer_reserve(&x->picked, anchor_list_bytes(PORTION)) ||
        !kkz_buffer_reserve(&x->portion, PORTION) || !kkz_buffer_reserve(&x->ranks, pages) ||
        !kkz_buffer_reserve(&x->checks, pages * sizeof(uint32_t)) ||
        !kkz_buffer_reserve(&x->loaded, pages * sizeof(uint32_t)))
        kkz_check(work, KKZ_OUT_OF_MEMORY);
    else if (kkz_reference_open(&x->reader, unwrapped, index_text, x) == KKZ_OK &&
             x->portion.size > 0)
        index_portion(x);
}

void kkz_excerpts_free(excerpts *x)
{
    buffer *const all[] = {&x->picked, &x->portion, &x->slots, &x->checks, &x->ranks, &x->loaded};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        kkz_buffer_free(all[i]);
    kkz_reference_close(&x->reader);
    kkz_spool_free(&x->copy);
}

/* Returns how many pages have votes. */
static size_t take_votes(excerpts *x, slice input)
{
    uint8_t *const ranks = memset(x->ranks.data, UNWANTED, page_count(x));
    size_t voted = 0;
    line_state state = IN_SEQUENCE;
    for (slice text; (text = take_front(&input, PORTION / 2)).size > 0;) {
        text = x->reader.id.form == REFERENCE_UNWRAPPED ? kkz_unwrap(text, &state, x->portion.data)
                                                        : text;
        for (size_t i = 0, count = pick(x, text); i < count; i++) {
            const uint64_t hash = ITEMS(anchor, x->picked)[i].hash;
            const uint64_t page = (*slot_of(x, hash) ^ hash << 32) - 1;
            if (page >= page_count(x))
                continue;
            voted += ranks[page] == UNWANTED;
            ranks[page] = (uint8_t)(max_u32(min_u32(ranks[page], UNVOTED), 1) - 1);
        }
    }
    return voted;
}

static void lower_rank(uint8_t *rank, uint32_t other)
{
    *rank = (uint8_t)min_u32(*rank, other);
}

static void rank_pages(excerpts *x, slice input)
{
    uint8_t *const ranks = x->ranks.data;
    const size_t count = page_count(x);
    const size_t span = (input.size >> x->page_log) + 1;
    const bool few = take_votes(x, input) <= span / 2;
    for (size_t page = 1; page < count; page++)
        lower_rank(&ranks[page], max_u32(ranks[page - 1] + 1U, UNVOTED));
    for (size_t page = count - 1; page > 0; page--)
        lower_rank(&ranks[page - 1], max_u32(ranks[page] + 1U, UNVOTED));
    const size_t next = min_size((size_t)(x->follower >> x->page_log), count - 1);
    for (size_t page = next - min_size(next, span / 4);
         few && page < min_size(next + span * 3 / 2 + 1, count); page++)
        lower_rank(&ranks[page], EXPECTED);
}

static void choose_pages(excerpts *x, size_t most)
{
    size_t allowed[UNWANTED + 1] = {0}; /* of each rank */
    for (size_t page = 0; page < page_count(x); page++)
        allowed[x->ranks.data[page]]++;
    for (size_t rank = 0; rank <= UNWANTED; most -= allowed[rank++])
        allowed[rank] = rank < UNWANTED ? min_size(allowed[rank], most) : 0;
    x->loaded.size = 0;
    for (uint32_t page = 0; page < page_count(x); page++) {
        size_t *const left = &allowed[x->ranks.data[page]];
        kkz_buffer_append(&x->loaded, &page, *left ? sizeof page : 0);
        *left -= *left > 0;
    }
}

/* Returns its size. */
static size_t read_page(excerpts *x, uint32_t page, uint8_t *to)
{
    const uint64_t start = (uint64_t)page << x->page_log;
    const size_t size = (size_t)min_u64(x->reader.id.text_size - start, UINT64_C(1) << x->page_log);
    kkz_reference_read(&x->reader, start, to, size);
    if (short_check(to, size) != ITEMS(uint32_t, x->checks)[page])
        kkz_fail(x->reader.work, KKZ_IO, "the reference has changed since it was first read");
    return size;
}

void kkz_excerpts_load(excerpts *x, slice input, size_t most, buffer *text)
{
    rank_pages(x, input);
    choose_pages(x, most >> x->page_log);
    text->size = 0;
    for (size_t i = 0; i < ITEM_COUNT(uint32_t, x->loaded); i++)
        text->size += read_page(x, ITEMS(uint32_t, x->loaded)[i], text->data + text->size);
    x->size = text->size;
}

/* Of a position in the excerpt, or in the window after it. */
static uint64_t true_position(const excerpts *x, uint64_t position)
{
    if (position >= x->size)
        return position - x->size + x->reader.id.text_size;
    const uint64_t page = ITEMS(uint32_t, x->loaded)[position >> x->page_log];
    return page << x->page_log | (position & ((UINT64_C(1) << x->page_log) - 1));
}

/* How much of the copy has its sources side by side in the true text too. No gap between them
 * ever closes again, so it can be sought by halving. */
static uint32_t unbroken_length(const excerpts *x, size_t history, piece copy)
{
    const uint64_t first = true_position(x, source_of(copy.type, copy.key, history + copy.start));
    uint32_t last = 0;
    for (uint32_t left = copy.length, step = left - 1; left > 1; step = left / 2) {
        const uint64_t source = source_of(copy.type, copy.key, history + copy.start + last + step);
        const bool whole = key_gap(true_position(x, source), first) == last + step;
        last += whole ? step : 0;
        left = whole ? left - step : step;
    }
    return last + 1;
}

void kkz_excerpts_cut(const excerpts *x, size_t history, buffer *copies)
{
    buffer whole = buffer_take(copies);
    for (size_t i = 0; i < ITEM_COUNT(piece, whole); i++) {
        for (piece rest = ITEMS(piece, whole)[i]; rest.length > 0;) {
            const piece own = {rest.start, unbroken_length(x, history, rest), rest.key, rest.type};
            kkz_buffer_append(copies, &own, sizeof own);
            rest.start += own.length;
            rest.length -= own.length;
        }
    }
    copies->failed |= whole.failed;
    kkz_buffer_free(&whole);
}

void kkz_excerpts_place(excerpts *x, size_t history, buffer *copies)
{
    for (size_t i = 0; i < ITEM_COUNT(piece, *copies); i++) {
        piece *const copy = &ITEMS(piece, *copies)[i];
        const uint64_t position = (uint64_t)history + copy->start;
        const uint64_t source = true_position(x, source_of(copy->type, copy->key, position));
        copy->key = key_of(copy->type, source, true_position(x, position));
        x->follower = source < x->reader.id.text_size ? source + copy->length : x->follower;
    }
}

void kkz_excerpts_read(excerpts *x, const uint8_t *text, reference_range range, buffer *out)
{
    const uint32_t *const loaded = ITEMS(uint32_t, x->loaded);
    while (range.start < range.end) {
        const uint32_t page = (uint32_t)(range.start >> x->page_log);
        const uint64_t start = (uint64_t)page << x->page_log;
        const uint64_t end = min_u64(start + (UINT64_C(1) << x->page_log), range.end);
        size_t place = 0;
        for (size_t count = ITEM_COUNT(uint32_t, x->loaded); count > 1; count -= count / 2)
            place += loaded[place + count / 2] <= page ? count / 2 : 0;
        if (loaded[place] != page)
            read_page(x, page, x->portion.data);
        const uint8_t *const bytes =
            loaded[place] == page ? text + (place << x->page_log) : x->portion.data;
        kkz_buffer_append(out, bytes + (range.start - start), (size_t)(end - range.start));
        range.start = end;
    }
}
