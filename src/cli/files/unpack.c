/* Each of the three libraries is driven a step at a time by one loop. Any number of members or
 * frames may follow one another. Zeros after one may be members that were wiped, so they pass only
 * where the format allows padding, and are then told of. */
#include "cli/files/unpack.h"

#include "cli/files/foreign.h"

#include <stdio.h>

#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
    PORTION = 1 << 17,
    GZIP_WINDOW = 16 + MAX_WBITS,
    XZ_PADDING_UNIT = 4,
    ZSTD_SKIPPABLE_MARK = 0x5, /* the high half of such a frame's first byte */
    ZSTD_SKIPPABLE_HEADER = 8,
    ZSTD_WINDOW_LOG_LEAST = 10,
    ZSTD_WINDOW_LOG_MOST = sizeof(size_t) > 4 ? 31 : 30,
};

/* The zeros that may follow a member. */
typedef enum {
    NO_PADDING,
    PADDING_AT_END,   /* as tar adds to a tape's last block */
    PADDING_IN_FOURS, /* anywhere */
} padding_rule;

typedef struct {
    const packing *format;
    kkz_write_fn write;
    void *user;
    const kkz_options *options;
    kkz_status status;
    const char *reason;  /* for KKZ_UNSUPPORTED or KKZ_CORRUPT; ends a sentence about the data */
    int zstd_window_log; /* the most that is allowed */
    bool in_member;
    uint64_t position;     /* of `next` */
    uint64_t member_start; /* of the current member, or the last */
    uint8_t member_mark;   /* its first byte */
    uint64_t zeros;        /* since its end */
    const uint8_t *next;
    size_t left;
    size_t made;
    z_stream gzip;
    lzma_stream xz;
    ZSTD_DCtx *zstd;
    uint8_t out[PORTION];
} unpacker;

struct packing {
    const char *magic;
    const char *name;
    /* Starts a member unless it is in one, takes some input, and sets `made` and `in_member`. */
    kkz_status (*step)(unpacker *u);
    padding_rule padding;
};

static void leave_input(unpacker *u, size_t left)
{
    u->position += u->left - left;
    u->next += u->left - left;
    u->left = left;
}

static kkz_status step_gzip(unpacker *u)
{
    z_stream *const z = &u->gzip;
    if (!u->in_member && (z->state ? inflateReset(z) : inflateInit2(z, GZIP_WINDOW)) != Z_OK)
        return KKZ_OUT_OF_MEMORY;
    z->next_in = u->next;
    z->avail_in = (uInt)u->left;
    z->next_out = u->out;
    z->avail_out = PORTION;
    const int result = inflate(z, Z_NO_FLUSH);
    leave_input(u, z->avail_in);
    u->made = PORTION - z->avail_out;
    u->in_member = result != Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return KKZ_OK;
    return result == Z_MEM_ERROR ? KKZ_OUT_OF_MEMORY : KKZ_CORRUPT;
}

static kkz_status refuse(unpacker *u, kkz_status status, const char *reason)
{
    u->reason = reason;
    return status;
}

/* Of the last `size` bytes that were taken. */
static void notify(const unpacker *u, kkz_notice notice, uint64_t size)
{
    if (u->options->notice && size > 0)
        u->options->notice(u->options->notice_user, notice, u->position - size, size);
}

static kkz_status step_liblzma(unpacker *u)
{
    lzma_stream *const x = &u->xz;
    x->next_in = u->next;
    x->avail_in = u->left;
    x->next_out = u->out;
    x->avail_out = PORTION;
    const lzma_ret result = lzma_code(x, LZMA_RUN);
    leave_input(u, x->avail_in);
    u->made = PORTION - x->avail_out;
    u->in_member = result != LZMA_STREAM_END;
    if (result == LZMA_OK || result == LZMA_STREAM_END || result == LZMA_BUF_ERROR)
        return KKZ_OK;
    if (result == LZMA_OPTIONS_ERROR)
        return refuse(u, KKZ_UNSUPPORTED, "has options that this liblzma lacks");
    if (result == LZMA_UNSUPPORTED_CHECK)
        return refuse(u, KKZ_UNSUPPORTED,
                      "has a check that this liblzma cannot verify; xz -dc unpacks it unchecked");
    u->options->error->memory_needed = lzma_memusage(x);
    return result == LZMA_MEMLIMIT_ERROR ? KKZ_MEMORY_LIMIT
           : result == LZMA_MEM_ERROR    ? KKZ_OUT_OF_MEMORY
                                         : KKZ_CORRUPT;
}

static kkz_status step_xz(unpacker *u)
{
    return u->in_member || lzma_stream_decoder(&u->xz, u->options->memory_limit,
                                               LZMA_TELL_UNSUPPORTED_CHECK) == LZMA_OK
               ? step_liblzma(u)
               : KKZ_OUT_OF_MEMORY;
}

static kkz_status step_lzma(unpacker *u)
{
    return u->in_member || lzma_alone_decoder(&u->xz, u->options->memory_limit) == LZMA_OK
               ? step_liblzma(u)
               : KKZ_OUT_OF_MEMORY;
}

static kkz_status step_zstd(unpacker *u)
{
    if (!u->zstd &&
        (!(u->zstd = ZSTD_createDCtx()) ||
         ZSTD_isError(ZSTD_DCtx_setParameter(u->zstd, ZSTD_d_windowLogMax, u->zstd_window_log))))
        return KKZ_OUT_OF_MEMORY;
    ZSTD_inBuffer in = {u->next, u->left, 0};
    ZSTD_outBuffer out = {u->out, PORTION, 0};
    const size_t result = ZSTD_decompressStream(u->zstd, &out, &in);
    leave_input(u, in.size - in.pos);
    u->made = out.pos;
    u->in_member = result != 0;
    if (!u->in_member && u->member_mark >> 4 == ZSTD_SKIPPABLE_MARK)
        notify(u, KKZ_NOTICE_UNKNOWN_FRAME, u->position - u->member_start - ZSTD_SKIPPABLE_HEADER);
    if (!ZSTD_isError(result))
        return KKZ_OK;
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_memory_allocation:
        return KKZ_OUT_OF_MEMORY;
    case ZSTD_error_dictionary_wrong:
        return refuse(u, KKZ_UNSUPPORTED, "needs a dictionary; unpack it with zstd -dc -D");
    case ZSTD_error_frameParameter_windowTooLarge:
        if (u->zstd_window_log < ZSTD_WINDOW_LOG_MOST)
            return KKZ_MEMORY_LIMIT;
        /* fall through */
    case ZSTD_error_frameParameter_unsupported:
        return refuse(u, KKZ_UNSUPPORTED, "has options that this libzstd lacks");
    default: /* a frame need not name its dictionary, and a patch never does */
        return refuse(u, KKZ_CORRUPT, "is damaged, or needs a dictionary or zstd's --patch-from");
    }
}

/* Judges the zeros before the next member, or before the end. */
static kkz_status end_zeros(unpacker *u, bool at_end)
{
    const padding_rule rule = u->format->padding;
    const uint64_t zeros = u->zeros;
    u->zeros = 0;
    if (zeros == 0)
        return KKZ_OK;
    if (rule == PADDING_IN_FOURS ? zeros % XZ_PADDING_UNIT != 0 : rule == NO_PADDING || !at_end)
        return refuse(u, KKZ_CORRUPT, "is damaged: it has zeros where its format allows none");
    notify(u, KKZ_NOTICE_ZEROS, zeros);
    return KKZ_OK;
}

/* Passes any zeros before the next member. False unless that may begin now. */
static bool reach_member(unpacker *u)
{
    for (; u->position > 0 && u->left > 0 && *u->next == 0; u->zeros++)
        leave_input(u, u->left - 1);
    if (u->left == 0)
        return false;
    u->member_start = u->position;
    u->member_mark = *u->next;
    u->status = end_zeros(u, false);
    return u->status == KKZ_OK;
}

static int take_packed(void *user, const void *data, size_t size)
{
    unpacker *const u = user;
    u->next = data;
    u->left = size;
    do {
        if (!u->in_member && !reach_member(u))
            break;
        u->status = u->format->step(u);
        if (u->status == KKZ_OK && u->made > 0 && u->write(u->user, u->out, u->made) != 0)
            u->status = KKZ_IO;
    } while (u->status == KKZ_OK && (u->left > 0 || u->made == PORTION));
    return u->status != KKZ_OK;
}

const packing *find_packing(const input *in)
{
    static const packing formats[] = {
        {"\x28\xB5\x2F\xFD", "zstd", step_zstd, NO_PADDING},
        {"\x1F\x8B\x08", "gzip", step_gzip, PADDING_AT_END},
        {"\3757zXZ", "xz", step_xz, PADDING_IN_FOURS},
        {KKZ_MAGIC, "kkz", NULL, NO_PADDING},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (input_begins(in, formats[i].magic))
            return &formats[i];
    static const packing lzma = {"", "lzma", step_lzma, NO_PADDING};
    return is_skippable_frame(in) ? &formats[0] : is_lzma(in) ? &lzma : NULL;
}

const char *packing_name(const packing *format)
{
    return format->name;
}

bool has_large_window(const packing *format)
{
    return format->step != step_gzip;
}

static int write_decoder(void *user, const void *data, size_t size)
{
    return kkz_decoder_write(user, data, size) != KKZ_OK;
}

kkz_status unpack_kkz(input *in, kkz_write_fn write, void *user, const kkz_options *options)
{
    kkz_decoder *decoder;
    kkz_status status = kkz_decoder_create(&decoder, write, user, options);
    if (status == KKZ_OK) {
        input_feed(in, write_decoder, decoder);
        status = kkz_decoder_finish(decoder);
    }
    kkz_decoder_destroy(decoder);
    return status;
}

static kkz_status run_unpacker(const packing *format, input *in, kkz_write_fn write, void *user,
                               const kkz_options *options, int zstd_window_log)
{
    if (!format->step)
        return unpack_kkz(in, write, user, options);
    unpacker u = {.format = format,
                  .write = write,
                  .user = user,
                  .options = options,
                  .zstd_window_log = zstd_window_log};
    if (input_feed(in, take_packed, &u))
        u.status = u.in_member ? KKZ_TRUNCATED : end_zeros(&u, true);
    if (u.reason)
        snprintf(options->error->message, sizeof options->error->message,
                 "cannot be unpacked: the %s data %s", format->name, u.reason);
    else if (u.status == KKZ_TRUNCATED || u.status == KKZ_CORRUPT)
        snprintf(options->error->message, sizeof options->error->message, "%s: the %s data %s",
                 kkz_status_text(u.status), format->name,
                 u.status == KKZ_TRUNCATED ? "ends early" : "does not unpack");
    if (u.gzip.state)
        inflateEnd(&u.gzip);
    lzma_end(&u.xz);
    ZSTD_freeDCtx(u.zstd);
    return u.status;
}

/* A window takes pages only as the content fills it, and this content is bounded already. */
kkz_status unpack(const packing *format, input *in, kkz_write_fn write, void *user,
                  const kkz_options *options)
{
    return run_unpacker(format, in, write, user, options, ZSTD_WINDOW_LOG_MOST);
}

kkz_status unpack_within_limit(const packing *format, input *in, kkz_write_fn write, void *user,
                               const kkz_options *options)
{
    int log = ZSTD_WINDOW_LOG_MOST;
    while (log > ZSTD_WINDOW_LOG_LEAST && options->memory_limit >> log == 0)
        log--;
    return run_unpacker(format, in, write, user, options, log);
}
