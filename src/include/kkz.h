/* libkkz: LZ77 compression over a suffix array.
 *
 * Rules for every function here, in kkz_lz77.h and in kkz_store.h:
 *  - The library has no global state, never prints and never exits. Different objects may be used
 *    from different threads at once; one object, from one thread at a time.
 *  - The caller keeps ownership of all that it passes in. Options are copied.
 *  - A forked child may destroy the objects that it inherits, and go on using them. But a stream
 *    whose threads were busy at the fork fails there with KKZ_BAD_ARGUMENT, and keeps its memory.
 *  - `options` may be NULL for the defaults.
 *  - Callbacks with a result return 0 to go on. They run on the calling thread, except the
 * allocator and the progress callback. Pointers handed to a callback are valid until it returns.
 *  - Any function that takes options can fail with KKZ_BAD_ARGUMENT, KKZ_OUT_OF_MEMORY,
 *    KKZ_MEMORY_LIMIT or KKZ_CANCELLED. Each names its other failures.
 */
#ifndef KKZ_H
#define KKZ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define KKZ_API __attribute__((visibility("default")))
#else
#define KKZ_API
#endif

#define KKZ_VERSION "1.2.0"

/* The first four bytes of every archive. */
#define KKZ_MAGIC "\x89KKZ"

#define KKZ_LEVEL_MIN 1
#define KKZ_LEVEL_DEFAULT 6
#define KKZ_LEVEL_MAX 9
#define KKZ_THREADS_MAX 1024
#define KKZ_BLOCK_SIZE_MIN (UINT64_C(1) << 10)
#define KKZ_BLOCK_SIZE_MAX (UINT64_C(1) << 30)
#define KKZ_WINDOW_MIN (UINT64_C(1) << 10)
#define KKZ_WINDOW_DEFAULT (UINT64_C(1) << 29)
#define KKZ_WINDOW_OF_PATCH                                                                        \
    (UINT64_C(7) << 25) /* the default with a reference: it applies in 256 MiB */
#define KKZ_WINDOW_OF_LARGE_PATCH (UINT64_C(1) << 25) /* with one of over four times this */
#define KKZ_WINDOW_MAX (UINT64_C(1) << 36)
#define KKZ_WINDOW_SEEKABLE (UINT64_C(1) << 24) /* the default with `seekable` */
#define KKZ_PARITY_USUAL 5
#define KKZ_PARITY_MAX 100
#define KKZ_SHAPE_MAX 4
#define KKZ_REFERENCE_MAX (UINT64_C(1) << 38)

/* Later releases may add values: treat any but KKZ_OK as a failure. */
typedef enum kkz_status {
    KKZ_OK = 0,
    KKZ_BAD_ARGUMENT = 1,  /* an option out of range, a NULL pointer, or a call out of order */
    KKZ_OUT_OF_MEMORY = 2, /* an allocation failed */
    KKZ_MEMORY_LIMIT = 3,  /* the work needs more than `memory_limit` */
    KKZ_OUTPUT_LIMIT = 4,  /* the output exceeds the destination or `output_limit` */
    KKZ_IO = 5,            /* a read or write callback, or a temporary file, failed */
    KKZ_CANCELLED = 6,     /* the progress callback asked to stop */
    KKZ_FOREIGN = 7,       /* the input is not a kkz archive */
    KKZ_UNSUPPORTED = 8,   /* the archive needs a later release */
    KKZ_TRUNCATED = 9,     /* the input ends early */
    KKZ_CORRUPT = 10,      /* the input is damaged */
    /* The archive is a patch, and `reference` is not its own, or is NULL. */
    KKZ_WRONG_REFERENCE = 11,
    KKZ_BAD_TAR = 12,  /* the archive is sound, but what it holds is no tar, or a damaged one */
    KKZ_NO_MEMBER = 13 /* the tar lacks a member that was asked for */
} kkz_status;

/* The forms of the KKP algorithm. All find the same phrases. Compression takes AUTO, KKP3 or
 * KKP2B. AUTO is the fastest that fits in `memory_limit`. */
typedef enum kkz_algorithm {
    KKZ_AUTO = 0,
    KKZ_KKP3 = 1,  /* 13 bytes per input byte; its stack overwrites the suffix array */
    KKZ_KKP3N = 2, /* 13; no stack */
    KKZ_KKP3B = 3, /* 13; a stack buffer of fixed size */
    KKZ_KKP2S = 4, /* 9; its stack overwrites the suffix array */
    KKZ_KKP2N = 5, /* 9; no stack */
    KKZ_KKP2B = 6, /* 9, or 5 with the suffix array on disk; a stack buffer of fixed size */
    /* Sorts only what long repeats leave, at 13 bytes for each such byte. Its phrases have the same
     * lengths, but may have other sources. It gives way to AUTO's form where it cannot gain, and
     * where the whole suffix array is needed or given. */
    KKZ_PRUNED = 7,
    KKZ_ESTIMATE = 8, /* only for kkz_estimate_z, where it samples even what is cheap to count */
    KKZ_BLOCKS = 9,   /* that of kkz_measure_source, in any memory; it too may have other sources */
    KKZ_SEARCH = 10   /* only a result: that of kkz_measure_by */
} kkz_algorithm;

/* Filters make some kind of data cheaper to code. Naming one forces it on for the whole input, and
 * turns the others off. */
typedef enum kkz_filter {
    KKZ_FILTER_AUTO = 0, /* each, where the content gains from it; DEFLATE from level 7 */
    KKZ_FILTER_NONE = 1,
    KKZ_FILTER_UTF16 = 2,
    KKZ_FILTER_FASTA = 3,
    KKZ_FILTER_X86 = 4,
    KKZ_FILTER_ARM64 = 5,
    KKZ_FILTER_COLUMNS = 6, /* CSV, TSV, SAM, VCF and FASTQ */
    KKZ_FILTER_WORDS = 7,   /* prose, source code, markup and logs */
    KKZ_FILTER_NUMBERS = 8, /* samples and records of a fixed size */
    KKZ_FILTER_DEFLATE = 9, /* the streams in gzip, zip, zlib and PNG data, and in a reference */
    KKZ_FILTER_ALL = 10,    /* as AUTO, but with DEFLATE at any level */
    KKZ_FILTER_FIELDS = 11, /* the numbers, addresses and times in logs, dumps and JSON */
    KKZ_FILTER_HEX = 12,
    KKZ_FILTER_BASE64 = 13,
    KKZ_FILTER_TAR = 14,
    KKZ_FILTER_JUMPS = 15,   /* the targets of jumps in x86 code */
    KKZ_FILTER_UNWIND = 16,  /* the unwind tables of programs */
    KKZ_FILTER_OBJECTS = 17, /* the tables of object files and static libraries */
    KKZ_FILTER_ARRAYS = 18,  /* images, scans, grids, sound, and tables of binary numbers */
    KKZ_FILTER_MESH = 19,    /* the triangles of binary STL */
    KKZ_FILTER_ARM = 20,     /* 32-bit code */
    KKZ_FILTER_THUMB = 21,
    KKZ_FILTER_RISCV = 22
} kkz_filter;

/* The type of an array's elements. */
typedef enum kkz_element {
    KKZ_ELEMENT_UNKNOWN = 0,
    KKZ_INT8 = 1,
    KKZ_UINT8 = 2,
    KKZ_INT16 = 3,
    KKZ_UINT16 = 4,
    KKZ_INT24 = 5,
    KKZ_INT32 = 6,
    KKZ_UINT32 = 7,
    KKZ_INT64 = 8,
    KKZ_UINT64 = 9,
    KKZ_FLOAT16 = 10,
    KKZ_BFLOAT16 = 11,
    KKZ_FLOAT32 = 12,
    KKZ_FLOAT64 = 13
} kkz_element;

/* The details of a failure. */
typedef struct kkz_error {
    /* With KKZ_MEMORY_LIMIT: a limit that is high enough. A streaming decoder knows only the
     * current frame, and guesses high; kkz_list gives the figure for a whole archive. */
    uint64_t memory_needed;
    char message[248]; /* plain ASCII; gives the offset of any damage */
} kkz_error;

/* Both functions may be called from several threads at once. `allocate` returns memory aligned as
 * malloc's, or NULL. libzstd and libdivsufsort still take about 1 MiB a thread from malloc. */
typedef struct kkz_allocator {
    void *(*allocate)(void *user, size_t size);
    void (*release)(void *user, void *memory, size_t size);
    void *user;
} kkz_allocator;

/* Takes all `size` bytes. A result other than 0 fails the work with KKZ_IO. */
typedef int (*kkz_write_fn)(void *user, const void *data, size_t size);

/* Fills all `size` bytes from `offset`. A result other than 0 fails the work with KKZ_IO. */
typedef int (*kkz_read_fn)(void *user, uint64_t offset, void *data, size_t size);

/* `size` bytes that can be read at any offset. */
typedef struct kkz_source {
    kkz_read_fn read;
    void *user;
    uint64_t size;
} kkz_source;

/* Told how many bytes' worth of the input is done. Called from any thread, one call at a time. A
 * result other than 0 fails the work with KKZ_CANCELLED. */
typedef int (*kkz_progress_fn)(void *user, uint64_t done);

/* What is no failure, but may be worth a warning. Later releases may add values. */
typedef enum kkz_notice {
    /* A decoder passed over zeros in the archive. They are taken for padding, but
     * may be whole frames that were wiped. */
    KKZ_NOTICE_ZEROS = 0,
    KKZ_NOTICE_UNKNOWN_FRAME = 1, /* or over the body of a skippable frame that it does not know */
    KKZ_NOTICE_TRAILING = 2,      /* kkz_repair left out line ends that follow the archive */
    /* In a tar: other bytes than zeros follow its end mark, as when tars are joined. The size is 1.
     */
    KKZ_NOTICE_AFTER_TAR = 3,
    /* kkz_extract_members has written a whole tar, but could look only at these first bytes. */
    KKZ_NOTICE_PART_OF_TAR = 4,
    KKZ_NOTICE_WAITING = 5 /* for a store that is in use; the size is 1 */
} kkz_notice;

/* Told of `size` bytes at `offset`. */
typedef void (*kkz_notice_fn)(void *user, kkz_notice notice, uint64_t offset, uint64_t size);

/* Flags for the decoder, the puller and kkz_decompress; and the last two, for the members of a tar.
 */
enum {
    KKZ_CHECK_EXTRAS = 1, /* damage to parity or a table of members is a failure too */
    /* Bytes after an archive that do not begin another end the input, and are no failure. So a
     * later archive whose first bytes are damaged is lost without a word. */
    KKZ_IGNORE_TRAILING = 2,
    KKZ_ONE_ARCHIVE = 4,  /* the input ends where an encoder first finished or flushed */
    KKZ_IGNORE_ZEROS = 8, /* go on past end marks, as tar -i does */
    KKZ_WILDCARDS =
        16 /* a name that no member has is a pattern for fnmatch, whose * matches / too */
};

/* Start from KKZ_OPTIONS_INIT. Zero means the default in every other field.
 * Later releases only append fields, and tell the versions apart by `struct_size`. */
typedef struct kkz_options {
    uint32_t struct_size;
    uint32_t threads;        /* default: the cores that the process may use */
    uint32_t level;          /* changes the archive */
    kkz_filter filter;       /* changes the archive */
    uint64_t block_size;     /* changes the archive: the novel bytes sorted at once */
    uint64_t window;         /* changes the archive: the reach of a far copy */
    uint64_t memory_limit;   /* default: kkz_default_memory_limit() */
    uint64_t output_limit;   /* bounds what decoding makes, and its work; default: no limit */
    uint64_t size_hint;      /* the likely input size, so that memory is checked at once */
    kkz_algorithm algorithm; /* changes time and memory only */
    uint32_t reserved;       /* must be 0 */
    const kkz_allocator *allocator;
    kkz_progress_fn progress;
    void *progress_user;
    kkz_error *error; /* if set, filled in on failure; must outlive the encoder or decoder */
    uint64_t
        mapped_text; /* 1 if a kkz_text is a mapped file, which `memory_limit` need not count */
    /* The earlier version that a patch is made against, and applied to; of at most
     * KKZ_REFERENCE_MAX bytes. An encoder reads it at once and keeps a copy: in a temporary file if
     * it is over four windows long and memory is short. A decoder hashes it when it meets a patch,
     * and then reads only what it needs, so its bytes must outlive the decoder. An empty one counts
     * as none. */
    const kkz_source *reference;
    uint64_t decoding; /* a sum of the flags above */
    /* Changes the archive: adds this percentage of parity, for kkz_repair. A library that was built
     * without ISA-L refuses it with KKZ_BAD_ARGUMENT. */
    uint32_t parity;
    /* 1 changes the archive: the default window is small, and a tar gets a table of its members. */
    uint32_t seekable;
    kkz_notice_fn notice;
    void *notice_user;
    /* A decoder takes this in place of `reference` if a patch names it. It is read only if it has
     * the size that a patch names. An encoder ignores it. */
    const kkz_source *other_reference;
    /* These change the archive, from level 2. They say that the input is an array, so that its type
     * and its rows need not be guessed. If they are wrong, or a header comes first, only the size
     * can suffer. */
    kkz_element element;
    uint32_t big_endian; /* 1 if the elements are */
    /* Its dimensions in C's order, and then zeros; of more, the last ones. It needs `element`. */
    uint64_t shape[KKZ_SHAPE_MAX];
    /* 1 if `reference` outlives the encoder, which then reads a large one where it lies. It fails
     * with KKZ_IO if the bytes have changed. */
    uint64_t reference_stays;
} kkz_options;

#define KKZ_OPTIONS_INIT                                                                           \
    {                                                                                              \
        sizeof(kkz_options), 0, 0, KKZ_FILTER_AUTO, 0, 0, 0, 0, 0, KKZ_AUTO, 0, NULL, NULL, NULL,  \
            NULL, 0, NULL, 0, 0, 0, NULL, NULL, NULL, KKZ_ELEMENT_UNKNOWN, 0, {0}, 0               \
    }

/* Static strings; never NULL. */
KKZ_API const char *kkz_version(void);
KKZ_API const char *kkz_status_text(kkz_status status);

/* The lower-case name, such as "words"; NULL for a value that is no filter. */
KKZ_API const char *kkz_filter_name(kkz_filter filter);

/* Likewise, such as "float32"; NULL for KKZ_ELEMENT_UNKNOWN too. */
KKZ_API const char *kkz_element_name(kkz_element element);

/* A source over memory, which it does not copy. */
KKZ_API kkz_source kkz_buffer_source(const void *data, size_t size);

/* What the machine, its cgroup, its rlimits and its CPU affinity leave to this process. */
KKZ_API uint64_t kkz_default_memory_limit(void);
KKZ_API uint32_t kkz_default_threads(void);

/* ---- Whole buffers ---- */

/* A capacity with which kkz_compress cannot run out of room; 0 if the options are bad or the
 * bound does not fit a size_t. */
KKZ_API size_t kkz_compress_bound(size_t size, const kkz_options *options);

/* The lowest `memory_limit` with which any input of `size` bytes compresses under these options. It
 * may be higher with an allocator, whose memory must be copied to grow. Where deflate is unpacked,
 * it allows for that; an input without any needs far less. */
KKZ_API kkz_status kkz_compress_memory(uint64_t size, const kkz_options *options, uint64_t *memory);

/* Both set `*written` on success, and fail with KKZ_OUTPUT_LIMIT if `capacity` is too small.
 * kkz_decompress also fails as kkz_decoder_write and kkz_decoder_finish do. After a failure the
 * contents of `output` are undefined. */
KKZ_API kkz_status kkz_compress(const void *input, size_t size, void *output, size_t capacity,
                                size_t *written, const kkz_options *options);
KKZ_API kkz_status kkz_decompress(const void *input, size_t size, void *output, size_t capacity,
                                  size_t *written, const kkz_options *options);

/* What the index of a whole archive gives as the size of its original. Nothing is decoded, so an
 * archive that is not trusted may claim any. Fails as kkz_list does. */
KKZ_API kkz_status kkz_original_size(const void *archive, size_t size, uint64_t *original_size,
                                     const kkz_options *options);

/* ---- Streams ----
 * Create, write any number of times in pieces of any size, finish once, destroy. The result goes
 * to `write`. After a failure every call returns that failure. Destroy takes NULL, and may be
 * called at any point. So may reset, which drops any work in progress and any failure, and begins a
 * new stream with the same options, threads and reference. */

typedef struct kkz_encoder kkz_encoder;

KKZ_API kkz_status kkz_encoder_create(kkz_encoder **encoder, kkz_write_fn write, void *user,
                                      const kkz_options *options);
KKZ_API kkz_status kkz_encoder_write(kkz_encoder *encoder, const void *data, size_t size);
KKZ_API kkz_status kkz_encoder_finish(kkz_encoder *encoder);
KKZ_API kkz_status kkz_encoder_reset(kkz_encoder *encoder, kkz_write_fn write, void *user);
KKZ_API void kkz_encoder_destroy(kkz_encoder *encoder);

/* Ends the frame, so that all that `write` has got is a whole archive of all the input so far.
 * Later input goes to a new frame, and cannot copy from this one: flush seldom. */
KKZ_API kkz_status kkz_encoder_flush(kkz_encoder *encoder);

/* `write` only ever sees bytes that passed their block's checksum, but the archive is known to be
 * whole only when kkz_decoder_finish succeeds. Fails with KKZ_FOREIGN, KKZ_UNSUPPORTED,
 * KKZ_TRUNCATED, KKZ_CORRUPT, KKZ_WRONG_REFERENCE, KKZ_OUTPUT_LIMIT or KKZ_IO. Input that stops at
 * the end of a frame is written out at once. */
typedef struct kkz_decoder kkz_decoder;

KKZ_API kkz_status kkz_decoder_create(kkz_decoder **decoder, kkz_write_fn write, void *user,
                                      const kkz_options *options);
KKZ_API kkz_status kkz_decoder_write(kkz_decoder *decoder, const void *data, size_t size);
KKZ_API kkz_status kkz_decoder_finish(kkz_decoder *decoder);
KKZ_API kkz_status kkz_decoder_reset(kkz_decoder *decoder, kkz_write_fn write, void *user);
KKZ_API void kkz_decoder_destroy(kkz_decoder *decoder);

/* Puts from 1 to `size` more bytes of an archive in `data`, or none at its end, and sets `*count`.
 * A result other than 0 fails the work with KKZ_IO; but KKZ_PULL_AGAIN fails only the current read,
 * and the next asks again. */
#define KKZ_PULL_AGAIN 0x4B4B5A
typedef int (*kkz_pull_fn)(void *user, void *data, size_t size, size_t *count);

/* A decoder that is read from, and fetches its own input. It fails as the decoder does, and takes
 * no more memory; but it works on one block at a time. */
typedef struct kkz_puller kkz_puller;

KKZ_API kkz_status kkz_puller_create(kkz_puller **puller, kkz_pull_fn pull, void *user,
                                     const kkz_options *options);

/* Puts up to `size` more bytes of the original in `data`, and sets `*count`. As with read(2) there
 * may be fewer, and 0 means the end: only then is the archive known to be whole. */
KKZ_API kkz_status kkz_puller_read(kkz_puller *puller, void *data, size_t size, size_t *count);

/* With KKZ_ONE_ARCHIVE, at the end: how many of the last bytes that were pulled lie after it. */
KKZ_API size_t kkz_puller_unused(const kkz_puller *puller);
KKZ_API void kkz_puller_destroy(kkz_puller *puller);

/* ---- Random access ----
 * These read an archive of `size` bytes through `read`, and fail as the decoder does. */

typedef struct kkz_archive_info {
    uint64_t frames;
    uint64_t blocks;
    uint64_t original_size;
    uint64_t memory; /* a `memory_limit` with which the archive decodes */
} kkz_archive_info;

/* Later releases may append fields. */
typedef struct kkz_block_info {
    uint64_t frame;  /* counted from 0 */
    uint64_t window; /* counted from 0, through all frames */
    uint64_t archive_offset;
    uint64_t compressed_size;
    uint64_t original_offset;
    uint64_t original_size;
    uint32_t format;         /* the version */
    uint32_t filters;        /* bit N is set if it uses the kkz_filter N; format 1 does not tell */
    uint64_t reference_size; /* of the reference that it needs, or 0 */
    uint64_t reference_hash; /* XXH3-64 */
} kkz_block_info;

typedef int (*kkz_block_fn)(void *user, const kkz_block_info *block);

/* Reads only headers and indexes, and the blocks of a patch; needs no reference. `each_block` may
 * be NULL. */
KKZ_API kkz_status kkz_list(const kkz_source *archive, kkz_archive_info *info,
                            kkz_block_fn each_block, void *user, const kkz_options *options);

/* Writes `length` bytes of the original from `start`, fewer if it ends first, and decodes only the
 * blocks that they need: damage that does not reach the blocks that hold them is no failure. If the
 * index is damaged or cut off, the blocks are found by their headers, as far as those are sound. A
 * frame with a block of another archive is refused. A `start` past the end is KKZ_BAD_ARGUMENT. */
KKZ_API kkz_status kkz_read_range(const kkz_source *archive, uint64_t start, uint64_t length,
                                  kkz_write_fn write, void *user, const kkz_options *options);

/* For many reads. It keeps the index, and the blocks that it has decoded as far as `memory_limit`
 * allows; if that is 0, one window and about 256 MiB more. What `archive` reads must outlive it.
 * It treats damage as kkz_read_range does, but cannot be created if that hides the size. */
typedef struct kkz_reader kkz_reader;

KKZ_API kkz_status kkz_reader_create(kkz_reader **reader, const kkz_source *archive,
                                     const kkz_options *options);
KKZ_API uint64_t kkz_reader_size(const kkz_reader *reader); /* of the original */

/* Puts the original's `size` bytes from `offset` in `data`, and sets `*count`: to fewer only at the
 * end, or to those that are good after a failure. A failure is that read's alone, and so is
 * `output_limit`. */
KKZ_API kkz_status kkz_reader_read(kkz_reader *reader, uint64_t offset, void *data, size_t size,
                                   size_t *count);
KKZ_API void kkz_reader_destroy(kkz_reader *reader); /* takes NULL */

/* Told of each lost range of the output, in order. KKZ_LENGTH_UNKNOWN means that bytes may be
 * missing at `start` or after it, with no zeros to stand for them: what follows may be shifted. */
#define KKZ_LENGTH_UNKNOWN UINT64_MAX
typedef int (*kkz_lost_fn)(void *user, uint64_t start, uint64_t length);

/* Repairs what any parity can. Then writes every block that verifies at its offset, and zeros for
 * the rest. Succeeds even if bytes were lost: `lost` tells, and is told nothing only if the output
 * is whole. A frame or block from a later release is a loss, or KKZ_UNSUPPORTED if there is nothing
 * else. KKZ_FOREIGN means that no part of an archive was found. */
KKZ_API kkz_status kkz_recover(const kkz_source *archive, kkz_write_fn write, kkz_lost_fn lost,
                               void *user, const kkz_options *options);

/* ---- Parity, and the members of a tar ---- */

typedef struct kkz_extras_info {
    uint64_t parity_size;    /* the bytes that parity takes, or 0 */
    uint64_t covered_size;   /* the other bytes that it covers */
    uint32_t parity_percent; /* as it was asked for; of joined archives, the lowest */
    uint32_t has_table;      /* 1 if there is a table of members */
    uint64_t members;        /* in that table */
} kkz_extras_info;

/* Reads little more than the indexes, and fails as kkz_list does. */
KKZ_API kkz_status kkz_list_extras(const kkz_source *archive, kkz_extras_info *info,
                                   const kkz_options *options);

/* Writes the archive as it was made, bit for bit, and sets `*repaired` to the size of the stretches
 * that it had to rebuild; `repaired` may be NULL. Nothing is written until the result has been
 * decoded; or, for a patch without its reference, checked by the hashes in its parity. A line end
 * after the archive is left out. Fails with KKZ_CORRUPT if the archive is beyond repair, has no
 * parity or has other bytes after it, and otherwise as the decoder does. It holds what it rebuilds,
 * and the parity of one section, which covers up to about 1 GiB.
 *
 * With a NULL `write` it only tells whether repair would succeed. It then decodes only if some
 * bytes have no parity; and where frames are damaged, it needs some parity in the last 64 MiB. */
KKZ_API kkz_status kkz_repair(const kkz_source *archive, kkz_write_fn write, void *user,
                              uint64_t *repaired, const kkz_options *options);

typedef enum kkz_member_type {
    KKZ_MEMBER_FILE = 0, /* sparse or not */
    KKZ_MEMBER_HARD_LINK = 1,
    KKZ_MEMBER_SYMBOLIC_LINK = 2,
    KKZ_MEMBER_CHARACTER_DEVICE = 3,
    KKZ_MEMBER_BLOCK_DEVICE = 4,
    KKZ_MEMBER_FOLDER = 5,
    KKZ_MEMBER_FIFO = 6,
    KKZ_MEMBER_OTHER = 7
} kkz_member_type;

/* Later releases may append fields. */
typedef struct kkz_member {
    const char *name; /* any bytes but 0: do not trust it as a path, or print it as it is */
    const char *link; /* likewise; empty unless it is a link */
    uint64_t size;    /* of the file, with any holes */
    int64_t mtime;    /* seconds since 1970 */
    uint64_t offset;  /* in the tar, of its first header */
    uint64_t extent;  /* the bytes that its headers and data take there */
    uint32_t mode;    /* the 12 bits of permission */
    kkz_member_type type;
} kkz_member;

typedef int (*kkz_member_fn)(void *user, const kkz_member *member);

/* The lower-case name, such as "hard_link"; NULL for a value that is no type. */
KKZ_API const char *kkz_member_type_name(kkz_member_type type);

/* Tells of each member in order, up to the tar's first end mark. Without a sound table it decodes
 * the whole archive, and tells of the members before any damage. It holds the list in memory. Fails
 * with KKZ_BAD_TAR, or as kkz_read_range does. */
KKZ_API kkz_status kkz_list_members(const kkz_source *archive, kkz_member_fn each_member,
                                    void *user, const kkz_options *options);

/* Writes a tar of the members that have one of the `count` names, or lie in a folder that has. A
 * hard link whose target is not among them takes that target's place. Fails as kkz_list_members
 * does; or, before it writes anything, with KKZ_NO_MEMBER. If `found` is not NULL, each of its
 * `count` bytes then tells whether that name was.
 *
 * Where the list breaks off at a cut or at damage, the members that lie whole before that are
 * written, if they answer to all the names. That is a success unless a name is a folder's or a
 * pattern, which may stand for later members too. */
KKZ_API kkz_status kkz_extract_members(const kkz_source *archive, const char *const *names,
                                       size_t count, uint8_t *found, kkz_write_fn write, void *user,
                                       const kkz_options *options);

#ifdef __cplusplus
}
#endif
#endif
