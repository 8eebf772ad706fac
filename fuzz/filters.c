/* Each filter undoes itself on any bytes, and its way back agrees with the plain decoder's on any.
 */
#include "filter/apply.h"
#include "fuzz.h"
#include "plain.h"

static void check_code(const code_filter *kind, blob input, uint64_t position)
{
    blob code = blob_of(input.bytes, input.size);
    kind->apply(code.bytes, code.size, position);
    kind->undo(code.bytes, code.size, position);
    REQUIRE(blob_equal(code, input));
    blob_free(&code);
}

static void check_chain(blob input, kkz_filter choice, size_t step)
{
    chain_side_data side = kkz_empty_side_data(NULL);
    text_state states[TEXT_FILTERS] = {0};
    blob text = {0};
    blob output = {0};
    for (size_t done = 0; done < input.size; done += step) {
        blob part = blob_of(input.bytes + done, min_size(step, input.size - done));
        REQUIRE(kkz_chain_apply(&side, states,
                                choice == KKZ_FILTER_AUTO ? all_text_filters() : filter_bit(choice),
                                choice != KKZ_FILTER_AUTO, part.bytes, &part.size));
        blob_add(&text, part.bytes, part.size);
        blob_free(&part);
    }
    static uint8_t space[MIB];
    chain_reader reader = {.side = &side, .space = space};
    REQUIRE(kkz_chain_memory() <= sizeof space);
    for (size_t done = 0, most = step / 3 + 1; done < text.size; done += most)
        kkz_chain_undo(&reader, (slice){text.bytes + done, min_size(most, text.size - done)},
                       blob_write, &output);
    REQUIRE(blob_equal(output, input) && text.size <= input.size);
    kkz_free_side_data(&side);
    blob_free(&text);
    blob_free(&output);
}

static bool undo_both_ways(kkz_filter id, slice in, blob output)
{
    static uint64_t space[UNDO_MEMORY / sizeof(uint64_t)];
    uint8_t *const padded = calloc(in.size + FILTERED_SLACK, 1);
    blob plain = blob_of(output.bytes, output.size);
    memcpy(padded, in.bytes, in.size);
    const filter_row *const kind = kkz_filter_row(id);
    const bool sound = kind->undo((slice){padded, in.size}, output.bytes, output.size, space);
    REQUIRE(sound == (plain_unfilter(id, in.bytes, in.size, plain.bytes, plain.size) == PLAIN_OK));
    REQUIRE(!sound || blob_equal(plain, output));
    if (kind->undo_in_place && in.size + FILTERED_SLACK <= output.size) {
        buffer spill = {0};
        uint8_t *const inside = output.bytes + output.size - FILTERED_SLACK - in.size;
        memcpy(inside, padded, in.size + FILTERED_SLACK);
        REQUIRE(sound == kind->undo_in_place((slice){inside, in.size}, output.bytes, output.size,
                                             space, &spill));
        REQUIRE(!sound || blob_equal(plain, output));
        kkz_buffer_free(&spill);
    }
    free(padded);
    blob_free(&plain);
    return sound;
}

/* What the filter made is also undone with one byte changed. */
static void check_channel(kkz_filter id, blob input, uint32_t choice)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    const slice bytes = {input.bytes, input.size};
    context work;
    kkz_context_init(&work, NULL);
    estimator meter = new_estimator((work_share){&work, 1, 0});
    filtered out = {0};
    filter_setting settings[PROPOSALS_MAX];
    const uint32_t hint = kind->propose ? kind->sniff(input.bytes, input.size) : 0;
    const size_t count =
        hint ? kind->propose((filter_run){bytes, choice, hint}, (filter_setting){0}, settings) : 0;
    blob output = blob_of(input.bytes, input.size);
    memset(output.bytes, 0xAA, output.size);
    filter_setting setting = count ? settings[choice % count] : kind->fallback;
    if (kind->find) {
        work.options.element =
            (kkz_element)(id == KKZ_FILTER_ARRAYS ? choice % (KKZ_FLOAT64 + 1) : 0);
        work.options.shape[0] = work.options.shape[1] = choice / 128;
        const found_array found = kind->find(bytes, &work.options);
        setting = found.bytes.size ? setting_at(found, bytes) : setting;
        setting.rough = choice / 16 % 2;
    }
    setting.forced = true;
    if (count && kind->tune)
        setting.detail = kind->tune(&meter, setting, bytes);
    kind->apply(&meter, setting, bytes, &out);
    REQUIRE(undo_both_ways(id, (slice){out.bytes.data, out.bytes.size}, output) &&
            blob_equal(output, input));
    out.bytes.data[choice % out.bytes.size] ^= input.bytes[0];
    undo_both_ways(id, (slice){out.bytes.data, out.bytes.size}, output);
    output.size = choice % input.size + 1;
    undo_both_ways(id, bytes, output);
    free_estimator(&meter);
    kkz_context_destroy(&work);
    kkz_buffer_free(&out.bytes);
    kkz_buffer_free(&out.ends);
    blob_free(&output);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob input = blob_of(data, size);
    const kkz_filter id = (kkz_filter)choose(&input, FILTERS_END);
    const uint32_t choice = choose(&input, 1 << 12);
    const filter_row *const row = kkz_filter_row(id);
    if (row->code)
        check_code(row->code, input, (uint64_t)choice * choice * choice);
    else if (row->undo && input.size > 0)
        check_channel(id, input, choice);
    else
        check_chain(input, id, 1 + choice);
    blob_free(&input);
    return 0;
}
