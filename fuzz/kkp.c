/* Every form of KKP, and every measure, against brute force. */
#include "fuzz.h"
#include "support/brute_force.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static truth known;
    blob text = blob_of(data, size < BRUTE_SIZE_MAX ? size : BRUTE_SIZE_MAX);
    const uint32_t symbols = 1 + choose(&text, 256);
    for (size_t i = 0; i < text.size; i++)
        text.bytes[i] = (uint8_t)(text.bytes[i] % symbols);
    find_truth(&known, text);
    const char *const fault = check_all_forms(&known, size % 16 ? 1 : 3);
    require(!fault, fault);
    blob_free(&text);
    return 0;
}
