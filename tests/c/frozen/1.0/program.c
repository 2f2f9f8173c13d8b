/* A program as a user wrote it against release 1.0. Neither it nor the header beside it may ever change. */
#undef NDEBUG
#include "sbhm.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    const double values[] = {2, 0, 0, 4}, data[] = {2, 6, 8, -8};
    sbhm_array matrix = {.size = sizeof matrix, .data = values, .rows = 2, .columns = 2};
    sbhm_array y = {.size = sizeof y, .data = data, .rows = 2, .columns = 2};
    sbhm_options options = SBHM_INIT(sbhm_options);
    options.method = SBHM_METHOD_SGD;
    options.regularizer = SBHM_REGULARIZER_NON_NEGATIVE;
    options.step = SBHM_STEP_ROW;
    options.mu0 = 1;
    options.sampling = SBHM_SAMPLING_CYCLIC;
    options.stop = SBHM_STOP_EPOCHS;
    options.stop_value = 1;
    options.history = (int64_t[]){1};
    options.history_count = 1;

    /* The library must not write past the structs as this header knows them. */
    struct {
        sbhm_view view;
        int64_t fence;
        sbhm_report reports[2];
        int64_t last_fence;
    } out = {{.size = sizeof(sbhm_view)}, -1, {{.size = sizeof(sbhm_report)}}, -1};
    sbhm_operator *a;
    sbhm_result *result;
    assert(sbhm_operator_dense(&matrix, &a) == SBHM_OK && sbhm_solve(a, &y, &options, &result) == SBHM_OK);
    assert(sbhm_result_view(result, &out.view) == SBHM_OK && sbhm_result_reports(result, out.reports, 2) == SBHM_OK);

    assert(out.fence == -1 && out.last_fence == -1);
    assert(out.view.x[0] == 1 && out.view.x[1] == 2 && out.view.x[2] == 3 && out.view.x[3] == 0);
    assert(out.view.history_count == 2 && out.view.history_residual_norm[1] == 8);
    assert(out.reports[1].stop_reason == SBHM_STOP_EPOCHS && out.reports[1].residual_norm == 8 && isnan(out.reports[1].beta));
    assert(sbhm_result_free(result) == SBHM_OK && sbhm_operator_free(a) == SBHM_OK);
    puts("done");
    return 0;
}
