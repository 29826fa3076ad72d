/* The compiled bodies of lookahead.py's functions. They only read.
 *
 * Each loop goes one link further than the last. The loops are short, so that the processor has many loads
 * under way at once. This file knows CPython's dicts; where it does not compile, the build goes without it.
 */
#include <Python.h>
#include "__native_internal_venuesim.h" /* With the prototypes that these functions must fit. */
#define Py_BUILD_CORE
#include "internal/pycore_dict.h"
#include "internal/pycore_obmalloc.h"

#if defined(Py_GIL_DISABLED) || PY_VERSION_HEX >= 0x03100000
#error "not yet checked against this Python's dicts"
#endif

typedef engine___book___BookObject Book;
typedef engine___book_side___BookSideObject BookSide;
typedef engine___book_side___LevelObject Level;
typedef engine___events___OrderEventObject OrderEvent;
typedef engine___orders___OrderObject Order;

enum { MOST = 64, MOST_PROBES = 3, PERTURB_SHIFT = 5, CACHE_LINE = 64, SHORT_KEY = 48, LEVELS_DEEP = 3 };

/* A fetch may name any address, but a busy processor drops it. A load is never dropped, and must be valid. */
#define FETCH(address) __builtin_prefetch((const void *)(address))
#define LOAD_UP_TO(type, field, object) load((const char *)(object), offsetof(type, field))
#define LOAD_WHOLE(type, object) \
    load((const char *)_Py_AS_GC((PyObject *)(object)), sizeof(PyGC_Head) + sizeof(type))

static inline void load(const volatile char *start, size_t size) {
    for (size_t at = 0; at < size; at += CACHE_LINE) (void)start[at];
    (void)start[size - 1];
}

/* For keys and events, whose sizes vary. */
static inline void fetch_bytes(void *object, size_t size) {
    for (size_t at = 0; at < size; at += CACHE_LINE) FETCH((uintptr_t)object + at);
    FETCH((uintptr_t)object + size - 1);
}

/* To free an object is to write to the header of the allocator's pool... */
static inline void fetch_pool(void *object) { FETCH((uintptr_t)object & -(uintptr_t)POOL_SIZE); }

/* ...and to its neighbours in the garbage collector's list. A test holds orders and levels to be in it. */
static inline void fetch_for_freeing(void *object) {
    fetch_pool(object);
    FETCH(_Py_AS_GC(object)->_gc_next);
    FETCH(_Py_AS_GC(object)->_gc_prev);
}

static inline char *index_at(PyDictKeysObject *table, size_t slot) {
    return table->dk_indices + (slot << (table->dk_log2_index_bytes - table->dk_log2_size));
}

static inline Py_ssize_t entry_number(PyDictKeysObject *table, size_t slot) {
    char *index = index_at(table, slot);
    switch (table->dk_log2_index_bytes - table->dk_log2_size) {
        case 0: return *(int8_t *)index;
        case 1: return *(int16_t *)index;
        case 2: return *(int32_t *)index;
        default: return *(int64_t *)index;
    }
}

/* The values of most of the keys. An equal hash passes for an equal key: a wrong value does no harm. */
static int find(PyObject *dict, PyObject *keys, void **values) {
    struct { size_t hash, perturb, slot; Py_ssize_t number; } sought[MOST];
    int left = 0, found = 0;
    for (Py_ssize_t at = 0; at < Py_MIN(PyList_GET_SIZE(keys), MOST); at++) {
        PyObject *key = PyList_GET_ITEM(keys, at);
        if (!PyLong_CheckExact(key) && !PyBytes_CheckExact(key)) continue; /* To hash these runs no Python. */
        sought[left].hash = sought[left].perturb = sought[left].slot = (size_t)PyObject_Hash(key);
        left++;
    }
    PyDictKeysObject *table = ((PyDictObject *)dict)->ma_keys;
    if (table->dk_kind != DICT_KEYS_GENERAL) return 0;
    PyDictKeyEntry *entries = DK_ENTRIES(table);
    size_t mask = ((size_t)1 << table->dk_log2_size) - 1;
    for (int probe = 0; probe < MOST_PROBES && left; probe++) {
        int count = left;
        for (int at = 0; at < count; at++) FETCH(index_at(table, sought[at].slot &= mask));
        for (int at = 0; at < count; at++) {
            sought[at].number = entry_number(table, sought[at].slot);
            FETCH(entries + Py_MAX(sought[at].number, 0));
        }
        left = 0;
        for (int at = 0; at < count; at++) {
            Py_ssize_t number = sought[at].number;
            if (number >= 0 && (size_t)entries[number].me_hash == sought[at].hash) {
                fetch_bytes(entries[number].me_key, SHORT_KEY);
                FETCH(values[found++] = entries[number].me_value);
            } else if (number != DKIX_EMPTY) {
                sought[at].perturb >>= PERTURB_SHIFT;
                sought[at].slot = sought[at].slot * 5 + sought[at].perturb + 1;
                sought[left++] = sought[at];
            }
        }
    }
    return found;
}

CPyTagged CPyDef_lookahead___before_entering(PyObject *directory, PyObject *symbols) {
    void *found[MOST];
    Book *books[MOST];
    Level *levels[2 * MOST];
    int count = find(directory, symbols, found), level_count = 0;
    for (int at = 0; at < count; at++) books[at] = found[at];
    for (int at = 0; at < count; at++) LOAD_UP_TO(Book, _venue, books[at]);
    for (int at = 0; at < 2 * count; at++) {
        BookSide *side = (BookSide *)(at & 1 ? books[at / 2]->_bids : books[at / 2]->_offers);
        LOAD_UP_TO(BookSide, _trade_now, side);
        levels[level_count] = (Level *)side->_best;
        level_count += side->_best != Py_None;
    }
    for (int depth = 0; depth < LEVELS_DEEP; depth++) {
        int deeper = 0;
        for (int at = 0; at < level_count; at++) {
            Level *level = levels[at];
            LOAD_WHOLE(Level, level);
            if (depth == 0) FETCH(level->_head);
            levels[deeper] = (Level *)level->_worse;
            deeper += level->_worse != Py_None;
        }
        level_count = deeper;
    }
    return CPyTagged_ShortFromSsize_t(count);
}

CPyTagged CPyDef_lookahead___before_cancelling(PyObject *live, PyObject *client_ids) {
    void *found[MOST];
    Order *orders[MOST];
    int count = find(live, client_ids, found);
    for (int at = 0; at < count; at++) orders[at] = found[at];
    for (int at = 0; at < count; at++) LOAD_WHOLE(Order, orders[at]);
    for (int at = 0; at < count; at++) {
        LOAD_UP_TO(BookSide, _trade_now, orders[at]->_side);
        if (orders[at]->_level != Py_None) LOAD_WHOLE(Level, orders[at]->_level);
        FETCH(orders[at]->_ahead);
        FETCH(orders[at]->_behind);
    }
    for (int at = 0; at < count; at++) {
        LOAD_UP_TO(Book, _venue, ((BookSide *)orders[at]->_side)->_book);
        Level *level = (Level *)orders[at]->_level;
        if ((PyObject *)level != Py_None && level->_head == level->_tail) { /* It goes with the order. */
            FETCH(level->_better);
            FETCH(level->_worse);
            fetch_for_freeing(level);
        }
    }
    return CPyTagged_ShortFromSsize_t(count);
}

CPyTagged CPyDef_lookahead___before_freeing(PyObject *events, int64_t start, int64_t stop) {
    Order *orders[MOST];
    int count = 0, freed = 0;
    start = Py_MAX(start, 0);
    stop = Py_MIN(Py_MIN(stop, start + MOST), PyList_GET_SIZE(events));
    for (int64_t at = start; at < stop; at++)
        fetch_bytes(_Py_AS_GC(PyList_GET_ITEM(events, at)), sizeof(PyGC_Head) + sizeof(OrderEvent));
    for (int64_t at = start; at < stop; at++) {
        PyObject *event = PyList_GET_ITEM(events, at);
        if (PyObject_TypeCheck(event, CPyType_engine___events___OrderEvent))
            orders[count++] = (Order *)((OrderEvent *)event)->_order;
    }
    for (int at = 0; at < count; at++) FETCH(orders[at]);
    for (int at = 0; at < count; at++) {
        orders[freed] = orders[at];
        freed += Py_REFCNT(orders[at]) == 1;
    }
    for (int at = 0; at < freed; at++) LOAD_WHOLE(Order, orders[at]);
    for (int at = 0; at < freed; at++) {
        fetch_for_freeing(orders[at]);
        FETCH(orders[at]->_side);
        FETCH(orders[at]->_note);
        FETCH(orders[at]->_client_id);
        fetch_pool(orders[at]->_note);
        fetch_pool(orders[at]->_client_id);
    }
    return CPyTagged_ShortFromSsize_t(freed);
}
