/* Built as Microsoft's compiler would, with no C library, against the DLL. Its status is 0 if all
 * is well. */
#include <kkz_lz77.h>
#include <kkz_store.h>

#define TEXT "zzzzzipzip"

int start(void)
{
    static char archive[256];
    static char copy[sizeof TEXT];
    static kkz_options options = KKZ_OPTIONS_INIT;
    static kkz_text text = {TEXT, sizeof TEXT - 1, NULL, NULL};
    kkz_measures measures;
    kkz_archive_info info;
    size_t size;
    size_t length;
    if (kkz_compress(TEXT, sizeof TEXT, archive, sizeof archive, &size, &options) != KKZ_OK ||
        kkz_decompress(archive, size, copy, sizeof copy, &length, &options) != KKZ_OK)
        return 1;
    const kkz_source source = kkz_buffer_source(archive, size);
    return kkz_list(&source, &info, NULL, NULL, NULL) != KKZ_OK || info.original_size != length ||
           copy[5] != 'i' ||
           kkz_measure(&text, KKZ_MEASURE_Z, &measures, NULL, NULL, NULL) != KKZ_OK ||
           measures.z != 5;
}
