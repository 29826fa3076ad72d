/* The compiled body of huge_pages.py's function. Python asks for arenas, each half of a huge page. */
#include <Python.h>
#include <sys/mman.h>
#include "__native_internal_venuesim.h" /* With the prototype that this function must fit. */

#if defined(MADV_HUGEPAGE) && !defined(Py_GIL_DISABLED)

enum { ARENA = 1 << 20, HUGE_PAGE = 2 * ARENA };

static PyObjectArenaAllocator pythons;
static char *other_half;

static void *take(void *context, size_t size) {
    char *arena = other_half;
    if (size != ARENA) return pythons.alloc(context, size);
    if (arena != NULL) {
        other_half = NULL;
        return arena;
    }
    /* A huge page starts at a multiple of its size, so map twice as much and give back the two ends. */
    char *start = mmap(NULL, 2 * HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return pythons.alloc(context, size);
    size_t before = -(uintptr_t)start % HUGE_PAGE;
    arena = start + before;
    if (before) munmap(start, before);
    munmap(arena + HUGE_PAGE, HUGE_PAGE - before);
    madvise(arena, HUGE_PAGE, MADV_HUGEPAGE); /* If it is refused, small pages do. */
    other_half = arena + ARENA;
    return arena;
}

char CPyDef_huge_pages___use_huge_pages(void) {
    if (pythons.alloc == NULL) {
        PyObject_GetArenaAllocator(&pythons);
        /* Python's own way to free an arena is munmap, which suits these too. */
        PyObject_SetArenaAllocator(&(PyObjectArenaAllocator){pythons.ctx, take, pythons.free});
    }
    return 1;
}

#endif
