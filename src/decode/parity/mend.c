/* The parity of an archive that is stored inside this one must not be applied to it. kkz 1.2 masks
 * such packets, but earlier encoders did not. So only the parity frames are looked into, if the
 * frames are sound. */
#include "decode/parity/mend.h"

#include "decode/block/read_queue.h"
#include "decode/cursor/extras.h"
#include "decode/cursor/index.h"
#include "decode/parity/section.h"

enum {
    SMALLEST_SECTOR = 512
};

static void note_loss(mended_archive *mended, loss_cause cause, uint64_t offset)
{
    if (mended->loss != NOTHING_LOST)
        return;
    mended->loss = cause;
    mended->first_loss = offset;
}

/* Of a byte that is not zero once it is mended. */
static bool was_zeroed(const overlay *view, uint64_t offset)
{
    uint8_t byte = 1;
    if (offset < view->damaged.size)
        kkz_source_read(view->work, &view->damaged, offset, &byte, 1);
    return byte == 0;
}

/* Padding fills up to a round size, so it seldom begins at one. Lost sectors always do, unless they
 * reach into the frames beside the zeros. */
bool kkz_may_be_wiped(const mended_archive *mended, uint64_t start, uint64_t size)
{
    const overlay *const view = &mended->view;
    const bool fills_sector = start % SMALLEST_SECTOR == 0 &&
                              (size >= SMALLEST_SECTOR || start + size == view->damaged.size);
    return mended->sections > 0 && size > SLACK_MAX &&
           (fills_sector || was_zeroed(view, start - 1) || was_zeroed(view, start + size));
}

/* Of the bytes between two sections, once both are mended. */
static void note_gap(mended_archive *mended, uint64_t start, uint64_t end)
{
    const overlay *const view = &mended->view;
    if (start >= end)
        return;
    const uint64_t first = min_u64(kkz_source_zeros(view->work, &view->source, start), end - start);
    const uint64_t last =
        min_u64(kkz_source_zeros_before(view->work, &view->source, end), end - start);
    if (start == 0 || first < end - start)
        mended->covered = min_u64(mended->covered, start == 0 ? 0 : start + first);
    if (kkz_may_be_wiped(mended, start, first))
        note_loss(mended, LOST_TO_ZEROS, start);
    if (kkz_may_be_wiped(mended, end - last, last))
        note_loss(mended, LOST_TO_ZEROS, end - last);
}

static bool begins_frame(const overlay *view, uint64_t offset, frame_header *header)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    return offset + sizeof bytes <= view->damaged.size &&
           kkz_source_read(view->work, &view->damaged, offset, bytes, sizeof bytes) == KKZ_OK &&
           kkz_take_frame_header(bytes, header).status == KKZ_OK;
}

/* Whether a section that would begin at `start` seems to do so earlier, at `end`. */
static bool is_shifted(const overlay *view, const section *s, uint64_t end, uint64_t start)
{
    frame_header header;
    return start > end && !begins_frame(view, start, &header) && !was_zeroed(view, start) &&
           begins_frame(view, end, &header) &&
           (header.skipped_kind == KIND_OPENING || (s->start > 0 && end > 0));
}

/* Each section says how much its encoder wrote before it, which shows one that is missing. */
static void mend_in_order(mended_archive *mended, const found_section *last_first)
{
    section before = {.closes = true};
    uint64_t end = 0;
    mended->covered = UINT64_MAX;
    for (size_t i = mended->sections; i-- > 0 && mended->view.work->status == KKZ_OK;) {
        const section *const s = &last_first[i].shape;
        const uint64_t start = last_first[i].frame - s->size;
        const bool follows = end > 0 && start == end &&
                             s->start == before.start + before.size + parity_frame_size(&before);
        if (s->start == 0 ? !before.closes : !follows)
            note_loss(mended, LOST_TO_DAMAGE, end);
        mended->shifted |= is_shifted(&mended->view, s, end, start);
        if (!kkz_mend_section(&mended->view, &last_first[i]))
            note_loss(mended, LOST_TO_DAMAGE, start);
        note_gap(mended, end, start);
        before = *s;
        end = last_first[i].frame + parity_frame_size(s);
    }
    if (!before.closes)
        note_loss(mended, LOST_TO_DAMAGE, end);
    note_gap(mended, end, mended->view.damaged.size);
    mended->covered = min_u64(mended->covered, mended->view.source.size);
}

static void find_in_frames(context *work, const kkz_source *archive, const frame_list *list,
                           buffer *last_first)
{
    uint64_t end = archive->size;
    for (size_t i = ITEM_COUNT(listed_frame, list->frames); i-- > 0;) {
        found_section found;
        if (!kkz_find_section_of(work, archive, &ITEMS(listed_frame, list->frames)[i], &found) ||
            found.frame + parity_frame_size(&found.shape) > end)
            continue;
        kkz_buffer_append(last_first, &found, sizeof found);
        end = found.frame - found.shape.size;
    }
}

/* From each section to the one before, so that nothing inside a section is met. */
static void find_anywhere(mended_archive *mended, uint64_t reach, buffer *last_first)
{
    context *const work = mended->view.work;
    const kkz_source *const archive = &mended->view.damaged;
    found_section found;
    bool more = kkz_find_section(work, archive, archive->size - min_u64(reach, archive->size),
                                 archive->size, UINT64_MAX, &found);
    while (more) {
        const uint64_t start = found.frame - found.shape.size;
        kkz_buffer_append(last_first, &found, sizeof found);
        more = kkz_find_section(work, archive, 0, start, start, &found);
    }
    mended->shifted = found.misplaced;
}

static void add_up_sections(mended_archive *mended, const buffer *sections)
{
    mended->sections = ITEM_COUNT(found_section, *sections);
    for (size_t i = 0; i < mended->sections; i++) {
        const found_section *const found = &ITEMS(found_section, *sections)[i];
        mended->last_parity = max_u64(mended->last_parity, found->frame);
        mended->parity_size += parity_frame_size(&found->shape);
        mended->section_memory = max_u64(mended->section_memory, kkz_section_memory(&found->shape));
    }
}

kkz_status kkz_mend(mended_archive *mended, context *work, const kkz_source *archive,
                    uint64_t reach)
{
    buffer sections = {.allocator = work->allocator};
    frame_list list;
    kkz_overlay_open(&mended->view, work, archive);
    kkz_find_frames(work, archive, &list);
    const bool sound = work->status == KKZ_OK && list.damage.found.status == KKZ_OK;
    const bool lacks_memory = work->status == KKZ_MEMORY_LIMIT;
    if (lacks_memory) /* the sections are found all the same, to tell what they need */
        kkz_context_retry(work);
    if (sound)
        find_in_frames(work, archive, &list, &sections);
    else
        find_anywhere(mended, reach, &sections);
    kkz_frame_list_free(&list);
    add_up_sections(mended, &sections);
    kkz_check(work, lacks_memory ? KKZ_MEMORY_LIMIT : KKZ_OK);
    if (kkz_check(work, sections.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK &&
        sections.size > 0)
        mend_in_order(mended, ITEMS(found_section, sections));
    kkz_buffer_free(&sections);
    return work->status;
}

/* An index that breaks off before the last parity may have hidden any blocks. */
void kkz_name_mending_need(const mended_archive *mended)
{
    context *const work = mended->view.work;
    if (!work || work->status != KKZ_MEMORY_LIMIT || !work->options.error)
        return;
    const archive_need need = kkz_find_need(work, &mended->view.source);
    const uint64_t blocks_end =
        mended->sections > 0 ? mended->last_parity : mended->view.source.size;
    const uint64_t decoding =
        need.listed_size < blocks_end ? max_u64(need.memory, kkz_usual_need()) : need.memory;
    kkz_context_retry(work);
    kkz_fail_memory_limit(work, max_u64(decoding, mended->section_memory) +
                                    overlay_bound(mended->parity_size));
}
