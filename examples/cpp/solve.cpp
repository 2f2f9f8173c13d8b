// Reconstructs a disc from a noisy parallel-beam scan.
#include <cmath>
#include <iostream>
#include <random>
#include <sbhm.hpp>

int main() try {
    constexpr int size = 64, views = 45;
    std::vector<double> angles, disc;
    for (int view = 0; view < views; view++) angles.push_back(view * std::acos(-1.0) / views);
    for (int pixel = 0; pixel < size * size; pixel++)
        disc.push_back(std::hypot(pixel / size - 30, pixel % size - 36) < 18);

    auto scan = SBHM_INIT(sbhm_scan);
    scan.image_size = size;
    scan.angles = angles.data();
    scan.angle_count = views;
    auto a = sbhm::Operator::parallel_beam(scan);
    auto y = a.apply(disc);
    std::mt19937 generator;
    for (double &entry : y) entry += std::normal_distribution(0.0, 0.3)(generator);

    sbhm::Options options;
    options.set(sbhm::Regularizer::total_variation);
    options.height = options.width = size;
    auto result = sbhm::solve(a, y, options);

    for (const auto &caution : result.cautions()) std::cerr << caution.name << ": " << caution.text << '\n';

    auto x = result.x();
    double error = 0, norm = 0;
    for (size_t j = 0; j < x.size(); j++) {
        error += std::pow(x[j] - disc[j], 2);
        norm += disc[j];
    }
    std::cout << "relative error " << std::sqrt(error / norm) << " after " << result.report().epochs << " epochs on "
              << sbhm::isa() << '\n';
} catch (const sbhm::Error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
