#define _GNU_SOURCE
#include "platform.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __APPLE__
#define SUFFIX "dylib"
#else
#define SUFFIX "so"
#endif

/* The engine's managed heap, its bookkeeping and its first thread. */
#define RUNTIME_ADDRESS_SPACE ((size_t)720 << 20)

static char directory[PATH_MAX];
static void (*_Atomic pending_load)(void);

/* At load time, because the library's path may be relative and the host may change its directory later. */
__attribute__((constructor)) static void find_directory(void) {
    Dl_info self;
    if (dladdr(directory, &self) && realpath(self.dli_fname, directory)) {
        *strrchr(directory, '/') = '\0';
    }
}

/* The .NET runtime ignores SIGPIPE as it starts. */
static void load_and_restore(void) {
    struct sigaction before;
    sigaction(SIGPIPE, NULL, &before);
    pending_load();
    sigaction(SIGPIPE, &before, NULL);
}

void run_once(void (*load)(void)) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pending_load = load;
    pthread_once(&once, load_and_restore);
}

void *open_engine(const char *level, char *why, size_t capacity) {
    /* The runtime would abort the host if it could not reserve its heap. */
    void *room = mmap(NULL, RUNTIME_ADDRESS_SPACE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED) {
        snprintf(why, capacity, "memory: the engine needs %zu MB of free address space", RUNTIME_ADDRESS_SPACE >> 20);
        return NULL;
    }
    munmap(room, RUNTIME_ADDRESS_SPACE);

    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/sbhm-" SBHM_VERSION "/engine-%s." SUFFIX, directory, level);
    void *engine = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!engine) {
        snprintf(why, capacity, "engine: %s", dlerror());
    }
    return engine;
}

any_function find_function(void *engine, const char *name) {
    void *address = dlsym(engine, name);
    any_function function;
    memcpy(&function, &address, sizeof function);
    return function;
}
