/* --factorize and --unfactorize. */
#include "cli/commands/sequences.h"
#include "cli/commands/whole_text.h"
#include "cli/reports/messages.h"

#include <inttypes.h>

typedef struct {
    job *task;
    uint64_t phrases;
    size_t held;
    uint8_t bytes[1 << 15];
} phrase_writer;

static int flush(phrase_writer *w)
{
    const size_t size = w->held;
    w->held = 0;
    return size > 0 && output_write(w->task->out, w->bytes, size) != 0;
}

static int put_phrase(void *user, uint64_t position, uint64_t length)
{
    static const uint32_t bits[] = {
        [KKZ_LAYOUT_U32] = 32, [KKZ_LAYOUT_U40] = 40, [KKZ_LAYOUT_VBYTE] = 0};
    phrase_writer *const w = user;
    const kkz_layout layout = w->task->asked->layout;
    const size_t size = kkz_format_phrase(layout, position, length, w->bytes + w->held);
    if (size == 0) {
        complain(w->task->in->name,
                 "phrase %" PRIu64 " has a value too wide for %" PRIu32 " bits; use a wider layout",
                 w->phrases, bits[layout]);
        return w->task->out->failed = true;
    }
    w->phrases++;
    w->held += size;
    return w->held + KKZ_PHRASE_MAX > sizeof w->bytes ? flush(w) : 0;
}

static exit_status factorize_as_usual(job *task, phrase_writer *w)
{
    whole_text loaded;
    kkz_measures measures;
    exit_status result = load_text(task, &loaded);
    if (result == EXIT_OK)
        result = conclude_text(task, &loaded,
                               parse_text(task, &loaded, KKZ_MEASURE_Z, &measures, put_phrase, w));
    free_text(&loaded);
    return result;
}

exit_status factorize(job *task)
{
    phrase_writer w = {task, .held = 0};
    kkz_measures measures;
    exit_status result = task->compared ? load_last_sequence(task) : factorize_as_usual(task, &w);
    if (task->compared && result == EXIT_OK)
        result = conclude(task, parse_last_sequence(task, &measures, put_phrase, &w));
    return result == EXIT_OK && flush(&w) != 0 ? EXIT_TROUBLE : result;
}

static int write_phrases(void *user, const void *data, size_t size)
{
    return kkz_unfactorizer_write(user, data, size) != KKZ_OK;
}

exit_status unfactorize(job *task)
{
    kkz_unfactorizer *reader;
    kkz_status status = kkz_unfactorizer_create(&reader, task->asked->layout, output_write,
                                                task->out, &task->library);
    if (status == KKZ_OK)
        input_feed(task->in, write_phrases, reader);
    if (status == KKZ_OK && !task->in->failed)
        status = kkz_unfactorizer_finish(reader);
    kkz_unfactorizer_destroy(reader);
    task->need_may_grow = true;
    return conclude(task, status);
}
