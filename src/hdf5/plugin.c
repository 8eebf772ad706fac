/* An HDF5 filter that makes each chunk an archive. Its one value is the level. When a data set is
 * created, it adds the values that tell kkz the type and the shape of a chunk. */
#include "kkz.h"

#include <H5PLextern.h>
#include <stdbool.h>

enum {
    FILTER_ID = 52299, /* from the range for private use */
    USUAL_LEVEL = 2,
};

enum {
    VALUE_LEVEL,
    VALUE_ELEMENT,
    VALUE_BIG_ENDIAN,
    VALUE_SHAPE,
    VALUES = VALUE_SHAPE + KKZ_SHAPE_MAX
};

#define CHUNK_MAX UINT32_MAX

static void complain(const char *message)
{
    H5Epush2(H5E_DEFAULT, "kkz", "filter", 0, H5E_ERR_CLS, H5E_PLINE, H5E_CALLBACK, "kkz: %s",
             message);
}

static kkz_element element_of(hid_t type)
{
    enum {
        WIDTHS = 9
    };
    static const kkz_element floats[WIDTHS] = {
        [2] = KKZ_FLOAT16, [4] = KKZ_FLOAT32, [8] = KKZ_FLOAT64};
    static const kkz_element integers[WIDTHS] = {
        [1] = KKZ_INT8, [2] = KKZ_INT16, [3] = KKZ_INT24, [4] = KKZ_INT32, [8] = KKZ_INT64};
    static const kkz_element naturals[WIDTHS] = {
        [1] = KKZ_UINT8, [2] = KKZ_UINT16, [4] = KKZ_UINT32, [8] = KKZ_UINT64};
    const size_t width = H5Tget_size(type);
    const H5T_class_t kind = H5Tget_class(type);
    if (width >= WIDTHS || (kind != H5T_INTEGER && kind != H5T_FLOAT))
        return KKZ_ELEMENT_UNKNOWN;
    if (kind == H5T_FLOAT)
        return width == 2 && H5Tget_ebias(type) == 127 ? KKZ_BFLOAT16 : floats[width];
    return H5Tget_sign(type) == H5T_SGN_NONE ? naturals[width] : integers[width];
}

/* After another filter, such as the shuffle, the bytes are no longer the elements. */
static herr_t set_local(hid_t properties, hid_t type, hid_t space)
{
    (void)space;
    unsigned given[VALUES] = {0};
    size_t count = VALUES;
    unsigned flags;
    hsize_t sizes[H5S_MAX_RANK];
    const int rank = H5Pget_chunk(properties, H5S_MAX_RANK, sizes);
    if (rank < 0 ||
        H5Pget_filter_by_id2(properties, FILTER_ID, &flags, &count, given, 0, NULL, NULL) < 0)
        return -1;
    if (given[VALUE_LEVEL] > KKZ_LEVEL_MAX) {
        complain("the level goes from 1 to 9");
        return -1;
    }
    unsigned values[VALUES] = {given[VALUE_LEVEL] ? given[VALUE_LEVEL] : USUAL_LEVEL};
    if (H5Pget_filter2(properties, 0, NULL, NULL, NULL, 0, NULL, NULL) == FILTER_ID)
        values[VALUE_ELEMENT] = element_of(type);
    if (values[VALUE_ELEMENT]) {
        const int first = rank > KKZ_SHAPE_MAX ? rank - KKZ_SHAPE_MAX : 0;
        values[VALUE_BIG_ENDIAN] = H5Tget_order(type) == H5T_ORDER_BE;
        for (int i = first; i < rank; i++)
            values[VALUE_SHAPE + i - first] = (unsigned)sizes[i];
    }
    return H5Pmodify_filter(properties, FILTER_ID, flags, VALUES, values);
}

static void tell_array(size_t count, const unsigned *values, kkz_options *options)
{
    options->level = count > VALUE_LEVEL ? values[VALUE_LEVEL] : USUAL_LEVEL;
    if (count < VALUES)
        return;
    options->element = (kkz_element)values[VALUE_ELEMENT];
    options->big_endian = values[VALUE_BIG_ENDIAN];
    for (size_t i = 0; i < KKZ_SHAPE_MAX; i++)
        options->shape[i] = values[VALUE_SHAPE + i];
}

/* Replaces the chunk, and returns its new size; or 0, with the chunk as it was. */
static size_t filter(unsigned flags, size_t count, const unsigned values[], size_t size,
                     size_t *capacity, void **chunk)
{
    const bool decodes = flags & H5Z_FLAG_REVERSE;
    kkz_error error = {0, "the chunk is too large for memory"};
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = 1;
    options.error = &error;
    uint64_t room = 0;
    size_t written = 0;
    kkz_status status = KKZ_OK;
    if (decodes) {
        status = kkz_original_size(*chunk, size, &room, &options);
    } else {
        tell_array(count, values, &options);
        room = kkz_compress_bound(size, &options);
    }
    void *const made = status == KKZ_OK && room > 0 && (room <= CHUNK_MAX || !decodes)
                           ? H5allocate_memory((size_t)room, false)
                           : NULL;
    if (!made || (decodes ? kkz_decompress : kkz_compress)(*chunk, size, made, (size_t)room,
                                                           &written, &options) != KKZ_OK) {
        H5free_memory(made);
        complain(error.message);
        return 0;
    }
    H5free_memory(*chunk);
    *chunk = made;
    *capacity = (size_t)room;
    return written;
}

H5PL_type_t H5PLget_plugin_type(void)
{
    return H5PL_TYPE_FILTER;
}

const void *H5PLget_plugin_info(void)
{
    static const H5Z_class2_t kkz = {H5Z_CLASS_T_VERS, FILTER_ID, 1, 1, "kkz", NULL,
                                     set_local,        filter};
    return &kkz;
}
