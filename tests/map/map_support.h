// SPDX-License-Identifier: GPL-3.0-or-later
// Signals and a small design for the map's tests.
#pragma once

#include "map/dsp/fft.h"
#include <doctest/doctest.h>
#include <gnuradio/ofdmsense/design.h>
#include <random>

using namespace gr::ofdmsense;
using namespace gr::ofdmsense::map;

using wave = std::vector<cfloat>;

constexpr size_t test_length = 1 << 16, test_fft = 256, test_cp = 32,
                 test_period = test_fft + test_cp;

//! Draws the same on every platform, which the standard distributions do not.
struct dice {
    std::mt19937 engine;

    explicit dice(unsigned seed) : engine(seed) {}
    double uniform() { return (engine() + 0.5) / 4294967296.0; }
    cfloat phasor() { return cfloat(std::polar(1.0, 2 * pi * uniform())); }
    cfloat gaussian()
    {
        const float size = std::sqrt(-std::log(uniform()));
        return size * phasor();
    }
};

inline wave white_noise(size_t count, unsigned seed)
{
    dice random(seed);
    wave x(count);
    for (cfloat& sample : x)
        sample = random.gaussian();
    return x;
}

//! Subcarriers `low` up to `high`, each with the power density of white_noise().
inline wave ofdm_wave(int low, int high, size_t symbols = test_length / test_period)
{
    dice random(2);
    const fft inverse(test_fft, false);
    buffer<cfloat> grid(test_fft), symbol(test_fft);
    wave x;
    for (size_t s = 0; s < symbols; s++) {
        for (int k = low; k < high; k++)
            grid[(k + test_fft) % test_fft] =
                random.phasor() / std::sqrt(float(test_fft));
        inverse(grid.data(), symbol.data());
        x.insert(x.end(), symbol.end() - test_cp, symbol.end());
        x.insert(x.end(), symbol.begin(), symbol.end());
    }
    return x;
}

//! So many dB over white noise, from sample `start` on, and `offset` subcarriers up.
inline wave received(const wave& sent, double snr_db, size_t count = 0, size_t start = 0,
                     double offset = 0)
{
    wave x = white_noise(count ? count : sent.size(), 1);
    const double gain = std::pow(10, snr_db / 20);
    for (size_t n = 0; n < sent.size() && start + n < x.size(); n++)
        x[start + n] +=
            sent[n] * cfloat(std::polar(gain, 2 * pi * offset * n / test_fft));
    return x;
}

//! Two numerologies. The first is ofdm_wave()'s, and comes 200 subcarriers wide.
inline map_design test_design_of_map()
{
    map_design design;
    for (const double times : {1, 2}) {
        signal_kind& kind = design.kinds.emplace_back();
        kind.useful = times * test_fft;
        kind.prefix = times * test_cp;
        kind.period = times * test_period;
        kind.pause = 8 * kind.period;
        kind.carriers = {200};
        kind.labels = {{times == 1 ? "short" : "long", 140, 270}};
    }
    design.stretch = test_length;
    design.unlisted = design.explain = true;
    return design;
}
