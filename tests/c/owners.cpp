// The C++ header: lifetimes and exceptions.
#undef NDEBUG
#include <cassert>
#include <cmath>
#include <iostream>
#include <sbhm.hpp>

int main() {
    const std::vector<double> matrix{2, 0, 0, 4}, y{2, 8}, too_long(3);
    auto make = [&] { return sbhm::Operator::dense(sbhm::Array(matrix.data(), 2, 2)); };

    sbhm::Solver solver(make(), y);
    solver.advance(3);
    assert(solver.result().report().steps == 3);
    solver = sbhm::Solver(make(), y);
    solver.run();
    const sbhm::Result result = solver.result();
    assert(result.report().stop_reason == SBHM_STOP_TOLERANCE && std::abs(result.x()[1] - 2) < 1e-8);
    assert(sbhm::ensemble(make(), y, 5).view().report_count == 5);
    assert(make().apply_adjoint(y) == (std::vector<double>{4, 32}) && std::abs(make().estimate_norm() - 4) < 1e-9);

    std::vector<double> ones(40, 1), spiked(40);
    for (size_t i = 0; i < 40; i++) spiked[i] = i == 7 ? 9 : 3 + 0.01 * std::sin(double(i * i));
    const auto mean = sbhm::Operator::dense(sbhm::Array(ones));
    assert(sbhm::solve(mean, spiked).outliers() == std::vector<int64_t>{7});
    sbhm::Options strict;
    strict.outliers = SBHM_OUTLIERS_KEEP;
    strict.noise = SBHM_NOISE_STD;
    strict.noise_level = 0.01;
    const auto cautions = sbhm::solve(mean, spiked, strict).cautions();
    assert(cautions.size() == 1 && cautions[0].name == "noise_not_reached" && !cautions[0].text.empty());

    // A camera's images of a ball beside the axis, which lies at column 9.
    std::vector<double> angles(24);
    std::vector<uint16_t> counts;
    for (size_t view = 0; view < 24; view++) {
        angles[view] = double(view) * std::atan(1.0) / 3;
        for (int pixel = 0; pixel < 4 * 20; pixel++) {
            const double aside = pixel % 20 - 9 - 2 * std::cos(angles[view]);
            counts.push_back(uint16_t(100 + 900 * std::exp(-std::exp(-aside * aside / 8))));
        }
    }
    const auto images = sbhm::line_integrals(counts, 4 * 20, std::vector<float>{1000}, std::vector<int32_t>{100});
    sbhm_scan scan = SBHM_INIT(sbhm_scan);
    scan.image_size = scan.detectors = 20, scan.detector_rows = 4, scan.source_distance = 1000;
    scan.angles = angles.data(), scan.angle_count = 24;
    const auto axis = sbhm::align(sbhm::Operator::cone_beam(scan), images.y, images.mask);
    assert(axis.center.size() == 2 && axis.center[0] == 2 && std::abs(axis.center[1] - 9) < 0.05);

    const std::vector<std::complex<double>> unit{{0, 1}};
    assert(sbhm::Operator::dense(sbhm::Array(unit)).apply(unit)[0] == -1.0);
    try {
        sbhm::solve(make(), too_long);
    } catch (const sbhm::Error &error) {
        assert(error.status() == SBHM_ERROR_ARGUMENT);
        std::cout << error.what() << '\n';
    }
}
