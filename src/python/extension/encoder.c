/* Encoder: each method returns the bytes of the archive that are ready. */
#include "python/extension/module.h"

typedef struct {
    PyObject head;
    job *work;
    kkz_encoder *encoder;
    pile out;
} encoder_object;

static PyObject *make_encoder(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    job *work;
    encoder_object *const self = PyArg_ParseTuple(arguments, "O&", to_job, &work)
                                     ? (encoder_object *)PyType_GenericAlloc(type, 0)
                                     : NULL;
    if (!self)
        return NULL;
    self->work = (job *)Py_NewRef((PyObject *)work);
    if (begin_call(work) &&
        end_call(work, kkz_encoder_create(&self->encoder, add_to_pile, &self->out, &work->options)))
        return (PyObject *)self;
    Py_DECREF(self);
    return NULL;
}

/* Destroying waits for any sort in progress. */
static void free_encoder(PyObject *object)
{
    encoder_object *const self = (encoder_object *)object;
    PyThreadState *const released = PyEval_SaveThread();
    kkz_encoder_destroy(self->encoder);
    PyEval_RestoreThread(released);
    free(self->out.bytes);
    Py_DECREF(self->work);
    free_object(object);
}

static PyObject *write_more(PyObject *object, PyObject *argument)
{
    encoder_object *const self = (encoder_object *)object;
    Py_buffer data;
    if (PyObject_GetBuffer(argument, &data, PyBUF_SIMPLE) != 0)
        return NULL;
    PyObject *const result =
        begin_call(self->work)
            ? end_with_pile(self->work,
                            kkz_encoder_write(self->encoder, data.buf, (size_t)data.len),
                            &self->out)
            : NULL;
    PyBuffer_Release(&data);
    return result;
}

static PyObject *end_frame(PyObject *object, kkz_status (*end)(kkz_encoder *))
{
    encoder_object *const self = (encoder_object *)object;
    return begin_call(self->work) ? end_with_pile(self->work, end(self->encoder), &self->out)
                                  : NULL;
}

static PyObject *flush(PyObject *self, PyObject *unused)
{
    (void)unused;
    return end_frame(self, kkz_encoder_flush);
}

static PyObject *finish(PyObject *self, PyObject *unused)
{
    (void)unused;
    return end_frame(self, kkz_encoder_finish);
}

static PyMethodDef methods[] = {{"write", write_more, METH_O, NULL},
                                {"flush", flush, METH_NOARGS, NULL},
                                {"finish", finish, METH_NOARGS, NULL},
                                {NULL, NULL, 0, NULL}};

static PyType_Slot slots[] = {{Py_tp_new, SLOT(make_encoder)},
                              {Py_tp_dealloc, SLOT(free_encoder)},
                              {Py_tp_methods, methods},
                              {0, NULL}};

PyType_Spec encoder_spec = {"kkz._kkz.Encoder", sizeof(encoder_object), 0, Py_TPFLAGS_DEFAULT,
                            slots};
