/* The usual case of what mypyc's code asks of CPython most often. Any other case is passed on.
 *
 * A lone order finds the processor's caches cold, so each call into another part of CPython costs it dearly.
 */
#include <Python.h>
#include <CPy.h>
#define DEFINING_SHORTCUTS
#include "shortcuts.h"

#define HOT __attribute__((hot))

enum { MOST_ROOM_KEPT = 32 };

HOT int shortcut_append(PyObject *list, PyObject *item) {
    Py_ssize_t size = Py_SIZE(list);
    if (unlikely(size >= ((PyListObject *)list)->allocated)) return PyList_Append(list, item);
    PyList_SET_ITEM(list, size, Py_NewRef(item));
    Py_SET_SIZE(list, size + 1);
    return 0;
}

HOT PyObject *shortcut_extend(PyObject *list, PyObject *items) {
    Py_ssize_t size = Py_SIZE(list);
    if (unlikely(!PyList_CheckExact(list) || !PyList_CheckExact(items) ||
                 Py_SIZE(items) > ((PyListObject *)list)->allocated - size))
        return CPyList_Extend(list, items);
    for (Py_ssize_t at = 0; at < Py_SIZE(items); at++)
        PyList_SET_ITEM(list, size + at, Py_NewRef(PyList_GET_ITEM(items, at)));
    Py_SET_SIZE(list, size + Py_SIZE(items));
    Py_RETURN_NONE;
}

/* A short list keeps its room, since the next input will fill it again. */
HOT char shortcut_clear(PyObject *list) {
    if (unlikely(!PyList_CheckExact(list) || ((PyListObject *)list)->allocated > MOST_ROOM_KEPT))
        return CPyList_Clear(list);
    while (Py_SIZE(list)) {
        PyObject *item = PyList_GET_ITEM(list, Py_SIZE(list) - 1);
        Py_SET_SIZE(list, Py_SIZE(list) - 1); /* First, since to free the item may run any code. */
        Py_DECREF(item);
    }
    return 1;
}

HOT bool shortcut_is_instance(PyObject *object, PyTypeObject *type) {
    for (PyTypeObject *base = Py_TYPE(object); base != NULL; base = base->tp_base)
        if (base == type) return true;
    return PyType_IsSubtype(Py_TYPE(object), type); /* It may be a second base. */
}
