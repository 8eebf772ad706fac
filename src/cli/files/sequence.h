/* Reads the residues out of FASTA, FASTQ, GenBank, EMBL and bare sequence, and refuses all else. */
#ifndef KKZ_CLI_FILES_SEQUENCE_H
#define KKZ_CLI_FILES_SEQUENCE_H

#include "cli/settings.h"

typedef enum {
    BARE, /* sequence that has had no header */
    FASTA,
    READ, /* FASTQ's bases */
    QUALITIES,
    AFTER_READ,
    ANNOTATION, /* GenBank's and EMBL's, as are the next two */
    NUMBERED,
    AFTER_ENTRY,
} sequence_place;

enum {
    KEYWORD_SIZE = 6
};

/* Begins as zeros. */
typedef struct {
    sequence_place place;
    bool skipping;              /* to the end of the line */
    uint64_t lines;             /* that have ended */
    uint64_t column;            /* bytes of the line so far */
    uint8_t before;             /* the last byte */
    char keyword[KEYWORD_SIZE]; /* the line's first bytes */
    uint64_t unmatched;         /* the read's bases that have no quality yet */
    uint64_t group;             /* residues since a blank, and in the line's first group */
    uint64_t first_group;
    const char *mark; /* the rest of a character that is being passed over */
    uint8_t units[2]; /* UTF-16: a unit, as it arrives */
    size_t unit_size;
    size_t high_byte; /* 1 plus its index in a unit; 0 for other encodings */
    bool begun;
    char fault[120]; /* empty unless the bytes were refused */
} sequence_reader;

/* Writes the residues of some more bytes, in upper case, and returns their count: at most `size`,
 * and KEYWORD_SIZE more. Stops at a fault. */
size_t read_sequence(sequence_reader *reader, const uint8_t *bytes, size_t size, uint8_t *residues);

/* The same for the end of the input. */
size_t end_sequence(sequence_reader *reader, uint8_t *residues);

#endif
