/* What the package needs of its process. */
#include "python/extension/module.h"

#include <signal.h>

PyObject *default_memory_limit(PyObject *module, PyObject *unused)
{
    (void)module;
    (void)unused;
    return PyLong_FromUnsignedLongLong(kkz_default_memory_limit());
}

/* keeping_action(change, number, handler) calls `change(number, handler)`, and then puts back what
 * the system did on that signal. signal.signal would drop a handler that C code has put over
 * Python's, and any flags. */
PyObject *keeping_action(PyObject *module, PyObject *arguments)
{
    (void)module;
    PyObject *change;
    PyObject *handler;
    int number;
    struct sigaction action;
    if (!PyArg_ParseTuple(arguments, "OiO", &change, &number, &handler))
        return NULL;
    if (sigaction(number, NULL, &action) != 0)
        return PyErr_SetFromErrno(PyExc_OSError);
    PyObject *const result = PyObject_CallFunction(change, "iO", number, handler);
    sigaction(number, &action, NULL);
    return result;
}
