#include "cli/commands/advice.h"

#include "cli/reports/messages.h"

#include <inttypes.h>

#define BLOCK_SIZE_ADVISED_MIN (UINT64_C(1) << 16)
#define BLOCK_SIZE_ADVISED_MAX (UINT64_C(1) << 26)

typedef struct {
    char text[96];
} remedy;

/* The largest blocks and window that fit the limit, the window halving as the blocks do. */
static remedy smaller_blocks(const job *task)
{
    remedy result = {""};
    kkz_options options = task->library;
    const uint64_t size =
        input_size(task->in) && !converts(task->asked) ? input_size(task->in) : UINT64_MAX;
    const uint64_t window = options.window ? options.window : KKZ_WINDOW_DEFAULT;
    options.error = NULL;
    for (uint64_t block = BLOCK_SIZE_ADVISED_MAX, needed;
         block >= BLOCK_SIZE_ADVISED_MIN && !*result.text; block /= 2) {
        options.block_size = block;
        options.window = 8 * block < window ? 8 * block : window;
        if (kkz_compress_memory(size, &options, &needed) == KKZ_OK &&
            needed <= options.memory_limit)
            snprintf(result.text, sizeof result.text, "use --block-size=%s --window=%s",
                     exact_size(block).text, exact_size(options.window).text);
    }
    return result;
}

static remedy leaner_algorithm(const job *task)
{
    kkz_options options = task->library;
    uint64_t needed;
    options.algorithm = KKZ_AUTO;
    const bool fits = task->library.algorithm != KKZ_AUTO && task->text_size > 0 &&
                      kkz_factorize_memory(task->text_size, &options, &needed) == KKZ_OK &&
                      needed <= options.memory_limit;
    return fits ? (remedy){"use --algorithm=auto"} : (remedy){""};
}

exit_status complain_of_memory(const job *task, kkz_status status)
{
    const char *const name = task->in->name;
    const operation kind = task->asked->task;
    const uint64_t limit = task->asked->library.memory_limit;
    /* A parent takes up to a quarter of any higher limit. */
    const uint64_t needed =
        task->error.memory_needed + (task->held ? task->error.memory_needed / 3 : 0);
    if (status == KKZ_OUT_OF_MEMORY)
        return complain(name, "out of memory%s",
                        kind == COMPRESS || kind == MEASURE || kind == FACTORIZE
                            ? "; set -M to what is really free"
                            : "");
    const remedy other = kind == COMPRESS ? smaller_blocks(task) : leaner_algorithm(task);
    const bool estimable = kind == MEASURE && task->asked->estimate <= 0 && !task->compared;
    remedy more = {""};
    if (needed <= kkz_default_memory_limit() && task->need_may_grow)
        more = (remedy){"raise -M"};
    else if (needed <= kkz_default_memory_limit())
        snprintf(more.text, sizeof more.text, "allow it with -M %s", memory_size(needed).text);
    else if (!*other.text)
        more = (remedy){"that is more than this process can have"};
    return complain(name, "needs %s%" PRIu64 " MiB of memory, but the limit is %s%s; %s%s%s",
                    task->need_may_grow ? "at least " : "", ((needed - 1) >> 20) + 1,
                    readable_size(limit).text,
                    estimable ? " (--estimate takes under 256 MiB for any size)" : "", more.text,
                    *more.text && *other.text ? ", or " : "", other.text);
}
