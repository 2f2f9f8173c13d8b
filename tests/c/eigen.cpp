// Eigen's types, and the scoped enums.
#undef NDEBUG
#include <Eigen/Dense>
#include <Eigen/Sparse>
#include <cassert>
#include <iostream>
#include <sbhm.hpp>

using sbhm::Operator;

static_assert(!std::is_constructible_v<sbhm::Array, Eigen::MatrixXd>, "a temporary matrix would dangle");
static_assert(std::is_constructible_v<sbhm::Array, Eigen::Map<Eigen::MatrixXd>>);
static_assert(int(sbhm::Regularizer::smooth) == SBHM_REGULARIZER_SMOOTH && int(sbhm::Noise::norm) == SBHM_NOISE_NORM &&
              int(sbhm::Step::explicit_sizes) == SBHM_STEP_EXPLICIT &&
              int(sbhm::Sampling::path) == SBHM_SAMPLING_PATH &&
              int(sbhm::Stop::diverged) == SBHM_STOP_DIVERGED && int(sbhm::Boundary::open) == SBHM_BOUNDARY_OPEN &&
              int(sbhm::Outliers::keep) == SBHM_OUTLIERS_KEEP &&
              int(sbhm::CautionKind::amplified_noise) == SBHM_CAUTION_AMPLIFIED_NOISE &&
              int(sbhm::CautionKind::uneven_noise) == SBHM_CAUTION_UNEVEN_NOISE);

int main() {
    const Eigen::MatrixXd wide = Eigen::MatrixXd::Random(45, 50), A = wide.block(2, 3, 40, 7);
    const Eigen::VectorXd x = Eigen::VectorXd::Random(7), y = A * x;
    const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = A;
    const Eigen::MatrixXf single = A.cast<float>();
    const Eigen::MatrixXd turned = A.transpose();
    const Eigen::SparseMatrix<double> csc = A.sparseView();
    const Eigen::SparseMatrix<double, Eigen::RowMajor, int64_t> csr = A.sparseView();

    for (const Operator &a :
         {Operator::dense(A), Operator::dense(by_rows), Operator::dense(single), Operator::dense(turned.transpose()),
          Operator::dense(wide.block(2, 3, 40, 7)), Operator::dense(sbhm::Array::column_major(A.data(), 40, 7)),
          Operator::sparse(csc), Operator::sparse(csr),
          Operator::csr(40, 7, csr.valuePtr(), csr.innerIndexPtr(), csr.outerIndexPtr())}) {
        const auto found = sbhm::solve(a, y).x();
        assert((Eigen::Map<const Eigen::VectorXd>(found.data(), 7) - x).norm() < 1e-6);
    }

    // Views of temporaries, which are gone before they are used.
    using Ref = Eigen::Ref<const Eigen::MatrixXd>;
    const auto load = [&] { return turned; };
    const auto load_sparse = [&] { return Eigen::SparseMatrix<double>(csc.transpose()); };
    Eigen::MatrixXd doubled = Eigen::MatrixXd::Random(80, 14);
    doubled(Eigen::seqN(0, 40, 2), Eigen::seqN(0, 7, 2)) = A;
    const std::vector<Operator> outliving{
        Operator::dense(load().transpose()), Operator::dense(Ref(A * 1.0)), Operator::dense(Ref(by_rows)),
        Operator::sparse(load_sparse().transpose()), Operator::sparse(Eigen::Ref<const decltype(csc)>(csr)),
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
        Operator::dense(doubled(Eigen::seqN(0, 40, 2), Eigen::seqN(0, 7, 2))),
        Operator::dense(wide(Eigen::seqN(2, 40, 1), Eigen::seqN(3, 7, 1))),
#endif
    };
    for (const Operator &a : outliving) {
        sbhm::Solver solver(a, Ref(y * 1.0));
        solver.run();
        const auto found = solver.result().x();
        assert((Eigen::Map<const Eigen::VectorXd>(found.data(), 7) - x).norm() < 1e-6);
    }
    const auto named = wide.block(2, 3, 40, 7);
    assert(sbhm::Array(named).data == named.data());
    assert(sbhm::Array(Eigen::Map<const Eigen::MatrixXd>(A.data(), 40, 7)).data == A.data());
    assert(sbhm::Array(Eigen::Map<const Eigen::VectorXd>(y.data(), 40)).data == y.data());

    assert(Operator::kronecker(A, by_rows).x_shape() == (std::vector<int64_t>{7, 7}));
    assert(Operator::convolution({1, 2}, {2}, {5}, sbhm::Boundary::open).columns() == 6);
    const Eigen::MatrixXd both = y.replicate(1, 2);
    const auto result = sbhm::solve(Operator::dense(A), both, sbhm::Options().set(sbhm::Stop::epochs, 2));
    std::cout << name(result.stop_reason(1)) << '\n';
}
