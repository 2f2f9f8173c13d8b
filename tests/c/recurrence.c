/* Every kernel against the literal recurrence, with no Python, so that it also runs on emulated CPUs.
 * Prints the instruction set. */
#include "check.h"

enum { SIDE = 15, M = SIDE * SIDE, VIEWS = 3, P = VIEWS * SIDE, MOST_COLUMNS = 9, MOST_STEPS = 6000 };
enum { DENSE, SINGLE, SPARSE, WIDE, RAYS, FORMATS };

static double matrix[P][M], data[P][MOST_COLUMNS], weights[M], lower[M], upper = 0.05;
static int64_t path[MOST_STEPS];

/* Slow to converge, which sets the tolerance for total variation. */
static void denoise(const sbhm_options *o, const double *xi, double *x) {
    static double right[M], down[M];
    const int width = (int)o->width;
    for (int iteration = 0; iteration < 3000; iteration++) {
        for (int j = 0; j < M; j++) {
            x[j] = xi[j] + right[j] - (j % width ? right[j - 1] : 0) + down[j] - (j >= width ? down[j - width] : 0);
        }
        for (int j = 0; j < M; j++) {
            double r = (j + 1) % width ? right[j] + (x[j + 1] - x[j]) / 4.1 : 0;
            double d = j + width < M ? down[j] + (x[j + width] - x[j]) / 4.1 : 0,
                   excess = fmax(1, sqrt(r * r + d * d) / o->beta);
            right[j] = r / excess;
            down[j] = d / excess;
        }
    }
}

static void mirror(const sbhm_options *o, const double *xi, double *x) {
    double mass = 0;
    for (int j = 0; j < M; j++) {
        switch (o->regularizer) {
        case SBHM_REGULARIZER_NON_NEGATIVE: x[j] = fmax(xi[j], 0); break;
        case SBHM_REGULARIZER_BOX: x[j] = fmin(fmax(xi[j], lower[o->lower_count > 1 ? j : 0]), upper); break;
        case SBHM_REGULARIZER_ELASTIC_NET: x[j] = copysign(fmax(fabs(xi[j]) - o->beta, 0), xi[j]); break;
        case SBHM_REGULARIZER_ENTROPY: mass += (o->quadrature ? weights[j] : 1) * (x[j] = exp(xi[j])); break;
        default: x[j] = xi[j];
        }
    }
    for (int j = 0; mass > 0 && j < M; j++) x[j] /= mass;
    if (o->regularizer == SBHM_REGULARIZER_TOTAL_VARIATION) denoise(o, xi, x);
}

static void literal(const sbhm_options *o, int column, double *x) {
    double now[M] = {0}, before[M] = {0};
    const int rows = (int)o->block_rows;
    for (int n = 0; n < o->path_count; n++) {
        double g[M] = {0}, square = 0;
        mirror(o, now, x);
        for (int i = (int)path[n] * rows; i < (path[n] + 1) * rows; i++) {
            double misfit = -data[i][column];
            for (int j = 0; j < M; j++) misfit += matrix[i][j] * x[j];
            for (int j = 0; j < M; j++)
                g[j] += *o->step_sizes * misfit * matrix[i][j] / (o->quadrature ? weights[j] : 1);
            square += misfit * misfit;
        }
        for (int j = 0; j < M; j++) {
            double step = sqrt(square) > o->skip_tau * o->noise_level ? g[j] : 0;
            double next = o->method ? now[j] - step : now[j] - step / (n + 2) + n / (n + 2.0) * (now[j] - before[j]);
            before[j] = now[j];
            now[j] = next;
        }
    }
    mirror(o, now, x);
}

static void compare(sbhm_operator *const *operators, int count, sbhm_options o, int steps, double tolerance) {
    static const double eta = 0.01;
    double x[M], expected[M];
    o.size = sizeof o, o.step = SBHM_STEP_EXPLICIT, o.step_sizes = &eta, o.step_count = 1;
    o.sampling = SBHM_SAMPLING_PATH, o.path = path, o.path_count = steps;
    for (int n = 0; n < steps; n++) path[n] = rand() % (P / o.block_rows);
    const int widths[] = {1, 2, 3, 8, MOST_COLUMNS};
    for (int w = 0; w < (o.regularizer == SBHM_REGULARIZER_TOTAL_VARIATION || steps > 100 ? 1 : 5); w++) {
        literal(&o, widths[w] - 1, expected);
        for (int format = 0; format < count; format++) {
            solve(operators[format],
                  ARRAY(.data = data, .rows = P, .columns = widths[w], .row_stride = MOST_COLUMNS, .column_stride = 1),
                  &o, x);
            CHECK(distance(x, expected, M) < tolerance);
        }
    }
}

static void compare_variants(sbhm_operator *const *operators, int count) {
    const sbhm_options variants[] = {
        {.block_rows = 1},
        {.block_rows = 3, .method = SBHM_METHOD_SGD},
        {.block_rows = 1, .regularizer = SBHM_REGULARIZER_NON_NEGATIVE, .quadrature = weights, .quadrature_count = M},
        {.block_rows = 1,
         .regularizer = SBHM_REGULARIZER_BOX,
         .lower = lower,
         .lower_count = 1,
         .upper = &upper,
         .upper_count = 1},
        {.block_rows = 3,
         .regularizer = SBHM_REGULARIZER_BOX,
         .lower = lower,
         .lower_count = M,
         .upper = &upper,
         .upper_count = 1},
        {.block_rows = 1, .regularizer = SBHM_REGULARIZER_ELASTIC_NET, .beta = 0.002},
        {.block_rows = 1, .regularizer = SBHM_REGULARIZER_ENTROPY, .quadrature = weights, .quadrature_count = M},
        {.block_rows = 3, .regularizer = SBHM_REGULARIZER_ENTROPY},
        {.block_rows = 1, .noise = SBHM_NOISE_BOUND, .noise_level = 0.3, .skip_tau = 1.4},
    };
    for (size_t i = 0; i < sizeof variants / sizeof *variants; i++) compare(operators, count, variants[i], 40, 1e-9);
    compare(operators, count, variants[8], MOST_STEPS, 1e-9);
    for (int height = 1; height <= SIDE; height += SIDE - 1) {
        sbhm_options o = {.block_rows = 15,
                          .regularizer = SBHM_REGULARIZER_TOTAL_VARIATION,
                          .beta = 2e-4,
                          .height = height,
                          .width = M / height};
        compare(operators, count, o, 2, 1e-5);
    }
}

/* The first row of a complex system, whose step is known in closed form. */
static void check_complex(void) {
    double x[2 * 7], expected[2 * 7], y[2] = {1, 0};
    sbhm_operator *a;
    OK(sbhm_operator_dense(ARRAY(.data = weights, .rows = 1, .columns = 7, .type = SBHM_COMPLEX128), &a));
    for (int real = 0; real < 2; real++) {
        for (int j = 0; j < 14; j++) expected[j] = 0.005 * (real ? weights[2 * j] : j % 2 ? -weights[j] : weights[j]);
        solve(a, ARRAY(.data = y, .rows = 1, .type = SBHM_COMPLEX128),
              OPTIONS(.real = real, .step = SBHM_STEP_EXPLICIT, .step_sizes = &(double){0.01}, .step_count = 1,
                      .stop = SBHM_STOP_STEPS, .stop_value = 1),
              x);
        CHECK(distance(x, expected, real ? 7 : 14) < 1e-12);
    }
    OK(sbhm_operator_free(a));
}

int main(void) {
    static float single[P][M];
    static double values[P * M], unit[M], column[P];
    static int32_t indices[P * M], pointers[P + 1];
    static int64_t wide_indices[P * M], wide_pointers[P + 1];
    for (int j = 0; j < M; j++) weights[j] = 0.5 + uniform(), lower[j] = -0.01 * uniform();
    for (int i = 0, count = 0; i < P; i++) {
        for (int k = 0; k < MOST_COLUMNS; k++) data[i][k] = 2 * uniform() - 1;
        for (int j = i % 2 ? 0 : 2 * i; j < (i % 2 ? M : 2 * i + 77); j++) {
            values[count] = matrix[i][j] = single[i][j] = (float)(uniform() - 0.5);
            wide_indices[count] = indices[count] = j;
            count += 1;
        }
        wide_pointers[i + 1] = pointers[i + 1] = count;
    }

    sbhm_operator *operators[FORMATS] = {dense(matrix, P, M)};
    sbhm_csr csr = {.size = sizeof csr,
                    .rows = P,
                    .columns = M,
                    .count = pointers[P],
                    .values = values,
                    .indices = indices,
                    .row_pointers = pointers};
    OK(sbhm_operator_dense(ARRAY(.data = single, .rows = P, .columns = M, .type = SBHM_FLOAT32), &operators[SINGLE]));
    OK(sbhm_operator_sparse(&csr, &operators[SPARSE]));
    csr.indices = wide_indices, csr.row_pointers = wide_pointers, csr.index_bits = 64;
    OK(sbhm_operator_sparse(&csr, &operators[WIDE]));
    compare_variants(operators, RAYS);

    /* A ray's weights add up to its length in the image. */
    sbhm_scan scan = {.size = sizeof scan, .image_size = SIDE, .angles = (double[]){0, 0.5, 2}, .angle_count = VIEWS};
    OK(sbhm_operator_parallel_beam(&scan, &operators[RAYS]));
    double length = 0;
    for (int j = 0; j < M; unit[j++] = 0) {
        unit[j] = 1;
        OK(sbhm_operator_apply(operators[RAYS], unit, M, column, P, NULL, NULL));
        for (int i = 0; i < P; i++) matrix[i][j] = column[i];
        length += column[SIDE + SIDE / 2];
    }
    CHECK(fabs(length - SIDE / cos(0.5)) < 1e-12);
    compare_variants(operators + RAYS, 1);
    check_complex();

    for (int format = 0; format < FORMATS; format++) OK(sbhm_operator_free(operators[format]));
    const char *isa;
    OK(sbhm_isa(&isa));
    puts(isa);
    return 0;
}
