/* Each filter undoes itself on any bytes. */
#include "filter/fasta.h"
#include "filter/x86.h"
#include "fuzz.h"

static void check_x86(blob input, uint64_t position)
{
    blob code = blob_of(input.bytes, input.size);
    kkz_x86.apply(code.bytes, code.size, position);
    kkz_x86.undo(code.bytes, code.size, position);
    REQUIRE(blob_equal(code, input));
    blob_free(&code);
}

static void check_fasta(blob input, size_t step)
{
    static uint8_t space[REWRAP_SPACE];
    filter_notes notes = {0};
    blob text = {0};
    blob output = {0};
    for (size_t done = 0; done < input.size; done += step) {
        blob part = blob_of(input.bytes + done, min_size(step, input.size - done));
        blob_add(&text, part.bytes, kkz_fasta.apply(&notes, part.bytes, part.size, text.size));
        blob_free(&part);
    }
    kkz_fasta.pack(&notes);
    notes = (filter_notes){.lists = {notes.lists[0], notes.lists[1]}};
    REQUIRE(kkz_fasta.unpack(&notes, text.size, input.size));
    for (size_t position = 0, size; position < text.size;) {
        const size_t end = min_size(position + step / 3 + 1, text.size);
        const uint8_t *const bytes =
            kkz_fasta.undo(&notes, text.bytes, &position, end, space, &size);
        blob_add(&output, bytes, size);
    }
    REQUIRE(blob_equal(output, input) && 3 * text.size >= input.size);
    free_notes(&notes);
    blob_free(&text);
    blob_free(&output);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob input = blob_of(data, size);
    const uint32_t choice = choose(&input, 1 << 12);
    check_x86(input, (uint64_t)choice * choice * choice);
    check_fasta(input, 1 + choice);
    blob_free(&input);
    return 0;
}
