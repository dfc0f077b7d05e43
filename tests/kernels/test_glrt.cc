// SPDX-License-Identifier: GPL-3.0-or-later
// The covariance, and the F test on it.

#include "kernels/accumulator/covariance.h"
#include "kernels/detector/glrt.h"
#include "support.h"

namespace gr::ofdmsense::kernel {
namespace {

std::vector<cdouble> plain_covariance(const std::vector<cfloat>& z, size_t size)
{
    const size_t frames = z.size() / size;
    std::vector<cdouble> sums(size * size);
    for (size_t k = 0; k < frames; k++)
        for (size_t i = 0; i < size * size; i++)
            sums[i] += cdouble(z[k * size + i / size]) *
                       std::conj(cdouble(z[k * size + i % size])) / double(frames);
    return sums;
}

//! Two orthonormal regressors, which are the entries (0, 1) and (1, M - 1) with their
//! mirrors.
glrt_design two_entry_design(uint32_t size, const std::vector<double>& whitener)
{
    glrt_design design;
    design.shape = {size, size, 50};
    design.whitener = whitener;
    design.starts = {0, 2, 4};
    design.indices = {1, size, 2 * size - 1, (size - 1) * size + 1};
    design.values.assign(4, std::sqrt(0.5));
    design.traces = {0, 0};
    design.mixer = {1, 0, 0, 1};
    design.signal_dof = 2;
    design.noise_dof = size * (size + 1) / 2 - 3;
    return design;
}

} // namespace

TEST_CASE("the covariance, in both precisions, across batches and in any pieces")
{
    on_every_path([](const simd_loops& loops) {
        const uint32_t sizes[][2] = {{1, 1},    {3, 129}, {8, 300}, {16, 100},
                                     {16, 128}, {19, 7},  {37, 3}};
        for (const auto& shape : sizes)
            for (const bool precise : {false, true}) {
                const uint32_t size = shape[0], frames = shape[1];
                INFO("M ", size, ", frames ", frames, ", precise ", precise);
                covariance kernel({size, size, frames}, precise, loops);
                const std::vector<cfloat> dropped(size * frames - 1, nan);
                kernel.add(dropped.data(), dropped.size());
                kernel.restart();
                for (const size_t longest : {size + 2, 100 * size * frames}) {
                    const auto z = random_values<cfloat>(size * frames);
                    in_pieces(z, longest, [&](const cfloat* piece, size_t count) {
                        kernel.add(piece, count);
                    });
                    std::vector<cdouble> item(kernel.item_bytes() / sizeof(cdouble));
                    kernel.finish(item.data());
                    CHECK(error(item, plain_covariance(z, size), 0) <
                          (precise ? 1e-13 : tolerance));
                }
            }
    });
}

TEST_CASE("the F test, behind a diagonal and a triangular whitener")
{
    generator.seed(1);
    for (const uint32_t size : {3, 8, 13})
        for (const bool diagonal : {true, false}) {
            INFO("M ", size, ", diagonal ", diagonal);
            std::vector<double> whitener(size * size), gains;
            for (size_t i = 0; i < size; i++) {
                for (size_t j = 0; j < i && !diagonal; j++)
                    whitener[i * size + j] = 0.2 * uniform();
                gains.push_back(whitener[i * size + i] = 1 + 0.2 * uniform());
            }
            const glrt_design design =
                two_entry_design(size, diagonal ? gains : whitener);
            const auto item = plain_covariance(random_values<cfloat>(50 * size), size);

            std::vector<double> white(size * size);
            double trace = 0, energy = 0;
            for (size_t out = 0; out < size * size; out++) {
                for (size_t in = 0; in < size * size; in++)
                    white[out] += whitener[out / size * size + in / size] *
                                  item[in].real() *
                                  whitener[out % size * size + in % size];
                trace += out % (size + 1) ? 0 : white[out];
                energy += white[out] * white[out];
            }
            const double explained =
                2 * (std::pow(white[1], 2) + std::pow(white[2 * size - 1], 2));
            const double dof = design.noise_dof;
            const double statistic =
                explained / 2 / ((energy - trace * trace / size - explained) / dof);
            // With two degrees of freedom above, the F distribution's tail is closed
            // form.
            const auto tail = [&](double level) {
                return std::pow(1 + 2 * level / dof, -dof / 2);
            };

            glrt_statistic test(design);
            decision result;
            test.measure(item.data(), result);
            CHECK(result.status == window_status::ok);
            CHECK(result.statistic == doctest::Approx(statistic).epsilon(1e-9));
            CHECK(std::exp(result.log_p) ==
                  doctest::Approx(tail(statistic)).epsilon(1e-9));
            CHECK(tail(test.threshold(1e-3)) / 1e-3 == doctest::Approx(1).epsilon(1e-9));
        }
}

TEST_CASE("the F test calls zeros silent and NaN invalid, and refuses a stray regressor")
{
    glrt_design design = two_entry_design(3, {1, 1, 1});
    glrt_statistic test(design);
    std::vector<cdouble> item(9);
    decision result;
    test.measure(item.data(), result);
    CHECK(result.status == window_status::silent);
    item[4] = nan;
    test.measure(item.data(), result);
    CHECK(result.status == window_status::invalid);
    design.indices[3] = 9;
    CHECK_THROWS_AS(glrt_statistic{design}, std::invalid_argument);
}

} // namespace gr::ofdmsense::kernel
