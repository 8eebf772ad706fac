/* libkkz: the exact LZ77 factorization of a text, and measures of its repetitiveness.
 *
 * The rules at the top of kkz.h hold here. Of the options, these functions use `threads`,
 * `algorithm`, `memory_limit` (which counts the text), `mapped_text`, `allocator`, `progress` and
 * `error`. Results never depend on the algorithm or the thread count, but for the sources of
 * KKZ_PRUNED and KKZ_BLOCKS.
 */
#ifndef KKZ_LZ77_H
#define KKZ_LZ77_H

#include "kkz.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A text and, optionally, its suffix array in one of two forms. Leave unused fields zero.
 *
 * Without a suffix array the text is sorted. If only 5 bytes per input byte fit, the suffix array
 * passes through an unlinked file in $TMPDIR or /var/tmp, which can fail with KKZ_IO.
 *
 * A given suffix array fails with KKZ_CORRUPT if it has the wrong size, is no permutation, or is
 * out of order at one of the places that are spot-checked. */
typedef struct kkz_text {
    const void *bytes;
    size_t size;
    /* `size` entries of kkz_index_size(size) bytes. KKZ_KKP3 and KKZ_KKP2S overwrite them; the
     * other algorithms, KKZ_AUTO included, only read them. */
    void *suffix_array;
    /* Raw little-endian entries of 4 or 8 bytes. Streamed with KKZ_AUTO and KKZ_KKP2B. */
    const kkz_source *suffix_array_file;
} kkz_text;

/* The bytes in an entry of any array over a text of `size` bytes: 4 (int32_t) below 2^31 - 1, else
 * 8 (int64_t). */
KKZ_API size_t kkz_index_size(size_t size);

/* The lower-case name, such as "kkp2b"; NULL for a value that is no algorithm. */
KKZ_API const char *kkz_algorithm_name(kkz_algorithm algorithm);

/* The lowest `memory_limit` with which any text of `size` bytes can be sorted and factorized.
 * KKZ_PRUNED needs less for a repetitive one. */
KKZ_API kkz_status kkz_factorize_memory(uint64_t size, const kkz_options *options,
                                        uint64_t *memory);

/* Takes the next phrase: a copy of `length` bytes from `position`, or, when `length` is 0, the
 * first occurrence of the byte `position`. A result other than 0 fails the work with KKZ_IO. */
typedef int (*kkz_phrase_fn)(void *user, uint64_t position, uint64_t length);

KKZ_API kkz_status kkz_factorize(const kkz_text *text, kkz_phrase_fn phrase, void *user,
                                 const kkz_options *options);

/* ---- Measures ---- */

typedef enum kkz_measure_set {
    KKZ_MEASURE_Z = 0,
    KKZ_MEASURE_ALL = 1,    /* needs the whole suffix array */
    KKZ_MEASURE_LENGTHS = 2 /* as Z, but any sources will do: KKZ_AUTO may then take KKZ_PRUNED */
} kkz_measure_set;

typedef struct kkz_measures {
    uint64_t n;
    uint64_t z;              /* phrases */
    uint32_t sigma;          /* distinct bytes */
    kkz_algorithm algorithm; /* the one that ran */
    double seconds_sort;     /* sorting, or checking a given suffix array */
    double seconds_factorize;
    /* With KKZ_MEASURE_ALL, else 0: */
    double h0;     /* order-0 entropy in bits per byte */
    double delta;  /* the largest d_k / k, with d_k the distinct substrings of length k */
    uint64_t r;    /* runs in the BWT of the text plus a smallest end marker */
    uint64_t lz76; /* phrases of a longest previous factor plus one byte */
} kkz_measures;

/* `phrase` may be NULL; otherwise it sees the phrases as with kkz_factorize. Without it,
 * KKZ_MEASURE_Z is KKZ_MEASURE_LENGTHS. */
KKZ_API kkz_status kkz_measure(const kkz_text *text, kkz_measure_set set, kkz_measures *measures,
                               kkz_phrase_fn phrase, void *user, const kkz_options *options);

/* Measures a text of any size in any memory, from about 30 MiB: it reads all that lies before each
 * block, and a block is about 1/23 of `memory_limit`, or `block_size` if that is less. The sources
 * depend on that size. It parses from `start`, with all the text before as sources, until a phrase
 * begins at or after `end`. So 0 and UINT64_MAX give z. Else `n` counts the bytes of those phrases,
 * and `sigma` those that are new. `phrase` may be NULL. Fails with KKZ_IO. */
KKZ_API kkz_status kkz_measure_source(const kkz_source *text, uint64_t start, uint64_t end,
                                      kkz_measures *measures, kkz_phrase_fn phrase, void *user,
                                      const kkz_options *options);

/* ---- Other rules for a phrase, and distances ----
 * Each sequence is held with an index of about 9 bytes for each of its own, and twice that for both
 * strands. It must have under 2 GiB; a symbol counts as the bytes that the largest needs. */

typedef struct kkz_sequence {
    const void *symbols;
    size_t count;
} kkz_sequence;

enum {
    KKZ_NO_OVERLAP = 1, /* a source ends before its phrase begins */
    /* A phrase may be its source's reverse complement, by the IUPAC letters; such a source never
     * overlaps it. Symbols must be bytes. */
    KKZ_BOTH_STRANDS = 2,
    KKZ_ONLY_REFERENCE = 4 /* relative LZ: a symbol that the reference lacks is new each time */
};

/* Added to the position of a source that is read on the other strand. */
#define KKZ_OTHER_STRAND (UINT64_C(1) << 63)

/* Zeros are the usual rules. */
typedef struct kkz_parse_rules {
    uint32_t symbol_size; /* 1, 2, 4 or 8 bytes: unsigned integers, in the machine's order */
    uint32_t flags;       /* a sum of those above */
    /* A source may also lie wholly in this. Positions then count it first, and the text after it.
     */
    kkz_sequence reference;
} kkz_parse_rules;

/* As kkz_measure, with lengths and positions in symbols. Of the sources in the text itself, a
 * phrase names the first. KKZ_MEASURE_ALL goes with no flag and no reference. */
KKZ_API kkz_status kkz_measure_by(const kkz_sequence *text, const kkz_parse_rules *rules,
                                  kkz_measure_set set, kkz_measures *measures, kkz_phrase_fn phrase,
                                  void *user, const kkz_options *options);

/* Fills `rows` rows of `count` entries, for the texts from `first_row` on: the phrases of that text
 * with each other as its reference, and on the diagonal with none. It indexes each text once. The
 * rules have no reference of their own, nor KKZ_ONLY_REFERENCE. */
KKZ_API kkz_status kkz_count_pairs(const kkz_sequence *texts, size_t count, size_t first_row,
                                   size_t rows, const kkz_parse_rules *rules, uint64_t *phrases,
                                   const kkz_options *options);

/* From all those rows: (z(x|y) + z(y|x) - 2) / (z(x) + z(y) - 2). It is 0 for equal texts, and at
 * most 1. An empty text counts as one phrase, and 0 / 0 as 0. */
KKZ_API double kkz_distance(const uint64_t *phrases, size_t count, size_t x, size_t y);

/* ---- An estimate of z, for a text of any size ---- */

/* Passes the whole text to `write`, in any pieces, and stops if that returns other than 0. A result
 * other than 0 fails the work with KKZ_IO. */
typedef int (*kkz_feed_fn)(void *user, kkz_write_fn write, void *write_user);

/* Leave unused fields zero. */
typedef struct kkz_z_request {
    /* Is called for each pass, and must give the same text each time: else the work fails with
     * KKZ_IO. It may be NULL if there are `bytes`. */
    kkz_feed_fn feed;
    void *user;
    /* The text, if it is in memory or mapped. A collection can then be counted exactly. */
    const void *bytes;
    size_t size;
    double percent; /* the half-width of the interval to aim at, up to 100; 0 for 2 */
    uint64_t seed;  /* another one gives another sample */
    /* Gets the phrases that begin in each of so many equal parts of the text, or in each byte of a
     * text that is shorter. Part i begins at floor(n * i / parts). They add up to z. */
    uint64_t *profile;
    size_t parts;
} kkz_z_request;

typedef struct kkz_z_estimate {
    /* As for KKZ_MEASURE_Z. n and sigma are exact, and so is z unless `algorithm` is KKZ_ESTIMATE.
     * Then `seconds_sort` is for the first pass, and `seconds_factorize` for the others. */
    kkz_measures measures;
    uint64_t z_low; /* a 95% interval; both are z if that is exact */
    uint64_t z_high;
    uint32_t passes;   /* over the text */
    uint32_t too_wide; /* 1 if the interval is wider than was asked for */
} kkz_z_estimate;

/* Needs a `memory_limit` of under 256 MiB, the same for any text, and does not count `bytes`. The
 * result depends only on the text and the request. Progress counts the bytes of every pass. */
KKZ_API kkz_status kkz_estimate_z(const kkz_z_request *request, kkz_z_estimate *result,
                                  const kkz_options *options);

/* ---- Sequences ---- */

/* Writes the residues of FASTA, FASTQ, GenBank, EMBL or bare sequence, in upper case; used as the
 * streams of kkz.h are. Anything else is KKZ_CORRUPT, and the error names its line. */
typedef struct kkz_residue_reader kkz_residue_reader;

KKZ_API kkz_status kkz_residue_reader_create(kkz_residue_reader **reader, kkz_write_fn write,
                                             void *user, const kkz_options *options);
KKZ_API kkz_status kkz_residue_reader_write(kkz_residue_reader *reader, const void *data,
                                            size_t size);
KKZ_API kkz_status kkz_residue_reader_finish(kkz_residue_reader *reader);
KKZ_API void kkz_residue_reader_destroy(kkz_residue_reader *reader);

/* Told of each record: the first word of its header, cut to 255 bytes, and how many residues come
 * before it. Not all of those may have been written yet. A result other than 0 fails with KKZ_IO.
 */
typedef int (*kkz_record_fn)(void *user, const char *name, uint64_t start);

/* It gets the `user` of `write`. */
KKZ_API void kkz_residue_reader_watch(kkz_residue_reader *reader, kkz_record_fn record);

/* ---- Arrays ---- */

/* Each is NULL or has room for `size` entries of kkz_index_size(size) bytes, and is filled in text
 * order. -1 stands for no suffix. */
typedef struct kkz_arrays {
    void *psv; /* of the suffixes that start before i, the nearest below suffix i in sorted order */
    void *nsv; /* of those, the nearest above it */
    void *lpf; /* the length of the longest previous factor at i */
    void *phi; /* of all suffixes, the nearest below suffix i */
} kkz_arrays;

KKZ_API kkz_status kkz_compute_arrays(const kkz_text *text, const kkz_arrays *arrays,
                                      const kkz_options *options);

/* ---- Phrase files ---- */

/* No header; position first. */
typedef enum kkz_layout {
    KKZ_LAYOUT_TEXT = 0, /* one "position length" a line */
    KKZ_LAYOUT_U32 = 1,  /* little-endian pairs */
    KKZ_LAYOUT_U40 = 2,
    KKZ_LAYOUT_U64 = 3,
    KKZ_LAYOUT_VBYTE = 4 /* LEB128 pairs */
} kkz_layout;

#define KKZ_PHRASE_MAX 42

/* Puts one phrase in `to`, and returns its size; or 0 if a value is too wide for the layout. */
KKZ_API size_t kkz_format_phrase(kkz_layout layout, uint64_t position, uint64_t length,
                                 uint8_t to[KKZ_PHRASE_MAX]);

/* Factorizes into a phrase file. KKZ_OUTPUT_LIMIT means a value too wide for the layout. */
KKZ_API kkz_status kkz_write_phrases(const kkz_text *text, kkz_layout layout, kkz_write_fn write,
                                     void *user, const kkz_options *options);

/* Turns a phrase file back into its text, which it holds in memory; used as the streams of kkz.h
 * are. Text files may have CR or CRLF line ends, a byte-order mark, UTF-16, blank lines, and tabs,
 * commas or semicolons between the numbers. A bad phrase is KKZ_CORRUPT or KKZ_TRUNCATED, and the
 * error names its line or index. Honours `output_limit`. */
typedef struct kkz_unfactorizer kkz_unfactorizer;

KKZ_API kkz_status kkz_unfactorizer_create(kkz_unfactorizer **unfactorizer, kkz_layout layout,
                                           kkz_write_fn write, void *user,
                                           const kkz_options *options);
KKZ_API kkz_status kkz_unfactorizer_write(kkz_unfactorizer *unfactorizer, const void *data,
                                          size_t size);
KKZ_API kkz_status kkz_unfactorizer_finish(kkz_unfactorizer *unfactorizer);
KKZ_API void kkz_unfactorizer_destroy(kkz_unfactorizer *unfactorizer);

#ifdef __cplusplus
}
#endif
#endif
