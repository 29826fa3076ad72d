/* The compiled body of huge_pages.py's function. Python asks for arenas, each half of a huge page. */
#include <Python.h>
#include <sys/mman.h>
#include "__native_internal_venuesim.h" /* With the prototype that this function must fit. */

#if defined(MADV_HUGEPAGE) && !defined(Py_GIL_DISABLED)

enum { ARENA = 1 << 20, HUGE_PAGE = 2 * ARENA };

static PyObjectArenaAllocator pythons;

/* Arenas whose other half is in use. To give one back would split the huge page for good. */
typedef struct Spare { struct Spare *next; } Spare;
static Spare *spares;

static void keep(void *arena) {
    ((Spare *)arena)->next = spares;
    spares = arena;
}

static void *take(void *context, size_t size) {
    if (size != ARENA) return pythons.alloc(context, size);
    if (spares != NULL) {
        Spare *spare = spares;
        spares = spare->next;
        return spare;
    }
    /* A huge page starts at a multiple of its size, so map twice as much and give back the two ends. */
    char *start = mmap(NULL, 2 * HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return pythons.alloc(context, size);
    size_t before = -(uintptr_t)start % HUGE_PAGE;
    char *arena = start + before;
    if (before) munmap(start, before);
    munmap(arena + HUGE_PAGE, HUGE_PAGE - before);
    madvise(arena, HUGE_PAGE, MADV_HUGEPAGE); /* If it is refused, small pages do. */
    keep(arena + ARENA);
    return arena;
}

/* Python's own arenas are mapped too, so one that happens to be aligned can pass for a half. */
static void give_back(void *context, void *arena, size_t size) {
    if (size != ARENA || (uintptr_t)arena % ARENA) {
        pythons.free(context, arena, size);
        return;
    }
    for (Spare **link = &spares; *link != NULL; link = &(*link)->next) {
        if (((uintptr_t)*link ^ (uintptr_t)arena) == ARENA) {
            *link = (*link)->next;
            munmap((void *)((uintptr_t)arena & -(uintptr_t)HUGE_PAGE), HUGE_PAGE);
            return;
        }
    }
    keep(arena);
}

char CPyDef_huge_pages___use_huge_pages(void) {
    if (pythons.alloc == NULL) {
        PyObject_GetArenaAllocator(&pythons);
        PyObject_SetArenaAllocator(&(PyObjectArenaAllocator){pythons.ctx, take, give_back});
    }
    return 1;
}

#endif
