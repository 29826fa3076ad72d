/* Sends some of the calls in mypyc's code to shortcuts.c. Without the GIL they would need locks. */
#ifndef Py_GIL_DISABLED

static inline PyObject *item_at(PyObject *list, int64_t at) {
    if (unlikely((uint64_t)at >= (uint64_t)PyList_GET_SIZE(list))) return CPyList_GetItemInt64(list, at);
    return Py_NewRef(PyList_GET_ITEM(list, at));
}

static inline PyObject *item_at_tagged(PyObject *list, CPyTagged at) {
    return CPyTagged_CheckShort(at) ? item_at(list, (Py_ssize_t)at >> 1) : CPyList_GetItem(list, at);
}

int shortcut_append(PyObject *list, PyObject *item);
PyObject *shortcut_extend(PyObject *list, PyObject *items);
char shortcut_clear(PyObject *list);
bool shortcut_is_instance(PyObject *object, PyTypeObject *type);

#ifndef DEFINING_SHORTCUTS
#define CPyList_GetItemInt64 item_at
#define CPyList_GetItem item_at_tagged
#define CPyList_GetItemShort item_at_tagged
#define PyList_Append shortcut_append
#define CPyList_Extend shortcut_extend
#define CPyList_Clear shortcut_clear
#undef PyObject_TypeCheck
#define PyObject_TypeCheck(object, type) shortcut_is_instance((PyObject *)(object), (PyTypeObject *)(type))
#define CPy_TypeCheck PyObject_TypeCheck
#endif

#endif
