/* Finds the fields of a text in order, and gives each its contexts. It knows no format, only what
 * numbers look like, and that lines, brackets and delimiters arrange them. */
#ifndef KKZ_FILTER_FIELDS_SCANNER_H
#define KKZ_FILTER_FIELDS_SCANNER_H

#include "filter/fields/field.h"

/* Begins as zeros but for the first three members. */
typedef struct {
    slice text;
    time_patterns *patterns;
    size_t at;
    size_t last_end; /* of a field, or the start of the line if that is later */
    size_t line;
    uint64_t prefix; /* a hash of the line so far, without its fields' values */
    uint64_t near;   /* the last bytes of that */
    uint64_t head;   /* a hash of what came before the last opening bracket */
    uint32_t tabs;   /* in the line so far */
    uint32_t column; /* other delimiters since that bracket, or in the line */
    uint32_t shape;  /* 1 plus the line's count of delimiters, once it is known */
    uint8_t quote;   /* that is open, or 0 */
    uint8_t last_kind;
} field_scanner;

/* False at the end of the text. */
bool kkz_next_field(field_scanner *s, field *found);

#endif
