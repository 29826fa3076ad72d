/* The compiled body of link.py's `write_now`. The socket never blocks, so this keeps the GIL. */
#include <Python.h>
#include "__native_internal_venuesim.h" /* With the prototype that this function must fit. */

__attribute__((hot)) CPyTagged CPyDef_link___write_now(CPyTagged descriptor, PyObject *data) {
    ssize_t sent = write(CPyTagged_ShortAsSsize_t(descriptor), PyBytes_AS_STRING(data), PyBytes_GET_SIZE(data));
    return CPyTagged_ShortFromSsize_t(sent < 0 ? 0 : sent);
}
