/* Every form of KKP, the pruned way, and every measure, against brute force. */
#include "fuzz.h"
#include "support/brute_force.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static truth known;
    blob text = blob_of(data, size < BRUTE_SIZE_MAX ? size : BRUTE_SIZE_MAX);
    const uint32_t symbols = 1 + choose(&text, 256);
    const uint32_t choice = choose(&text, 1 << 16);
    for (size_t i = 0; i < text.size; i++)
        text.bytes[i] = (uint8_t)(text.bytes[i] % symbols);
    find_truth(&known, text);
    const char *const fault = size % 4
                                  ? check_pruned(&known, 1 + choice % (choice % 5 ? 6 : 40), choice)
                                  : check_all_forms(&known, size % 16 ? 1 : 3);
    require(!fault, fault);
    blob_free(&text);
    return 0;
}
