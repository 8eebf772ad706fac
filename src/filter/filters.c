/* The table of filters. */
#include "filter/arrays/arrays.h"
#include "filter/base64/base64.h"
#include "filter/columns/columns.h"
#include "filter/fasta/fasta.h"
#include "filter/fields/fields.h"
#include "filter/jumps/jumps.h"
#include "filter/mesh/mesh.h"
#include "filter/numbers/numbers.h"
#include "filter/tar/tar.h"
#include "filter/utf16/utf16.h"
#include "filter/words/words.h"

extern const code_filter kkz_x86;
extern const code_filter kkz_arm64;
extern const code_filter kkz_arm;
extern const code_filter kkz_thumb;
extern const code_filter kkz_riscv;
extern const code_filter kkz_unwind;
extern const code_filter kkz_objects;

_Static_assert(sizeof(word_table) <= UNDO_MEMORY && sizeof(number_space) <= UNDO_MEMORY &&
                   sizeof(field_space) <= UNDO_MEMORY && sizeof(array_space) <= UNDO_MEMORY &&
                   sizeof(mesh_space) <= UNDO_MEMORY,
               "the limits count it");

const filter_row *kkz_filter_row(kkz_filter id)
{
    static const filter_row table[FILTERS_END] = {
        [KKZ_FILTER_AUTO] = {.name = "auto"},
        [KKZ_FILTER_NONE] = {.name = "none"},
        [KKZ_FILTER_UTF16] = {"utf16", 2, WIDEN_SPACE, .text = &kkz_utf16},
        [KKZ_FILTER_FASTA] = {"fasta", 1, REWRAP_SPACE, .text = &kkz_fasta},
        [KKZ_FILTER_X86] = {"x86", 1, .code = &kkz_x86},
        [KKZ_FILTER_ARM64] = {"arm64", 2, .code = &kkz_arm64},
        [KKZ_FILTER_COLUMNS] = {"columns", 2, .undo = kkz_columns_undo},
        [KKZ_FILTER_WORDS] = {"words", 2, sizeof(word_table), .undo = kkz_words_undo,
                              .undo_in_place = kkz_words_undo_in_place},
        [KKZ_FILTER_NUMBERS] = {"numbers", 2, sizeof(number_space), .undo = kkz_numbers_undo},
        [KKZ_FILTER_DEFLATE] = {.name = "deflate", .format = 2},
        [KKZ_FILTER_ALL] = {.name = "all"},
        [KKZ_FILTER_FIELDS] = {"fields", 3, sizeof(field_space), .undo = kkz_fields_undo},
        [KKZ_FILTER_HEX] = {"hex", 3, SPELL_SPACE, .text = &kkz_hex},
        [KKZ_FILTER_BASE64] = {"base64", 3, SPELL_SPACE, .text = &kkz_base64},
        [KKZ_FILTER_TAR] = {"tar", 3, TAR_SPACE, .text = &kkz_tar},
        [KKZ_FILTER_JUMPS] = {"jumps", 3, .undo = kkz_jumps_undo},
        [KKZ_FILTER_UNWIND] = {"unwind", 3, .code = &kkz_unwind},
        [KKZ_FILTER_OBJECTS] = {"objects", 3, .code = &kkz_objects},
        [KKZ_FILTER_ARRAYS] = {"arrays", 3, sizeof(array_space), .undo = kkz_arrays_undo},
        [KKZ_FILTER_MESH] = {"mesh", 3, sizeof(mesh_space), .undo = kkz_mesh_undo},
        [KKZ_FILTER_ARM] = {"arm", 3, .code = &kkz_arm},
        [KKZ_FILTER_THUMB] = {"thumb", 3, .code = &kkz_thumb},
        [KKZ_FILTER_RISCV] = {"riscv", 3, .code = &kkz_riscv},
    };
    return &table[id];
}

const filter_row *kkz_known_filter(uint64_t id, uint32_t format)
{
    const filter_row *const row = id < FILTERS_END ? kkz_filter_row((kkz_filter)id) : NULL;
    return row && row->format > 0 && row->format <= format ? row : NULL;
}

const char *kkz_filter_name(kkz_filter filter)
{
    return (size_t)filter < FILTERS_END ? kkz_filter_row(filter)->name : NULL;
}

bool kkz_looks_like_code(slice bytes)
{
    for (kkz_filter id = 0; id < FILTERS_END; id++) {
        const code_filter *const kind = kkz_filter_row(id)->code;
        if (kind && kind->machine && kind->sniff(bytes.bytes, min_size(bytes.size, SNIFF_SIZE)))
            return true;
    }
    return false;
}
