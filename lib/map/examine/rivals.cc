// SPDX-License-Identifier: GPL-3.0-or-later
#include "rivals.h"

#include "map/spectrum/autocorrelation.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// Lags, in useful lengths: beyond echoes, and up to a second repeat.
constexpr double least_lag = 0.2, most_lag = 2.1;
// An echo as strong as the signal gives half the prefix's amplitude.
constexpr double rival_share = 0.65;
// Noise gives a rival once in e^this looks.
constexpr double rival_nats = 6;
// A pulse that lasts the whole symbol correlates at many lags short of the useful length.
constexpr double spread_share = 0.3, spread_nats = 3;
// Enough symbols to reach this statistic tell a rival from noise.
constexpr double enough_statistic = 150, fewest_used = 12;
// Pilots on every 2nd, 3rd, 4th, 6th or 12th subcarrier recur within the symbol.
constexpr double pilot_step = 1.0 / 12;
// Where between the prefixes to compare. A simple fraction might be another training
// word.
constexpr double between_share = 0.414;
constexpr double longest_loop = (1 << 17) / 3;
constexpr double loop_share = 0.5, least_loop = 0.4, loop_prominence = 5;
// The half width of a peak, in the inverse of the bandwidth.
constexpr double peak_reach = 2.5;

//! The correlation at every half lag, of gates that start `shift` samples after the
//! prefixes.
struct lag_profile {
    buffer<cfloat> correlation;
    double variance = 0;

    lag_profile(const baseband& band, const prefix_train& train, const duration& on,
                size_t lags, double shift)
    {
        const size_t gate = std::max(train.prefix + 0.5, 1.0),
                     size = power_of_two_from(lags + gate);
        const double wanted =
            std::max(on.symbols.size() * enough_statistic / on.statistic, fewest_used);
        const size_t used = std::min<double>(wanted, on.symbols.size());
        const fourier forward(size, true), backward(2 * size, false);
        buffer<cfloat> padded(size), own(size), ahead(size), cross(2 * size);
        for (size_t i = 0; i < used; i++) {
            const size_t start =
                index_near(train.start(on.symbols[i * on.symbols.size() / used]) + shift,
                           band.count() - gate);
            const cfloat* samples = band.early() + start;
            std::fill(std::copy_n(samples, gate, padded.begin()), padded.end(), 0);
            forward(padded.data(), own.data());
            std::copy_n(samples, std::min(lags + gate, band.count() - start),
                        padded.begin());
            forward(padded.data(), ahead.data());
            volk_32fc_x2_multiply_conjugate_32fc(ahead.data(), ahead.data(), own.data(),
                                                 size);
            volk_32fc_x2_add_32fc(cross.data(), cross.data(), ahead.data(), size);
            cfloat energy;
            volk_32fc_x2_conjugate_dot_prod_32fc(&energy, samples, samples, gate);
            variance +=
                train.least_colour * power_of(cdouble(energy)) / gate * size * size;
        }
        // The band lies above frequency 0, so zeros after it interpolate the lags.
        correlation.resize(2 * size);
        backward(cross.data(), correlation.data());
    }

    double power(size_t half_lag) const
    {
        return power_of(cdouble(correlation[half_lag]));
    }
};

} // namespace

bool has_rival(const baseband& band, const prefix_train& train, const duration& on,
               double useful, double width)
{
    const size_t lags = most_lag * useful;
    const lag_profile own(band, train, on, lags, 0);
    const double reach = peak_reach * band.size / std::min(band.width, width);
    double peak = 0;
    for (size_t i = index_near(2 * useful - reach, 2 * lags);
         i <= index_near(2 * useful + reach, 2 * lags); i++)
        peak = std::max(peak, own.power(i));
    const double least = std::max(rival_share * rival_share * peak,
                                  own.variance * (std::log(lags) + rival_nats));
    // Spurs beside true OFDM correlate at many lags too, but as much between the
    // prefixes.
    std::optional<lag_profile> between;
    const auto exceeds = [&](size_t i, double level) {
        if (own.power(i) <= level)
            return false;
        if (!between)
            between.emplace(band, train, on, lags,
                            train.prefix +
                                between_share * (train.period - 2 * train.prefix));
        return power_of(cdouble(own.correlation[i] - between->correlation[i])) > level;
    };
    const double spread =
        std::max(spread_share * spread_share * peak, own.variance * spread_nats);
    long broad = 0;
    for (size_t i = useful; i < 2 * (useful - reach); i++)
        broad += exceeds(i, spread) ? 2 : -1; // a third will do
    for (size_t i = 2 * least_lag * useful; i < 2 * lags && broad <= 0; i++) {
        const double lag = i / 2.0;
        const bool expected = lag <= useful + reach &&
                              std::abs(std::remainder(lag, pilot_step * useful)) <= reach;
        if (!expected && exceeds(i, least))
            return true;
    }
    return broad > 0;
}

bool is_a_loop(const baseband& band, const prefix_train& train, double correlation)
{
    if (correlation > loop_share)
        return false;
    const size_t lags =
        std::min({loop_symbols * train.period, longest_loop, band.count() / 3.0});
    const repeat best = strongest_repeat(
        autocorrelate(band.early(), std::min(band.count(), 6 * lags), lags), train.period,
        lags);
    return best.prominence > loop_prominence &&
           best.coefficient > std::max(correlation / loop_share, least_loop);
}

} // namespace gr::ofdmsense::map
