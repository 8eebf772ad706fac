/* Seeded inputs of every kind that the compressor treats specially. The frozen archives and the
 * table of sizes hold these bytes, so a kind never changes: add another. */
#ifndef TESTS_SAMPLES_H
#define TESTS_SAMPLES_H

#include "support/blob.h"

typedef enum {
    SAMPLE_TEXT,
    SAMPLE_RELEASES, /* a text, again and again with a few edits */
    SAMPLE_BASES,    /* related genomes on both strands, partly in lower case; no line ends */
    SAMPLE_FASTA,    /* the same, wrapped */
    SAMPLE_FASTA_CRLF,
    SAMPLE_CODE,
    SAMPLE_RECORDS,
    SAMPLE_COUNTERS,
    SAMPLE_NOISE,
    SAMPLE_TWO_SYMBOLS,
    SAMPLE_FOUR_SYMBOLS,
    SAMPLE_RUNS,
    SAMPLE_FIBONACCI,
    SAMPLE_THUE_MORSE,
    SAMPLE_MIXED,
    SAMPLE_ARM64,
    SAMPLE_CSV,
    SAMPLE_FASTQ,
    SAMPLE_UTF16,  /* Latin and Cyrillic words, and a rare surrogate pair */
    SAMPLE_AUDIO,  /* two channels of 16 bits */
    SAMPLE_GRID,   /* rows of 300 big-endian 32-bit values */
    SAMPLE_MOTLEY, /* some of each of those, and text */
    SAMPLE_LOG,    /* with times, addresses, ids and decimals in many spellings */
    SAMPLE_MAIL,   /* text with wrapped base64 in it */
    SAMPLE_DUMP,   /* rows with long values in hex */
    SAMPLE_TAR,
    SAMPLE_JUMPS, /* x86 code with branches */
    SAMPLE_UNWIND,
    SAMPLE_OBJECTS,
    SAMPLE_SCAN,     /* rows of big-endian 16-bit values */
    SAMPLE_DECIMALS, /* rows of three doubles */
    SAMPLE_POINTS,
    SAMPLE_MESH,
    SAMPLE_ARM,
    SAMPLE_THUMB,
    SAMPLE_RISCV,
    SAMPLE_KINDS
} sample_kind;

const char *sample_name(sample_kind kind);
blob make_sample(sample_kind kind, size_t size, uint64_t seed);

/* The next number below `bound`. */
size_t draw(uint64_t *state, size_t bound);

/* Lines of `width` bytes, with a header before every `record` of them. */
blob wrap_lines(blob bases, size_t width, size_t record, const char *line_end);

/* The next release: a few stretches are moved, dropped or new, and in some, small numbers are added
 * to scattered 32-bit words. Like a kind, it never changes. */
blob next_release(blob old, uint64_t seed);

#endif
