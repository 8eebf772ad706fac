/* Stores of versions. Each function takes a job and the folder, as bytes. All but the last then
 * take a function that is told of versions. */
#include "python/extension/module.h"

typedef struct {
    job *work;
    const char *folder;
    PyObject *take;
    PyObject *fetch;
} channel;

static int give_version(void *user, const kkz_stored_version *v)
{
    const channel *const c = user;
    PyEval_RestoreThread(c->work->released);
    return leave_callback(
        c->work,
        PyObject_CallFunction(c->take, "yyLKKKIIyy", v->name, v->parent, (long long)v->time,
                              (unsigned long long)v->size, (unsigned long long)v->hash,
                              (unsigned long long)v->stored_size, (unsigned int)v->depth,
                              (unsigned int)v->notes, v->culprit, v->problem));
}

static int pull_input(void *user, void *data, size_t size, size_t *count)
{
    const channel *const c = user;
    return fetch_bytes(c->work, c->fetch, NULL, data, size, count);
}

static int read_archive(void *user, uint64_t offset, void *data, size_t size)
{
    const channel *const c = user;
    size_t count;
    return fetch_bytes(c->work, c->fetch, &offset, data, size, &count);
}

static PyObject *conclude(job *work, kkz_status status)
{
    return end_call(work, status) ? Py_NewRef(Py_None) : NULL;
}

/* Also takes `fetch(size)`, a name that may be empty, a time and a mode. */
PyObject *add_version(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c;
    const char *name;
    long long time;
    unsigned int mode;
    if (!PyArg_ParseTuple(arguments, "O&yOOyLI", to_job, &c.work, &c.folder, &c.take, &c.fetch,
                          &name, &time, &mode) ||
        !begin_call(c.work))
        return NULL;
    const kkz_new_version about = {*name ? name : NULL, time, mode, 0};
    return conclude(
        c.work, kkz_store_add(c.folder, &about, pull_input, give_version, &c, &c.work->options));
}

/* Also takes whether to restore each. */
PyObject *list_versions(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c;
    int checks;
    if (!PyArg_ParseTuple(arguments, "O&yOp", to_job, &c.work, &c.folder, &c.take, &checks) ||
        !begin_call(c.work))
        return NULL;
    return conclude(c.work, (checks ? kkz_store_check : kkz_store_list)(c.folder, give_version, &c,
                                                                        &c.work->options));
}

/* Also takes the fields of the rules. */
PyObject *prune_versions(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c;
    unsigned long long within;
    unsigned int n[7];
    if (!PyArg_ParseTuple(arguments, "O&yOK(IIIIII)I", to_job, &c.work, &c.folder, &c.take, &within,
                          &n[0], &n[1], &n[2], &n[3], &n[4], &n[5], &n[6]) ||
        !begin_call(c.work))
        return NULL;
    const kkz_keep_rules rules = {within, n[0], n[1], n[2], n[3], n[4], n[5], n[6], 0};
    return conclude(c.work, kkz_store_prune(c.folder, &rules, give_version, &c, &c.work->options));
}

/* Takes `fetch(size, offset)` and the size of an archive. If that is a version, its parent becomes
 * the job's reference. */
PyObject *load_parent(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c;
    unsigned long long size;
    if (!PyArg_ParseTuple(arguments, "O&yOK", to_job, &c.work, &c.folder, &c.fetch, &size) ||
        !begin_call(c.work))
        return NULL;
    kkz_options *const options = &c.work->options;
    const kkz_status status =
        c.work->parent ? KKZ_OK
                       : kkz_parent_create(&c.work->parent, c.folder,
                                           &(kkz_source){read_archive, &c, size}, options);
    const uint64_t held = kkz_parent_memory(c.work->parent);
    options->reference = c.work->parent ? kkz_parent_source(c.work->parent) : options->reference;
    options->memory_limit -= held < options->memory_limit ? held : 0;
    return conclude(c.work, status);
}
