// Sbhm for C++17: owners for the handles of sbhm.h, and exceptions for its errors. What is borrowed there is borrowed
// here.
#ifndef SBHM_HPP
#define SBHM_HPP

#include "sbhm.h"

#include <algorithm>
#include <complex>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace sbhm {

class Error : public std::runtime_error {
public:
    explicit Error(sbhm_status status) : std::runtime_error(sbhm_last_error()), status_(status) {}
    sbhm_status status() const noexcept { return status_; }

private:
    sbhm_status status_;
};

// The constants of sbhm.h, for Options::set and Result.
enum class Method : int64_t { heavy_ball, sgd, automatic, krylov, active_set };
enum class Regularizer : int64_t {
    none, non_negative, box, entropy, elastic_net, total_variation, custom, smooth, sparse
};
enum class Noise : int64_t { unknown, std, bound, norm };
enum class Step : int64_t { automatic, row, uniform, operator_norm, explicit_sizes };
enum class Sampling : int64_t { automatic, uniform, shuffle, cyclic, norm, path };
enum class Outliers : int64_t { automatic, set_aside, keep };
enum class Boundary : int64_t { reflect, zero, periodic, open };
enum class Stop : int64_t {
    paused, steps, epochs, a_priori, discrepancy, risk, cross_validation, tolerance, least_squares, callback,
    epoch_limit, time_limit, noise_not_reached, diverged
};
enum class CautionKind : int64_t {
    epoch_limit = 1, time_limit = 2, noise_not_reached = 4, diverged = 8, structured_residual = 16,
    unexplained_data = 32, angles_in_degrees = 64, wrong_adjoint = 128, tolerance_not_reached = 256,
    correlated_noise = 512, amplified_noise = 1024, uneven_noise = 2048, shrunk = 4096, prior_misfit = 8192,
    rings = 16384, truncated_scan = 32768
};

// As Python spells it.
inline const char *name(Stop reason) {
    static const char *const names[] = {
        "paused", "steps", "epochs", "a_priori", "discrepancy", "risk", "cross_validation", "tolerance",
        "least_squares", "callback", "epoch_limit", "time_limit", "noise_not_reached", "diverged"};
    return static_cast<size_t>(reason) < std::size(names) ? names[static_cast<size_t>(reason)] : "unknown";
}

namespace detail {

// In C, zero must mean the automatic choice, so these two have each other's number there.
constexpr Method swapped(Method method) {
    return method == Method::heavy_ball ? Method::automatic : method == Method::automatic ? Method::heavy_ball : method;
}

inline void check(sbhm_status status) {
    if (status != SBHM_OK) throw Error(status);
}

template <class Handle, class Make, class... Arguments>
std::shared_ptr<Handle> own(sbhm_status (*release)(Handle *), Make make, Arguments... arguments) {
    Handle *handle = nullptr;
    check(make(arguments..., &handle));
    return {handle, release};
}

constexpr int64_t type_of(const double *) { return SBHM_FLOAT64; }
constexpr int64_t type_of(const float *) { return SBHM_FLOAT32; }
constexpr int64_t type_of(const std::complex<double> *) { return SBHM_COMPLEX128; }
constexpr int64_t type_of(const std::complex<float> *) { return SBHM_COMPLEX64; }
constexpr int64_t type_of(const uint8_t *) { return SBHM_UINT8; }
constexpr int64_t type_of(const uint16_t *) { return SBHM_UINT16; }
constexpr int64_t type_of(const uint32_t *) { return SBHM_UINT32; }
constexpr int64_t type_of(const int16_t *) { return SBHM_INT16; }
constexpr int64_t type_of(const int32_t *) { return SBHM_INT32; }

// Eigen's types are known by their members, so that this header does not need Eigen.
template <class T>
using if_dense = decltype(std::declval<const T &>().rowStride(), std::declval<const T &>().data(), 0);
template <class T>
using if_sparse = decltype(std::declval<const T &>().outerIndexPtr(), 0);

// A temporary matrix takes its values with it.
template <class T>
using if_owner = decltype(std::declval<T &>().conservativeResize(0, 0), 0);
template <class T, class = int>
constexpr bool is_owner = false;
template <class T>
constexpr bool is_owner<T, if_owner<T>> = true;

// So may a temporary block, transpose or Ref, whose type does not show what it looks at. Only a map is sure to last.
template <class T, class Value = typename T::Scalar *>
constexpr bool is_dense_map = std::is_constructible_v<T, Value, int64_t, int64_t> || std::is_constructible_v<T, Value>;
template <class T, class Index = typename T::StorageIndex *>
constexpr bool is_sparse_map =
    std::is_constructible_v<T, int64_t, int64_t, int64_t, Index, Index, typename T::Scalar *>;

// An IndexedView may have data() and strides that do not describe it.
template <class T, class = int>
constexpr bool is_indexed = false;
template <class T>
constexpr bool is_indexed<T, decltype(std::declval<const T &>().rowIndices(), 0)> = true;

template <class T>
sbhm_images images(const std::vector<T> &values, int64_t pixels) {
    const auto entries = static_cast<int64_t>(values.size());
    const bool are_whole = pixels > 0 && entries % pixels == 0;
    return {sizeof(sbhm_images), values.data(), are_whole ? entries / pixels : 1, are_whole ? pixels : entries,
            type_of(values.data())};
}

}  // namespace detail

// A view of the caller's values. A plain pointer is taken as row-major, so pass an Eigen matrix itself, not its data().
struct Array : sbhm_array {
    template <class T>
    Array(const T *values, int64_t row_count, int64_t column_count = 1) : sbhm_array(SBHM_INIT(sbhm_array)) {
        data = values;
        rows = row_count;
        columns = column_count;
        type = detail::type_of(values);
    }
    template <class T>
    Array(const std::vector<T> &values) : Array(values.data(), static_cast<int64_t>(values.size())) {}
    template <class T>
    Array(std::vector<T> &&) = delete;  // It would be gone before a solver is.

    // An Eigen matrix, vector, block or map, in either order. A temporary is copied, unless it is a map; give a view a
    // name to have it borrowed.
    template <class Dense, detail::if_dense<Dense> = 0>
    Array(const Dense &matrix) : Array(matrix, std::bool_constant<detail::is_indexed<Dense>>()) {}

    template <class Dense, detail::if_dense<Dense> = 0>
    Array(const Dense &&matrix, std::enable_if_t<!detail::is_owner<Dense>, std::nullptr_t> = nullptr)
        : Array(matrix, std::bool_constant<detail::is_indexed<Dense> || !detail::is_dense_map<Dense>>()) {}

    template <class Dense, detail::if_dense<Dense> = 0, detail::if_owner<Dense> = 0>
    Array(const Dense &&) = delete;

    template <class T>
    static Array column_major(const T *values, int64_t row_count, int64_t column_count) {
        Array array(values, row_count, column_count);
        array.row_stride = 1;
        array.column_stride = row_count;
        return array;
    }

private:
    friend class Operator;
    friend class Solver;

    template <class Dense>
    Array(const Dense &matrix, std::false_type) : Array(matrix.data(), matrix.rows(), matrix.cols()) {
        row_stride = matrix.rowStride();
        column_stride = matrix.colStride();
    }

    template <class Dense>
    Array(const Dense &matrix, std::true_type)
        : Array(static_cast<const typename Dense::Scalar *>(nullptr), matrix.rows(), matrix.cols()) {
        auto values = std::make_shared<std::vector<typename Dense::Scalar>>();
        values->reserve(static_cast<size_t>(rows * columns));
        for (int64_t i = 0; i < rows; i++) {
            for (int64_t j = 0; j < columns; j++) values->push_back(matrix(i, j));
        }
        data = values->data();
        copy_ = std::move(values);
    }

    std::shared_ptr<const void> copy_;
};

struct Options : sbhm_options {
    Options() : sbhm_options(SBHM_INIT(sbhm_options)) {}

    Options &set(Method choice) { return put(method, detail::swapped(choice)); }
    Options &set(Regularizer choice) { return put(regularizer, choice); }
    Options &set(Sampling choice) { return put(sampling, choice); }
    Options &set(Outliers choice) { return put(outliers, choice); }
    Options &set(Noise choice, double level = 0) { return noise_level = level, put(noise, choice); }
    Options &set(Step choice, double factor = 0) { return mu0 = factor, put(step, choice); }
    Options &set(Stop choice, double value = 0) { return stop_value = value, put(stop, choice); }

private:
    template <class Choice>
    Options &put(int64_t &field, Choice choice) {
        field = static_cast<int64_t>(choice);
        return *this;
    }
};

// Copies share one operator, and a solver keeps its operator alive.
class Operator {
public:
    static Operator dense(const sbhm_array &matrix) { return {sbhm_operator_dense, &matrix}; }
    template <class Given, std::enable_if_t<std::is_same_v<Given, Array>, int> = 0>
    static Operator dense(const Given &matrix) {
        return dense(static_cast<const sbhm_array &>(matrix)).keeping(matrix.copy_);
    }
    static Operator sparse(const sbhm_csr &matrix) { return {sbhm_operator_sparse, &matrix}; }
    static Operator parallel_beam(const sbhm_scan &scan) { return {sbhm_operator_parallel_beam, &scan}; }
    static Operator fan_beam(const sbhm_scan &scan) { return {sbhm_operator_fan_beam, &scan}; }
    static Operator cone_beam(const sbhm_scan &scan) { return {sbhm_operator_cone_beam, &scan}; }
    static Operator matrix_free(const sbhm_matrix_free &products) { return {sbhm_operator_matrix_free, &products}; }

    static Operator kronecker(const Array &first, const Array &second) {
        const sbhm_factors factors{sizeof factors, &first, &second};
        return Operator(sbhm_operator_kronecker, &factors).keeping(first.copy_).keeping(second.copy_);
    }

    static Operator convolution(const std::vector<double> &psf, const std::vector<int64_t> &psf_shape,
                                const std::vector<int64_t> &shape, Boundary boundary = Boundary::reflect) {
        double entries = 1;
        for (int64_t side : psf_shape) entries *= static_cast<double>(side);
        if (psf_shape.size() != shape.size() || entries != static_cast<double>(psf.size())) {
            throw std::invalid_argument("psf_shape: must have the dimensions of shape and the entries of psf");
        }
        const sbhm_blur blur{sizeof blur, psf.data(), psf_shape.data(), shape.data(),
                             static_cast<int64_t>(shape.size()), static_cast<int64_t>(boundary)};
        return {sbhm_operator_convolution, &blur};
    }

    // An Eigen matrix, block or map.
    template <class Dense, detail::if_dense<std::decay_t<Dense>> = 0>
    static Operator dense(Dense &&matrix) {
        return dense(Array(std::forward<Dense>(matrix)));
    }

    // Row i holds the entries from row_pointers[i] up to row_pointers[i + 1].
    template <class T, class Index>
    static Operator csr(int64_t rows, int64_t columns, const T *values, const Index *indices,
                        const Index *row_pointers) {
        return compressed(rows, columns, values, indices, row_pointers, false);
    }

    // An Eigen sparse matrix or map, in either order.
    template <class Sparse, detail::if_sparse<Sparse> = 0>
    static Operator sparse(const Sparse &matrix) {
        if (!matrix.isCompressed()) throw std::invalid_argument("A: has gaps; call makeCompressed() first");
        return compressed(matrix.rows(), matrix.cols(), matrix.valuePtr(), matrix.innerIndexPtr(),
                          matrix.outerIndexPtr(), !Sparse::IsRowMajor);
    }

    // A temporary view is copied, unless it is a map.
    template <class Sparse, detail::if_sparse<Sparse> = 0, std::enable_if_t<!detail::is_owner<Sparse>, long> = 0>
    static Operator sparse(const Sparse &&view) {
        if constexpr (detail::is_sparse_map<Sparse>) {
            return sparse(view);
        } else {
            const auto copy = std::make_shared<typename Sparse::PlainObject>(view);
            copy->makeCompressed();
            return sparse(*copy).keeping(copy);
        }
    }

    template <class Sparse, detail::if_sparse<Sparse> = 0, detail::if_owner<Sparse> = 0>
    static Operator sparse(const Sparse &&) = delete;

    const sbhm_operator *get() const noexcept { return handle_.get(); }
    int64_t rows() const noexcept { return rows_; }
    int64_t columns() const noexcept { return columns_; }

    // The axes of y and x, such as angles and detectors.
    std::vector<int64_t> y_shape() const { return axes(0); }
    std::vector<int64_t> x_shape() const { return axes(1); }

    // T is double for a real operator and std::complex<double> for a complex one.
    template <class T>
    std::vector<T> apply(const std::vector<T> &x) const {
        return product(sbhm_operator_apply, x, rows_);
    }
    template <class T>
    std::vector<T> apply_adjoint(const std::vector<T> &y) const {
        return product(sbhm_operator_apply_adjoint, y, columns_);
    }
    double estimate_norm() const { return measure(sbhm_operator_estimate_norm); }
    double check_adjoint() const { return measure(sbhm_operator_check_adjoint); }

private:
    template <class Make, class Description>
    Operator(Make make, const Description *description) : handle_(detail::own(sbhm_operator_free, make, description)) {
        detail::check(sbhm_operator_shape(get(), &rows_, &columns_));
    }

    Operator &keeping(std::shared_ptr<const void> copy) {
        copies_.push_back(std::move(copy));
        return *this;
    }

    template <class T, class Index>
    static Operator compressed(int64_t rows, int64_t columns, const T *values, const Index *indices,
                               const Index *pointers, bool by_columns) {
        static_assert(std::is_integral_v<Index> && (sizeof(Index) == 4 || sizeof(Index) == 8));
        const int64_t lines = by_columns ? columns : rows;
        const int64_t count = pointers && lines > 0 ? static_cast<int64_t>(pointers[lines]) : 0;
        return sparse({sizeof(sbhm_csr), rows, columns, count, values, indices, pointers, detail::type_of(values),
                       8 * sizeof(Index), by_columns});
    }

    template <class Function, class T>
    std::vector<T> product(Function function, const std::vector<T> &input, int64_t length) const {
        static_assert(std::is_same_v<T, double> || std::is_same_v<T, std::complex<double>>);
        constexpr int64_t parts = std::is_same_v<T, double> ? 1 : 2;
        std::vector<T> output(static_cast<size_t>(length));
        detail::check(function(get(), reinterpret_cast<const double *>(input.data()),
                               parts * static_cast<int64_t>(input.size()), reinterpret_cast<double *>(output.data()),
                               parts * length, nullptr, nullptr));
        return output;
    }

    std::vector<int64_t> axes(size_t which) const {
        int64_t both[2][3];
        detail::check(sbhm_operator_axes(get(), both[0], both[1]));
        return {both[which], std::find(both[which], both[which] + 3, 0)};
    }

    template <class Function>
    double measure(Function function) const {
        double value = 0;
        detail::check(function(get(), &value, nullptr, nullptr));
        return value;
    }

    std::vector<std::shared_ptr<const void>> copies_;
    std::shared_ptr<sbhm_operator> handle_;
    int64_t rows_ = 0, columns_ = 0;
};

struct Caution {
    CautionKind kind;
    std::string name, text;
};

class Result {
public:
    // The arrays last as long as this result or a copy of it.
    const sbhm_view &view() const noexcept { return view_; }
    const sbhm_report &report(size_t column = 0) const { return reports_.at(column); }

    Stop stop_reason(size_t column = 0) const { return static_cast<Stop>(report(column).stop_reason); }

    // The one that made x.
    Method method(size_t column = 0) const { return detail::swapped(static_cast<Method>(report(column).method)); }

    // What was done and why, for one column or for all.
    std::string summary(int64_t column = -1) const {
        const char *text = nullptr;
        detail::check(sbhm_result_summary(handle_.get(), column, &text));
        return text;
    }

    std::vector<double> x(int64_t column = 0) const {
        if (column < 0 || column >= view_.columns) throw std::out_of_range("column: the result has no such column");
        const double *first = view_.x + column * view_.x_length;
        return {first, first + view_.x_length};
    }

    // What casts doubt on x; empty if nothing does.
    std::vector<Caution> cautions(size_t column = 0) const {
        std::vector<Caution> found;
        for (int64_t bit = 1, all = report(column).cautions; bit <= all; bit *= 2) {
            if (!(all & bit)) continue;
            const char *name = nullptr, *text = nullptr;
            detail::check(sbhm_result_caution(handle_.get(), static_cast<int64_t>(column), bit, &name, &text));
            found.push_back({static_cast<CautionKind>(bit), name, text});
        }
        return found;
    }

    // Of an uncertainty: the lower and the upper ends of the interval that holds this share of the samples.
    std::pair<std::vector<double>, std::vector<double>> band(double level = 0.95) const {
        std::vector<double> lower(static_cast<size_t>(view_.x_length)), upper(lower);
        detail::check(sbhm_result_band(handle_.get(), level, lower.data(), upper.data()));
        return {lower, upper};
    }

    // The rows that were set aside.
    std::vector<int64_t> outliers(int64_t column = 0) const {
        std::vector<int64_t> rows;
        for (int64_t i = 0; i < view_.outlier_count; i++) {
            if (view_.outlier_column[i] == column) rows.push_back(view_.outlier_row[i]);
        }
        return rows;
    }

private:
    friend class Solver;
    friend Result solve(const Operator &, const Array &, const sbhm_options &);
    friend Result ensemble(const Operator &, const Array &, int64_t, const sbhm_options &);
    friend Result uncertainty(const Operator &, const Array &, int64_t, const sbhm_options &);

    explicit Result(std::shared_ptr<sbhm_result> handle) : handle_(std::move(handle)) {
        detail::check(sbhm_result_view(handle_.get(), &view_));
        reports_.assign(static_cast<size_t>(view_.report_count), SBHM_INIT(sbhm_report));
        detail::check(sbhm_result_reports(handle_.get(), reports_.data(), view_.report_count));
    }

    std::shared_ptr<sbhm_result> handle_;
    sbhm_view view_ = SBHM_INIT(sbhm_view);
    std::vector<sbhm_report> reports_;
};

class Solver {
public:
    Solver(const Operator &a, const Array &y, const sbhm_options &options = Options())
        : operator_(a), y_(y.copy_),
          handle_(detail::own(sbhm_solver_free, sbhm_solver_create, a.get(), &y, &options)) {}
    Solver(Solver &&) = default;

    // The old solver must go before its operator does.
    Solver &operator=(Solver &&other) noexcept {
        handle_ = std::move(other.handle_);
        operator_ = std::move(other.operator_);
        y_ = std::move(other.y_);
        return *this;
    }

    void run() { detail::check(sbhm_solver_run(handle_.get())); }
    void advance(int64_t steps) { detail::check(sbhm_solver_advance(handle_.get(), steps)); }
    void cancel() { detail::check(sbhm_solver_cancel(handle_.get())); }
    Result result() { return Result(detail::own(sbhm_result_free, sbhm_solver_result, handle_.get())); }

private:
    Operator operator_;
    std::shared_ptr<const void> y_;
    std::shared_ptr<sbhm_solver> handle_;
};

inline Result solve(const Operator &a, const Array &y, const sbhm_options &options = Options()) {
    return Result(detail::own(sbhm_result_free, sbhm_solve, a.get(), &y, &options));
}

inline Result ensemble(const Operator &a, const Array &y, int64_t runs, const sbhm_options &options = Options()) {
    return Result(detail::own(sbhm_result_free, sbhm_ensemble, a.get(), &y, runs, &options));
}

inline Result uncertainty(const Operator &a, const Array &y, int64_t runs = 64,
                          const sbhm_options &options = Options()) {
    return Result(detail::own(sbhm_result_free, sbhm_uncertainty, a.get(), &y, runs, &options));
}

// The detector column of a parallel scan's axis.
inline double find_center(const std::vector<double> &sinogram, const std::vector<double> &angles, int64_t detectors) {
    double center = 0;
    detail::check(sbhm_find_center(sinogram.data(), static_cast<int64_t>(sinogram.size()), angles.data(),
                                   static_cast<int64_t>(angles.size()), detectors, &center, nullptr, nullptr));
    return center;
}

// Its center and roll serve as those of an sbhm_scan.
struct Alignment {
    std::vector<double> center;
    double roll, error;
    std::string warning;
};

inline Alignment align(const Operator &a, const Array &y, const std::vector<uint8_t> &mask = {}) {
    if (!mask.empty() && static_cast<int64_t>(mask.size()) != a.rows()) {
        throw std::invalid_argument("mask: must have an entry for each ray");
    }
    std::vector<double> center(static_cast<size_t>(std::max<int64_t>(2, a.x_shape()[0])));
    sbhm_alignment found = SBHM_INIT(sbhm_alignment);
    found.center = center.data();
    found.center_count = static_cast<int64_t>(center.size());
    detail::check(sbhm_align(a.get(), &y, mask.empty() ? nullptr : mask.data(), &found, nullptr, nullptr));
    center.resize(static_cast<size_t>(found.center_count));
    return {center, found.roll, found.error, found.warning ? found.warning : ""};
}

struct LineIntegrals {
    std::vector<float> y;
    std::vector<uint8_t> mask;
};

// Each vector holds images of so many pixels. flat and dark may also be one number.
template <class Count, class Flat, class Dark = double>
LineIntegrals line_integrals(const std::vector<Count> &counts, int64_t pixels, const std::vector<Flat> &flat,
                             const std::vector<Dark> &dark = {0}) {
    if (pixels < 1 || static_cast<int64_t>(counts.size()) % pixels) {
        throw std::invalid_argument("counts: must hold whole images of so many pixels");
    }
    const sbhm_images all[] =
        {detail::images(counts, pixels), detail::images(flat, pixels), detail::images(dark, pixels)};
    LineIntegrals made{std::vector<float>(counts.size()), std::vector<uint8_t>(counts.size())};
    detail::check(sbhm_line_integrals(all, all + 1, all + 2, made.y.data(), made.mask.data(), nullptr, nullptr));
    return made;
}

inline const char *isa() {
    const char *name = nullptr;
    detail::check(sbhm_isa(&name));
    return name;
}

}  // namespace sbhm

#endif
