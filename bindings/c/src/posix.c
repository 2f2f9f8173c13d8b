#define _GNU_SOURCE
#include "platform.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __APPLE__
#define SUFFIX "dylib"
#else
#define SUFFIX "so"
#endif

/* The engine's managed heap, its bookkeeping and its first thread. */
#define RUNTIME_ADDRESS_SPACE ((size_t)720 << 20)

static char directory[PATH_MAX];
static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int is_loaded;
static int engines_started;

/* The .NET runtime does not survive a fork: its next collection would wait for threads that the child does not have.
 * So a child leaves the inherited engine alone and starts another. */
static void forget_engine(void) {
    loading = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    is_loaded = 0;
}

/* The directory is found now, because the library's path may be relative and the host may change directory later. */
__attribute__((constructor)) static void prepare(void) {
    Dl_info self;
    if (dladdr(directory, &self) && realpath(self.dli_fname, directory)) {
        *strrchr(directory, '/') = '\0';
    }
    pthread_atfork(NULL, NULL, forget_engine);
}

void run_once(void (*load)(int)) {
    if (is_loaded) {
        return;
    }
    pthread_mutex_lock(&loading);
    if (!is_loaded) {
        /* The runtime ignores SIGPIPE as it starts. */
        struct sigaction before;
        sigaction(SIGPIPE, NULL, &before);
        load(engines_started++);
        sigaction(SIGPIPE, &before, NULL);
        is_loaded = 1;
    }
    pthread_mutex_unlock(&loading);
}

static void *open_library(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE); }

/* Copies the library into `target`, which it closes, and opens it under that file's name. */
static void *open_copy(const char *path, int target, const char *name) {
    char buffer[8192];
    int source = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t count = -1;
    while (source >= 0 && (count = read(source, buffer, sizeof buffer)) > 0 &&
           write(target, buffer, (size_t)count) == count) {
    }
    void *library = count == 0 ? open_library(name) : NULL;
    close(source);
    close(target);
    return library;
}

/* dlopen hands back a library whose file or name it has seen, so another engine needs a new file and a new name. */
static void *open_again(const char *path, int generation) {
    char name[PATH_MAX];
    void *library = NULL;
    int file;
#ifdef __linux__
    if ((file = memfd_create("sbhm-engine", MFD_CLOEXEC)) >= 0) {
        int length = snprintf(name, sizeof name, "/proc/self/fd/");
        while (generation-- > 0 && length < PATH_MAX - 32) {
            name[length++] = '/';
        }
        snprintf(name + length, 32, "%d", file);
        library = open_copy(path, file, name);
    }
#else
    (void)generation;
#endif
    snprintf(name, sizeof name, "%s/sbhm-engine-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    if (!library && (file = mkstemp(name)) >= 0) {
        library = open_copy(path, file, name);
        unlink(name);
    }
    return library;
}

void *open_engine(const char *level, int generation, char *why, size_t capacity) {
    /* The runtime would abort the host if it could not reserve its heap. */
    void *room = mmap(NULL, RUNTIME_ADDRESS_SPACE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED) {
        snprintf(why, capacity, "memory: the engine needs %zu MB of free address space", RUNTIME_ADDRESS_SPACE >> 20);
        return NULL;
    }
    munmap(room, RUNTIME_ADDRESS_SPACE);

    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/sbhm-" SBHM_VERSION "/engine-%s." SUFFIX, directory, level);
    void *engine = generation == 0 ? open_library(path) : open_again(path, generation);
    if (!engine) {
        const char *cause = dlerror();
        snprintf(why, capacity, "engine: %s", cause ? cause : "cannot copy it for a forked process");
    }
    return engine;
}

any_function find_function(void *engine, const char *name) {
    void *address = dlsym(engine, name);
    any_function function;
    memcpy(&function, &address, sizeof function);
    return function;
}
