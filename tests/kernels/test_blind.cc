// SPDX-License-Identifier: GPL-3.0-or-later
// The blind detector's accumulator and test.

#include "blind_case.h"
#include "kernels/accumulator/prefix_sums.h"
#include "kernels/detector/blind.h"
#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

//! Prefix length, samples kept of it, frames and segments: one chunk, then several.
const uint32_t blind_sizes[][4] = {
    {8, 3, 20, 19}, {3, 1, 6, 5}, {7, 7, 14, 13}, {9, 2, 62, 21}, {16, 15, 43, 13}};

std::vector<float> accumulate(prefix_sums& kernel, const std::vector<cfloat>& z,
                              size_t longest = 100000)
{
    in_pieces(z, longest,
              [&](const cfloat* piece, size_t count) { kernel.add(piece, count); });
    std::vector<float> item(kernel.item_bytes() / sizeof(float), nan);
    kernel.finish(item.data());
    return item;
}

void check_sums(const blind_design& design, const simd_loops& loops)
{
    prefix_sums kernel(design, loops);
    const size_t count = design.shape.rows * design.shape.frames;
    const std::vector<cfloat> dropped(count - 1, nan);
    kernel.add(dropped.data(), dropped.size());
    kernel.restart();
    // Fourth powers of the outer two gains are beyond single precision.
    for (const float gain : {1.0f, 1e-15f, 1e15f}) {
        INFO("gain ", gain);
        std::vector<cfloat> z = random_values<cfloat>(count);
        for (cfloat& value : z)
            value = (value + cfloat(0.5, -1)) * gain;
        const window_sums expected(design, z);
        const window_sums got(design, accumulate(kernel, z, gain == 1 ? 11 : 100000));
        CHECK(error(got.sums, expected.sums, 0) < tolerance);
        CHECK(error(got.energies, expected.energies, 0) < tolerance);
        CHECK(error(got.controls, expected.controls, 0.01) < tolerance);
    }
}

//! The statistic, timing and carrier offset, before the guard against periodic signals.
decision plain_fit(const blind_design& design, const window_sums& window,
                   double inflation)
{
    const size_t segments = design.segments;
    std::vector<cdouble> totals;
    std::vector<double> variances;
    double spread = 0;
    for (size_t t = 0; t < design.timings.size(); t++) {
        std::vector<double> weights(design.bins, -design.shares[t]);
        for (size_t run = design.ranges.starts[t]; run < design.ranges.starts[t + 1];
             run++)
            for (size_t b = design.ranges.low[run]; b < design.ranges.high[run]; b++)
                weights[b] += 1;
        std::vector<cdouble> contrasts(segments);
        cdouble contrast = 0;
        double variance = 0;
        for (size_t b = 0; b < design.bins; b++) {
            const double weight = weights[b] * design.scales[t];
            variance += weight * weight * window.energies[b] * design.energy_gains[t];
            for (size_t k = 0; k < segments; k++) {
                contrasts[k] += weight * window.sums[b * segments + k];
                contrast += weight * window.sums[b * segments + k];
            }
        }
        for (const cdouble part : contrasts)
            spread +=
                std::norm(part - contrast / double(segments)) * segments / (segments - 1);
        totals.push_back(contrast);
        variances.push_back(variance);
    }
    const double all_variance = std::accumulate(variances.begin(), variances.end(), 0.0);
    const double least_variance = 0.8 * all_variance / variances.size();
    decision best;
    for (size_t t = 0; t < totals.size(); t++) {
        const double ratio =
            std::norm(totals[t]) / std::max(variances[t], least_variance);
        if (ratio > best.statistic) {
            best.statistic = ratio;
            best.timing = design.timings[t];
            best.carrier_offset = std::arg(totals[t]) / (2 * pi);
        }
    }
    best.statistic /= spread / all_variance * inflation;
    return best;
}

decision measure(const blind_design& design, const std::vector<float>& item,
                 const simd_loops& loops)
{
    decision result;
    blind_statistic(design, loops).measure(item.data(), result);
    return result;
}

} // namespace

TEST_CASE("prefix sums behind a selection, at any gain and in any pieces")
{
    on_every_path([](const simd_loops& loops) {
        for (const auto& size : blind_sizes) {
            INFO("cp ", size[0], ", frames ", size[2]);
            check_sums(blind_case(size[0], size[1], size[2], size[3]).test, loops);
        }
    });
}

TEST_CASE("prefix sums with a weight on every product")
{
    on_every_path([](const simd_loops& loops) {
        const uint32_t sizes[][3] = {{1, 14, 13}, {2, 27, 11}, {4, 6, 5}};
        for (const auto& size : sizes) {
            INFO("kept ", size[0], ", frames ", size[1]);
            blind_design design = blind_case(8, size[0], size[1], size[2]).test;
            const size_t rows = design.shape.rows;
            design.pairs = {};
            design.controls = {};
            design.whitener.resize(rows * rows);
            for (size_t i = 0; i < rows; i++)
                for (size_t j = 0; j <= i; j++)
                    design.whitener[i * rows + j] = i == j ? 1 : 0.1 * uniform();
            design.weights = random_values<float>(design.bins * 2 * rows * rows);
            check_sums(design, loops);
        }
    });
}

TEST_CASE("the tone canceller takes tones and leaves the noise")
{
    on_every_path([](const simd_loops& loops) {
        for (const size_t series : {5, 33, 71})
            for (const size_t length : {21, 38})
                for (const int tones : {0, 1, 2}) {
                    INFO("series ", series, ", length ", length, ", tones ", tones);
                    const size_t stride = round_up(length + 2, lane_padding);
                    unaligned<float> x(2 * series * stride + 2);
                    std::vector<double> noise(2 * series * stride + 2);
                    std::fill_n(x.data(), noise.size(), 0);
                    for (size_t row = 0; row < 2 * series; row++) {
                        float* values = &x[row * stride];
                        double* quiet = &noise[row * stride];
                        for (size_t k = 0; k < length; k++) {
                            values[k] = quiet[k] = uniform();
                            for (int t = 1; t <= tones; t++)
                                values[k] += 30 / t *
                                             std::cos(1.1 * t * k + row / 2 * t -
                                                      row % 2 * pi / 2);
                        }
                        const double mean =
                            std::accumulate(values, values + length, 0.0) / length;
                        const double quiet_mean =
                            std::accumulate(quiet, quiet + length, 0.0) / length;
                        for (size_t k = 0; k < length; k++) {
                            values[k] -= mean;
                            quiet[k] -= quiet_mean;
                        }
                    }
                    const int found = tone_canceller(series, stride, loops)
                                          .clean(x.data(), length)
                                          .tones;
                    double change = 0, energy = 0;
                    for (size_t i = 0; i < noise.size(); i++) {
                        change += std::pow(x[i] - noise[i], 2);
                        energy += noise[i] * noise[i];
                    }
                    // A strong tone's angle is inexact, and its remainder counts as
                    // another.
                    CHECK(found >= tones);
                    CHECK(found <= 3 * tones);
                    // Each direction takes one frame's share of the noise, on average.
                    CHECK(change / energy < 3.0 * found / length + 1e-10);
                }
    });
}

TEST_CASE("the blind test gives the plain statistic, which its guard can only lower")
{
    on_every_path([](const simd_loops& loops) {
        size_t windows = 0, undiscounted = 0;
        for (const auto& size : blind_sizes) {
            const blind_case made(size[0], size[1], size[2], size[3]);
            const blind_design& design = made.test;
            prefix_sums sums(design, loops);
            for (size_t trial = 0; trial < 4; trial++, windows++) {
                INFO("cp ", size[0], ", frames ", size[2], ", trial ", trial);
                const size_t count = design.shape.samples_in(design.shape.frames);
                const auto x = trial % 2 ? made.ofdm(count, below(size[0]), 0.2)
                                         : random_values<cfloat>(count);
                const auto item = accumulate(sums, made.select(x.data()));
                const decision got = measure(design, item, loops);
                const decision expected =
                    plain_fit(design, {design, item}, item[blind_item(design).inflation]);
                CHECK(got.statistic < expected.statistic * (1 + 1e-4));
                undiscounted += got.statistic > expected.statistic * (1 - 1e-4);
                if (got.status == window_status::ok) {
                    CHECK(got.timing == expected.timing);
                    CHECK(std::abs(got.carrier_offset - expected.carrier_offset) < 1e-5);
                }
            }
        }
        CHECK(undiscounted > 0.75 * windows);
    });
}

TEST_CASE("the p-value and the threshold are each other's inverse, past the table too")
{
    const blind_statistic test(blind_case(8, 3, 20, 19).test);
    CHECK(test.log_p_value(1.5) == doctest::Approx(-0.25));
    CHECK(test.log_p_value(2003) == doctest::Approx(-2000.5));
    for (const double pfa : {0.9, 1e-3, 1e-300})
        CHECK(test.log_p_value(test.threshold(pfa)) == doctest::Approx(std::log(pfa)));
}

TEST_CASE("constants are silent and NaN is invalid, and the next window is judged")
{
    on_every_path([](const simd_loops& loops) {
        for (const auto& size : blind_sizes) {
            INFO("cp ", size[0], ", frames ", size[2]);
            const blind_design design =
                blind_case(size[0], size[1], size[2], size[3]).test;
            prefix_sums sums(design, loops);
            const auto status = [&](const std::vector<cfloat>& z) {
                return measure(design, accumulate(sums, z), loops).status;
            };
            const auto noise =
                random_values<cfloat>(design.shape.rows * design.shape.frames);
            for (const cfloat constant : {cfloat(0), cfloat(0.3, -7)})
                CHECK(status(std::vector(noise.size(), constant)) ==
                      window_status::silent);
            for (const size_t i : {size_t(0), noise.size() / 2, noise.size() - 1}) {
                auto spoilt = noise;
                spoilt[i] = {0, i ? nan : infinity};
                CHECK(status(spoilt) == window_status::invalid);
            }
            CHECK(status(noise) == window_status::ok);
        }
    });
}

TEST_CASE("the guard refuses a burst of carrier that repeats with the frame")
{
    on_every_path([](const simd_loops& loops) {
        const blind_case made(8, 4, 62, 61);
        std::vector<cfloat> x = random_values<cfloat>(40 * 62);
        // Each burst has its own phase, so it is no tone. It outlasts the useful length.
        for (size_t first = 0; first < x.size(); first += 40) {
            const cfloat carrier = std::polar(3.0f, float(pi) * uniform());
            for (size_t n = 0; n < 38; n++)
                x[first + n] += carrier;
        }
        prefix_sums sums(made.test, loops);
        const auto item = accumulate(sums, made.select(x.data()));
        const double inflation = item[blind_item(made.test).inflation];
        CHECK(plain_fit(made.test, {made.test, item}, inflation).statistic > 15);
        CHECK(measure(made.test, item, loops).status == window_status::periodic);
    });
}

TEST_CASE("the blind kernels refuse a design that would index out of bounds")
{
    std::vector<blind_design> bad(5, blind_case(8, 3, 20, 19).test);
    bad[0].pairs.later[0] = 30;
    bad[1].segments = 20;
    bad[2].weights = {1};
    bad[3].ranges.high[0] = 16;
    bad[4].shares.pop_back();
    for (size_t i = 0; i < 3; i++)
        CHECK_THROWS_AS(prefix_sums{bad[i]}, std::invalid_argument);
    for (size_t i = 3; i < 5; i++)
        CHECK_THROWS_AS(blind_statistic{bad[i]}, std::invalid_argument);
}

} // namespace gr::ofdmsense::kernel
