/* The two ways to a file's content that Python's own library lacks: zstd, and residues. */
#include "python/extension/module.h"

#include <zstd.h>

typedef struct {
    PyObject head;
    job *work;
    kkz_residue_reader *reader;
    pile out;
} residues_object;

static PyObject *make_residues(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    job *work;
    residues_object *const self = PyArg_ParseTuple(arguments, "O&", to_job, &work)
                                      ? (residues_object *)PyType_GenericAlloc(type, 0)
                                      : NULL;
    if (!self)
        return NULL;
    self->work = (job *)Py_NewRef((PyObject *)work);
    if (begin_call(work) && end_call(work, kkz_residue_reader_create(&self->reader, add_to_pile,
                                                                     &self->out, &work->options)))
        return (PyObject *)self;
    Py_DECREF(self);
    return NULL;
}

static void free_residues(PyObject *object)
{
    residues_object *const self = (residues_object *)object;
    kkz_residue_reader_destroy(self->reader);
    Py_DECREF(self->work);
    free_object(object);
}

/* take(bytes) returns their residues, and take(None) those at the end. */
static PyObject *take_residues(PyObject *object, PyObject *arguments)
{
    residues_object *const self = (residues_object *)object;
    Py_buffer data;
    PyObject *result = NULL;
    if (!PyArg_ParseTuple(arguments, "z*", &data))
        return NULL;
    if (begin_call(self->work))
        result = end_with_pile(
            self->work,
            data.obj ? kkz_residue_reader_write(self->reader, data.buf, (size_t)data.len)
                     : kkz_residue_reader_finish(self->reader),
            &self->out);
    PyBuffer_Release(&data);
    return result;
}

static PyMethodDef methods[] = {{"take", take_residues, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};

static PyType_Slot slots[] = {{Py_tp_new, SLOT(make_residues)},
                              {Py_tp_dealloc, SLOT(free_residues)},
                              {Py_tp_methods, methods},
                              {0, NULL}};

PyType_Spec residues_spec = {"kkz._kkz.Residues", sizeof(residues_object), 0, Py_TPFLAGS_DEFAULT,
                             slots};

/* Returns libzstd's last result, or 0 with an exception. */
static size_t pass_frames(ZSTD_DCtx *zstd, ZSTD_inBuffer *in, ZSTD_outBuffer *out, PyObject *take)
{
    size_t result;
    do {
        out->pos = 0;
        PyThreadState *const released = PyEval_SaveThread();
        result = ZSTD_decompressStream(zstd, out, in);
        PyEval_RestoreThread(released);
        if (ZSTD_isError(result))
            return result;
        PyObject *const taken = PyObject_CallFunction(take, "y#", out->dst, (Py_ssize_t)out->pos);
        if (!taken)
            return 0;
        Py_DECREF(taken);
    } while (in->pos < in->size || (result != 0 && out->pos == out->size));
    return result;
}

/* unpack_zstd(bytes, take) gives their content to `take`, and returns a kkz_status. */
PyObject *unpack_zstd(PyObject *module, PyObject *arguments)
{
    (void)module;
    Py_buffer data;
    PyObject *take;
    if (!PyArg_ParseTuple(arguments, "y*O", &data, &take))
        return NULL;
    ZSTD_DCtx *const zstd = ZSTD_createDCtx();
    ZSTD_inBuffer in = {data.buf, (size_t)data.len, 0};
    ZSTD_outBuffer out = {malloc(ZSTD_DStreamOutSize()), ZSTD_DStreamOutSize(), 0};
    kkz_status status = KKZ_OUT_OF_MEMORY;
    if (zstd && out.dst) {
        ZSTD_DCtx_setParameter(zstd, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
        const size_t result = pass_frames(zstd, &in, &out, take);
        status = ZSTD_isError(result) ? KKZ_CORRUPT : result != 0 ? KKZ_TRUNCATED : KKZ_OK;
    }
    ZSTD_freeDCtx(zstd);
    free(out.dst);
    PyBuffer_Release(&data);
    return PyErr_Occurred() ? NULL : PyLong_FromLong(status);
}
