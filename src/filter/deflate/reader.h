/* Inflates a stream block by block, and keeps all that an ordinary inflater throws away. It accepts
 * what zlib does, and is safe on any bytes. */
#ifndef KKZ_FILTER_DEFLATE_READER_H
#define KKZ_FILTER_DEFLATE_READER_H

#include "filter/deflate/block.h"

enum {
    QUICK_BITS = 10
};

typedef struct {
    uint16_t quick[1 << QUICK_BITS]; /* a symbol times 16, plus its length; 0 for a longer code */
    uint16_t with_length[CODE_BITS_MAX + 1];
    uint16_t sorted[FIXED_LITERAL_SYMBOLS]; /* the symbols in the order of their codes */
} code_table;

typedef struct {
    code_table literals;
    code_table distances;
} code_tables;

/* Begins as zeros. The caller sets the first five fields, and may change them between blocks. */
typedef struct {
    slice in;
    size_t bit; /* of the next block, from the start of `in` */
    uint8_t
        *text; /* any history, and then the plain text; or NULL, if only the blocks are wanted */
    size_t size;
    size_t capacity;
    bool has_fixed;
    code_tables fixed;
    code_tables dynamic;
} deflate_reader;

typedef enum {
    READ_WHOLE,
    READ_INVALID,
    READ_CUT,  /* the input ends first */
    READ_FULL, /* the text or the tokens are too many, or memory ran out for the tokens */
} read_result;

/* After a failure, `bit` and `size` tell about how far it got. */
read_result kkz_read_deflate_block(deflate_reader *reader, deflate_block *block);

#endif
