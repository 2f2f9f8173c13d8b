/* What the C tests share. Each is a program that exits with 1 at its first failure. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <sbhm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                                               \
    ((condition) ? (void)0                                                                                             \
                 : (fprintf(stderr, "%s:%d: %s; last error: %s\n", __FILE__, __LINE__, #condition, sbhm_last_error()), \
                    exit(1)))
#define OK(call) CHECK((call) == SBHM_OK)
#define FAILS(call, status, message) CHECK((call) == (status) && strstr(sbhm_last_error(), message))
#define ARRAY(...) (&(sbhm_array){.size = sizeof(sbhm_array), __VA_ARGS__})
#define OPTIONS(...) (&(sbhm_options){.size = sizeof(sbhm_options), __VA_ARGS__})

static inline double uniform(void) { return rand() / (double)RAND_MAX; }

static inline sbhm_operator *dense(const void *values, int64_t rows, int64_t columns) {
    sbhm_operator *a;
    OK(sbhm_operator_dense(ARRAY(.data = values, .rows = rows, .columns = columns), &a));
    return a;
}

/* Copies the last column's x, frees the result, and returns the first column's report. */
static inline sbhm_report take(sbhm_result *result, double *x) {
    sbhm_view view = SBHM_INIT(sbhm_view);
    sbhm_report report = SBHM_INIT(sbhm_report);
    OK(sbhm_result_view(result, &view));
    OK(sbhm_result_reports(result, &report, 1));
    memcpy(x, view.x + (view.columns - 1) * view.x_length, sizeof *x * (size_t)view.x_length);
    OK(sbhm_result_free(result));
    return report;
}

static inline sbhm_report solve(const sbhm_operator *a, const sbhm_array *y, const sbhm_options *options, double *x) {
    sbhm_result *result;
    OK(sbhm_solve(a, y, options, &result));
    return take(result, x);
}

static inline double distance(const double *x, const double *reference, int count) {
    double gap = 0, size = 0;
    for (int j = 0; j < count; j++) {
        gap += (x[j] - reference[j]) * (x[j] - reference[j]);
        size += reference[j] * reference[j];
    }
    return sqrt(gap / size);
}

#endif
