/* The functions that take a whole buffer. */
#include "python/extension/module.h"

#include <errno.h>
#include <unistd.h>

PyObject *compress(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer data;
    PyObject *result = NULL;
    if (!PyArg_ParseTuple(arguments, "O&y*", to_job, &work, &data))
        return NULL;
    if (begin_call(work)) {
        pile out = {0};
        kkz_encoder *encoder;
        work->options.size_hint = (uint64_t)data.len;
        kkz_status status = kkz_encoder_create(&encoder, add_to_pile, &out, &work->options);
        if (status == KKZ_OK) {
            kkz_encoder_write(encoder, data.buf, (size_t)data.len);
            status = kkz_encoder_finish(encoder);
        }
        kkz_encoder_destroy(encoder);
        result = end_with_pile(work, status, &out);
    }
    PyBuffer_Release(&data);
    return result;
}

PyObject *original_size(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer archive;
    uint64_t size = 0;
    if (!PyArg_ParseTuple(arguments, "O&y*", to_job, &work, &archive))
        return NULL;
    const bool known =
        begin_call(work) &&
        end_call(work, kkz_original_size(archive.buf, (size_t)archive.len, &size, &work->options));
    PyBuffer_Release(&archive);
    return known ? PyLong_FromUnsignedLongLong(size) : NULL;
}

PyObject *decompress(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer archive;
    Py_ssize_t size;
    size_t written = 0;
    if (!PyArg_ParseTuple(arguments, "O&y*n", to_job, &work, &archive, &size))
        return NULL;
    PyObject *result = PyBytes_FromStringAndSize(NULL, size);
    char *const bytes = result ? PyBytes_AsString(result) : NULL;
    if (!bytes || !begin_call(work) ||
        !end_call(work, kkz_decompress(archive.buf, (size_t)archive.len, bytes, (size_t)size,
                                       &written, &work->options))) {
        Py_CLEAR(result);
    } else if (written != (size_t)size) {
        Py_CLEAR(result);
        PyErr_SetString(PyExc_RuntimeError, "the archive changed while it was read");
    }
    PyBuffer_Release(&archive);
    return result;
}

PyObject *measure(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer data;
    int all;
    kkz_measures m = {0};
    if (!PyArg_ParseTuple(arguments, "O&y*p", to_job, &work, &data, &all))
        return NULL;
    const kkz_text text = {.bytes = data.buf, .size = (size_t)data.len};
    const bool measured =
        begin_call(work) && end_call(work, kkz_measure(&text, all ? KKZ_MEASURE_ALL : KKZ_MEASURE_Z,
                                                       &m, NULL, NULL, &work->options));
    PyBuffer_Release(&data);
    return measured ? tuple_of_measures(&m) : NULL;
}

static int feed_file(void *user, kkz_write_fn write, void *write_user)
{
    uint8_t bytes[1 << 15];
    for (off_t done = 0;;) {
        const ssize_t count = pread(*(const int *)user, bytes, sizeof bytes, done);
        if (count == 0 || (count < 0 && errno != EINTR))
            return count < 0;
        if (count > 0 && write(write_user, bytes, (size_t)count) != 0)
            return 1;
        done += count > 0 ? count : 0;
    }
}

/* With a descriptor, the passes read that, and leave a mapping of it untouched. */
PyObject *estimate(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer data;
    int file;
    int sampled;
    unsigned long long seed;
    kkz_z_request request = {.user = &file};
    kkz_z_estimate e = {0};
    if (!PyArg_ParseTuple(arguments, "O&y*idKp", to_job, &work, &data, &file, &request.percent,
                          &seed, &sampled))
        return NULL;
    request.feed = file >= 0 ? feed_file : NULL;
    request.bytes = data.buf;
    request.size = (size_t)data.len;
    request.seed = seed;
    work->options.algorithm = sampled ? KKZ_ESTIMATE : KKZ_AUTO;
    const bool done =
        begin_call(work) && end_call(work, kkz_estimate_z(&request, &e, &work->options));
    PyBuffer_Release(&data);
    if (!done)
        return NULL;
    const kkz_measures m = e.measures;
    return Py_BuildValue("(KIKsdd)(KKI)", (unsigned long long)m.n, (unsigned int)m.sigma,
                         (unsigned long long)m.z, kkz_algorithm_name(m.algorithm), m.seconds_sort,
                         m.seconds_factorize, (unsigned long long)e.z_low,
                         (unsigned long long)e.z_high, (unsigned int)e.too_wide);
}

PyObject *factorize(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    Py_buffer data;
    pile out = {0};
    if (!PyArg_ParseTuple(arguments, "O&y*", to_job, &work, &data))
        return NULL;
    const kkz_text text = {.bytes = data.buf, .size = (size_t)data.len};
    PyObject *const result =
        begin_call(work)
            ? end_with_pile(work, kkz_factorize(&text, keep_phrase, &out, &work->options), &out)
            : NULL;
    PyBuffer_Release(&data);
    return result;
}
