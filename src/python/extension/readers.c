/* Puller and Reader. They get the archive from a function that comes with each call, so they hold
 * no Python object that could hold them. */
#include "python/extension/module.h"

typedef struct {
    PyObject head;
    job *work;
    PyObject *fetch; /* borrowed, during a call */
    kkz_puller *puller;
    kkz_reader *reader;
} reading;

static int pull(void *user, void *data, size_t size, size_t *count)
{
    const reading *const self = user;
    return fetch_bytes(self->work, self->fetch, NULL, data, size, count) ? KKZ_PULL_AGAIN : 0;
}

static int read_at(void *user, uint64_t offset, void *data, size_t size)
{
    size_t count;
    const reading *const self = user;
    return fetch_bytes(self->work, self->fetch, &offset, data, size, &count);
}

static bool begin_reading(reading *self, PyObject *fetch)
{
    if (!self->work->busy)
        self->fetch = fetch;
    return begin_call(self->work);
}

static void free_reading(PyObject *object)
{
    reading *const self = (reading *)object;
    kkz_puller_destroy(self->puller);
    kkz_reader_destroy(self->reader);
    Py_DECREF(self->work);
    free_object(object);
}

/* Puller(job), or Reader(job, fetch, size of the archive). */
static PyObject *make_reading(PyTypeObject *type, PyObject *arguments, bool seeks)
{
    job *work;
    PyObject *fetch = NULL;
    unsigned long long size = 0;
    reading *const self =
        PyArg_ParseTuple(arguments, seeks ? "O&OK" : "O&", to_job, &work, &fetch, &size)
            ? (reading *)PyType_GenericAlloc(type, 0)
            : NULL;
    if (!self)
        return NULL;
    self->work = (job *)Py_NewRef((PyObject *)work);
    const kkz_source archive = {read_at, self, size};
    if (begin_reading(self, fetch) &&
        end_call(work, seeks ? kkz_reader_create(&self->reader, &archive, &work->options)
                             : kkz_puller_create(&self->puller, pull, self, &work->options)))
        return (PyObject *)self;
    Py_DECREF(self);
    return NULL;
}

static PyObject *make_puller(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    return make_reading(type, arguments, false);
}

static PyObject *make_reader(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    return make_reading(type, arguments, true);
}

/* readinto(fetch, buffer), and for a reader the offset. */
static PyObject *read_into(PyObject *object, PyObject *arguments)
{
    reading *const self = (reading *)object;
    PyObject *fetch;
    Py_buffer room;
    unsigned long long offset = 0;
    size_t count = 0;
    if (!PyArg_ParseTuple(arguments, self->reader ? "Ow*K" : "Ow*", &fetch, &room, &offset))
        return NULL;
    const size_t size = (size_t)room.len;
    bool sound = begin_reading(self, fetch);
    if (sound) {
        const kkz_status status =
            self->reader ? kkz_reader_read(self->reader, offset, room.buf, size, &count)
                         : kkz_puller_read(self->puller, room.buf, size, &count);
        /* A buffered file reads ahead. Damage there is for the read that comes to it. */
        sound = end_call(self->work, count > 0 && status >= KKZ_FOREIGN ? KKZ_OK : status);
    }
    PyBuffer_Release(&room);
    return sound ? PyLong_FromSize_t(count) : NULL;
}

static PyObject *size_of_original(PyObject *self, PyObject *unused)
{
    (void)unused;
    return PyLong_FromUnsignedLongLong(kkz_reader_size(((reading *)self)->reader));
}

static PyObject *count_unused(PyObject *self, PyObject *unused)
{
    (void)unused;
    return PyLong_FromSize_t(kkz_puller_unused(((reading *)self)->puller));
}

static PyMethodDef puller_methods[] = {{"readinto", read_into, METH_VARARGS, NULL},
                                       {"unused", count_unused, METH_NOARGS, NULL},
                                       {NULL, NULL, 0, NULL}};

static PyMethodDef reader_methods[] = {{"readinto", read_into, METH_VARARGS, NULL},
                                       {"size", size_of_original, METH_NOARGS, NULL},
                                       {NULL, NULL, 0, NULL}};

static PyType_Slot puller_slots[] = {{Py_tp_new, SLOT(make_puller)},
                                     {Py_tp_dealloc, SLOT(free_reading)},
                                     {Py_tp_methods, puller_methods},
                                     {0, NULL}};

static PyType_Slot reader_slots[] = {{Py_tp_new, SLOT(make_reader)},
                                     {Py_tp_dealloc, SLOT(free_reading)},
                                     {Py_tp_methods, reader_methods},
                                     {0, NULL}};

PyType_Spec puller_spec = {"kkz._kkz.Puller", sizeof(reading), 0, Py_TPFLAGS_DEFAULT, puller_slots};
PyType_Spec reader_spec = {"kkz._kkz.Reader", sizeof(reading), 0, Py_TPFLAGS_DEFAULT, reader_slots};
