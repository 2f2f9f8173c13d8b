// Sbhm for C++17: owners for the handles of sbhm.h, and exceptions for its errors. What is borrowed there is borrowed
// here.
#ifndef SBHM_HPP
#define SBHM_HPP

#include "sbhm.h"

#include <algorithm>
#include <complex>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace sbhm {

class Error : public std::runtime_error {
public:
    explicit Error(sbhm_status status) : std::runtime_error(sbhm_last_error()), status_(status) {}
    sbhm_status status() const noexcept { return status_; }

private:
    sbhm_status status_;
};

namespace detail {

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

}  // namespace detail

// A row-major view of the caller's values.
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
};

struct Options : sbhm_options {
    Options() : sbhm_options(SBHM_INIT(sbhm_options)) {}
};

// Copies share one operator, and a solver keeps its operator alive.
class Operator {
public:
    static Operator dense(const sbhm_array &matrix) { return {sbhm_operator_dense, &matrix}; }
    static Operator sparse(const sbhm_csr &matrix) { return {sbhm_operator_sparse, &matrix}; }
    static Operator parallel_beam(const sbhm_scan &scan) { return {sbhm_operator_parallel_beam, &scan}; }
    static Operator fan_beam(const sbhm_scan &scan) { return {sbhm_operator_fan_beam, &scan}; }
    static Operator matrix_free(const sbhm_matrix_free &products) { return {sbhm_operator_matrix_free, &products}; }

    static Operator kronecker(const sbhm_array &first, const sbhm_array &second) {
        const sbhm_factors factors{sizeof factors, &first, &second};
        return {sbhm_operator_kronecker, &factors};
    }

    static Operator convolution(const sbhm_blur &blur) { return {sbhm_operator_convolution, &blur}; }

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

    std::shared_ptr<sbhm_operator> handle_;
    int64_t rows_ = 0, columns_ = 0;
};

struct Caution {
    int64_t bit;  // one of SBHM_CAUTION_*
    std::string name, text;
};

class Result {
public:
    // The arrays last as long as this result or a copy of it.
    const sbhm_view &view() const noexcept { return view_; }
    const sbhm_report &report(size_t column = 0) const { return reports_.at(column); }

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
            found.push_back({bit, name, text});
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
        : operator_(a), handle_(detail::own(sbhm_solver_free, sbhm_solver_create, a.get(), &y, &options)) {}
    Solver(Solver &&) = default;

    // The old solver must go before its operator does.
    Solver &operator=(Solver &&other) noexcept {
        handle_ = std::move(other.handle_);
        operator_ = std::move(other.operator_);
        return *this;
    }

    void run() { detail::check(sbhm_solver_run(handle_.get())); }
    void advance(int64_t steps) { detail::check(sbhm_solver_advance(handle_.get(), steps)); }
    void cancel() { detail::check(sbhm_solver_cancel(handle_.get())); }
    Result result() { return Result(detail::own(sbhm_result_free, sbhm_solver_result, handle_.get())); }

private:
    Operator operator_;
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

inline const char *isa() {
    const char *name = nullptr;
    detail::check(sbhm_isa(&name));
    return name;
}

}  // namespace sbhm

#endif
