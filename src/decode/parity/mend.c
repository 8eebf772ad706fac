/* The parity of an archive that is stored inside this one must not be applied to it. kkz 1.2 masks
 * such packets, but earlier encoders did not. So only the parity frames are looked into, if the
 * frames are sound. */
#include "decode/parity/mend.h"

#include "decode/extras.h"
#include "decode/index.h"
#include "decode/parity/section.h"

static void note_loss(mended_archive *mended, uint64_t offset)
{
    mended->first_loss = mended->beyond_repair ? mended->first_loss : offset;
    mended->beyond_repair = true;
}

static void note_gap(mended_archive *mended, uint64_t start, uint64_t end)
{
    const overlay *const view = &mended->view;
    mended->has_gaps |= start < end && (start == 0 || kkz_source_zeros(view->work, &view->damaged,
                                                                       start) < end - start);
}

/* Each section says how much its encoder wrote before it, which shows one that is missing. */
static void mend_in_order(mended_archive *mended, const found_section *last_first)
{
    section before = {.closes = true};
    uint64_t end = 0;
    for (size_t i = mended->sections; i-- > 0 && mended->view.work->status == KKZ_OK;) {
        const section *const s = &last_first[i].shape;
        const uint64_t start = last_first[i].frame - s->size;
        const bool follows = end > 0 && start == end &&
                             s->start == before.start + before.size + parity_frame_size(&before);
        if (s->start == 0 ? !before.closes : !follows)
            note_loss(mended, end);
        note_gap(mended, end, start);
        if (!kkz_mend_section(&mended->view, &last_first[i]))
            note_loss(mended, start);
        before = *s;
        end = last_first[i].frame + parity_frame_size(s);
    }
    if (!before.closes)
        note_loss(mended, end);
    note_gap(mended, end, mended->view.damaged.size);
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
static void find_anywhere(context *work, const kkz_source *archive, uint64_t reach,
                          buffer *last_first)
{
    found_section found;
    bool more = kkz_find_section(work, archive, archive->size - min_u64(reach, archive->size),
                                 archive->size, UINT64_MAX, &found);
    while (more) {
        const uint64_t start = found.frame - found.shape.size;
        kkz_buffer_append(last_first, &found, sizeof found);
        more = kkz_find_section(work, archive, 0, start, start, &found);
    }
}

kkz_status kkz_mend(mended_archive *mended, context *work, const kkz_source *archive,
                    uint64_t reach)
{
    buffer sections = {.allocator = work->allocator};
    frame_list list;
    kkz_overlay_open(&mended->view, work, archive);
    kkz_find_frames(work, archive, &list);
    kkz_name_whole_need(work, archive, 0);
    if (work->status == KKZ_OK && list.damage.found.status == KKZ_OK)
        find_in_frames(work, archive, &list, &sections);
    else
        find_anywhere(work, archive, reach, &sections);
    kkz_frame_list_free(&list);
    mended->sections = ITEM_COUNT(found_section, sections);
    if (kkz_check(work, sections.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK &&
        sections.size > 0)
        mend_in_order(mended, ITEMS(found_section, sections));
    kkz_buffer_free(&sections);
    return work->status;
}
