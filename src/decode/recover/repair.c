/* kkz_repair: mends an archive, checks the result, and only then writes it. */
#include "base/checksum.h"
#include "container/source.h"
#include "decode/parity/mend.h"
#include "decode/stream/decoder.h"

#include <inttypes.h>
#include <stdio.h>

#define QUICK_REACH (64 * MIB) /* more than the usual parity of the largest usual section */
#define NO_PARITY "it is damaged, and has no parity, or none is left"

enum {
    PORTION = 1 << 17
};

typedef struct {
    context work;
    mended_archive mended;
    buffer portion;
    hasher *hash;
} repair;

/* Gives all the mended bytes to `write` for as long as it takes them, and returns their hash. */
static uint64_t pass_on(repair *r, kkz_write_fn write, void *user, bool *taken)
{
    const kkz_source *const source = &r->mended.view.source;
    kkz_hasher_start(r->hash, 0);
    *taken = true;
    for (uint64_t at = 0; at < source->size && *taken; at += PORTION) {
        const size_t size = (size_t)min_u64(source->size - at, PORTION);
        if (kkz_source_read(&r->work, source, at, r->portion.data, size) != KKZ_OK)
            break;
        kkz_hasher_add(r->hash, r->portion.data, size);
        *taken = write(user, r->portion.data, size) == 0;
    }
    return kkz_hasher_result(r->hash);
}

static int discard(void *user, const void *data, size_t size)
{
    (void)user;
    (void)data;
    (void)size;
    return 0;
}

static int write_decoder(void *user, const void *data, size_t size)
{
    return kkz_decoder_write(user, data, size) != KKZ_OK;
}

static void refuse_loss(repair *r, const char *cause)
{
    kkz_fail(&r->work, KKZ_CORRUPT, "beyond repair: %s",
             r->mended.shifted
                 ? "bytes seem to have been put in or taken out, which parity cannot mend"
                 : cause);
}

static void name_loss(repair *r)
{
    char cause[128];
    snprintf(cause, sizeof cause, "from offset %" PRIu64 " on, %s", r->mended.first_loss,
             r->mended.loss == LOST_TO_ZEROS ? "it has zeros that may have been whole archives"
                                             : "it has more damage than parity");
    refuse_loss(r, cause);
}

static bool are_line_ends(repair *r, uint64_t start, uint64_t size)
{
    char text[SLACK_MAX + 1] = "";
    return size <= SLACK_MAX &&
           kkz_source_read(&r->work, &r->mended.view.source, start, text, (size_t)size) == KKZ_OK &&
           strspn(text, "\r\n") == size;
}

/* The archive is sound up to `end`. A shell or an editor may have added a line end after that, but
 * anything else may be what is left of another archive. */
static void judge_ending(repair *r, uint64_t end)
{
    kkz_source *const source = &r->mended.view.source;
    const uint64_t rest = source->size - end;
    if (!are_line_ends(r, end, rest))
        kkz_fail(&r->work, KKZ_CORRUPT,
                 "its first %" PRIu64 " bytes are a whole archive, which head -c can cut out; "
                 "the other %" PRIu64 " are no archive, or one that is beyond repair",
                 end, rest);
    else if (r->mended.sections == 0)
        kkz_fail(&r->work, KKZ_CORRUPT, "it has no parity to repair with, but is sound%s",
                 rest ? " apart from a line end after it" : "");
    else
        give_notice(&r->work, KKZ_NOTICE_TRAILING, end, rest);
    source->size = end;
}

/* Returns the hash of the bytes that were checked. */
static uint64_t check_by_decoding(repair *r)
{
    context *const work = &r->work;
    const uint64_t size = r->mended.view.source.size;
    kkz_options options = inner_options(work);
    kkz_decoder *decoder;
    bool taken;
    options.decoding = KKZ_CHECK_EXTRAS | KKZ_IGNORE_TRAILING;
    options.notice = NULL;
    if (adopt_status(work, kkz_decoder_create(&decoder, discard, NULL, &options)) != KKZ_OK)
        return 0;
    kkz_decoder_queue(decoder)->cached = overlay_memory(&r->mended.view);
    const uint64_t hash = pass_on(r, write_decoder, decoder, &taken);
    kkz_status status = work->status == KKZ_OK ? kkz_decoder_finish(decoder) : KKZ_OK;
    uint64_t end = kkz_decoder_position(decoder);
    kkz_decoder_destroy(decoder);
    if (status == KKZ_WRONG_REFERENCE && work->reference.size == 0 && r->mended.covered > 0 &&
        are_line_ends(r, r->mended.covered, size - r->mended.covered)) {
        status = KKZ_OK; /* the hashes in its parity have checked it */
        end = r->mended.covered;
    }
    if (status == KKZ_FOREIGN || status == KKZ_TRUNCATED || status == KKZ_CORRUPT)
        refuse_loss(r,
                    r->mended.sections ? "a part that has no parity left is damaged" : NO_PARITY);
    if (adopt_status(work, status) == KKZ_OK)
        judge_ending(r, end);
    return work->status != KKZ_OK || (taken && end == size) ? hash
                                                            : pass_on(r, discard, NULL, &taken);
}

static void check_and_write(repair *r, kkz_write_fn write, void *user)
{
    context *const work = &r->work;
    bool taken;
    r->portion.allocator = work->allocator;
    r->hash = kkz_hasher_create();
    if (!r->hash || !kkz_buffer_reserve(&r->portion, PORTION)) {
        kkz_check(work, KKZ_OUT_OF_MEMORY);
        return;
    }
    const uint64_t checked = check_by_decoding(r);
    if (!write || work->status != KKZ_OK)
        return;
    const uint64_t written = pass_on(r, write, user, &taken);
    if (kkz_check(work, taken ? KKZ_OK : KKZ_IO) == KKZ_OK && written != checked)
        kkz_fail(work, KKZ_IO, "the archive changed while it was read");
}

kkz_status kkz_repair(const kkz_source *archive, kkz_write_fn write, void *user, uint64_t *repaired,
                      const kkz_options *options)
{
    repair r = {0};
    context *const work = &r.work;
    kkz_context_init(work, options);
    if (kkz_check(work, is_source(archive) ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK)
        kkz_mend(&r.mended, work, archive, write ? UINT64_MAX : QUICK_REACH);
    if (r.mended.sections == 0 && !write)
        kkz_fail(work, KKZ_CORRUPT, "it has no parity, or none is left");
    if (r.mended.loss != NOTHING_LOST)
        name_loss(&r);
    if (work->status == KKZ_OK && (write || r.mended.covered < r.mended.view.source.size))
        check_and_write(&r, write, user);
    kkz_name_mending_need(&r.mended);
    if (work->status == KKZ_OK && repaired)
        *repaired = r.mended.view.bytes.size;
    kkz_hasher_destroy(r.hash);
    kkz_buffer_free(&r.portion);
    kkz_overlay_free(&r.mended.view);
    kkz_context_destroy(work);
    return work->status;
}
