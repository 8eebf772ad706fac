#include "filter/arrays/told.h"

typedef struct {
    const char *name;
    element_type type;
} element_row;

static const element_row rows[] = {
    [KKZ_INT8] = {"int8", FORM_INT8},
    [KKZ_UINT8] = {"uint8", FORM_INT8 | TYPE_UNSIGNED},
    [KKZ_INT16] = {"int16", FORM_INT16},
    [KKZ_UINT16] = {"uint16", FORM_INT16 | TYPE_UNSIGNED},
    [KKZ_INT24] = {"int24", FORM_INT24},
    [KKZ_INT32] = {"int32", FORM_INT32},
    [KKZ_UINT32] = {"uint32", FORM_INT32 | TYPE_UNSIGNED},
    [KKZ_INT64] = {"int64", FORM_INT64},
    [KKZ_UINT64] = {"uint64", FORM_INT64 | TYPE_UNSIGNED},
    [KKZ_FLOAT16] = {"float16", FORM_HALF},
    [KKZ_BFLOAT16] = {"bfloat16", FORM_BFLOAT},
    [KKZ_FLOAT32] = {"float32", FORM_FLOAT},
    [KKZ_FLOAT64] = {"float64", FORM_DOUBLE},
};

const char *kkz_element_name(kkz_element element)
{
    return (size_t)element < COUNT_OF(rows) ? rows[element].name : NULL;
}

element_type kkz_told_type(const kkz_options *options)
{
    return (element_type)(rows[options->element].type |
                          (options->big_endian ? TYPE_BIG_ENDIAN : 0));
}
