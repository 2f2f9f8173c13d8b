/* The lazy form over 10^8 steps of an inconsistent system, against the literal recurrence in extended precision. */
#include "check.h"

enum { P = 4, M = 3, STEPS = 100000000 };

static uint64_t rotate(uint64_t value, int bits) { return value << bits | value >> (64 - bits); }

/* The uniform sample path of seed 0, as docs/method.md defines it. */
static int next_row(void) {
    static uint64_t s[] = {0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f, 0xf88bb8a8724c81ec};
    uint64_t word = rotate(s[1] * 5, 7) * 9, shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted, s[3] = rotate(s[3], 45);
    return (int)(word >> 62);
}

int main(void) {
    const double values[] = {1, 0.3, 0.7, -0.4, 0.2, 0.9, 0.6, 0.5}, y[P] = {1.3, 0.2, 1.2, 1.0}, eta = 0.5;
    const int32_t indices[] = {0, 1, 1, 2, 0, 2, 0, 1}, pointers[] = {0, 2, 4, 6, 8};
    long double now[M] = {0}, change[M] = {0};
    for (long n = 0; n < STEPS; n++) {
        const int first = 2 * next_row();
        const long double share = 1.0L / (n + 2);
        const long double misfit =
            values[first] * now[indices[first]] + values[first + 1] * now[indices[first + 1]] - y[first / 2];
        for (int j = 0; j < M; j++) change[j] *= n * share;
        for (int k = first; k < first + 2; k++) change[indices[k]] -= eta * misfit * values[k] * share;
        for (int j = 0; j < M; j++) now[j] += change[j];
    }

    sbhm_operator *a;
    double x[M], expected[M] = {(double)now[0], (double)now[1], (double)now[2]};
    sbhm_csr csr = {.size = sizeof csr,
                    .rows = P,
                    .columns = M,
                    .count = 8,
                    .values = values,
                    .indices = indices,
                    .row_pointers = pointers};
    OK(sbhm_operator_sparse(&csr, &a));
    solve(a, ARRAY(.data = y, .rows = P),
          OPTIONS(.step = SBHM_STEP_EXPLICIT, .step_sizes = &eta, .step_count = 1, .stop = SBHM_STOP_STEPS,
                  .stop_value = STEPS),
          x);
    printf("%.1e\n", distance(x, expected, M));
    CHECK(distance(x, expected, M) < 1e-9);
    OK(sbhm_operator_free(a));
    return 0;
}
