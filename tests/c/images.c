/* Runs the kernels of scans, blurs and total variation, and prints a digest of each A x for engines to agree on. */
#include "check.h"

enum { SIDE = 45, PIXELS = SIDE * SIDE, VIEWS = 40, MOST_ROWS = 4000, REACH = 19 };

static void check(sbhm_operator *a) {
    static double truth[PIXELS], x[PIXELS], y[MOST_ROWS];
    int64_t rows, columns;
    double gap, digest = 0, square = 0;
    OK(sbhm_operator_shape(a, &rows, &columns));
    CHECK(rows <= MOST_ROWS && columns == PIXELS);
    for (int j = 0; j < PIXELS; j++) {
        truth[j] = (hypot(j / SIDE - 22, j % SIDE - 21) < 16) + (hypot(j / SIDE - 17, j % SIDE - 26) < 6);
    }

    OK(sbhm_operator_check_adjoint(a, &gap, NULL, NULL));
    CHECK(gap < 1e-12);
    OK(sbhm_operator_apply(a, truth, PIXELS, y, rows, NULL, NULL));
    for (int i = 0; i < rows; i++) {
        digest += y[i] * (2 + sin(i));
        square += y[i] * y[i] / (double)rows;
    }
    for (int i = 0; i < rows; i++) {
        y[i] += 0.02 * sqrt(square) * (uniform() - 0.5);
    }

    const sbhm_options *flat = OPTIONS(.regularizer = SBHM_REGULARIZER_TOTAL_VARIATION, .height = SIDE, .width = SIDE);
    solve(a, ARRAY(.data = y, .rows = rows), flat, x);
    CHECK(distance(x, truth, PIXELS) < 0.12);
    printf("%.17g\n", digest);
    OK(sbhm_operator_free(a));
}

/* Rays that are twice as far apart are every other one of the closer rays. */
static void check_spacing(const double *angles) {
    enum { FEW = 15, MANY = 2 * FEW - 1 };
    static double x[PIXELS], close[VIEWS * MANY], wide[VIEWS * FEW];
    for (int j = 0; j < PIXELS; j++) {
        x[j] = 1 + sin(j);
    }

    sbhm_operator *a;
    sbhm_scan scan = {.size = sizeof scan, .image_size = SIDE, .angles = angles, .angle_count = VIEWS};
    scan.detectors = MANY;
    OK(sbhm_operator_parallel_beam(&scan, &a));
    OK(sbhm_operator_apply(a, x, PIXELS, close, VIEWS * MANY, NULL, NULL));
    OK(sbhm_operator_free(a));
    scan.detectors = FEW;
    scan.spacing = 2;
    OK(sbhm_operator_parallel_beam(&scan, &a));
    OK(sbhm_operator_apply(a, x, PIXELS, wide, VIEWS * FEW, NULL, NULL));
    OK(sbhm_operator_free(a));
    for (int i = 0; i < VIEWS * FEW; i++) {
        CHECK(fabs(wide[i] - close[i / FEW * MANY + i % FEW * 2]) < 1e-10);
    }
}

/* Several registers of slices, under rays that lie closer than those and further apart. */
static void check_cone(const double *angles) {
    enum { WIDTH = 10, SLICES = 53, VOXELS = WIDTH * WIDTH * SLICES, ROWS = 50, COLUMNS = 13, FEW = 20 };
    enum { RAYS = FEW * ROWS * COLUMNS };
    static double truth[VOXELS], x[VOXELS], y[RAYS];
    double gap, digest = 0;
    for (int j = 0; j < VOXELS; j++) {
        truth[j] = hypot(hypot(j / WIDTH % WIDTH - 5, j % WIDTH - 4.5), 0.25 * (j / (WIDTH * WIDTH) - 26)) < 4;
    }

    sbhm_operator *a;
    sbhm_scan scan = {.size = sizeof scan, .image_size = WIDTH, .angles = angles, .angle_count = FEW, .slices = SLICES};
    scan.detectors = COLUMNS, scan.detector_rows = ROWS, scan.source_distance = 120, scan.roll = 0.03;
    OK(sbhm_operator_cone_beam(&scan, &a));
    OK(sbhm_operator_check_adjoint(a, &gap, NULL, NULL));
    OK(sbhm_operator_apply(a, truth, VOXELS, y, RAYS, NULL, NULL));
    for (int i = 0; i < RAYS; i++) {
        digest += y[i] * (2 + sin(i));
        y[i] += 0.2 * (uniform() - 0.5);
    }

    solve(a, ARRAY(.data = y, .rows = RAYS),
          OPTIONS(.regularizer = SBHM_REGULARIZER_TOTAL_VARIATION, .depth = SLICES, .height = WIDTH, .width = WIDTH),
              x);
    CHECK(gap < 1e-12 && distance(x, truth, VOXELS) < 0.12);
    printf("%.17g\n", digest);
    OK(sbhm_operator_free(a));
}

int main(void) {
    double angles[VIEWS], psf[REACH * REACH];
    for (int view = 0; view < VIEWS; view++) {
        angles[view] = 0.155 * view;
    }
    for (int k = 0; k < REACH * REACH; k++) {
        psf[k] = exp(-hypot(k / REACH - 9, 0.8 * (k % REACH - 9)));
    }

    sbhm_operator *a;
    sbhm_scan scan = {.size = sizeof scan, .image_size = SIDE, .angles = angles, .angle_count = VIEWS, .detectors = 60};
    OK(sbhm_operator_parallel_beam(&scan, &a));
    check(a);
    check_spacing(angles);
    check_cone(angles);

    scan.source_distance = 90;
    scan.detector_distance = 45;
    OK(sbhm_operator_fan_beam(&scan, &a));
    check(a);

    const int64_t reach[] = {REACH, REACH}, shape[] = {SIDE, SIDE};
    sbhm_blur blur = {.size = sizeof blur, .psf = psf, .psf_shape = reach, .shape = shape, .dimensions = 2};
    OK(sbhm_operator_convolution(&blur, &a));
    check(a);
    return 0;
}
