/* Fails the engine's allocations from each one in turn on. Every call must end in an error or the right answer. */
#include "check.h"

#include <stdatomic.h>

void *__libc_calloc(size_t count, size_t size);

static atomic_long until_failure = -1;

void *calloc(size_t count, size_t size) {
    if (until_failure == 0) return NULL;
    if (until_failure > 0) until_failure--;
    return __libc_calloc(count, size);
}

enum { SIDE = 8, POINTS = SIDE * SIDE };

static long fail_in_turn(const sbhm_operator *a, const sbhm_array *y, const sbhm_options *options, int runs) {
    double expected[POINTS], found[POINTS];
    for (long allowed = -1;; allowed += 1 + allowed / 150) {
        sbhm_result *result;
        until_failure = allowed;
        sbhm_status status = runs ? sbhm_uncertainty(a, y, runs, options, &result) : sbhm_solve(a, y, options, &result);
        int has_failed = until_failure == 0;
        until_failure = -1;
        CHECK(status == SBHM_OK || (status == SBHM_ERROR_MEMORY && !result && strstr(sbhm_last_error(), "memory")));
        if (status == SBHM_OK) {
            take(result, allowed < 0 ? expected : found);
            CHECK(allowed < 0 || distance(found, expected, POINTS) < 1e-12);
            if (allowed >= 0 && !has_failed) return allowed;
        }
    }
}

int main(void) {
    double matrix[POINTS * POINTS], data[2 * POINTS], angles[SIDE], bound[POINTS] = {0}, upper = 9;
    int64_t first = 0;
    for (int k = 0; k < POINTS * POINTS; k++) matrix[k] = exp(-0.02 * pow(k / POINTS - k % POINTS, 2));
    for (int k = 0; k < 2 * POINTS; k++) data[k] = 2 + sin(k / 20.0) + 0.01 * uniform() + 3 * (k == 30);
    for (int view = 0; view < SIDE; view++) angles[view] = view * 0.39;
    sbhm_operator *stored = dense(matrix, POINTS, POINTS), *scan;
    OK(sbhm_operator_parallel_beam(
        &(sbhm_scan){.size = sizeof(sbhm_scan), .image_size = SIDE, .angles = angles, .angle_count = SIDE}, &scan));
    const sbhm_array *one = ARRAY(.data = data, .rows = POINTS);
    const sbhm_array *two = ARRAY(.data = data, .rows = POINTS, .columns = 2);
    long tried = fail_in_turn(stored, one, NULL, 0);
    tried += fail_in_turn(stored, two, OPTIONS(.regularizer = SBHM_REGULARIZER_BOX, .lower = bound, .threads = 1,
                                               .lower_count = POINTS, .upper = &upper, .upper_count = 1), 0);
    tried += fail_in_turn(stored, one, OPTIONS(.regularizer = SBHM_REGULARIZER_SMOOTH, .free_columns = &first,
                                               .free_count = 1), 3);
    tried += fail_in_turn(scan, one, OPTIONS(.regularizer = SBHM_REGULARIZER_TOTAL_VARIATION, .height = SIDE,
                                             .width = SIDE, .max_epochs = 9), 0);
    tried += fail_in_turn(scan, two, OPTIONS(.step = SBHM_STEP_ROW, .mu0 = 0.5, .stop = SBHM_STOP_STEPS,
                                             .stop_value = 99, .threads = 2), 0);
    printf("%ld\n", tried);
    return 0;
}
