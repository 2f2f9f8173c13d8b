/* libsbhm: on the first call it loads the best engine that this CPU can run, and then forwards to it. */
#include "platform.h"
#include "sbhm.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

#define MESSAGE_CAPACITY 1024

typedef sbhm_status (*start_function)(void (*set_error)(const char *), void **operators, int64_t generation);

static THREAD_LOCAL char last_error[MESSAGE_CAPACITY];
static char load_error[MESSAGE_CAPACITY];

static sbhm_status (*engine_operator_create)(const char *kind, const void *description, sbhm_operator **a);

/* functions.def is made from sbhm.h. It has OPERATOR(kind, description's type) for each function that makes an
 * operator, and FORWARD(name, handle that it makes, parameters, arguments) for each other one. */
#define OPERATOR(kind, type)
#define FORWARD(name, made, parameters, arguments) static sbhm_status(*engine_##name) parameters;
#include "functions.def"
#undef FORWARD

static void set_error(const char *message) { snprintf(last_error, sizeof last_error, "%s", message); }

static any_function require_function(void *engine, const char *name) {
    any_function function = find_function(engine, name);
    if (!function) {
        snprintf(load_error, sizeof load_error, "engine: it lacks %s", name);
    }
    return function;
}

static void load(int generation) {
    static void *operators;
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    const char *cap = getenv("SBHM_ISA");
    *load_error = '\0';
    int level = LEVEL_AVX512, supported = supported_level();
    while (cap && *cap && level >= 0 && strcmp(cap, names[level]) != 0) {
        level--;
    }
    if (level < 0) {
        snprintf(load_error, sizeof load_error, "SBHM_ISA: must be avx512, avx2 or baseline, not '%s'", cap);
        return;
    }

    /* A build may lack the better engines. */
    void *engine = NULL;
    for (level = level < supported ? level : supported; level >= 0 && !engine; level--) {
        engine = open_engine(names[level], generation, load_error, sizeof load_error);
    }
    if (!engine) {
        return;
    }
    *load_error = '\0';
#define FORWARD(name, made, parameters, arguments) \
    engine_##name = (sbhm_status(*) parameters)require_function(engine, "sbhm_engine_" #name);
#include "functions.def"
#undef FORWARD
    engine_operator_create = (sbhm_status(*)(const char *, const void *, sbhm_operator **))require_function(
        engine, "sbhm_engine_operator_create");
    start_function start = (start_function)require_function(engine, "sbhm_engine_start");
    if (!*load_error && start(set_error, &operators, generation) != SBHM_OK) {
        memcpy(load_error, last_error, sizeof load_error);
    }
}

static int is_ready(void *made) {
    if (made) {
        memset(made, 0, sizeof(void *));
    }
    run_once(load);
    if (*load_error) {
        set_error(load_error);
    }
    return !*load_error;
}

const char *sbhm_last_error(void) { return last_error; }

const char *sbhm_version(void) { return SBHM_VERSION; }

#undef OPERATOR
#define OPERATOR(kind, type) \
    sbhm_status sbhm_operator_##kind(const type *description, sbhm_operator **a) { \
        return is_ready(a) ? engine_operator_create(#kind, description, a) : SBHM_ERROR_LOAD; \
    }
#define FORWARD(name, made, parameters, arguments) \
    sbhm_status sbhm_##name parameters { return is_ready(made) ? engine_##name arguments : SBHM_ERROR_LOAD; }
#include "functions.def"
