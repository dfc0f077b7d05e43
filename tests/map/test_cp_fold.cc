// SPDX-License-Identifier: GPL-3.0-or-later
#include "map/dsp/cp_fold.h"
#include "map_support.h"

TEST_CASE("the fold equals plain sums by place, however its stream is cut")
{
    constexpr size_t width = 2, count = 1000;
    const wave items = white_noise(count, 1);
    for (const auto& [period, advance] :
         {std::pair(24.0, 1.0), {24.375, 1.0}, {12.0, 0.4375}}) {
        cp_fold<float> fold(period, 0.5, advance, width);
        for (size_t first = 0, step = 1; first < count; first += step, step += 7)
            fold.add(floats(&items[first]), std::min(step, count - first));
        wave plain(std::ceil(period));
        for (size_t n = 0; n < count; n++)
            plain[std::fmod(0.5 + n * advance, period)] += items[n];
        for (size_t bin = 0; bin < plain.size(); bin++)
            CHECK(std::abs(cfloat(fold.sums()[2 * bin], fold.sums()[2 * bin + 1]) -
                           plain[bin]) < 1e-4);
    }
}

TEST_CASE(
    "the fold's contrast peaks at a CP, even one that wraps round, and ignores a tone")
{
    constexpr double period = 40.25, length = 5,
                     start = 35.21875; // the last of 8 timings
    cp_fold<float, 2> fold(period, 0.5);
    for (size_t n = 0; n < 100 * period; n++) {
        const float in_cp = std::fmod(n + 0.5 + period - start, period) < length;
        const float item[] = {in_cp, 3};
        fold.add(item, 1);
    }
    wave contrasts(8);
    const std::vector<float> counts =
        fold.contrasts(8, length + 0.5, floats(contrasts.data()));
    for (size_t j = 0; j < 8; j++) {
        CHECK(counts[j] == doctest::Approx(100 * (length + 0.5)).epsilon(0.01));
        CHECK(std::abs(contrasts[j].imag()) < 0.01);
        CHECK((contrasts[j].real() > 0.8 * 100 * length) == (j == 7));
    }
}
