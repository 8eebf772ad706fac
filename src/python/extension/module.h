/* kkz._kkz: libkkz for the Python files beside it, on the limited API. Every call into the library
 * runs without the GIL. */
#ifndef KKZ_PYTHON_MODULE_H
#define KKZ_PYTHON_MODULE_H

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

/* From Python 3.12 these take no reference, though the limited API of 3.11 needs one. */
#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED

#include "kkz_lz77.h"
#include "kkz_store.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Python's slots hold functions as `void *`. */
#define SLOT(function) ((void *)(function))

/* Options, and a way to stop the work that has them from another thread. They serve one piece of
 * work at a time. */
typedef struct {
    PyObject head;
    kkz_options options;
    kkz_error error;
    kkz_source sources[2]; /* the reference, and the other */
    Py_buffer references[2];
    kkz_parent *parent; /* of a version, which is then the reference */
    uint32_t notices;   /* bit N is set if the kkz_notice N has been given */
    atomic_bool cancelled;
    bool busy;
    PyThreadState *released; /* while it is busy */
} job;

extern PyType_Spec job_spec;
extern PyType_Spec encoder_spec;
extern PyType_Spec puller_spec;
extern PyType_Spec reader_spec;
extern PyType_Spec residues_spec;

/* For "O&": takes a Job, and borrows it. */
int to_job(PyObject *object, void *result);

/* Around a call of the library. The first releases the GIL, and fails if the job is busy. The
 * second takes it back, and fails unless the status is KKZ_OK. Both then set an exception. */
bool begin_call(job *work);
bool end_call(job *work, kkz_status status);

/* From inside such a call: calls `fetch(size)`, which returns at most that many bytes; or with an
 * offset `fetch(size, offset)`, which returns just so many. Not 0 on failure. */
int fetch_bytes(job *work, PyObject *fetch, const uint64_t *offset, void *data, size_t size,
                size_t *count);

/* Ends a callback that took the GIL back to get `result`. Not 0 if that is NULL. */
int leave_callback(job *work, PyObject *result);

/* Gives back an object of one of the module's types. */
void free_object(PyObject *object);

/* Bytes that gather while the GIL is released. They begin as zeros. */
typedef struct {
    char *bytes;
    size_t size;
    size_t capacity;
    bool failed;
} pile;

int add_to_pile(void *user, const void *data, size_t size);

/* A kkz_phrase_fn that adds to a pile, as two native uint64_t. */
int keep_phrase(void *user, uint64_t position, uint64_t length);

/* Ends a call that wrote to the pile: returns its bytes or NULL, and empties it. */
PyObject *end_with_pile(job *work, kkz_status status, pile *out);

/* As `measure` returns them. */
PyObject *tuple_of_measures(const kkz_measures *m);

PyObject *compress(PyObject *module, PyObject *arguments);
PyObject *original_size(PyObject *module, PyObject *arguments);
PyObject *decompress(PyObject *module, PyObject *arguments);
PyObject *repair(PyObject *module, PyObject *arguments);
PyObject *list_members(PyObject *module, PyObject *arguments);
PyObject *extract_members(PyObject *module, PyObject *arguments);
PyObject *add_version(PyObject *module, PyObject *arguments);
PyObject *list_versions(PyObject *module, PyObject *arguments);
PyObject *prune_versions(PyObject *module, PyObject *arguments);
PyObject *load_parent(PyObject *module, PyObject *arguments);
PyObject *measure(PyObject *module, PyObject *arguments);
PyObject *measure_by(PyObject *module, PyObject *arguments);
PyObject *measure_source(PyObject *module, PyObject *arguments);
PyObject *count_pairs(PyObject *module, PyObject *arguments);
PyObject *distance(PyObject *module, PyObject *arguments);
PyObject *list_windows(PyObject *module, PyObject *arguments);
PyObject *estimate(PyObject *module, PyObject *arguments);
PyObject *factorize(PyObject *module, PyObject *arguments);
PyObject *unpack_zstd(PyObject *module, PyObject *arguments);
PyObject *default_memory_limit(PyObject *module, PyObject *unused);
PyObject *keeping_action(PyObject *module, PyObject *arguments);

#endif
