/* --factorize and --unfactorize. */
#include "cli/commands/whole_text.h"

exit_status factorize(job *task)
{
    whole_text loaded;
    exit_status result = load_text(task, &loaded);
    if (result == EXIT_OK)
        result = conclude_text(task, &loaded,
                               kkz_write_phrases(&loaded.text, task->asked->layout, output_write,
                                                 task->out, &task->library));
    free_text(&loaded);
    return result;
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
