// SPDX-License-Identifier: GPL-3.0-or-later
#include "spur_finder.h"

namespace gr::ofdmsense {
namespace {

// Each transform is compared with the one so many before it: at least 0.15 ms.
constexpr size_t spur_lag = 8;
// A spur is at least this share of its bin's power.
constexpr double least_coherence = 0.4;
// It has no more power than the noise in so many Hz, or in this share of the band. A
// stronger tone may be a transmitter that has nothing to say.
constexpr double strongest_spur_hertz = 100e3, strongest_spur_share = 0.25;
constexpr double hann_noise_bins = 1.5;

} // namespace

spur_finder::spur_finder(size_t bins, double rate)
    : d_bins(bins),
      d_strongest(std::min(strongest_spur_hertz / rate, strongest_spur_share) * bins /
                  hann_noise_bins),
      d_earlier(spur_lag * bins), d_products(bins)
{
}

void spur_finder::add(const map::cfloat* transform)
{
    map::cfloat* earlier = &d_earlier[d_count % spur_lag * d_bins];
    if (d_count++ >= spur_lag)
        map::add_products(d_products.data(), transform, earlier, d_bins);
    std::copy_n(transform, d_bins, earlier);
}

std::vector<float> spur_finder::take(const std::vector<float>& spectrum, double floor)
{
    std::vector<float> spurs(d_bins);
    for (size_t k = 0; k < d_bins && d_count > spur_lag; k++) {
        const double steady = std::abs(d_products[k]) / (d_count - spur_lag);
        if (steady > least_coherence * spectrum[k] && steady < d_strongest * floor)
            spurs[k] = steady;
    }
    clear();
    return spurs;
}

void spur_finder::clear()
{
    std::fill(d_products.begin(), d_products.end(), 0);
    d_count = 0;
}

} // namespace gr::ofdmsense
