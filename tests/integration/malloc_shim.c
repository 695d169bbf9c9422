/* For LD_PRELOAD: while the current folder holds a file named "no-memory", malloc refuses 300 to
 * 400 kB, and realloc refuses the retries. A buffer may still grow, so such a request arrives. */
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

static size_t refused;

void *malloc(size_t size) {
    static void *(*real_malloc)(size_t);
    if (size >= 300000 && size < 400000 && access("no-memory", F_OK) == 0) {
        refused = size;
        return NULL;
    }
    if (!real_malloc) *(void **)&real_malloc = dlsym(RTLD_NEXT, "malloc");
    return real_malloc(size);
}

void *realloc(void *ptr, size_t size) {
    static void *(*real_realloc)(void *, size_t);
    if (!ptr && refused && size == refused && access("no-memory", F_OK) == 0) return NULL;
    if (!real_realloc) *(void **)&real_realloc = dlsym(RTLD_NEXT, "realloc");
    return real_realloc(ptr, size);
}
