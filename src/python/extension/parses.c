/* Phrases by other rules or block by block, and distances. */
#include "python/extension/module.h"

PyObject *tuple_of_measures(const kkz_measures *m)
{
    return Py_BuildValue("(KIKsdd)(dKdK)", (unsigned long long)m->n, (unsigned int)m->sigma,
                         (unsigned long long)m->z, kkz_algorithm_name(m->algorithm),
                         m->seconds_sort, m->seconds_factorize, m->h0, (unsigned long long)m->r,
                         m->delta, (unsigned long long)m->lz76);
}

typedef struct {
    job *work;
    PyObject *fetch;
    pile phrases;
} channel;

int keep_phrase(void *user, uint64_t position, uint64_t length)
{
    return add_to_pile(user, (const uint64_t[]){position, length}, 2 * sizeof length);
}

static int read_text(void *user, uint64_t offset, void *data, size_t size)
{
    const channel *const c = user;
    size_t count;
    return fetch_bytes(c->work, c->fetch, &offset, data, size, &count);
}

static PyObject *conclude(channel *c, kkz_status status, const kkz_measures *m)
{
    PyObject *const phrases = end_with_pile(c->work, status, &c->phrases);
    return phrases ? Py_BuildValue("NN", tuple_of_measures(m), phrases) : NULL;
}

static kkz_sequence sequence_of(const Py_buffer *view, uint32_t symbol_size)
{
    return (kkz_sequence){view->buf, (size_t)view->len / (symbol_size ? symbol_size : 1)};
}

/* Takes the text, the reference, the size of a symbol and the flags; and whether all the measures
 * are wanted, and the phrases. */
PyObject *measure_by(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c = {0};
    Py_buffer views[2];
    kkz_parse_rules rules;
    kkz_measures m = {0};
    int all;
    int phrases;
    if (!PyArg_ParseTuple(arguments, "O&y*y*IIpp", to_job, &c.work, &views[0], &views[1],
                          &rules.symbol_size, &rules.flags, &all, &phrases))
        return NULL;
    const kkz_sequence text = sequence_of(&views[0], rules.symbol_size);
    rules.reference = sequence_of(&views[1], rules.symbol_size);
    PyObject *const result =
        begin_call(c.work)
            ? conclude(&c,
                       kkz_measure_by(&text, &rules, all ? KKZ_MEASURE_ALL : KKZ_MEASURE_Z, &m,
                                      phrases ? keep_phrase : NULL, &c.phrases, &c.work->options),
                       &m)
            : NULL;
    PyBuffer_Release(&views[0]);
    PyBuffer_Release(&views[1]);
    return result;
}

/* Takes `fetch(size, offset)`, the text's size, where to begin and to end, and whether the phrases
 * are wanted. */
PyObject *measure_source(PyObject *module, PyObject *arguments)
{
    (void)module;
    channel c = {0};
    unsigned long long n[3];
    kkz_measures m = {0};
    int phrases;
    if (!PyArg_ParseTuple(arguments, "O&OKKKp", to_job, &c.work, &c.fetch, &n[0], &n[1], &n[2],
                          &phrases) ||
        !begin_call(c.work))
        return NULL;
    return conclude(&c,
                    kkz_measure_source(&(kkz_source){read_text, &c, n[0]}, n[1], n[2], &m,
                                       phrases ? keep_phrase : NULL, &c.phrases, &c.work->options),
                    &m);
}

/* Takes a tuple of texts as bytes, the size of a symbol, the flags, the first row and how many. */
PyObject *count_pairs(PyObject *module, PyObject *arguments)
{
    (void)module;
    job *work;
    PyObject *given;
    kkz_parse_rules rules = {0};
    unsigned int first;
    unsigned int rows;
    if (!PyArg_ParseTuple(arguments, "O&O!IIII", to_job, &work, &PyTuple_Type, &given,
                          &rules.symbol_size, &rules.flags, &first, &rows))
        return NULL;
    const size_t count = (size_t)PyTuple_Size(given);
    kkz_sequence *const texts = calloc(count + 1, sizeof *texts);
    uint64_t *const phrases = calloc((size_t)rows + 1, (count + 1) * sizeof *phrases);
    bool sound = (texts && phrases) || PyErr_NoMemory();
    for (size_t i = 0; texts && sound && i < count; i++) {
        Py_buffer view = {0};
        sound = PyBytes_AsStringAndSize(PyTuple_GetItem(given, (Py_ssize_t)i), (char **)&view.buf,
                                        &view.len) == 0;
        texts[i] = sequence_of(&view, rules.symbol_size);
    }
    sound =
        sound && begin_call(work) &&
        end_call(work, kkz_count_pairs(texts, count, first, rows, &rules, phrases, &work->options));
    PyObject *const result =
        sound ? PyBytes_FromStringAndSize((const char *)phrases,
                                          (Py_ssize_t)(rows * count * sizeof *phrases))
              : NULL;
    free(texts);
    free(phrases);
    return result;
}

/* Takes z(x), z(x|y), z(y|x) and z(y). */
PyObject *distance(PyObject *module, PyObject *arguments)
{
    (void)module;
    unsigned long long z[4];
    if (!PyArg_ParseTuple(arguments, "KKKK", &z[0], &z[1], &z[2], &z[3]))
        return NULL;
    return PyFloat_FromDouble(kkz_distance((const uint64_t[]){z[0], z[1], z[2], z[3]}, 2, 0, 1));
}
