/* Sharpens a blurred, noisy signal.  cc solve.c $(pkg-config --cflags --libs sbhm) -lm */
#include <math.h>
#include <sbhm.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 200 };

static double matrix[N][N], truth[N], measured[N];

static void check(sbhm_status status) {
    if (status != SBHM_OK) {
        fprintf(stderr, "%s\n", sbhm_last_error());
        exit(1);
    }
}

int main(void) {
    for (int j = 0; j < N; j++) {
        truth[j] = exp(-pow((j - 70) / 12.0, 2)) + 0.5 * exp(-pow((j - 130) / 20.0, 2));
    }
    for (int i = 0; i < N; i++) {
        measured[i] = 0.2 * (rand() / (double)RAND_MAX - 0.5);
        for (int j = 0; j < N; j++) {
            matrix[i][j] = exp(-pow((i - j) / 10.0, 2));
            measured[i] += matrix[i][j] * truth[j];
        }
    }

    sbhm_operator *a;
    check(sbhm_operator_dense(&(sbhm_array){.size = sizeof(sbhm_array), .data = matrix, .rows = N, .columns = N}, &a));
    sbhm_array y = {.size = sizeof y, .data = measured, .rows = N};
    sbhm_options options = SBHM_INIT(sbhm_options);
    options.regularizer = SBHM_REGULARIZER_NON_NEGATIVE;
    sbhm_result *result;
    check(sbhm_solve(a, &y, &options, &result));

    sbhm_view view = SBHM_INIT(sbhm_view);
    sbhm_report report = SBHM_INIT(sbhm_report);
    check(sbhm_result_view(result, &view));
    check(sbhm_result_reports(result, &report, 1));
    double error = 0, size = 0;
    for (int j = 0; j < N; j++) {
        error += pow(view.x[j] - truth[j], 2);
        size += pow(truth[j], 2);
    }
    const char *isa;
    check(sbhm_isa(&isa));
    printf("relative error %.4f after %.0f epochs on %s\n", sqrt(error / size), report.epochs, isa);

    check(sbhm_result_free(result));
    check(sbhm_operator_free(a));
    return 0;
}
