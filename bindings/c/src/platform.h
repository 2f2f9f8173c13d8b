/* What the loader needs of the CPU and the operating system. */
#ifndef SBHM_PLATFORM_H
#define SBHM_PLATFORM_H

#include <stddef.h>

enum { LEVEL_BASELINE, LEVEL_AVX2, LEVEL_AVX512 };

typedef void (*any_function)(void);

/* The best engine that the CPU and the operating system can run. */
int supported_level(void);

/* Runs `load` once in the process, and once more in each forked child, whose generation is then one higher.
 * It leaves the host's signal handling as it was. */
void run_once(void (*load)(int generation));

/* Opens the engine that lies beside this library, or writes why not. Each generation gets a copy of its own. */
void *open_engine(const char *level, int generation, char *why, size_t capacity);

any_function find_function(void *engine, const char *name);

#endif
