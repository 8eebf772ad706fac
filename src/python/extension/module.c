#include "python/extension/module.h"

static PyMethodDef functions[] = {
    {"compress", compress, METH_VARARGS, NULL},
    {"original_size", original_size, METH_VARARGS, NULL},
    {"decompress", decompress, METH_VARARGS, NULL},
    {"repair", repair, METH_VARARGS, NULL},
    {"list_members", list_members, METH_VARARGS, NULL},
    {"extract_members", extract_members, METH_VARARGS, NULL},
    {"add_version", add_version, METH_VARARGS, NULL},
    {"list_versions", list_versions, METH_VARARGS, NULL},
    {"prune_versions", prune_versions, METH_VARARGS, NULL},
    {"load_parent", load_parent, METH_VARARGS, NULL},
    {"measure", measure, METH_VARARGS, NULL},
    {"measure_by", measure_by, METH_VARARGS, NULL},
    {"measure_source", measure_source, METH_VARARGS, NULL},
    {"count_pairs", count_pairs, METH_VARARGS, NULL},
    {"distance", distance, METH_VARARGS, NULL},
    {"list_windows", list_windows, METH_VARARGS, NULL},
    {"estimate", estimate, METH_VARARGS, NULL},
    {"factorize", factorize, METH_VARARGS, NULL},
    {"unpack_zstd", unpack_zstd, METH_VARARGS, NULL},
    {"default_memory_limit", default_memory_limit, METH_NOARGS, NULL},
    {"keeping_action", keeping_action, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static int fill(PyObject *module)
{
    PyType_Spec *const specs[] = {&job_spec, &encoder_spec, &puller_spec, &reader_spec,
                                  &residues_spec};
    for (size_t i = 0; i < sizeof specs / sizeof(PyType_Spec *); i++) {
        PyObject *const type = PyType_FromSpec(specs[i]);
        const int result = type ? PyModule_AddType(module, (PyTypeObject *)type) : -1;
        Py_XDECREF(type);
        if (result < 0)
            return -1;
    }
    return PyModule_AddStringConstant(module, "version", kkz_version());
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, SLOT(fill)}, {0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "kkz._kkz",
                                 .m_methods = functions, .m_slots = slots};

PyMODINIT_FUNC PyInit__kkz(void)
{
    return PyModuleDef_Init(&definition);
}
