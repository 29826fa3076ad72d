/* The compiled bodies of clock.py's two readings. They read Python's clocks, but make no object. */
#include <Python.h>
#include "__native_internal_venuesim.h" /* With the prototypes that these functions must fit. */

__attribute__((hot)) CPyTagged CPyDef_clock___real_time(void) {
    PyTime_t now;
    return PyTime_Monotonic(&now) < 0 ? CPY_INT_TAG : CPyTagged_FromInt64(now);
}

__attribute__((hot)) CPyTagged CPyDef_clock___real_utc(void) {
    PyTime_t now;
    return PyTime_Time(&now) < 0 ? CPY_INT_TAG : CPyTagged_FromInt64(now);
}
