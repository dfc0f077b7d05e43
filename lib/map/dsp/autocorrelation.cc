// SPDX-License-Identifier: GPL-3.0-or-later
#include "autocorrelation.h"

namespace gr::ofdmsense::map {

void add_spectrum(const cfloat* x, size_t count, buffer<float>& powers)
{
    buffer<cfloat> padded(powers.size()), spectrum(powers.size());
    std::copy_n(x, count, padded.begin());
    fft(powers.size(), true)(padded.data(), spectrum.data());
    for (size_t k = 0; k < powers.size(); k++)
        powers[k] += power_of(spectrum[k]);
}

std::vector<double> autocorrelate(const cfloat* x, size_t count, size_t lags)
{
    // Pairs that wrap round a transform add only noise, at a third of its length.
    const size_t size = power_of_two_from(std::min(count + lags, 3 * lags));
    buffer<float> powers(size);
    for (size_t first = 0; first < count; first += size)
        add_spectrum(x + first, std::min(size, count - first), powers);
    buffer<cfloat> spectrum(2 * size), correlation(2 * size);
    std::copy(powers.begin(), powers.end(), spectrum.begin());
    fft(2 * size, false)(spectrum.data(), correlation.data());
    const double whole = power_of(cdouble(correlation[0])) + 1e-300;
    std::vector<double> out(2 * lags);
    for (size_t i = 0; i < out.size(); i++) {
        const double paired = 1 - i / (2.0 * std::min(size, count));
        out[i] = power_of(cdouble(correlation[i])) / (whole * paired * paired);
    }
    return out;
}

repeat strongest_repeat(const std::vector<double>& powers, size_t least_lag,
                        size_t most_lag)
{
    most_lag = std::min(most_lag, powers.size() / 2);
    if (least_lag >= most_lag)
        return {};
    double peak = 0, sum = 1e-300;
    for (size_t lag = least_lag; lag < most_lag; lag++) {
        peak = std::max(peak, powers[2 * lag]);
        sum += powers[2 * lag];
    }
    return {std::sqrt(peak), std::sqrt(peak * (most_lag - least_lag) / sum)};
}

} // namespace gr::ofdmsense::map
