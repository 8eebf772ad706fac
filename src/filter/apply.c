#include "filter/apply.h"

extern const text_applier kkz_tar_applier, kkz_utf16_applier, kkz_hex_applier, kkz_base64_applier,
    kkz_fasta_applier;
extern const channel_filter kkz_columns, kkz_words, kkz_numbers, kkz_fields, kkz_jumps, kkz_arrays,
    kkz_mesh;

const text_applier *kkz_text_applier(size_t index)
{
    static const text_applier *const table[FILTERS_END] = {[KKZ_FILTER_TAR] = &kkz_tar_applier,
                                                           [KKZ_FILTER_UTF16] = &kkz_utf16_applier,
                                                           [KKZ_FILTER_HEX] = &kkz_hex_applier,
                                                           [KKZ_FILTER_BASE64] =
                                                               &kkz_base64_applier,
                                                           [KKZ_FILTER_FASTA] = &kkz_fasta_applier};
    return table[text_filter_id(index)];
}

bool kkz_chain_apply(chain_side_data *side, text_state states[TEXT_FILTERS], uint32_t filters,
                     bool forced, uint8_t *bytes, size_t *size)
{
    bool sound = true;
    for (size_t i = 0; i < TEXT_FILTERS; i++) {
        if (filters & filter_bit(text_filter_id(i)))
            *size = kkz_text_applier(i)->apply(&side->of[i], &states[i], bytes, *size, forced);
        sound = sound && !side->of[i].lists[0].failed && !side->of[i].lists[1].failed;
    }
    return sound;
}

const channel_filter *kkz_channel_filter(kkz_filter id)
{
    static const channel_filter *const table[FILTERS_END] = {
        [KKZ_FILTER_COLUMNS] = &kkz_columns, [KKZ_FILTER_WORDS] = &kkz_words,
        [KKZ_FILTER_NUMBERS] = &kkz_numbers, [KKZ_FILTER_FIELDS] = &kkz_fields,
        [KKZ_FILTER_JUMPS] = &kkz_jumps,     [KKZ_FILTER_ARRAYS] = &kkz_arrays,
        [KKZ_FILTER_MESH] = &kkz_mesh};
    return table[id];
}

void kkz_apply_filter(estimator *meter, kkz_filter id, filter_setting setting, slice bytes,
                      filtered *out)
{
    const buffer empty = {.allocator = meter->space.allocator};
    *out = (filtered){empty, empty};
    if (bytes.size > 0 && !meter->space.failed)
        kkz_channel_filter(id)->apply(meter, setting, bytes, out);
    meter->space.failed |= out->bytes.failed || out->ends.failed;
    out->ends.size = meter->space.failed ? 0 : out->ends.size;
}

const kkz_filter *kkz_picking_order(void)
{
    static const kkz_filter order[] = {KKZ_FILTER_X86,     KKZ_FILTER_JUMPS,   KKZ_FILTER_ARM64,
                                       KKZ_FILTER_ARM,     KKZ_FILTER_THUMB,   KKZ_FILTER_RISCV,
                                       KKZ_FILTER_UNWIND,  KKZ_FILTER_FIELDS,  KKZ_FILTER_COLUMNS,
                                       KKZ_FILTER_WORDS,   KKZ_FILTER_MESH,    KKZ_FILTER_ARRAYS,
                                       KKZ_FILTER_NUMBERS, KKZ_FILTER_OBJECTS, KKZ_FILTER_NONE};
    return order;
}
