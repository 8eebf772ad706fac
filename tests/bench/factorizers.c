/* kkz-factorizers FILE RUNS times each algorithm from a ready suffix array to z, allocation
 * included, and prints its name and best seconds. All must find the same z. */
#include "base/memory.h"
#include "bench/rivals.h"
#include "kkz_lz77.h"
#include "platform/machine.h"

#include <divsufsort.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    rival run; /* or NULL for the library */
    kkz_algorithm form;
    uint32_t threads;
} entrant;

/* The library's side has its text on huge pages, as the command does; the plain side does not. */
typedef struct {
    int32_t n;
    uint8_t *text;
    uint8_t *plain_text;
    int32_t *sorted;
    int32_t *sa;
    int32_t *plain_sa;
} arena;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "kkz-factorizers: %s\n", what);
        exit(1);
    }
}

static arena load(const char *path)
{
    FILE *const file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot open the file");
    const long size = ftell(file);
    require(size > 0 && size < INT32_MAX - 2 && fseek(file, 0, SEEK_SET) == 0,
            "the file is empty or too large");
    const size_t n = (size_t)size;
    const arena a = {(int32_t)n,
                     kkz_allocate(NULL, n),
                     malloc(n),
                     kkz_allocate(NULL, n * sizeof(int32_t)),
                     kkz_allocate(NULL, n * sizeof(int32_t)),
                     malloc((n + 2) * sizeof(int32_t))};
    require(a.text && a.plain_text && a.sorted && a.sa && a.plain_sa, "out of memory");
    require(fread(a.text, 1, n, file) == n && fclose(file) == 0, "cannot read the file");
    memcpy(a.plain_text, a.text, n);
    require(divsufsort(a.text, a.sorted, a.n) == 0, "cannot sort");
    return a;
}

static double time_once(const arena *a, const entrant *who, uint64_t *z)
{
    if (who->run) {
        for (int32_t i = 0; i < a->n; i++)
            a->plain_sa[i + 1] = a->sorted[i] + 1;
        const double start = kkz_seconds();
        *z = who->run(a->plain_text, a->n, a->plain_sa);
        return kkz_seconds() - start;
    }
    memcpy(a->sa, a->sorted, (size_t)a->n * sizeof *a->sa);
    const kkz_text text = {.bytes = a->text, .size = (size_t)a->n, .suffix_array = a->sa};
    kkz_options options = KKZ_OPTIONS_INIT;
    options.algorithm = who->form;
    options.threads = who->threads;
    kkz_measures measures = {0};
    require(kkz_measure(&text, KKZ_MEASURE_Z, &measures, NULL, NULL, &options) == KKZ_OK,
            who->name);
    *z = measures.z;
    return measures.seconds_factorize;
}

int main(int count, char **arguments)
{
    static const entrant entrants[] = {
        {"kkp3", NULL, KKZ_KKP3, 1},
        {"kkp3-T2", NULL, KKZ_KKP3, 2},
        {"kkp3n", NULL, KKZ_KKP3N, 1},
        {"kkp3b", NULL, KKZ_KKP3B, 1},
        {"kkp2s", NULL, KKZ_KKP2S, 1},
        {"kkp2n", NULL, KKZ_KKP2N, 1},
        {"kkp2b", NULL, KKZ_KKP2B, 1},
        {"plain-KKP3", plain_kkp3, 0, 0},
        {"plain-KKP2s", plain_kkp2s, 0, 0},
        {"BGS", bgs, 0, 0},
        {"BGL", bgl, 0, 0},
        {"BGT", bgt, 0, 0},
        {"ISA9", isa9, 0, 0},
    };
    require(count == 3, "usage: kkz-factorizers FILE RUNS");
    static arena a;
    a = load(arguments[1]);
    uint64_t first_z = 0;
    for (const entrant *who = entrants; who < entrants + COUNT_OF(entrants); who++) {
        double best = 1e9;
        for (long run = strtol(arguments[2], NULL, 10); run > 0; run--) {
            uint64_t z;
            const double seconds = time_once(&a, who, &z);
            best = seconds < best ? seconds : best;
            first_z = first_z ? first_z : z;
            require(z == first_z, who->name);
        }
        printf("%s\t%.6f\n", who->name, best);
    }
    printf("z\t%" PRIu64 "\n", first_z);
    return 0;
}
