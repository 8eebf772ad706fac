/* A patch's reference. Its text lies before every window, where far copies reach it. */
#ifndef KKZ_FAR_REFERENCE_H
#define KKZ_FAR_REFERENCE_H

#include "base/context.h"

/* What its text is. */
typedef enum {
    REFERENCE_AS_IT_IS,
    REFERENCE_UNWRAPPED, /* FASTA without its line ends and its lower case */
    REFERENCE_INFLATED,  /* its bytes, and then the contents of the deflate streams in them */
    REFERENCE_UNUSED,    /* nothing: the block only names it */
} reference_form;

/* What a patch says of it. */
typedef struct {
    uint64_t size; /* 0 if there is none */
    uint64_t hash;
    uint64_t text_size;
    reference_form form;
} reference_id;

/* Part of that text. */
typedef struct {
    uint64_t start;
    uint64_t end;
} reference_range;

enum {
    REFERENCE_PAGE = 1 << 15
};

/* Reads the text at any position. It begins as zeros but for `work`, where its failures go. */
typedef struct {
    context *work;
    reference_id id; /* of size 0 until it is opened */
    buffer starts;   /* if unwrapped: where each page begins in the text, times 4, plus its state */
    buffer page;     /* its bytes, then its text; or all the text, if that is inflated */
    slice text;      /* of the page last read */
    uint64_t text_start;
} reference_reader;

uint64_t kkz_reference_memory(const reference_id *id);

typedef enum {
    AT_LINE_START,
    IN_SEQUENCE,
    IN_HEADER,
    LINE_STATES = 4
} line_state;

/* The unwrapped text of some bytes of FASTA. `to` has room for twice as many. */
slice kkz_unwrap(slice bytes, line_state *state, uint8_t *to);

/* Whether it begins as FASTA does. */
bool kkz_reference_is_fasta(context *work);

/* Reads it once to find its id, as it is or `unwrapped`. Its text goes to `take` unless that is
 * NULL, which may fail for lack of memory; but no more of it than the reference's size plus 1:
 * unwrapping makes more only of a file that is mostly headers. */
kkz_status kkz_reference_open(reference_reader *reader, bool unwrapped, kkz_write_fn take,
                              void *user);

/* Whether the id differs from the reference's, but too little to be another file's: half the bytes
 * of two hashes agree by chance once in 60 million times. */
bool kkz_is_damaged_id(reference_reader *reader, const reference_id *id);

/* Opens it in the id's form if need be. Fails with KKZ_WRONG_REFERENCE unless it has this size and
 * hash, or the context's other reference has, which then takes its place. */
kkz_status kkz_reference_expect(reference_reader *reader, const reference_id *id);

/* Gives zeros for what lies outside the text, and after a failure. */
void kkz_reference_read(reference_reader *reader, uint64_t position, uint8_t *to, size_t size);
void kkz_reference_close(reference_reader *reader);

/* Whether a reader that is open as `open` serves a block with that id, if the hashes agree. */
static inline bool suits(const reference_id *open, const reference_id *id)
{
    return id->form == REFERENCE_UNUSED ||
           (open->form == id->form &&
            (id->form != REFERENCE_INFLATED || open->text_size == id->text_size));
}

#endif
