/* kkz_extract_members: copies the chosen members into a tar of their own. A table is not trusted,
 * so each member's headers are read as a tar's, and compared with its row, before they are written.
 */
#include "decode/members/choice.h"
#include "decode/members/rename.h"
#include "decode/reader.h"

#include <inttypes.h>

enum {
    PORTION = 1 << 20,
    BLOCKING = 20 * RECORD_SIZE, /* tar pads its archives to a multiple of this */
};

typedef struct {
    context work;
    member_list list;
    member_choices choices;
    kkz_reader *reader;
    kkz_write_fn write;
    void *user;
    uint64_t written;
    tar_scanner scanner;
    /* The current member. */
    const kkz_member *row;
    bool reported;
    bool as_listed;
    size_t headers; /* of its bytes, up to the end of its own header */
    buffer bytes;
    buffer changed;
} extractor;

static void put(extractor *x, const uint8_t *bytes, size_t size)
{
    x->written += size;
    if (x->work.status == KKZ_OK && size > 0 && x->write(x->user, bytes, size) != 0)
        kkz_check(&x->work, KKZ_IO);
}

static void compare_member(void *user, const kkz_member *found, uint64_t headers)
{
    extractor *const x = user;
    const kkz_member *const row = x->row;
    x->as_listed = found->type == row->type && found->extent == row->extent &&
                   found->size == row->size && strcmp(found->name, row->name) == 0 &&
                   strcmp(found->link, row->link) == 0;
    x->reported = true;
    x->headers = (size_t)headers;
}

static void refuse_table(extractor *x)
{
    kkz_fail(&x->work, KKZ_CORRUPT,
             "damaged: its table of members does not match the tar at offset %" PRIu64,
             x->row->offset);
}

/* Appends `size` bytes from that place in the member. */
static bool read_more(extractor *x, uint64_t place, size_t size)
{
    require_memory(&x->work, list_memory(&x->list) + 3 * (uint64_t)x->bytes.size);
    uint8_t *const room = kkz_buffer_room(&x->bytes, size);
    size_t count = 0;
    if (kkz_check(&x->work, room ? KKZ_OK : KKZ_OUT_OF_MEMORY) == KKZ_OK &&
        adopt_status(&x->work, kkz_reader_read(x->reader, x->row->offset + place, room, size,
                                               &count)) == KKZ_OK &&
        count < size)
        refuse_table(x);
    x->bytes.size += count;
    return x->work.status == KKZ_OK;
}

/* Leaves in `bytes` all that comes before the member's data. */
static bool read_headers(extractor *x, const kkz_member *row)
{
    tar_scanner *const scanner = &x->scanner;
    x->row = row;
    x->reported = false;
    x->bytes.size = 0;
    while (!x->reported && scanner->verdict == TAR_GOES_ON && x->bytes.size < row->extent &&
           read_more(x, x->bytes.size, RECORD_SIZE))
        kkz_scan_tar(scanner, (stream){x->bytes.data + x->bytes.size - RECORD_SIZE, RECORD_SIZE});
    kkz_check(&x->work, scanner->verdict == TAR_OUT_OF_MEMORY ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    if (!x->reported || !x->as_listed)
        refuse_table(x);
    return x->work.status == KKZ_OK;
}

static void copy_member(extractor *x, const kkz_member *wanted)
{
    const member_choice *const choice = choice_of(&x->choices, wanted);
    const kkz_member *const row = choice->takes_place ? choice->origin : wanted;
    size_t replaced = 0;
    if (row->extent >
        x->work.options.output_limit - min_u64(x->written, x->work.options.output_limit))
        kkz_check(&x->work, KKZ_OUTPUT_LIMIT);
    if (!read_headers(x, row))
        return;
    if (choice->takes_place || choice->relink) {
        replaced = x->headers;
        x->changed.size = 0;
        kkz_change_headers((stream){x->bytes.data, replaced},
                           choice->relink ? CHANGE_LINK : CHANGE_NAME,
                           choice->relink ? choice->relink : wanted->name, &x->changed);
        kkz_check(&x->work, x->changed.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
        put(x, x->changed.data, x->changed.size);
    }
    put(x, x->bytes.data + replaced, x->bytes.size - replaced);
    for (uint64_t place = x->bytes.size; place < row->extent; place += x->bytes.size) {
        x->bytes.size = 0;
        if (!read_more(x, place, (size_t)min_u64(row->extent - place, PORTION)))
            return;
        kkz_scan_tar(&x->scanner, (stream){x->bytes.data, x->bytes.size});
        put(x, x->bytes.data, x->bytes.size);
    }
}

static void write_tar(extractor *x, const kkz_source *archive)
{
    static const uint8_t zeros[2 * RECORD_SIZE + BLOCKING];
    const member_choices *const c = &x->choices;
    kkz_options options = inner_options(&x->work);
    options.progress = NULL; /* a reader counts afresh in each read */
    if (adopt_status(&x->work, kkz_reader_create(&x->reader, archive, &options)) != KKZ_OK)
        return;
    kkz_reader_share_memory(x->reader, list_memory(&x->list) + c->by_name.capacity +
                                           c->choices.capacity + PORTION);
    size_t end = c->count;
    while (end > 0 && !choice_of(c, &c->rows[end - 1])->chosen)
        end--;
    for (size_t i = 0; i < end && x->work.status == KKZ_OK; i++) {
        if (!choice_of(c, &c->rows[i])->chosen && c->rows[i].type != MEMBER_GLOBAL)
            continue;
        copy_member(x, &c->rows[i]);
        kkz_check(&x->work, kkz_advance(&x->work, 0) ? KKZ_OK : KKZ_CANCELLED);
    }
    const uint64_t marked = x->written + 2 * (uint64_t)RECORD_SIZE;
    put(x, zeros, (size_t)(marked - x->written + (BLOCKING - marked % BLOCKING) % BLOCKING));
}

static void choose(extractor *x, const char *const *names, size_t count, uint8_t *found)
{
    if (kkz_check(&x->work,
                  kkz_choices_start(&x->choices, &x->list) ? KKZ_OK : KKZ_OUT_OF_MEMORY) != KKZ_OK)
        return;
    for (size_t i = 0; i < count; i++) {
        const bool exists = kkz_choose_name(&x->choices, names[i]);
        if (found)
            found[i] = exists;
        kkz_check(&x->work, exists ? KKZ_OK : KKZ_NO_MEMBER);
    }
    kkz_follow_links(&x->choices);
}

kkz_status kkz_extract_members(const kkz_source *archive, const char *const *names, size_t count,
                               uint8_t *found, kkz_write_fn write, void *user,
                               const kkz_options *options)
{
    extractor x = {.write = write, .user = user};
    context *const work = &x.work;
    bool valid = write && (names || count == 0);
    for (size_t i = 0; valid && i < count; i++)
        valid = names[i] != NULL;
    kkz_context_init(work, options);
    kkz_check(work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT);
    x.bytes.allocator = x.changed.allocator = work->allocator;
    kkz_tar_scanner_start(&x.scanner, work->allocator, compare_member, &x);
    if (valid && kkz_read_members(&x.list, work, archive) == KKZ_OK)
        choose(&x, names, count, found);
    if (valid && work->status == KKZ_OK)
        write_tar(&x, archive);
    kkz_reader_destroy(x.reader);
    kkz_tar_scanner_free(&x.scanner);
    kkz_choices_free(&x.choices);
    kkz_member_list_free(&x.list);
    kkz_buffer_free(&x.bytes);
    kkz_buffer_free(&x.changed);
    kkz_context_destroy(work);
    return work->status;
}
