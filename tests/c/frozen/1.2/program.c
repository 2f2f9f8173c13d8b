/* A program as a user wrote it against release 1.2. Neither it nor the header beside it may ever change. */
#undef NDEBUG
#include "sbhm.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { VIEWS = 24, ROWS = 4, COLUMNS = 20, RAYS = VIEWS * ROWS * COLUMNS };

static void a_cone_from_a_cameras_images(void) {
    static uint16_t counts[RAYS];
    static float integrals[RAYS];
    static uint8_t mask[RAYS];
    double angles[VIEWS], center[2];
    for (int ray = 0; ray < RAYS; ray++) {
        const int view = ray / (ROWS * COLUMNS);
        angles[view] = view * atan(1) / 3;
        const double aside = ray % COLUMNS - 9 - 2 * cos(angles[view]);
        counts[ray] = (uint16_t)(ray == 5 ? 0 : 1000 * exp(-exp(-aside * aside / 8)));
    }
    const sbhm_images images = {sizeof images, counts, VIEWS, ROWS * COLUMNS, SBHM_UINT16};
    const sbhm_images flat = {sizeof flat, (double[]){1000}, 1, 1, SBHM_FLOAT64};
    assert(sbhm_line_integrals(&images, &flat, NULL, integrals, mask, NULL, NULL) == SBHM_OK && !mask[5] && mask[6]);

    sbhm_scan scan = {.size = sizeof scan, .image_size = COLUMNS, .angles = angles, .angle_count = VIEWS};
    scan.detectors = COLUMNS;
    scan.detector_rows = ROWS;
    scan.source_distance = 1000;
    const sbhm_array y = {.size = sizeof y, .data = integrals, .rows = RAYS, .type = SBHM_FLOAT32};
    sbhm_alignment axis = {.size = sizeof axis, .center = center, .center_count = 2};
    sbhm_operator *a;
    assert(sbhm_operator_cone_beam(&scan, &a) == SBHM_OK && sbhm_align(a, &y, mask, &axis, NULL, NULL) == SBHM_OK);
    assert(fabs(center[1] - 9) < 0.05 && axis.error < 0.4 && sbhm_operator_free(a) == SBHM_OK);

    scan.center = axis.center;
    scan.center_count = axis.center_count;
    scan.roll = axis.roll;
    const sbhm_options options = {.size = sizeof options, .mask = mask, .mask_count = RAYS, .rings = 1};
    sbhm_result *result;
    sbhm_report report = SBHM_INIT(sbhm_report);
    assert(sbhm_operator_cone_beam(&scan, &a) == SBHM_OK && sbhm_solve(a, &y, &options, &result) == SBHM_OK);
    assert(sbhm_result_reports(result, &report, 1) == SBHM_OK);
    assert(report.method == SBHM_METHOD_STOCHASTIC_HEAVY_BALL && report.residual_norm < 0.5);
    assert(sbhm_result_free(result) == SBHM_OK && sbhm_operator_free(a) == SBHM_OK);
}

static void the_summary_and_the_scores_of_counts(void) {
    const double ones[] = {1, 1, 1, 1, 1, 1}, counts[] = {11, 9, 14, 12, 10, 16};
    const sbhm_array matrix = {.size = sizeof matrix, .data = ones, .rows = 6};
    const sbhm_array y = {.size = sizeof y, .data = counts, .rows = 6};
    const sbhm_array background = {.size = sizeof background, .data = (double[]){2}, .rows = 1};
    const sbhm_options options = {.size = sizeof options, .counts = 1, .background = &background};
    sbhm_operator *a;
    sbhm_result *result;
    sbhm_view view = SBHM_INIT(sbhm_view);
    const char *summary;
    assert(sbhm_operator_dense(&matrix, &a) == SBHM_OK && sbhm_solve(a, &y, &options, &result) == SBHM_OK);
    assert(sbhm_result_view(result, &view) == SBHM_OK && fabs(view.x[0] - 10) < 0.5 && view.score_count > 0);
    assert(sbhm_result_summary(result, -1, &summary) == SBHM_OK && strstr(summary, "krylov"));
    assert(sbhm_result_free(result) == SBHM_OK && sbhm_operator_free(a) == SBHM_OK);
}

int main(void) {
    a_cone_from_a_cameras_images();
    the_summary_and_the_scores_of_counts();
    puts("done");
    return 0;
}
