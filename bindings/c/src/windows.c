#include "platform.h"

#include <stdio.h>
#include <wchar.h>
#include <windows.h>

#define LONGEST_PATH 4096

static void (*volatile pending_load)(int);

static BOOL CALLBACK load_pending(PINIT_ONCE once, PVOID parameter, PVOID *context) {
    (void)once, (void)parameter, (void)context;
    pending_load(0);
    return TRUE;
}

void run_once(void (*load)(int)) {
    static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
    pending_load = load;
    InitOnceExecuteOnce(&once, load_pending, NULL, NULL);
}

void *open_engine(const char *level, int generation, char *why, size_t capacity) {
    (void)generation;
    /* Pinned, because the engine cannot be unloaded and calls back into this library. */
    static wchar_t path[LONGEST_PATH + 64];
    HMODULE self, engine = NULL;
    if (GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, path, &self) &&
        GetModuleFileNameW(self, path, LONGEST_PATH) && wcsrchr(path, L'\\')) {
        swprintf(wcsrchr(path, L'\\'), 64, L"\\sbhm-%hs\\engine-%hs.dll", SBHM_VERSION, level);
        engine = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    }
    if (!engine) {
        snprintf(why, capacity, "engine: cannot load engine-%s.dll (Windows error %lu)", level, GetLastError());
    }
    return engine;
}

any_function find_function(void *engine, const char *name) {
    return (any_function)GetProcAddress((HMODULE)engine, name);
}
