/* kkz_extract_members: copies the chosen members into a tar of their own. Those that lie near one
 * another are read as one run, so each block is decoded once. A table is not trusted, so each
 * member's headers are read as a tar's, and compared with its row, before they are written. */
#include "decode/members/choice.h"
#include "decode/members/rename.h"
#include "decode/seek/reader.h"

#include <inttypes.h>

#define HEADERS_MEMORY MIB /* unless a member has very long ones */

typedef struct {
    context work;
    member_list list;
    member_choices choices;
    kkz_reader *reader;
    kkz_write_fn write;
    void *user;
    uint64_t written;
    tar_scanner scanner;
    size_t end;        /* no row from here on is written */
    uint64_t position; /* of the next byte that the reader gives */
    /* The current member. */
    size_t place;          /* among the rows */
    const kkz_member *row; /* that has its data; NULL after the last */
    bool reported;
    bool as_listed;
    size_t headers; /* of its bytes, up to the end of its own header */
    buffer bytes;   /* all that comes before its data */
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

/* The member that is written at that place, or NULL. */
static const kkz_member *wanted_at(const extractor *x, size_t place)
{
    const kkz_member *const row = &x->choices.rows[place];
    const member_choice *const choice = choice_of(&x->choices, row);
    return (choice->chosen && !choice->moved) || row->type == MEMBER_GLOBAL ? row : choice->taker;
}

/* Goes on to a place that has a member, and returns the row with its data; or NULL. */
static const kkz_member *find_source(const extractor *x, size_t *place)
{
    for (; *place < x->end; ++*place) {
        const kkz_member *const wanted = wanted_at(x, *place);
        if (wanted) {
            const member_choice *const choice = choice_of(&x->choices, wanted);
            return choice->takes_place ? choice->origin : wanted;
        }
    }
    return NULL;
}

static void begin_member(extractor *x, size_t place)
{
    const uint64_t limit = x->work.options.output_limit;
    x->place = place;
    x->row = find_source(x, &x->place);
    x->reported = false;
    x->bytes.size = 0;
    if (x->row && x->row->extent > limit - min_u64(x->written, limit))
        kkz_check(&x->work, KKZ_OUTPUT_LIMIT);
    kkz_check(&x->work, kkz_advance(&x->work, 0) ? KKZ_OK : KKZ_CANCELLED);
}

static void put_headers(extractor *x)
{
    const kkz_member *const wanted = wanted_at(x, x->place);
    const member_choice *const choice = choice_of(&x->choices, wanted);
    size_t replaced = 0;
    if (choice->takes_place || choice->relink) {
        replaced = x->headers;
        x->changed.size = 0;
        kkz_change_headers((slice){x->bytes.data, replaced},
                           choice->relink ? CHANGE_LINK : CHANGE_NAME,
                           choice->relink ? choice->relink : wanted->name, &x->changed);
        kkz_check(&x->work, x->changed.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
        put(x, x->changed.data, x->changed.size);
    }
    put(x, x->bytes.data + replaced, x->bytes.size - replaced);
}

/* Takes some of one record. */
static void gather_headers(extractor *x, slice part)
{
    require_memory(&x->work, list_memory(&x->list) + 3 * (uint64_t)x->bytes.size);
    kkz_buffer_append(&x->bytes, part.bytes, part.size);
    kkz_scan_tar(&x->scanner, part);
    if (x->bytes.failed || x->scanner.verdict == TAR_OUT_OF_MEMORY)
        kkz_check(&x->work, KKZ_OUT_OF_MEMORY);
    else if (x->reported && x->as_listed)
        put_headers(x);
    else if (x->reported || x->scanner.verdict != TAR_GOES_ON || x->bytes.size == x->row->extent)
        refuse_table(x);
}

static slice take(extractor *x, slice *bytes, uint64_t most)
{
    const slice part = take_front(bytes, (size_t)min_u64(most, bytes->size));
    x->position += part.size;
    return part;
}

static int take_original(void *user, const void *data, size_t size)
{
    extractor *const x = user;
    for (slice bytes = {data, size}; bytes.size > 0 && x->row && x->work.status == KKZ_OK;) {
        const uint64_t end = x->row->offset + x->row->extent;
        if (x->position < x->row->offset) {
            take(x, &bytes, x->row->offset - x->position);
        } else if (!x->reported) {
            gather_headers(x, take(x, &bytes, RECORD_SIZE - x->bytes.size % RECORD_SIZE));
        } else {
            const slice part = take(x, &bytes, end - x->position);
            kkz_scan_tar(&x->scanner, part);
            put(x, part.bytes, part.size);
        }
        if (x->position == end)
            begin_member(x, x->place + 1);
    }
    return x->work.status != KKZ_OK;
}

/* The run from the current member goes on for as long as it leaves out no block. */
static uint64_t find_run_end(const extractor *x)
{
    uint64_t end = x->row->offset + x->row->extent;
    for (size_t place = x->place + 1;; place++) {
        const kkz_member *const next = find_source(x, &place);
        if (!next || next->offset < end || next->offset > kkz_reader_block_end(x->reader, end - 1))
            return end;
        end = next->offset + next->extent;
    }
}

static void write_tar(extractor *x, const kkz_source *archive)
{
    static const uint8_t zeros[END_MARK_SIZE + BLOCKING];
    const member_choices *const c = &x->choices;
    const uint64_t held = list_memory(&x->list) + c->count * CHOICE_MEMORY + HEADERS_MEMORY;
    kkz_options options = inner_options(&x->work);
    options.progress = NULL; /* a reader counts afresh in each read */
    if (adopt_status(&x->work, kkz_reader_create_inner(&x->reader, archive, &options, held)) !=
        KKZ_OK)
        return;
    x->end = c->count;
    while (x->end > 0 && !choice_of(c, &c->rows[x->end - 1])->chosen)
        x->end--;
    for (begin_member(x, 0); x->row && x->work.status == KKZ_OK;) {
        const uint64_t end = find_run_end(x);
        x->position = x->row->offset;
        adopt_status(&x->work,
                     kkz_reader_pass(x->reader, x->position, end - x->position, take_original, x));
        if (x->row && x->position < end)
            refuse_table(x);
    }
    put(x, zeros, (size_t)(padded_tar_size(x->written) - x->written));
}

/* Returns whether any name stands for a group of members. */
static bool choose(extractor *x, const char *const *names, size_t count, uint8_t *found)
{
    bool groups = false;
    if (kkz_check(&x->work,
                  kkz_choices_start(&x->choices, &x->list) ? KKZ_OK : KKZ_OUT_OF_MEMORY) != KKZ_OK)
        return groups;
    for (size_t i = 0; i < count; i++) {
        name_match match = kkz_choose_name(&x->choices, names[i]);
        if (match == FOUND_NOTHING && x->work.options.decoding & KKZ_WILDCARDS)
            match = kkz_choose_pattern(&x->choices, names[i], &x->changed);
        if (found)
            found[i] = match != FOUND_NOTHING;
        groups |= match == FOUND_GROUP;
        kkz_check(&x->work, x->changed.failed        ? KKZ_OUT_OF_MEMORY
                            : match != FOUND_NOTHING ? KKZ_OK
                                                     : KKZ_NO_MEMBER);
    }
    kkz_follow_links(&x->choices);
    return groups;
}

/* The failure of a list that has broken off is set aside, and stands only if it may have hidden a
 * member that was asked for. */
static void extract(extractor *x, const kkz_source *archive, const char *const *names, size_t count,
                    uint8_t *found)
{
    context *const work = &x->work;
    member_list *const list = &x->list;
    const kkz_status listed = kkz_read_members(list, work, archive);
    if (listed != KKZ_OK && listed != KKZ_TRUNCATED && listed != KKZ_CORRUPT &&
        listed != KKZ_BAD_TAR)
        return;
    const kkz_error cause =
        listed != KKZ_OK && work->options.error ? *work->options.error : (kkz_error){0};
    const size_t rows = ITEM_COUNT(kkz_member, list->rows);
    const kkz_member *const last = rows > 0 ? &ITEMS(kkz_member, list->rows)[rows - 1] : NULL;
    if (last && last->offset + last->extent > list->seen)
        list->rows.size -= sizeof *last;
    kkz_context_retry(work);
    const bool groups = choose(x, names, count, found);
    if (work->status == KKZ_OK)
        write_tar(x, archive);
    if (work->status == KKZ_OK && listed != KKZ_OK)
        give_notice(work, KKZ_NOTICE_PART_OF_TAR, 0, list->seen);
    if (!list->complete && (work->status == KKZ_NO_MEMBER || (work->status == KKZ_OK && groups))) {
        kkz_context_retry(work);
        kkz_fail(work, listed, "%s", cause.message);
    }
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
    if (valid)
        extract(&x, archive, names, count, found);
    kkz_name_members_need(&x.list, archive, HEADERS_MEMORY, CHOICE_MEMORY);
    kkz_reader_destroy(x.reader);
    kkz_tar_scanner_free(&x.scanner);
    kkz_choices_free(&x.choices);
    kkz_member_list_free(&x.list);
    kkz_buffer_free(&x.bytes);
    kkz_buffer_free(&x.changed);
    kkz_context_destroy(work);
    return work->status;
}
