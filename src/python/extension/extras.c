/* Repair, and the lists of windows and of the members of a tar. Each function takes a job,
 * `fetch(size, offset)` and the size of the archive, and then a function that is given the results.
 */
#include "python/extension/module.h"

typedef struct {
    job *work;
    PyObject *fetch;
    PyObject *take;
    unsigned long long size;
} channel;

static int read_archive(void *user, uint64_t offset, void *data, size_t size)
{
    const channel *const c = user;
    size_t count;
    return fetch_bytes(c->work, c->fetch, &offset, data, size, &count);
}

static int give_bytes(void *user, const void *data, size_t size)
{
    const channel *const c = user;
    PyEval_RestoreThread(c->work->released);
    return leave_callback(c->work, PyObject_CallFunction(c->take, "y#", data, (Py_ssize_t)size));
}

static int give_member(void *user, const kkz_member *m)
{
    const channel *const c = user;
    PyEval_RestoreThread(c->work->released);
    return leave_callback(
        c->work, PyObject_CallFunction(
                     c->take, "yysKILKK", m->name, m->link, kkz_member_type_name(m->type),
                     (unsigned long long)m->size, (unsigned int)m->mode, (long long)m->mtime,
                     (unsigned long long)m->offset, (unsigned long long)m->extent));
}

static PyObject *run(PyObject *arguments, kkz_status (*call)(const kkz_source *, channel *))
{
    channel c;
    if (!PyArg_ParseTuple(arguments, "O&OKO", to_job, &c.work, &c.fetch, &c.size, &c.take) ||
        !begin_call(c.work))
        return NULL;
    const kkz_source archive = {read_archive, &c, c.size};
    return end_call(c.work, call(&archive, &c)) ? Py_NewRef(Py_None) : NULL;
}

static kkz_status call_repair(const kkz_source *archive, channel *c)
{
    return kkz_repair(archive, give_bytes, c, NULL, &c->work->options);
}

static kkz_status call_list(const kkz_source *archive, channel *c)
{
    return kkz_list_members(archive, give_member, c, &c->work->options);
}

static int give_block(void *user, const kkz_block_info *block)
{
    const channel *const c = user;
    PyEval_RestoreThread(c->work->released);
    return leave_callback(c->work,
                          PyObject_CallFunction(c->take, "KK", (unsigned long long)block->window,
                                                (unsigned long long)block->original_size));
}

static kkz_status call_windows(const kkz_source *archive, channel *c)
{
    kkz_archive_info info;
    return kkz_list(archive, &info, give_block, c, &c->work->options);
}

/* Tells of each block's window, and its original size. */
PyObject *list_windows(PyObject *module, PyObject *arguments)
{
    (void)module;
    return run(arguments, call_windows);
}

PyObject *repair(PyObject *module, PyObject *arguments)
{
    (void)module;
    return run(arguments, call_repair);
}

PyObject *list_members(PyObject *module, PyObject *arguments)
{
    (void)module;
    return run(arguments, call_list);
}

/* Also takes a tuple of names, as bytes. Returns a byte for each, which is 0 if it is missing. */
PyObject *extract_members(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c;
    PyObject *wanted;
    if (!PyArg_ParseTuple(arguments, "O&OKOO!", to_job, &c.work, &c.fetch, &c.size, &c.take,
                          &PyTuple_Type, &wanted))
        return NULL;
    const Py_ssize_t count = PyTuple_Size(wanted);
    const char **const names = calloc((size_t)count + 1, sizeof *names);
    uint8_t *const found = calloc((size_t)count + 1, 1);
    bool sound = (names && found) || PyErr_NoMemory();
    for (Py_ssize_t i = 0; names && sound && i < count; i++)
        sound = PyBytes_AsStringAndSize(PyTuple_GetItem(wanted, i), (char **)&names[i], NULL) == 0;
    sound = sound && begin_call(c.work);
    if (sound) {
        const kkz_source archive = {read_archive, &c, c.size};
        const kkz_status status = kkz_extract_members(&archive, names, (size_t)count, found,
                                                      give_bytes, &c, &c.work->options);
        sound = end_call(c.work, status == KKZ_NO_MEMBER ? KKZ_OK : status);
    }
    PyObject *const result = sound ? PyBytes_FromStringAndSize((const char *)found, count) : NULL;
    free(names);
    free(found);
    return result;
}
