#include "python/extension/module.h"

static int is_cancelled(void *user, uint64_t done)
{
    (void)done;
    return atomic_load(&((job *)user)->cancelled);
}

static void keep_notice(void *user, kkz_notice notice, uint64_t offset, uint64_t size)
{
    (void)offset;
    (void)size;
    ((job *)user)->notices |= UINT32_C(1) << notice;
}

static int to_filter(PyObject *name, void *result)
{
    for (kkz_filter id = KKZ_FILTER_AUTO; PyUnicode_Check(name) && kkz_filter_name(id); id++) {
        if (PyUnicode_CompareWithASCIIString(name, kkz_filter_name(id)) == 0) {
            *(kkz_filter *)result = id;
            return 1;
        }
    }
    PyErr_Format(PyExc_ValueError, "there is no filter %R", name);
    return 0;
}

/* None if it is unknown. */
static int to_element(PyObject *name, void *result)
{
    for (kkz_element id = KKZ_INT8; PyUnicode_Check(name) && kkz_element_name(id); id++) {
        if (PyUnicode_CompareWithASCIIString(name, kkz_element_name(id)) == 0) {
            *(kkz_element *)result = id;
            return 1;
        }
    }
    if (name != Py_None)
        PyErr_Format(PyExc_ValueError, "there is no dtype %R", name);
    return name == Py_None;
}

static PyObject *make_job(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    unsigned int level;
    unsigned int threads;
    unsigned long long sizes[4];
    int mapped;
    unsigned int parity;
    int seekable;
    unsigned int decoding;
    int big_endian;
    unsigned long long shape[KKZ_SHAPE_MAX];
    job *const work = (job *)PyType_GenericAlloc(type, 0);
    if (!work)
        return NULL;
    kkz_options *const options = &work->options;
    if (!PyArg_ParseTuple(arguments, "IIO&KKKKpy*y*IpI(O&p(KKKK))", &level, &threads, to_filter,
                          &options->filter, &sizes[0], &sizes[1], &sizes[2], &sizes[3], &mapped,
                          &work->references[0], &work->references[1], &parity, &seekable, &decoding,
                          to_element, &options->element, &big_endian, &shape[0], &shape[1],
                          &shape[2], &shape[3])) {
        Py_DECREF(work);
        return NULL;
    }
    for (size_t i = 0; i < 2; i++)
        work->sources[i] =
            kkz_buffer_source(work->references[i].buf, (size_t)work->references[i].len);
    options->struct_size = sizeof *options;
    options->level = level;
    options->threads = threads;
    options->window = sizes[0];
    options->block_size = sizes[1];
    options->memory_limit = sizes[2];
    options->output_limit = sizes[3];
    options->mapped_text = mapped != 0;
    options->parity = parity;
    options->seekable = seekable != 0;
    options->decoding = decoding;
    options->big_endian = big_endian != 0;
    for (size_t i = 0; i < KKZ_SHAPE_MAX; i++)
        options->shape[i] = shape[i];
    options->reference = &work->sources[0];
    options->other_reference = &work->sources[1];
    options->notice = keep_notice;
    options->notice_user = work;
    options->error = &work->error;
    options->progress = is_cancelled;
    options->progress_user = work;
    return (PyObject *)work;
}

void free_object(PyObject *object)
{
    PyTypeObject *const type = Py_TYPE(object);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(object);
    Py_DECREF(type);
}

static void free_job(PyObject *self)
{
    kkz_parent_destroy(((job *)self)->parent);
    PyBuffer_Release(&((job *)self)->references[0]);
    PyBuffer_Release(&((job *)self)->references[1]);
    free_object(self);
}

static PyObject *cancel(PyObject *self, PyObject *unused)
{
    (void)unused;
    atomic_store(&((job *)self)->cancelled, true);
    return Py_NewRef(Py_None);
}

static PyObject *list_notices(PyObject *self, PyObject *unused)
{
    (void)unused;
    return PyLong_FromUnsignedLong(((job *)self)->notices);
}

static PyMethodDef methods[] = {{"cancel", cancel, METH_NOARGS, NULL},
                                {"notices", list_notices, METH_NOARGS, NULL},
                                {NULL, NULL, 0, NULL}};

static PyType_Slot slots[] = {{Py_tp_new, SLOT(make_job)},
                              {Py_tp_dealloc, SLOT(free_job)},
                              {Py_tp_methods, methods},
                              {0, NULL}};

PyType_Spec job_spec = {"kkz._kkz.Job", sizeof(job), 0, Py_TPFLAGS_DEFAULT, slots};

/* The type cannot be subclassed, so its destructor tells it from all others. */
int to_job(PyObject *object, void *result)
{
    if (PyType_GetSlot(Py_TYPE(object), Py_tp_dealloc) != SLOT(free_job)) {
        PyErr_SetString(PyExc_TypeError, "a Job is needed");
        return 0;
    }
    *(job **)result = (job *)object;
    return 1;
}

bool begin_call(job *work)
{
    if (work->busy) {
        PyErr_SetString(PyExc_RuntimeError, "the file is in use by another thread");
        return false;
    }
    work->busy = true;
    work->released = PyEval_SaveThread();
    return true;
}

/* A callback that failed has set its own exception. */
bool end_call(job *work, kkz_status status)
{
    PyEval_RestoreThread(work->released);
    work->busy = false;
    if (status == KKZ_OK || PyErr_Occurred())
        return status == KKZ_OK;
    PyObject *const errors = PyImport_ImportModule("kkz._errors");
    PyObject *const error =
        errors ? PyObject_CallMethod(errors, "error_for", "isK", (int)status, work->error.message,
                                     (unsigned long long)work->error.memory_needed)
               : NULL;
    if (error)
        PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_XDECREF(error);
    Py_XDECREF(errors);
    return false;
}

int fetch_bytes(job *work, PyObject *fetch, const uint64_t *offset, void *data, size_t size,
                size_t *count)
{
    PyEval_RestoreThread(work->released);
    PyObject *const bytes =
        PyErr_CheckSignals() != 0 ? NULL
        : offset ? PyObject_CallFunction(fetch, "nK", (Py_ssize_t)size, (unsigned long long)*offset)
                 : PyObject_CallFunction(fetch, "n", (Py_ssize_t)size);
    Py_buffer view;
    bool fetched = bytes && PyObject_GetBuffer(bytes, &view, PyBUF_SIMPLE) == 0;
    if (fetched) {
        *count = (size_t)view.len;
        fetched = offset ? *count == size : *count <= size;
        if (fetched)
            memcpy(data, view.buf, *count);
        PyBuffer_Release(&view);
    }
    Py_XDECREF(bytes);
    work->released = PyEval_SaveThread();
    return !fetched;
}

int leave_callback(job *work, PyObject *result)
{
    Py_XDECREF(result);
    work->released = PyEval_SaveThread();
    return !result;
}

int add_to_pile(void *user, const void *data, size_t size)
{
    pile *const out = user;
    if (size > out->capacity - out->size) {
        const size_t capacity = out->size + out->size / 2 + size;
        char *const grown = capacity <= PY_SSIZE_T_MAX ? realloc(out->bytes, capacity) : NULL;
        out->failed = !grown;
        if (!grown)
            return 1;
        out->bytes = grown;
        out->capacity = capacity;
    }
    if (size > 0)
        memcpy(out->bytes + out->size, data, size);
    out->size += size;
    return 0;
}

PyObject *end_with_pile(job *work, kkz_status status, pile *out)
{
    const pile taken = *out;
    *out = (pile){0};
    PyObject *const result = end_call(work, taken.failed ? KKZ_OUT_OF_MEMORY : status)
                                 ? PyBytes_FromStringAndSize(taken.bytes, (Py_ssize_t)taken.size)
                                 : NULL;
    free(taken.bytes);
    return result;
}
