#include "far/reference.h"

#include "base/checksum.h"
#include "far/inflated.h"

#include <inttypes.h>

enum {
    PAGES_PER_READ = 4,
    PORTION = PAGES_PER_READ * REFERENCE_PAGE,
    PAGE_TEXT_MAX = 2 * REFERENCE_PAGE, /* a header gains the line end before it */
};

static uint64_t starts_size(uint64_t size)
{
    return (size / REFERENCE_PAGE + 1) * sizeof(uint64_t);
}

uint64_t kkz_reference_memory(const reference_id *id)
{
    const uint64_t own = id->form == REFERENCE_UNWRAPPED ? starts_size(id->size)
                         : id->form == REFERENCE_INFLATED
                             ? id->text_size + kkz_inflating_memory(id->size)
                             : 0;
    return id->size ? PORTION + PAGE_TEXT_MAX + own : 0;
}

bool kkz_reference_is_fasta(context *work)
{
    uint8_t first = 0;
    kkz_source_read(work, &work->reference, 0, &first, 1);
    return first == '>';
}

slice kkz_unwrap(slice bytes, line_state *state, uint8_t *to)
{
    size_t size = 0;
    line_state now = *state;
    for (size_t i = 0; i < bytes.size; i++) {
        const uint8_t byte = bytes.bytes[i];
        if (LIKELY(now == IN_SEQUENCE && byte > '\r')) {
            to[size++] = (uint8_t)(byte - ((uint8_t)(byte - 'a') < 26 ? 'a' - 'A' : 0));
        } else if (byte == '\n') {
            to[size] = byte;
            size += now == IN_HEADER;
            now = AT_LINE_START;
        } else if (byte != '\r') {
            to[size] = '\n';
            size += now == AT_LINE_START && byte == '>';
            now = now != AT_LINE_START ? now : byte == '>' ? IN_HEADER : IN_SEQUENCE;
            to[size++] =
                (uint8_t)(byte -
                          (now == IN_SEQUENCE && (uint8_t)(byte - 'a') < 26 ? 'a' - 'A' : 0));
        }
    }
    *state = now;
    return (slice){to, size};
}

static void add_portion(reference_reader *r, size_t size, line_state *state, kkz_write_fn take,
                        void *user)
{
    for (size_t done = 0; done < size; done += REFERENCE_PAGE) {
        slice page = {r->page.data + done, min_size(size - done, REFERENCE_PAGE)};
        if (r->id.form == REFERENCE_UNWRAPPED) {
            kkz_buffer_append(&r->starts, &(uint64_t){r->id.text_size * LINE_STATES + *state},
                              sizeof(uint64_t));
            page = kkz_unwrap(page, state, r->page.data + PORTION);
        }
        r->id.text_size += page.size;
        if (take && r->id.text_size <= r->id.size + 1 && take(user, page.bytes, page.size) != 0)
            kkz_check(r->work, KKZ_OUT_OF_MEMORY);
    }
}

kkz_status kkz_reference_open(reference_reader *reader, bool unwrapped, kkz_write_fn take,
                              void *user)
{
    context *const work = reader->work;
    const uint64_t size = work->reference.size;
    const buffer empty = {.allocator = work->allocator};
    kkz_reference_close(reader);
    *reader = (reference_reader){
        .work = work,
        .id = {.size = size, .form = unwrapped ? REFERENCE_UNWRAPPED : REFERENCE_AS_IT_IS},
        .starts = empty,
        .page = empty};
    hasher *const hash = kkz_hasher_create();
    if (!hash || !kkz_buffer_reserve(&reader->page, PORTION + PAGE_TEXT_MAX) ||
        (unwrapped && !kkz_buffer_reserve(&reader->starts, starts_size(size))))
        kkz_check(work, KKZ_OUT_OF_MEMORY);
    line_state state = AT_LINE_START;
    for (uint64_t done = 0; done < size && work->status == KKZ_OK; done += PORTION) {
        const size_t count = (size_t)min_u64(size - done, PORTION);
        if (kkz_source_read(work, &work->reference, done, reader->page.data, count) != KKZ_OK)
            break;
        kkz_hasher_add(hash, reader->page.data, count);
        add_portion(reader, count, &state, take, user);
        kkz_check(work, kkz_advance(work, 0) ? KKZ_OK : KKZ_CANCELLED);
    }
    reader->id.hash = work->status == KKZ_OK ? kkz_hasher_result(hash) : 0;
    kkz_hasher_destroy(hash);
    return work->status;
}

bool kkz_is_damaged_id(reference_reader *reader, const reference_id *id)
{
    if (reader->work->reference.size == 0 ||
        (reader->id.size == 0 &&
         kkz_reference_open(reader, id->form == REFERENCE_UNWRAPPED, NULL, NULL) != KKZ_OK))
        return false;
    size_t agreeing = 0;
    for (size_t i = 0; i < sizeof id->hash; i++)
        agreeing += (uint8_t)((reader->id.hash ^ id->hash) >> 8 * i) == 0;
    return agreeing >= sizeof id->hash / 2 &&
           (reader->id.hash != id->hash || reader->id.size != id->size);
}

/* Only the right reference is worth inflating. */
static void open_inflated(reference_reader *reader, const reference_id *id)
{
    context *const work = reader->work;
    buffer text = {.allocator = work->allocator};
    kkz_reference_close(reader);
    reader->id = (reference_id){0};
    if (!kkz_buffer_reserve(&text, id->text_size))
        kkz_check(work, KKZ_OUT_OF_MEMORY);
    else if (kkz_reference_open(reader, false, kkz_buffer_write, &text) == KKZ_OK &&
             reader->id.hash == id->hash)
        kkz_append_inflated(work, &text, (size_t)id->text_size);
    kkz_reference_close(reader);
    reader->page = text;
    reader->id.form = REFERENCE_INFLATED;
    reader->id.text_size = text.size;
}

static bool is_named_by(reference_reader *reader, const reference_id *id)
{
    const bool sized = reader->work->reference.size == id->size;
    const bool open = reader->id.size > 0 && suits(&reader->id, id);
    if (sized && !open && id->form == REFERENCE_INFLATED)
        open_inflated(reader, id);
    else if (sized && !open)
        kkz_reference_open(reader, id->form == REFERENCE_UNWRAPPED, NULL, NULL);
    return sized && reader->id.hash == id->hash;
}

static void change_to_other(reference_reader *reader)
{
    context *const work = reader->work;
    const kkz_source other = work->other_reference;
    work->other_reference = work->reference;
    work->reference = other;
    kkz_reference_close(reader);
    *reader = (reference_reader){.work = work};
}

kkz_status kkz_reference_expect(reference_reader *reader, const reference_id *id)
{
    context *const work = reader->work;
    if (is_named_by(reader, id))
        return work->status;
    if (work->other_reference.size == id->size) {
        change_to_other(reader);
        if (is_named_by(reader, id))
            return work->status;
    }
    return kkz_fail(work, KKZ_WRONG_REFERENCE,
                    "is a patch, and needs the reference of %" PRIu64
                    " bytes with the XXH3 %016" PRIx64,
                    id->size, id->hash);
}

/* Loads the last page that begins by `position`. False unless it holds that. */
static bool turn_page(reference_reader *r, uint64_t position)
{
    const uint64_t *const starts = ITEMS(uint64_t, r->starts);
    size_t page = 0;
    for (size_t count = ITEM_COUNT(uint64_t, r->starts); count > 1; count -= count / 2)
        page += starts[page + count / 2] / LINE_STATES <= position ? count / 2 : 0;
    const uint64_t offset = (uint64_t)page * REFERENCE_PAGE;
    const size_t size = (size_t)min_u64(r->id.size - offset, REFERENCE_PAGE);
    line_state state = (line_state)(starts[page] % LINE_STATES);
    if (kkz_source_read(r->work, &r->work->reference, offset, r->page.data, size) != KKZ_OK)
        return false;
    r->text = kkz_unwrap((slice){r->page.data, size}, &state, r->page.data + PORTION);
    r->text_start = starts[page] / LINE_STATES;
    return position - r->text_start < r->text.size;
}

void kkz_reference_read(reference_reader *reader, uint64_t position, uint8_t *to, size_t size)
{
    context *const work = reader->work;
    const bool inside = work->status == KKZ_OK && position + size <= reader->id.text_size;
    if (inside && reader->id.form == REFERENCE_INFLATED) {
        memcpy(to, reader->page.data + position, size);
        return;
    }
    if (inside && reader->id.form == REFERENCE_AS_IT_IS &&
        kkz_source_read(work, &work->reference, position, to, size) == KKZ_OK)
        return;
    while (inside && reader->id.form == REFERENCE_UNWRAPPED && size > 0 &&
           (position - reader->text_start < reader->text.size || turn_page(reader, position))) {
        const size_t offset = (size_t)(position - reader->text_start);
        const size_t count = min_size(size, reader->text.size - offset);
        memcpy(to, reader->text.bytes + offset, count);
        to += count;
        position += count;
        size -= count;
    }
    memset(to, 0, size);
}

void kkz_reference_close(reference_reader *reader)
{
    kkz_buffer_free(&reader->starts);
    kkz_buffer_free(&reader->page);
}
