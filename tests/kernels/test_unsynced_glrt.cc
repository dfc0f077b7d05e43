// SPDX-License-Identifier: GPL-3.0-or-later
// The GLRT without sync: its accumulator, its test, and the sums over windows.

#include "kernels/accumulator/covariance_entries.h"
#include "kernels/detector/unsynced_glrt.h"
#include "support.h"

namespace gr::ofdmsense::kernel {
namespace {

constexpr uint32_t symbol = 40, useful = 32;
const std::vector<uint32_t> scored_lags{useful, 5, 9, 14, 19, 23, 27};

//! For symbols of 32 + 8 samples that are all kept, with no colour but the power.
unsynced_glrt_design full_rate_design(uint32_t frames, uint32_t segments)
{
    unsynced_glrt_design design;
    design.shape = {symbol, symbol, frames};
    design.segments = segments;
    design.period = design.timings = symbol;
    design.prefix = symbol - useful;
    design.products = 8 * (frames - 1);
    design.stationary.starts = {0, 0};
    design.regressors.starts = {0};
    for (const uint32_t lag : scored_lags)
        for (uint32_t n = 0, first = design.earlier.size(); n < symbol; n++) {
            design.earlier.push_back(n);
            design.later.push_back(n + lag);
            for (uint32_t k = 0; k < symbol - useful; k++)
                design.regressors.indices.push_back(first + (n + k) % symbol);
            design.regressors.starts.push_back(design.regressors.indices.size());
        }
    design.regressors.values.assign(design.regressors.indices.size(), 1);
    design.gains.assign(design.earlier.size(), std::sqrt(frames - 1.0));
    design.fits.resize(4 * design.gains.size());
    design.conjugate_gains.resize(2 * symbol);
    design.steady_weights.assign(symbol, 1 / std::sqrt(8.0 * symbol));
    design.steady_correlations.assign(symbol, std::sqrt(0.2));
    design.levels = {0, 3, 1003};
    design.log_p_values = design.summed_log_p_values = {0, -0.1, -1000};
    return design;
}

std::vector<double> item_of(covariance_entries& kernel, const std::vector<cfloat>& z)
{
    in_pieces(z, 300,
              [&](const cfloat* piece, size_t count) { kernel.add(piece, count); });
    std::vector<double> item(kernel.item_bytes() / sizeof(double), nan);
    kernel.finish(item.data());
    return item;
}

//! Unit noise at every lag, and `amplitude` more at one timing of the useful lag.
std::vector<cfloat> scores_with(float amplitude, size_t timing, float phase = 0)
{
    auto scores = random_values<cfloat>(scored_lags.size() * symbol);
    for (cfloat& score : scores)
        score *= std::sqrt(1.5f);
    scores[timing % symbol] += std::polar(amplitude, phase);
    return scores;
}

} // namespace

TEST_CASE("the covariance's entries, behind a complex projection and across chunks")
{
    on_every_path([](const simd_loops& loops) {
        constexpr uint32_t rows = 7, frames = 23, segments = 11;
        unsynced_glrt_design design = full_rate_design(frames, segments);
        design.shape.rows = rows;
        frame_projection& steps = design.projection;
        steps.whitener = random_values<float>(rows * rows);
        steps.back = random_values<float>(symbol * rows);
        steps.back_imag = random_values<float>(symbol * rows);
        const auto z = random_values<cfloat>(rows * frames);

        std::vector<cdouble> u(symbol * frames);
        for (size_t i = 0; i < u.size(); i++)
            for (size_t m = 0; m < rows * rows; m++) {
                const size_t at = i % symbol * rows + m / rows;
                u[i] += cdouble(steps.back[at], steps.back_imag[at]) *
                        double(steps.whitener[m]) *
                        cdouble(z[i / symbol * rows + m % rows]);
            }
        const size_t count = design.earlier.size();
        std::vector<double> expected(5 * count + 1);
        for (size_t k = 0; k + 1 < frames; k++) {
            const auto centred = [&](size_t n) {
                cdouble value = u[k * symbol + n];
                for (size_t j = 0; j <= segments; j++)
                    value -= u[(k - k % segments + j) * symbol + n % symbol] /
                             (segments + 1.0);
                return value;
            };
            for (size_t e = 0; e < count; e++) {
                const cdouble product =
                    centred(design.later[e]) * std::conj(centred(design.earlier[e]));
                const cdouble mean = product / (frames - 1.0), square = mean * product;
                expected[5 * e] += mean.real();
                expected[5 * e + 1] += mean.imag();
                expected[5 * e + 2] += square.real();
                expected[5 * e + 3] += square.imag();
                expected[5 * e + 4] += std::abs(square);
            }
        }
        covariance_entries kernel(design, loops);
        kernel.add(std::vector<cfloat>(100, nan).data(), 100);
        kernel.restart();
        CHECK(error(item_of(kernel, z), expected) < tolerance);
    });
}

TEST_CASE("the unsynced test finds a prefix's timing and phase, and judges no bad item")
{
    generator.seed(1);
    const unsynced_glrt_design design = full_rate_design(30, 29);
    covariance_entries sums(design);
    unsynced_glrt_statistic test(design);
    auto z = random_values<cfloat>(30 * symbol);
    decision in_noise, found, spoilt, stray;
    test.measure(item_of(sums, z).data(), in_noise);
    CHECK(in_noise.statistic < 12);
    for (size_t n = useful; n < z.size(); n++)
        if ((n + symbol - 35) % symbol >= useful)
            z[n] = z[n - useful] * cfloat(0, 1);
    auto item = item_of(sums, z);
    test.measure(item.data(), found);
    CHECK(found.statistic > 80);
    CHECK(found.timing == 35);
    CHECK(found.carrier_offset == doctest::Approx(0.25).epsilon(0.01));
    CHECK(found.evidence_windows == 1);
    item[5] = nan;
    test.measure(item.data(), spoilt);
    CHECK(spoilt.status == window_status::invalid);
    item[5] = 0;
    item.back() = 77;
    test.measure(item.data(), stray);
    CHECK(stray.status == window_status::invalid);
}

TEST_CASE("scores add up along a drift, until the signal ends or the stream breaks")
{
    generator.seed(1);
    // 100 ppm moves the timing by 0.4 samples in each window.
    drift_integrator sums(full_rate_design(100, 99));
    window_evidence found;
    for (size_t w = 0; w < 64; w++)
        found = sums.add(scores_with(1.2, 30 + std::lround(0.4 * w)).data(), 1);
    CHECK(found.log_p < -15);
    CHECK(found.windows > 16);
    for (size_t w = 0; w < 16; w++)
        found = sums.add(scores_with(0, 0).data(), 1);
    CHECK(found.log_p > -5);
    sums.add(scores_with(9, 3).data(), 1);
    sums.restart();
    CHECK(sums.add(scores_with(9, 3).data(), 1).log_p >= 0);
}

TEST_CASE("a leak that is the same in every window adds up to nothing")
{
    generator.seed(1);
    const unsynced_glrt_design design = full_rate_design(100, 99);
    drift_integrator steady(design);
    auto leak = scores_with(0, 0);
    leak[7] = 2.5;
    for (cfloat& score : leak)
        score *= 10;
    for (size_t w = 0; w < 100; w++) {
        CHECK(steady.add(leak.data(), 100).log_p > -5);
    }
}

TEST_CASE("packets add up although each has its own timing and phase")
{
    generator.seed(1);
    packet_integrator sums(full_rate_design(20, 19));
    double in_noise = 0, in_packets = 0;
    for (size_t w = 0; w < 200; w++)
        in_noise = std::min(in_noise, sums.add(scores_with(0, 0).data(), 1).log_p);
    for (size_t w = 0; w < 40; w++) {
        const auto scores = scores_with(3, below(symbol), 3 * uniform());
        in_packets = std::min(in_packets, sums.add(scores.data(), 1).log_p);
    }
    CHECK(in_noise > -10);
    CHECK(in_packets < -25);
}

TEST_CASE("the unsynced test refuses a design whose parts do not fit")
{
    std::vector<unsynced_glrt_design> bad(5, full_rate_design(20, 19));
    bad[0].regressors.indices[9] = bad[0].earlier.size();
    bad[1].fits.pop_back();
    bad[2].timings = 0;
    bad[3].steady_weights.pop_back();
    bad[4].summed_log_p_values.pop_back();
    for (const unsynced_glrt_design& design : bad)
        CHECK_THROWS_AS(unsynced_glrt_statistic{design}, std::invalid_argument);
}

} // namespace gr::ofdmsense::kernel
