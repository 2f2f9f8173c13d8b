/* A program as a user wrote it against release 1.1. Neither it nor the header beside it may ever change. */
#undef NDEBUG
#include "sbhm.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static void a_free_column_of_a_matrix_in_compressed_columns(void) {
    const double values[] = {1, 1, 1, 1, 2}, data[] = {-3, -1, 1};
    sbhm_csr matrix = {.size = sizeof matrix, .rows = 3, .columns = 2, .count = 5, .values = values, .by_columns = 1};
    matrix.indices = (int32_t[]){0, 1, 2, 1, 2};
    matrix.row_pointers = (int32_t[]){0, 3, 5};
    sbhm_array y = {.size = sizeof y, .data = data, .rows = 3};
    sbhm_options options = SBHM_INIT(sbhm_options);
    options.regularizer = SBHM_REGULARIZER_NON_NEGATIVE;
    options.stop = SBHM_STOP_TOLERANCE;
    options.stop_value = 1e-9;
    options.outliers = SBHM_OUTLIERS_KEEP;
    options.free_columns = (int64_t[]){0};
    options.free_count = 1;

    sbhm_operator *a;
    sbhm_result *result;
    sbhm_view view = SBHM_INIT(sbhm_view);
    assert(sbhm_operator_sparse(&matrix, &a) == SBHM_OK && sbhm_solve(a, &y, &options, &result) == SBHM_OK);
    assert(sbhm_result_view(result, &view) == SBHM_OK);
    assert(fabs(view.x[0] + 3) < 1e-6 && fabs(view.x[1] - 2) < 1e-6);
    assert(view.outlier_count == 0 && view.residual_length == 3 && fabs(view.residual[2]) < 1e-6);
    assert(sbhm_result_free(result) == SBHM_OK && sbhm_operator_free(a) == SBHM_OK);
}

static void the_band_and_the_caution_of_a_blur(void) {
    const double data[] = {1, 2, 4, 2, 1};
    sbhm_blur blur = {sizeof blur, (double[]){0.5, 0.5}, (int64_t[]){2}, (int64_t[]){5}, 1, SBHM_BOUNDARY_OPEN};
    sbhm_array y = {.size = sizeof y, .data = data, .rows = 5};
    sbhm_options options = SBHM_INIT(sbhm_options);
    options.regularizer = SBHM_REGULARIZER_SMOOTH;
    options.length = 1.5;
    options.noise = SBHM_NOISE_STD;
    options.noise_level = 0.1;
    options.step = SBHM_STEP_ROW;
    options.mu0 = 0.5;
    options.stop = SBHM_STOP_EPOCHS;
    options.stop_value = 9;
    options.max_epochs = 5;

    /* The library must not write past the structs as this header knows them. */
    struct {
        sbhm_view view;
        int64_t fence;
        sbhm_report report;
        int64_t last_fence;
    } out = {{.size = sizeof(sbhm_view)}, -1, {.size = sizeof(sbhm_report)}, -1};
    sbhm_operator *a;
    sbhm_result *result;
    double lower[6], upper[6];
    const char *name, *text;
    assert(sbhm_operator_convolution(&blur, &a) == SBHM_OK && sbhm_uncertainty(a, &y, 8, &options, &result) == SBHM_OK);
    assert(sbhm_result_view(result, &out.view) == SBHM_OK && sbhm_result_reports(result, &out.report, 1) == SBHM_OK);
    assert(sbhm_result_band(result, 0.9, lower, upper) == SBHM_OK);
    assert(sbhm_result_caution(result, 0, SBHM_CAUTION_EPOCH_LIMIT, &name, &text) == SBHM_OK);

    assert(out.fence == -1 && out.last_fence == -1 && out.view.x_length == 6 && out.view.sample_count == 8);
    assert(out.report.length == 1.5 && lower[2] < upper[2] && strcmp(name, "epoch_limit") == 0);
    assert(sbhm_result_free(result) == SBHM_OK && sbhm_operator_free(a) == SBHM_OK);
}

static void the_axes_of_a_stack_and_of_a_product(void) {
    sbhm_scan scan = {.size = sizeof scan, .image_size = 4, .angles = (double[]){0, 1}, .angle_count = 2, .slices = 3};
    sbhm_array factor = {.size = sizeof factor, .data = (double[]){1, 2}, .rows = 1, .columns = 2};
    sbhm_factors factors = {sizeof factors, &factor, &factor};
    sbhm_operator *stack, *product;
    int64_t y[3], x[3];
    assert(sbhm_operator_parallel_beam(&scan, &stack) == SBHM_OK && sbhm_operator_axes(stack, y, x) == SBHM_OK);
    assert(y[0] == 2 && y[1] == 3 && y[2] == 4 && x[0] == 3 && x[1] == 4 && x[2] == 4);
    assert(sbhm_operator_kronecker(&factors, &product) == SBHM_OK && sbhm_operator_axes(product, y, x) == SBHM_OK);
    assert(y[0] == 1 && y[1] == 1 && y[2] == 0 && x[0] == 2 && x[1] == 2 && x[2] == 0);
    assert(sbhm_operator_free(stack) == SBHM_OK && sbhm_operator_free(product) == SBHM_OK);
}

int main(void) {
    a_free_column_of_a_matrix_in_compressed_columns();
    the_band_and_the_caution_of_a_blur();
    the_axes_of_a_stack_and_of_a_product();
    puts("done");
    return 0;
}
