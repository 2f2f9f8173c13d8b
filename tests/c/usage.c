/* Right and wrong use of the C API. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static const double matrix[] = {1, 0, 0, 0, 0, 1}, measured[] = {1, 0, 2};
static const sbhm_array y = {.size = sizeof y, .data = measured, .rows = 3};
static const sbhm_options endless = {
    .size = sizeof endless, .step = SBHM_STEP_ROW, .mu0 = 0.5, .stop = SBHM_STOP_STEPS, .stop_value = 1e15};
static sbhm_operator *a;
static sbhm_solver *solver;
static sbhm_result *result;
static atomic_int is_running;
static double x[4];

static void troubles(void) {
    sbhm_report report = solve(a, &y, NULL, x);
    CHECK(report.stop_reason == SBHM_STOP_TOLERANCE && distance(x, (double[]){1, 2}, 2) < 1e-9);
    CHECK(solve(a, &y, OPTIONS(.x0 = ARRAY(.data = (double[]){1, 2}, .rows = 2)), x).steps == 0);
    report = solve(a, &y, OPTIONS(.x0 = ARRAY(.data = (double[]){4, 6}, .rows = 2), .stop = SBHM_STOP_STEPS), x);
    CHECK(x[0] == 4 && x[1] == 6 && report.residual_norm == 5);

    sbhm_operator *other = dense((double[]){1e30, 1e30}, 2, 1);
    CHECK(solve(other, ARRAY(.data = (double[]){0, 1e30}, .rows = 2), NULL, x).stop_reason == SBHM_STOP_LEAST_SQUARES);
    CHECK(fabs(x[0] - 0.5) < 1e-9);
    OK(sbhm_operator_free(other));
    OK(sbhm_operator_dense(ARRAY(.data = (double[]){0, 1}, .rows = 1, .type = SBHM_COMPLEX128), &other));
    solve(other, ARRAY(.data = measured, .rows = 1), NULL, x);
    CHECK(distance(x, (double[]){0, -1}, 2) < 1e-9);
    OK(sbhm_operator_free(other));

    int32_t indices[] = {1, 0, 1, 1}, pointers[] = {0, 2, 2, 4};
    sbhm_csr csr = {.size = sizeof csr,
                    .rows = 3,
                    .columns = 2,
                    .count = 4,
                    .values = (double[]){0, 1, 3, -2},
                    .indices = indices,
                    .row_pointers = pointers};
    OK(sbhm_operator_sparse(&csr, &other));
    solve(other, &y, NULL, x);
    CHECK(distance(x, (double[]){1, 2}, 2) < 1e-9);
    indices[3] = 2;
    FAILS(sbhm_solve(other, &y, NULL, &result), SBHM_ERROR_ARGUMENT, "A: row 2 has column index 2");
    OK(sbhm_operator_free(other));
}

static void bad_arguments(void) {
    result = (sbhm_result *)a;
    FAILS(sbhm_solve(a, NULL, NULL, &result), SBHM_ERROR_ARGUMENT, "y: is a null pointer");
    CHECK(result == NULL);
    FAILS(sbhm_solve(a, &y, NULL, NULL), SBHM_ERROR_ARGUMENT, "result: is a null pointer");
    FAILS(sbhm_solve(a, ARRAY(.rows = 3), NULL, &result), SBHM_ERROR_ARGUMENT, "y: is a null pointer");
    FAILS(sbhm_solve(a, ARRAY(.data = measured, .rows = 2), NULL, &result), SBHM_ERROR_ARGUMENT, "y: has 2 entries");
    FAILS(sbhm_solve(a, ARRAY(.data = (double[]){0, NAN, 0}, .rows = 3), NULL, &result), SBHM_ERROR_ARGUMENT,
          "y: entry 1 is NaN");
    const struct {
        sbhm_options *options;
        const char *message;
    } cases[] = {
        {&(sbhm_options){0}, "options: its size field is 0"},
        {OPTIONS(.method = 9), "method: 9 is not one"},
        {OPTIONS(.mu0 = 0.5), "mu0: is set, but"},
        {OPTIONS(.step = SBHM_STEP_ROW, .mu0 = 100), "step: mu0"},
        {OPTIONS(.step = SBHM_STEP_EXPLICIT, .step_count = 3), "step: is a null pointer"},
        {OPTIONS(.skip_tau = 1.4), "skip_tau: needs a noise level"},
        {OPTIONS(.skip_tau = 0.5, .noise = SBHM_NOISE_BOUND, .noise_level = 1), "skip_tau: must be"},
        {OPTIONS(.stop = SBHM_STOP_A_PRIORI, .stop_value = 1), "stop: this rule needs a noise level"},
        {OPTIONS(.stop = SBHM_STOP_DIVERGED), "stop: 13 is not one"},
        {OPTIONS(.regularizer = SBHM_REGULARIZER_CUSTOM), "mirror: is a null pointer"},
        {OPTIONS(.quadrature = measured, .quadrature_count = -1), "quadrature: its length"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        FAILS(sbhm_solve(a, &y, cases[i].options, &result), SBHM_ERROR_ARGUMENT, cases[i].message);
    }

    struct {
        sbhm_options known;
        int64_t later;
    } longer = {{.size = sizeof longer}, 0};
    solve(a, &y, &longer.known, x);
    longer.later = 1;
    FAILS(sbhm_solve(a, &y, &longer.known, &result), SBHM_ERROR_ARGUMENT, "does not have");
}

static void sizes(void) {
    sbhm_operator *huge;
    FAILS(sbhm_operator_dense(ARRAY(.data = matrix, .rows = INT64_MAX, .columns = 4), &huge), SBHM_ERROR_ARGUMENT,
          "row count");
    FAILS(sbhm_operator_dense(ARRAY(.data = matrix, .rows = 1000000000, .columns = 1000000000), &huge),
          SBHM_ERROR_ARGUMENT, "span more");
    sbhm_csr csr = {.size = sizeof csr, .rows = 1, .columns = 1000000000, .row_pointers = (int32_t[]){0, 0}};
    OK(sbhm_operator_sparse(&csr, &huge));
    FAILS(sbhm_solve(huge, ARRAY(.data = measured, .rows = 1, .columns = 100000, .row_stride = 1), NULL, &result),
          SBHM_ERROR_MEMORY, "memory: ");
    OK(sbhm_operator_free(huge));
}

static void handles(void) {
    sbhm_operator *other = dense(matrix, 3, 2);
    OK(sbhm_solver_create(other, &y, NULL, &solver));
    FAILS(sbhm_operator_free(other), SBHM_ERROR_BUSY, "in use by a solver");
    FAILS(sbhm_solver_run((sbhm_solver *)other), SBHM_ERROR_HANDLE, "another kind");
    FAILS(sbhm_result_free((sbhm_result *)solver), SBHM_ERROR_HANDLE, "another kind");
    FAILS(sbhm_solver_run(NULL), SBHM_ERROR_HANDLE, "null");
    OK(sbhm_solver_result(solver, &result));
    OK(sbhm_solver_free(solver));
    OK(sbhm_operator_free(other));
    FAILS(sbhm_solver_run(solver), SBHM_ERROR_HANDLE, "freed");
    FAILS(sbhm_operator_free(other), SBHM_ERROR_HANDLE, "freed");
    FAILS(sbhm_result_reports(result, &SBHM_INIT(sbhm_report), 2), SBHM_ERROR_ARGUMENT, "count: ");
    CHECK(take(result, x).stop_reason == SBHM_STOP_PAUSED);
    FAILS(sbhm_result_view(result, &SBHM_INIT(sbhm_view)), SBHM_ERROR_HANDLE, "freed");
    OK(sbhm_solver_free(NULL));
}

static int32_t re_enter(void *answer, const sbhm_snapshot *snapshot) {
    FAILS(sbhm_solver_advance(solver, 1), SBHM_ERROR_BUSY, "in use");
    FAILS(sbhm_solver_free(solver), SBHM_ERROR_BUSY, "in use");
    CHECK(snapshot->x_length == 2);
    return *(int32_t *)answer;
}

static int32_t note_running(void *answer, const sbhm_progress *progress) {
    is_running = progress->steps > 0;
    return answer != NULL;
}

static void *run_until_cancelled(void *unused) {
    FAILS(sbhm_solver_run(solver), SBHM_ERROR_CANCELLED, "cancelled");
    return unused;
}

static void callbacks_and_threads(void) {
    int32_t answer = -3;
    sbhm_options options = endless;
    options.callback = re_enter, options.user_data = &answer;
    OK(sbhm_solver_create(a, &y, &options, &solver));
    FAILS(sbhm_solver_run(solver), SBHM_ERROR_CALLBACK, "callback: returned -3");
    answer = 1;
    OK(sbhm_solver_run(solver));
    OK(sbhm_solver_result(solver, &result));
    CHECK(take(result, x).stop_reason == SBHM_STOP_CALLBACK);
    OK(sbhm_solver_free(solver));

    options.callback = NULL, options.progress = note_running;
    FAILS(sbhm_solve(a, &y, &options, &result), SBHM_ERROR_CANCELLED, "cancelled");
    options.user_data = NULL, is_running = 0;
    pthread_t runner;
    OK(sbhm_solver_create(a, &y, &options, &solver));
    pthread_create(&runner, NULL, run_until_cancelled, NULL);
    while (!is_running) nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    FAILS(sbhm_solver_advance(solver, 1), SBHM_ERROR_BUSY, "in use");
    OK(sbhm_solver_cancel(solver));
    pthread_join(runner, NULL);
    CHECK(strstr(sbhm_last_error(), "in use"));
    OK(sbhm_solver_advance(solver, 1));
    OK(sbhm_solver_free(solver));
}

static int32_t doubling(void *fails, int64_t block, const double *input, double *output) {
    output[0] = 2 * input[0];
    return *(int *)fails + (int32_t)block;
}

static void matrix_free_and_ensemble(void) {
    int fails = 0;
    double gap = 1, norm = 0;
    sbhm_operator *twice;
    sbhm_matrix_free products = {.size = sizeof products,
                                 .columns = 1,
                                 .block_rows = (int64_t[]){1},
                                 .block_count = 1,
                                 .forward = doubling,
                                 .adjoint = doubling,
                                 .user_data = &fails};
    OK(sbhm_operator_matrix_free(&products, &twice));
    OK(sbhm_operator_check_adjoint(twice, &gap, NULL, NULL));
    OK(sbhm_operator_estimate_norm(twice, &norm, NULL, NULL));
    OK(sbhm_ensemble(twice, ARRAY(.data = measured, .rows = 1), 3, NULL, &result));
    take(result, x);
    CHECK(gap < 1e-15 && fabs(norm - 2) < 1e-9 && fabs(x[0] - 0.5) < 1e-9);
    fails = 7;
    FAILS(sbhm_operator_apply(twice, measured, 1, x, 1, NULL, NULL), SBHM_ERROR_CALLBACK, "forward: returned 7");
    OK(sbhm_operator_free(twice));
}

static void volumes(void) {
    enum { SIDE = 12, VIEWS = 20, SLICES = 2, VOXELS = SLICES * SIDE * SIDE, RAYS = VIEWS * SLICES * SIDE };
    double angles[VIEWS], volume[VOXELS], found[VOXELS], stack[RAYS], center = 5.6, axis, upper = 1;
    float saved[RAYS];
    int64_t y_shape[3], x_shape[3];
    sbhm_operator *scan;
    sbhm_result *refused;
    for (int view = 0; view < VIEWS; view++) angles[view] = view * 3.14159265 / VIEWS;
    for (int j = 0; j < VOXELS; j++) volume[j] = abs(j % SIDE - 6) < 3 && abs(j / SIDE % SIDE - 5) < 3;
    OK(sbhm_operator_parallel_beam(&(sbhm_scan){.size = sizeof(sbhm_scan), .image_size = SIDE, .angles = angles,
                                                .angle_count = VIEWS, .center = &center, .slices = SLICES}, &scan));
    OK(sbhm_operator_axes(scan, y_shape, x_shape));
    CHECK(y_shape[0] == VIEWS && y_shape[1] == SLICES && x_shape[0] == SLICES && x_shape[2] == SIDE);
    OK(sbhm_operator_apply(scan, volume, VOXELS, stack, RAYS, NULL, NULL));
    OK(sbhm_find_center(stack, RAYS, angles, VIEWS, SIDE, &axis, NULL, NULL));
    for (int row = 0; row < RAYS; row++) saved[row] = (float)(stack[row] + 0.05 * (uniform() - 0.5));
    solve(scan, ARRAY(.data = saved, .rows = VIEWS * SLICES, .columns = SIDE, .type = SBHM_FLOAT32),
          OPTIONS(.regularizer = SBHM_REGULARIZER_TOTAL_VARIATION, .depth = SLICES, .height = SIDE, .width = SIDE,
                  .upper = &upper, .upper_count = 1), found);
    CHECK(fabs(axis - center) < 0.1 && distance(found, volume, VOXELS) < 0.02);
    FAILS(sbhm_solve(scan, ARRAY(.data = stack, .rows = SIDE, .columns = VIEWS * SLICES), NULL, &refused),
          SBHM_ERROR_ARGUMENT, "y: has shape (12, 40) but needs (20, 2, 12)");
    OK(sbhm_operator_free(scan));
}

static void laboratory(void) {
    enum { POINTS = 60 };
    double peak[POINTS], blurred[POINTS], found[POINTS], lower[POINTS], upper[POINTS], psf[] = {1, 2, 1};
    int64_t reach = 3, side = POINTS, first = 0;
    sbhm_operator *blur, *both;
    sbhm_result *scatter;
    for (int j = 0; j < POINTS; j++) peak[j] = exp(-(j - 30) * (j - 30) / 80.0) - 5 * (j == 0);
    OK(sbhm_operator_convolution(&(sbhm_blur){sizeof(sbhm_blur), psf, &reach, &side, 1, SBHM_BOUNDARY_ZERO}, &blur));
    OK(sbhm_operator_apply(blur, peak, POINTS, blurred, POINTS, NULL, NULL));
    for (int row = 0; row < POINTS; row++) blurred[row] += 0.05 * (uniform() - 0.5);
    OK(sbhm_uncertainty(blur, ARRAY(.data = blurred, .rows = POINTS), 20,
                        OPTIONS(.regularizer = SBHM_REGULARIZER_SMOOTH, .non_negative = 1, .free_columns = &first,
                                .free_count = 1), &scatter));
    OK(sbhm_result_band(scatter, 0.9, lower, upper));
    CHECK(take(scatter, found).length > 1 && distance(found, peak, POINTS) < 0.02 && lower[30] < upper[30]);
    OK(sbhm_operator_kronecker(&(sbhm_factors){sizeof(sbhm_factors), ARRAY(.data = psf, .rows = 3),
                                               ARRAY(.data = psf, .rows = 1, .columns = 2)}, &both));
    OK(sbhm_operator_apply(both, psf, 2, found, 3, NULL, NULL));
    CHECK(found[0] == 5 && found[1] == 10);
    OK(sbhm_operator_free(both));
    OK(sbhm_operator_free(blur));
}

static void forks(int depth, const sbhm_operator *rays) {
    OK(sbhm_solver_create(a, &y, NULL, &solver));
    int status = 1;
    if (fork() == 0) {
        FAILS(sbhm_solver_run(solver), SBHM_ERROR_HANDLE, "before a fork");
        OK(sbhm_solver_free(solver));
        OK(sbhm_operator_apply(rays, (double[]){1, 2, 3, 4}, 4, x, 2, NULL, NULL));
        CHECK(x[0] == 6 && x[1] == 0);
        troubles();
        if (depth > 1) forks(depth - 1, rays);
        _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
    OK(sbhm_solver_free(solver));
}

static void methods_and_summary(void) {
    CHECK(solve(a, &y, OPTIONS(.method = SBHM_METHOD_HEAVY_BALL), x).method == SBHM_METHOD_KRYLOV);
    sbhm_report report = solve(a, &y, OPTIONS(.method = SBHM_METHOD_STOCHASTIC_HEAVY_BALL), x);
    CHECK(report.method == SBHM_METHOD_STOCHASTIC_HEAVY_BALL && report.sampling != 0);
    FAILS(sbhm_solve(a, &y, OPTIONS(.method = SBHM_METHOD_ACTIVE_SET), &result), SBHM_ERROR_ARGUMENT, "method: ");
    FAILS(sbhm_solve(a, &y, OPTIONS(.smoothing = 2, .stop = SBHM_STOP_STEPS), &result), SBHM_ERROR_ARGUMENT,
          "smoothing: ");

    const char *text;
    sbhm_view view = SBHM_INIT(sbhm_view);
    OK(sbhm_solve(a, &y, NULL, &result));
    OK(sbhm_result_summary(result, 0, &text));
    CHECK(strstr(text, "krylov") && strstr(text, "3 measurements of 2 unknowns"));
    FAILS(sbhm_result_summary(result, 1, &text), SBHM_ERROR_ARGUMENT, "report");
    OK(sbhm_result_view(result, &view));
    report = take(result, x);
    CHECK(report.chosen_score >= 0 && report.chosen_score < view.score_count);
}

static void weights(void) {
    sbhm_operator *mean = dense((double[]){1, 1, 1, 1}, 4, 1);
    const sbhm_array *counted = ARRAY(.data = (double[]){3, 9, 4, 8}, .rows = 4);
    const sbhm_array *two = ARRAY(.data = (double[]){2}, .rows = 1);
    solve(mean, counted, OPTIONS(.counts = 1, .background = two, .stop = SBHM_STOP_LEAST_SQUARES), x);
    CHECK(fabs(x[0] - 4) < 1e-9);
    FAILS(sbhm_solve(mean, ARRAY(.data = (double[]){3, -1, 4, 8}, .rows = 4), OPTIONS(.counts = 1), &result),
          SBHM_ERROR_ARGUMENT, "below 0");
    FAILS(sbhm_solve(mean, counted, OPTIONS(.noise_groups = (int64_t[]){0, 1}, .noise_group_count = 2), &result),
          SBHM_ERROR_ARGUMENT, "noise_groups: ");
    OK(sbhm_operator_free(mean));
}

int main(void) {
    a = dense(matrix, 3, 2);
    troubles();
    bad_arguments();
    sizes();
    handles();
    callbacks_and_threads();
    matrix_free_and_ensemble();
    volumes();
    laboratory();
    methods_and_summary();
    weights();

    sbhm_operator *rays;
    double angle = 0, center = 0;
    OK(sbhm_operator_parallel_beam(
        &(sbhm_scan){.size = sizeof(sbhm_scan), .image_size = 2, .angles = &angle, .angle_count = 1, .center = &center},
        &rays));
    angle = center = NAN;
    forks(2, rays);
    OK(sbhm_operator_free(rays));
    OK(sbhm_operator_free(a));
    puts("done");
    return 0;
}
