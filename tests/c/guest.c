/* Loads the library named on the command line, again and again, and checks that the host is as it was. */
#define _POSIX_C_SOURCE 200809L
#undef NDEBUG
#include <assert.h>
#include <dlfcn.h>
#include <fenv.h>
#include <sbhm.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static void on_interrupt(int number) { (void)number; }

static void (*handler_of(int number))(int) {
    struct sigaction action;
    sigaction(number, NULL, &action);
    return action.sa_handler;
}

int main(int count, char **arguments) {
    assert(count == 2);
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    fesetround(FE_UPWARD);
    for (int round = 0; round < 3; round++) {
        void *library = dlopen(arguments[1], RTLD_NOW);
        assert(library);
        sbhm_status (*make)(const sbhm_array *, sbhm_operator **);
        sbhm_status (*solve)(const sbhm_operator *, const sbhm_array *, const sbhm_options *, sbhm_result **);
        *(void **)&make = dlsym(library, "sbhm_operator_dense");
        *(void **)&solve = dlsym(library, "sbhm_solve");
        sbhm_operator *a;
        sbhm_result *result;
        double values[40] = {3, 1};
        assert(make(&(sbhm_array){.size = sizeof(sbhm_array), .data = values, .rows = 1}, &a) == SBHM_OK);
        assert(solve(a, &(sbhm_array){.size = sizeof(sbhm_array), .data = values, .rows = 1, .columns = 40},
                     &(sbhm_options){.size = sizeof(sbhm_options), .threads = 2}, &result) == SBHM_OK);
        assert(dlclose(library) == 0);

        volatile double smallest_normal = 0x1p-1022, one = 1;
        assert(handler_of(SIGINT) == on_interrupt && handler_of(SIGPIPE) == SIG_DFL && handler_of(SIGTERM) == SIG_DFL);
        assert(fegetround() == FE_UPWARD && one + smallest_normal > 1 && smallest_normal / 4 * 4 == smallest_normal);
    }
    puts("done");
    return 0;
}
