/* The compiled body of stream.py's `written_since`. It copies only the bytes that are asked for. */
#include <Python.h>
#include "__native_internal_venuesim.h" /* With the prototype that this function must fit. */

__attribute__((hot)) PyObject *CPyDef_stream___written_since(PyObject *writer, uint64_t start) {
    BytesWriterObject *written = (BytesWriterObject *)writer;
    start = Py_MIN(start, (uint64_t)written->len);
    return PyBytes_FromStringAndSize(written->buf + start, written->len - start);
}
