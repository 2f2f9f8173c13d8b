/* Sbhm: a stochastic heavy-ball solver for linear ill-posed problems, y = A x.
 *
 * Structs: zero one, set `size` to its sizeof (SBHM_INIT does both), then set what you need. Zero means "choose for
 * me". Structs only grow at the end, so a program keeps working with later libraries.
 * Pointers: the caller owns all that it passes. They are read during the call only, unless marked "borrowed".
 * The library never writes to an input, prints or exits.
 * Handles: each is freed once, by its own function. A null, freed or wrong handle is an error, not a crash.
 * After fork(), the child can use the operators of its parent, but not its solvers or results.
 * Complex numbers are (real, imaginary) pairs, and lengths of `double *` vectors count doubles.
 * Callbacks must return: no longjmp or C++ exception may leave them.
 */
#ifndef SBHM_H
#define SBHM_H

#include <stdint.h>

#if defined(_WIN32) && defined(SBHM_BUILD)
#define SBHM_API __declspec(dllexport)
#elif defined(_WIN32)
#define SBHM_API __declspec(dllimport)
#else
#define SBHM_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
#define SBHM_INIT(type) ([] { type value{}; value.size = sizeof value; return value; }())
extern "C" {
#else
#define SBHM_INIT(type) ((type){.size = sizeof(type)})
#endif

/* Whether a call worked. How a run ended is a separate matter: see sbhm_report.stop_reason and cautions. */
typedef int32_t sbhm_status;
enum {
    SBHM_OK = 0,
    SBHM_ERROR_ARGUMENT = 1,
    SBHM_ERROR_HANDLE = 2,   /* null, freed or of another kind */
    SBHM_ERROR_BUSY = 3,     /* in use by a solver, another thread or an outer call */
    SBHM_ERROR_MEMORY = 4,
    SBHM_ERROR_CALLBACK = 5, /* a callback reported failure */
    SBHM_ERROR_CANCELLED = 6,
    SBHM_ERROR_LOAD = 7,     /* no engine could be loaded */
    SBHM_ERROR_INTERNAL = 8
};

enum { SBHM_FLOAT64 = 0, SBHM_FLOAT32 = 1, SBHM_COMPLEX128 = 2, SBHM_COMPLEX64 = 3 };
/* Only sbhm_images may have these. */
enum { SBHM_UINT8 = 4, SBHM_UINT16 = 5, SBHM_UINT32 = 6, SBHM_INT16 = 7, SBHM_INT32 = 8 };

/* A method is obeyed, or refused with the reason. A report names the one that ran. */
enum {
    SBHM_METHOD_AUTOMATIC = 0,
    SBHM_METHOD_SGD = 1,
    SBHM_METHOD_STOCHASTIC_HEAVY_BALL = 2,
    SBHM_METHOD_KRYLOV = 3,     /* takes no prior */
    SBHM_METHOD_ACTIVE_SET = 4, /* takes bounds or the elastic net */
    SBHM_METHOD_HEAVY_BALL = 0  /* deprecated: being zero, it leaves the choice open as SBHM_METHOD_AUTOMATIC does */
};

/* What a call is doing. Many columns or runs only tell their set-up from the rest. */
enum {
    SBHM_PHASE_SET_UP = 0,
    SBHM_PHASE_SOLVING = 1,
    SBHM_PHASE_REVIEW = 2,
    SBHM_PHASE_FURTHER_SOLVE = 3,
    SBHM_PHASE_SMOOTHING = 4,
    SBHM_PHASE_SAMPLING = 5
};

enum {
    SBHM_REGULARIZER_NON_NEGATIVE = 1,
    SBHM_REGULARIZER_BOX = 2,             /* lower, upper */
    SBHM_REGULARIZER_ENTROPY = 3,
    SBHM_REGULARIZER_ELASTIC_NET = 4,     /* beta */
    SBHM_REGULARIZER_TOTAL_VARIATION = 5, /* height, width; optionally depth, beta, non_negative or lower and upper */
    SBHM_REGULARIZER_CUSTOM = 6,          /* mirror */
    SBHM_REGULARIZER_SMOOTH = 7,          /* optionally height and width, length, and non_negative */
    SBHM_REGULARIZER_SPARSE = 8           /* the elastic net, with beta chosen from the data */
};

enum {
    SBHM_NOISE_STD = 1,   /* the standard deviation of an entry */
    SBHM_NOISE_BOUND = 2, /* a bound on the noise of a block */
    SBHM_NOISE_NORM = 3   /* the norm of all the noise */
};

enum {
    SBHM_STEP_ROW = 1,      /* mu0 / |A_i|^2 */
    SBHM_STEP_UNIFORM = 2,  /* mu0 / max |A_i|^2 */
    SBHM_STEP_OPERATOR = 3, /* mu0 / |A|^2 */
    SBHM_STEP_EXPLICIT = 4  /* step_sizes */
};

enum {
    SBHM_SAMPLING_UNIFORM = 1,
    SBHM_SAMPLING_SHUFFLE = 2,
    SBHM_SAMPLING_CYCLIC = 3,
    SBHM_SAMPLING_NORM = 4,
    SBHM_SAMPLING_PATH = 5 /* path */
};

/* Why a run ended. Those with a remark on stop_value can also be asked for, in sbhm_options.stop. */
enum {
    SBHM_STOP_PAUSED = 0,           /* it has not ended */
    SBHM_STOP_STEPS = 1,            /* stop_value: the steps, a whole number */
    SBHM_STOP_EPOCHS = 2,           /* stop_value: the epochs */
    SBHM_STOP_A_PRIORI = 3,         /* stop_value: c in n + 1 = c p / delta */
    SBHM_STOP_DISCREPANCY = 4,      /* stop_value: tau, 1.05 if zero */
    SBHM_STOP_RISK = 5,             /* the default rule, with a known noise level */
    SBHM_STOP_CROSS_VALIDATION = 6, /* stop_value: none */
    SBHM_STOP_TOLERANCE = 7,        /* stop_value: the relative residual */
    SBHM_STOP_LEAST_SQUARES = 8,    /* stop_value: none */
    SBHM_STOP_CALLBACK = 9,
    SBHM_STOP_EPOCH_LIMIT = 10,     /* from here on, x may be poor */
    SBHM_STOP_TIME_LIMIT = 11,
    SBHM_STOP_NOISE_NOT_REACHED = 12,
    SBHM_STOP_DIVERGED = 13
};

/* What a blur sees beyond the edges of y. OPEN sees more unknowns: x is larger by the kernel's side less one. */
enum { SBHM_BOUNDARY_REFLECT = 0, SBHM_BOUNDARY_ZERO = 1, SBHM_BOUNDARY_PERIODIC = 2, SBHM_BOUNDARY_OPEN = 3 };

enum { SBHM_OUTLIERS_SET_ASIDE = 1, SBHM_OUTLIERS_KEEP = 2 };

/* What casts doubt on x: the bits of sbhm_report.cautions. sbhm_result_caution gives each one's name and text. */
enum {
    SBHM_CAUTION_EPOCH_LIMIT = 1,
    SBHM_CAUTION_TIME_LIMIT = 2,
    SBHM_CAUTION_NOISE_NOT_REACHED = 4,
    SBHM_CAUTION_DIVERGED = 8,
    SBHM_CAUTION_STRUCTURED_RESIDUAL = 16,
    SBHM_CAUTION_UNEXPLAINED_DATA = 32,
    SBHM_CAUTION_ANGLES_IN_DEGREES = 64,
    SBHM_CAUTION_WRONG_ADJOINT = 128,
    SBHM_CAUTION_TOLERANCE_NOT_REACHED = 256,
    SBHM_CAUTION_CORRELATED_NOISE = 512,
    SBHM_CAUTION_AMPLIFIED_NOISE = 1024,
    SBHM_CAUTION_UNEVEN_NOISE = 2048,
    SBHM_CAUTION_SHRUNK = 4096,
    SBHM_CAUTION_PRIOR_MISFIT = 8192,
    SBHM_CAUTION_RINGS = 16384,
    SBHM_CAUTION_TRUNCATED_SCAN = 32768
};

typedef struct sbhm_operator sbhm_operator; /* immutable: threads and solvers may share one */
typedef struct sbhm_solver sbhm_solver;     /* one thread at a time */
typedef struct sbhm_result sbhm_result;     /* immutable, and independent of its solver */

/* A vector or a matrix. Entry (i, j) is data[i * row_stride + j * column_stride], in entries of `type`. A y, an x or
 * a set of noise levels may also have the operator's own axes: its last as the columns, and all others as the rows. */
typedef struct sbhm_array {
    int64_t size;
    const void *data;
    int64_t rows;
    int64_t columns;       /* 1 if zero */
    int64_t row_stride;    /* with both strides zero, the rows follow one another without gaps */
    int64_t column_stride;
    int64_t type;          /* only a dense operator may be SBHM_COMPLEX64 */
} sbhm_array;

/* Compressed sparse rows. Indices may be unsorted; repeats add up. */
typedef struct sbhm_csr {
    int64_t size;
    int64_t rows;
    int64_t columns;
    int64_t count;
    const void *values;       /* count entries of `type` */
    const void *indices;      /* count integers */
    const void *row_pointers; /* rows + 1 integers */
    int64_t type;
    int64_t index_bits;       /* 32 or 64, for both integer arrays; 32 if zero */
    int64_t by_columns;       /* if set, they are compressed columns, with columns + 1 pointers; a solver copies them */
} sbhm_csr;

/* A scan of square, row-major slices with unit pixels. Its rays run angle by angle, then row by row of the detector. */
typedef struct sbhm_scan {
    int64_t size;
    int64_t image_size;
    const double *angles;     /* angle_count, in radians */
    int64_t angle_count;
    int64_t detectors;        /* in a row; image_size if zero */
    const double *center;     /* the detector column of the axis; detectors / 2 if null */
    double source_distance;   /* fan and cone: from the axis to the source */
    double detector_distance; /* fan and cone: from the axis to the flat detector */
    double spacing;           /* between detectors; one pixel at the axis if zero */
    int64_t slices;           /* if zero, parallel has one image, and a cone all that it sees or image_size */
    int64_t center_count;     /* 1 if zero. Parallel: 1 or slices. Cone: 2, the central ray's row and column */
    int64_t detector_rows;    /* cone only, and only together with detectors; a row for each slice if zero */
    double roll;              /* cone only: in row r the axis is at the column center[1] + (r - center[0]) tan(roll) */
    int64_t lift;             /* cone only, for a slab of a volume: slice k lies at the height k - slices / 2 + lift */
} sbhm_scan;

/* Where a scan's axis lies. The caller sets the first three fields, and sbhm_align the values. */
typedef struct sbhm_alignment {
    int64_t size;
    double *center;       /* room for center_count; the two then serve as sbhm_scan's */
    int64_t center_count; /* becomes 2 for a cone, the slices for a stack, and else 1 */
    double roll;
    double error;         /* the standard error at the axis's worse end, in columns; infinite if it was not found */
    const char *warning;  /* what the data could not tell, in static storage; or null */
} sbhm_alignment;

/* A camera's real images, one after another without gaps. */
typedef struct sbhm_images {
    int64_t size;
    const void *data;
    int64_t count;
    int64_t pixels; /* of one image */
    int64_t type;
} sbhm_images;

/* Y = A1 X A2^T on row-major X and Y. Both are real, and their data are borrowed. */
typedef struct sbhm_factors {
    int64_t size;
    const sbhm_array *first;
    const sbhm_array *second;
} sbhm_factors;

/* The blur of a row-major signal, image or volume. The kernel's centre is its entry side / 2. */
typedef struct sbhm_blur {
    int64_t size;
    const double *psf;        /* row-major */
    const int64_t *psf_shape; /* dimensions sides */
    const int64_t *shape;     /* dimensions sides of y */
    int64_t dimensions;       /* 1 to 3 */
    int64_t boundary;
} sbhm_blur;

/* Sets output to A_block input, or to its conjugate transpose times input. Returns 0, or else fails the call. */
typedef int32_t (*sbhm_product_fn)(void *user_data, int64_t block, const double *input, double *output);

typedef struct sbhm_matrix_free {
    int64_t size;
    int64_t columns;
    const int64_t *block_rows; /* block_count row counts */
    int64_t block_count;
    int64_t is_complex;
    sbhm_product_fn forward;
    sbhm_product_fn adjoint;
    void *user_data;           /* borrowed until the operator is freed */
} sbhm_matrix_free;

typedef struct sbhm_snapshot {
    int64_t size;
    int64_t column;  /* of y, or the run of an ensemble */
    int64_t steps;
    double epochs;
    double residual_norm;
    const double *x; /* x_length; valid during the callback */
    int64_t x_length;
} sbhm_snapshot;

typedef struct sbhm_progress {
    int64_t size;
    int64_t steps;         /* added up over the columns or runs */
    int64_t planned_steps; /* -1 if not known */
    int64_t finished;      /* columns or runs */
    int64_t total;
    int64_t phase;
} sbhm_progress;

/* Sets x to the gradient of R* at xi. Returns 0, or else fails the call. */
typedef int32_t (*sbhm_mirror_fn)(void *user_data, const double *xi, double *x, int64_t length);
/* Returns 0 to go on, 1 to end this column's run, or a negative number to fail the call. */
typedef int32_t (*sbhm_callback_fn)(void *user_data, const sbhm_snapshot *snapshot);
/* Runs on the calling thread about 25 times a second. Returns 0, or else cancels the call. */
typedef int32_t (*sbhm_progress_fn)(void *user_data, const sbhm_progress *progress);

/* With `step` and `stop` both set, the run is the paper's recurrence. A field that the choices do not use must be zero.
 * A has p rows and m columns; y has k columns. What is borrowed must live and stay unchanged until sbhm_solve or
 * sbhm_ensemble returns, or the solver is freed. */
typedef struct sbhm_options {
    int64_t size;
    int64_t method;

    int64_t regularizer;
    const double *lower;            /* lower_count: 1 or m */
    int64_t lower_count;
    const double *upper;            /* upper_count: 1 or m */
    int64_t upper_count;
    double beta;
    int64_t height;                 /* 1 for a signal */
    int64_t width;
    int64_t non_negative;
    sbhm_mirror_fn mirror;

    int64_t noise;
    double noise_level;             /* one level for all, or: */
    const sbhm_array *noise_levels; /* 1 row, or one per row (STD) or block (BOUND); 1 or k columns; data borrowed */

    int64_t step;
    double mu0;
    const double *step_sizes;       /* step_count: 1, or one per block */
    int64_t step_count;

    int64_t sampling;
    const int64_t *path;            /* path_count block indices; borrowed */
    int64_t path_count;

    int64_t stop;
    double stop_value;
    double max_epochs;
    double max_seconds;             /* of each call, shared among its columns or runs */
    double skip_tau;

    int64_t block_rows;             /* rows per block, or: */
    const int64_t *boundaries;      /* boundary_count first rows, rising from 0, then p */
    int64_t boundary_count;

    const sbhm_array *x0;           /* m rows; 1 or k columns; data borrowed */
    const double *quadrature;       /* quadrature_count: m */
    int64_t quadrature_count;
    const uint8_t *mask;            /* mask_count: p, or p k row by row; zero leaves a measurement out */
    int64_t mask_count;
    int64_t real;                   /* x is real although the data are complex */
    uint64_t seed;
    int64_t threads;                /* with more than 1, callbacks other than progress may run at the same time */

    const int64_t *history;         /* history_count rising steps to record; with a count of 0, none */
    int64_t history_count;
    const sbhm_array *truth;        /* as x0; the history then holds errors */
    sbhm_callback_fn callback;      /* at the history steps or, without them, after every pass over the rows */
    sbhm_progress_fn progress;
    void *user_data;                /* for mirror, callback and progress; borrowed */

    int64_t outliers;               /* if zero, they are set aside wherever they can be found */
    int64_t depth;                  /* the slices of a volume, beside height and width */
    double length;                  /* of a smooth x's bumps, in grid points */
    const int64_t *free_columns;    /* free_count columns of A that no prior touches; a shape is that of the others */
    int64_t free_count;

    double smoothing;               /* ends at the time that the rule chose over this: more is smoother; 1 if zero */
    const int64_t *column_methods;  /* column_method_count: k, in place of method */
    int64_t column_method_count;
    int64_t counts;                 /* y is Poisson, with the mean A x + background */
    const sbhm_array *background;   /* known; 1 or p rows, and 1 or k columns; data borrowed */
    const int64_t *noise_groups;    /* noise_group_count: p labels; each group has its own unknown level */
    int64_t noise_group_count;
    int64_t rings;                  /* each element of a scan's detector has an unknown offset, which is fitted */
} sbhm_options;

/* The arrays of a result. They belong to it and last until it is freed. */
typedef struct sbhm_view {
    int64_t size;
    const double *x;               /* columns vectors of x_length, one after another; of an ensemble, the mean */
    int64_t x_length;
    int64_t columns;
    int64_t is_complex;
    const double *spread;          /* of an ensemble or an uncertainty: x_length standard deviations; else null */
    int64_t report_count;          /* the columns, or the runs of an ensemble */
    int64_t history_count;         /* the length of the next four, which are ordered by column, then by step */
    const int64_t *history_column;
    const int64_t *history_steps;
    const double *history_residual_norm;
    const double *history_error;   /* relative; of an ensemble, its mean square; null without truth */
    int64_t outlier_count;         /* the length of the next two, which are ordered by column, then by row */
    const int64_t *outlier_column;
    const int64_t *outlier_row;    /* the rows that were set aside */
    const double *residual;        /* residual_length: y - A x, zero in masked rows; null unless there is one column */
    int64_t residual_length;
    const double *samples;         /* of an uncertainty: sample_count vectors of x_length; else null */
    int64_t sample_count;
    int64_t score_count;           /* the length of the next five: the curves from which the stops were chosen, */
    const int64_t *score_column;   /* ordered by column, then by time; 0 for fixed steps or over 1000 columns */
    const double *score_time;      /* by about 1, A's strongest direction is fitted */
    const double *score_residual_norm;      /* weighted, and without the outliers */
    const double *score_degrees_of_freedom; /* NaN if not counted */
    const double *score;           /* what the rule minimizes */
} sbhm_view;

/* How one column or run went. */
typedef struct sbhm_report {
    int64_t size;
    int64_t stop_reason;
    int64_t steps;
    int64_t best_step;       /* the step at which the run reached x */
    int64_t skipped_steps;
    double epochs;
    double residual_norm;    /* of the returned x, over the rows that the mask keeps, outliers too */
    double noise_estimate;   /* the standard deviation of an entry; NaN if not measured */
    int64_t is_adaptive;     /* automatic mode's coefficients, not the paper's */
    int64_t sampling;        /* 0 if the method worked on all rows at once */
    int64_t blocks;          /* the steps that count as one epoch */
    int64_t compressed_rows; /* the orthogonal rows that stood in for A, or 0 */
    double step_size;        /* the largest at the last step; NaN if the method has none */
    int64_t restarts;
    double beta;             /* NaN if the regularizer has no strength */
    int64_t cautions;        /* zero if nothing casts doubt on x */
    double length;           /* of a smooth x's bumps; else NaN */
    int64_t method;          /* the one that made x; as sbhm_options.method, it repeats the run */
    int64_t chosen_score;    /* the index of x in the view's scores, or -1 */
} sbhm_report;

/* The message of this thread's last failed call, valid until its next one. Never null. */
SBHM_API const char *sbhm_last_error(void);
SBHM_API const char *sbhm_version(void);
/* "avx512", "avx2", "neon" or "baseline", in static storage. The variable SBHM_ISA caps it. */
SBHM_API sbhm_status sbhm_isa(const char **name);

/* On failure, a function that makes a handle sets it to null. Matrix data are borrowed until the operator is freed. */
SBHM_API sbhm_status sbhm_operator_dense(const sbhm_array *matrix, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_sparse(const sbhm_csr *matrix, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_parallel_beam(const sbhm_scan *scan, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_fan_beam(const sbhm_scan *scan, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_cone_beam(const sbhm_scan *scan, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_matrix_free(const sbhm_matrix_free *products, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_kronecker(const sbhm_factors *factors, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_convolution(const sbhm_blur *blur, sbhm_operator **a);
SBHM_API sbhm_status sbhm_operator_shape(const sbhm_operator *a, int64_t *rows, int64_t *columns);
/* The axes of y and x, such as angles and detectors. Each array has room for 3, and gets zeros past the last. */
SBHM_API sbhm_status sbhm_operator_axes(const sbhm_operator *a, int64_t *y_shape, int64_t *x_shape);
/* In the next four, `progress` may be null; it serves to cancel. y = A x, and x = A* y: */
SBHM_API sbhm_status sbhm_operator_apply(const sbhm_operator *a, const double *x, int64_t x_length, double *y,
                                         int64_t y_length, sbhm_progress_fn progress, void *user_data);
SBHM_API sbhm_status sbhm_operator_apply_adjoint(const sbhm_operator *a, const double *y, int64_t y_length, double *x,
                                                 int64_t x_length, sbhm_progress_fn progress, void *user_data);
/* The spectral norm, erring upwards. */
SBHM_API sbhm_status sbhm_operator_estimate_norm(const sbhm_operator *a, double *norm, sbhm_progress_fn progress,
                                                 void *user_data);
/* The largest relative gap between <A x, y> and <x, A* y>: near 1e-16 if the adjoint is right. */
SBHM_API sbhm_status sbhm_operator_check_adjoint(const sbhm_operator *a, double *gap, sbhm_progress_fn progress,
                                                 void *user_data);
/* SBHM_ERROR_BUSY while a solver or a call needs it. Like the other two free functions, it accepts null. */
SBHM_API sbhm_status sbhm_operator_free(sbhm_operator *a);

/* The detector column of a parallel scan's axis. The sinogram is laid out as y is, after taking logarithms. */
SBHM_API sbhm_status sbhm_find_center(const double *sinogram, int64_t length, const double *angles, int64_t angle_count,
                                      int64_t detectors, double *center, sbhm_progress_fn progress, void *user_data);

/* The axis of any scan that fits y. mask is null, or has an entry for each ray; zero leaves that out. */
SBHM_API sbhm_status sbhm_align(const sbhm_operator *a, const sbhm_array *y, const uint8_t *mask,
                                sbhm_alignment *alignment, sbhm_progress_fn progress, void *user_data);
/* y = -log((counts - dark) / (flat - dark)). flat and dark are images that are averaged, or one number; dark may be
 * null. y and mask have an entry for each count. Both get 0 where there is no value, and mask gets 1 elsewhere. */
SBHM_API sbhm_status sbhm_line_integrals(const sbhm_images *counts, const sbhm_images *flat, const sbhm_images *dark,
                                         float *y, uint8_t *mask, sbhm_progress_fn progress, void *user_data);

/* y has p rows and one column per problem; its data are borrowed. Null options choose everything. */
SBHM_API sbhm_status sbhm_solve(const sbhm_operator *a, const sbhm_array *y, const sbhm_options *options,
                                sbhm_result **result);
/* Solves one column many times. Run r has the seed options->seed + r. */
SBHM_API sbhm_status sbhm_ensemble(const sbhm_operator *a, const sbhm_array *y, int64_t runs,
                                   const sbhm_options *options, sbhm_result **result);

/* Solves one column, and draws the x that `runs` other measurements would have given. That leaves out any bias. */
SBHM_API sbhm_status sbhm_uncertainty(const sbhm_operator *a, const sbhm_array *y, int64_t runs,
                                      const sbhm_options *options, sbhm_result **result);

/* After a cancelled or failed call, a solver keeps its iterate and can go on. */
SBHM_API sbhm_status sbhm_solver_create(const sbhm_operator *a, const sbhm_array *y, const sbhm_options *options,
                                        sbhm_solver **solver);
SBHM_API sbhm_status sbhm_solver_run(sbhm_solver *solver);
/* Takes this many more steps, or fewer if the run ends first. */
SBHM_API sbhm_status sbhm_solver_advance(sbhm_solver *solver, int64_t steps);
/* From any thread, but not from a signal handler: cancels the run or advance in progress, or else the next one. */
SBHM_API sbhm_status sbhm_solver_cancel(sbhm_solver *solver);
/* A column that has not ended gives its current iterate. */
SBHM_API sbhm_status sbhm_solver_result(sbhm_solver *solver, sbhm_result **result);
SBHM_API sbhm_status sbhm_solver_free(sbhm_solver *solver);

/* Set view->size first. */
SBHM_API sbhm_status sbhm_result_view(const sbhm_result *result, sbhm_view *view);
/* Writes the first `count` reports. Set reports[0].size first. */
SBHM_API sbhm_status sbhm_result_reports(const sbhm_result *result, sbhm_report *reports, int64_t count);
/* One caution that a report has: its name, and its evidence with what to try. Both last until the result is freed. */
SBHM_API sbhm_status sbhm_result_caution(const sbhm_result *result, int64_t report, int64_t caution, const char **name,
                                         const char **text);
/* What was done and why, in UTF-8 lines, for one report or with -1 for all. It lasts until the result is freed. */
SBHM_API sbhm_status sbhm_result_summary(const sbhm_result *result, int64_t report, const char **text);
/* Of an uncertainty: each entry's central interval that holds the share `level` of its samples. Both have x_length. */
SBHM_API sbhm_status sbhm_result_band(const sbhm_result *result, double level, double *lower, double *upper);
SBHM_API sbhm_status sbhm_result_free(sbhm_result *result);

#ifdef __cplusplus
}
#endif

#endif
