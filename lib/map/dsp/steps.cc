// SPDX-License-Identifier: GPL-3.0-or-later
#include "steps.h"

#include "fft.h"

namespace gr::ofdmsense::map {

std::vector<float> without_spurs(const std::vector<float>& levels)
{
    constexpr size_t spur_bins = 3;
    std::vector<float> medians, near;
    for (size_t f = 0; f < levels.size(); f++) {
        near.assign(levels.begin() + (f - std::min(f, spur_bins)),
                    levels.begin() + std::min(f + spur_bins + 1, levels.size()));
        medians.push_back(quantile(near, 0.5));
    }
    return medians;
}

spectrum_steps::spectrum_steps(const std::vector<float>& levels, double reach, float most)
    : reach(std::max(std::lround(reach), 1L)), d_running(1)
{
    for (const float level : levels)
        d_running.push_back(d_running.back() + std::min(level, most));
}

double spectrum_steps::mean(double from, double to) const
{
    const size_t size = d_running.size() - 1,
                 first = index_near(std::min(from, to), size - 1),
                 end = std::max(index_near(std::max(from, to), size), first + 1);
    return (d_running[end] - d_running[first]) / (end - first);
}

spectrum_steps::step spectrum_steps::greatest(double from, double to, int inwards) const
{
    // A window that the band's end shortens must keep half its bins.
    const long spare = (reach + 1) / 2, size = d_running.size() - 1;
    step best{from, 1};
    for (long at = std::max(std::lround(std::min(from, to)), spare);
         at <= std::min(std::lround(std::max(from, to)), size - spare); at++)
        if (const double ratio =
                mean(at, at + inwards * reach) / (mean(at, at - inwards * reach) + 1e-30);
            ratio > best.ratio)
            best = {double(at), ratio};
    return best;
}

} // namespace gr::ofdmsense::map
