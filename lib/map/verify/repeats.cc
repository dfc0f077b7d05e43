// SPDX-License-Identifier: GPL-3.0-or-later
// Checks for what repeats at other lags than the useful length.

#include "map/dsp/autocorrelation.h"
#include "readings.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// Lags, in useful lengths: beyond echoes, and up to a second repeat.
constexpr double least_lag = 0.2, most_lag = 2.1;
// Of the CP's amplitude. Two paths correlate by half of what their CPs have together.
constexpr double rival_share = 0.65;
// Below this correlation, an echo may lie so many CPs away and not be in the profile.
constexpr double unprofiled_correlation = 0.2, unprofiled_reach = 1.5;
// Noise gives a rival once in e^this looks.
constexpr double rival_nats = 6;
// A pulse that lasts the whole symbol correlates at many lags short of the useful length.
constexpr double spread_share = 0.3, spread_nats = 3;
// Enough symbols to reach this statistic tell a rival from noise.
constexpr double enough_statistic = 150, fewest_used = 12;
// Pilots on every 2nd, 3rd, 4th, 6th or 12th subcarrier recur within the symbol.
constexpr double pilot_step = 1.0 / 12;
// Those of an idle cell, on every 6th, are all that a symbol holds.
constexpr double strong_pilot_step = 1.0 / 6;
// Where between the CPs to compare. A simple fraction might be another training
// word.
constexpr double between_share = 0.414;
// A spur correlates there by at least this share of what it does in the CPs.
constexpr double spur_share = 0.6;
constexpr double longest_loop = (1 << 17) / 3;
constexpr double loop_share = 0.5, least_loop = 0.4, loop_prominence = 5;
// In the input that long integration read: lags in samples, and a prominence that noise
// stays under.
constexpr size_t shortest_repeat = 64, longest_repeat = (1 << 19) / 3;
constexpr double repeat_prominence = 5.5;
// Of a signal's SNR: how closely idle cells repeat, and pilots within a frame.
constexpr double frame_repeat = 2, pilot_repeat = 0.7;
// The half width of a peak, in the inverse of the bandwidth.
constexpr double peak_reach = 2.5;

//! The correlation at every half lag, of windows of `length` that start `shift` samples
//! after the CPs.
struct lag_profile {
    buffer<cfloat> correlation;
    double variance = 0;

    lag_profile(const baseband& band, const cp_train& train, const on_time& on,
                size_t lags, double shift, double length)
    {
        const size_t window = std::max(length + 0.5, 1.0),
                     size = power_of_two_from(lags + window);
        const double wanted =
            std::max(on.symbols.size() * enough_statistic / on.statistic, fewest_used);
        const size_t used = std::min<double>(wanted, on.symbols.size());
        const fft forward(size, true), backward(2 * size, false);
        buffer<cfloat> padded(size), own(size), ahead(size), cross(2 * size);
        for (size_t i = 0; i < used; i++) {
            const size_t start =
                index_near(train.start(on.symbols[i * on.symbols.size() / used]) + shift,
                           band.count() - window);
            const cfloat* samples = band.early() + start;
            std::fill(std::copy_n(samples, window, padded.begin()), padded.end(), 0);
            forward(padded.data(), own.data());
            std::copy_n(samples, std::min(lags + window, band.count() - start),
                        padded.begin());
            forward(padded.data(), ahead.data());
            volk_32fc_x2_multiply_conjugate_32fc(ahead.data(), ahead.data(), own.data(),
                                                 size);
            volk_32fc_x2_add_32fc(cross.data(), cross.data(), ahead.data(), size);
            cfloat energy;
            volk_32fc_x2_conjugate_dot_prod_32fc(&energy, samples, samples, window);
            variance +=
                train.least_colour * power_of(cdouble(energy)) / window * size * size;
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

//! Tells the lags at which one path's CP, or its pilots, recur in another path.
class echo_lags
{
public:
    echo_lags(const candidate& found, double useful, double reach)
        : d_useful(useful), d_lags(found.delays.differences()),
          d_slack(reach + 1.5 * found.delays.resolution)
    {
        // Too faint for a profile: its window has a path at each end.
        if (const cp_train& train = found.train;
            found.delays.paths.empty() && train.spread > 1) {
            const double cp = train.prefix / train.spread;
            d_lags = {train.prefix - cp};
            d_slack = reach + cp / 2;
        }
    }

    bool include(double lag) const
    {
        return any_of(d_lags, [&](double echo) {
            return is_own(lag - echo) || is_own(lag + echo);
        });
    }

private:
    bool is_own(double lag) const
    {
        // A narrow band resolves lags so poorly that its pilots would excuse them all.
        const double step = strong_pilot_step * d_useful;
        return lag < d_useful + d_slack &&
               std::abs(4 * d_slack < step ? std::remainder(lag, step) : lag - d_useful) <
                   d_slack;
    }

    const double d_useful;
    std::vector<double> d_lags;
    double d_slack;
};

//! The strongest lag that is not the CP's, and the share of the shorter ones that
//! correlate. If its lengths are `unlisted`, what recurs in the next symbol is a training
//! word, whatever the echoes.
std::pair<reading, reading> read_other_lags(const candidate& found, const baseband& band,
                                            bool unlisted)
{
    const cp_train& train = found.train;
    const double useful = found.lag / band.step;
    const size_t lags = most_lag * useful;
    const lag_profile own(band, train, found.on, lags, 0, train.prefix);
    const double reach = peak_reach * band.size / std::min(band.width, found.cp_width);
    double peak = 1e-300;
    for (size_t i = index_near(2 * useful - reach, 2 * lags);
         i <= index_near(2 * useful + reach, 2 * lags); i++)
        peak = std::max(peak, own.power(i));

    // Spurs beside true OFDM correlate at many lags too, but as much between the CPs.
    // That is worked out only if a power is over a `level` that matters.
    std::optional<lag_profile> between;
    const auto power_at = [&](size_t i, double level) {
        if (own.power(i) <= level)
            return own.power(i);
        if (!between)
            between.emplace(band, train, found.on, lags,
                            train.gap_start(0, between_share) - train.first,
                            train.gap_length());
        const cdouble spur =
            cdouble(between->correlation[i]) * train.prefix / train.gap_length();
        // Probes between a modem's training words are no spur.
        if (std::abs(i / 2.0 - train.period) <= reach &&
            power_of(spur) < spur_share * spur_share * own.power(i))
            return own.power(i);
        return std::min(own.power(i), power_of(cdouble(own.correlation[i]) - spur));
    };

    const double least = std::max(rival_share * rival_share * peak,
                                  own.variance * (std::log(lags) + rival_nats));
    const echo_lags echoes(found, useful, reach);
    const auto beyond_echoes = [&](size_t i) {
        const double lag = i / 2.0, delay = std::abs(lag - useful);
        // Under the noise there is no profile, but the paths correlate with each other.
        if (found.correlation < unprofiled_correlation &&
            delay < unprofiled_reach * train.prefix / train.spread) {
            const double paths =
                std::sqrt(own.power(index_near(2 * delay, i))) / train.spread;
            return std::pow(std::max(std::sqrt(power_at(i, least)) - paths, 0.0), 2);
        }
        const bool next_symbol = unlisted && std::abs(lag - train.period) <= reach;
        const double gain = echoes.include(lag) && !next_symbol ? found.delays.gain : 1;
        return power_at(i, least * gain * gain) / (gain * gain);
    };
    double rival = 0;
    for (size_t i = 2 * least_lag * useful; i < 2 * lags; i++) {
        const double lag = i / 2.0;
        if (own.power(i) > rival &&
            (lag > useful + reach ||
             std::abs(std::remainder(lag, pilot_step * useful)) > reach))
            rival = std::max(rival, beyond_echoes(i));
    }

    const double spread =
        std::max(spread_share * spread_share * peak, own.variance * spread_nats);
    double broad = 0, all = 0;
    for (size_t i = useful; i < 2 * (useful - reach); i++, all++)
        broad += power_at(i, spread) > spread;
    return {{std::sqrt(rival / peak), std::sqrt(least / peak)}, {broad / all, 1.0 / 3}};
}

std::pair<reading, reading> other_lags(const candidate& found, check_inputs& in)
{
    if (!in.other_lags && is_suspect(found))
        in.other_lags =
            read_other_lags(found, *in.band, in.design[found.id].labels.empty());
    return in.other_lags.value_or(std::pair<reading, reading>());
}

} // namespace

reading read_rival_lag(const candidate& found, check_inputs& in)
{
    return other_lags(found, in).first;
}

reading read_broad_peak(const candidate& found, check_inputs& in)
{
    return other_lags(found, in).second;
}

reading read_loop(const candidate& found, check_inputs& in)
{
    if (!is_suspect(found) || found.correlation > loop_share)
        return {};
    const baseband& band = *in.band;
    const double period = found.train.period;
    const size_t lags =
        std::min({loop_symbols * period, longest_loop, band.count() / 3.0});
    const repeat best = strongest_repeat(
        autocorrelate(band.early(), std::min(band.count(), 6 * lags), lags), period,
        lags);
    // A tone repeats at every lag, and is no loop.
    return {best.prominence > loop_prominence ? best.coefficient : 0,
            std::max(found.correlation / loop_share, least_loop)};
}

reading read_repetition(const candidate& found, check_inputs& in)
{
    auto& [samples, cached] = *in.integrated;
    const size_t count = std::min(samples.size(), 4 * longest_repeat);
    if (cached.empty())
        cached =
            autocorrelate(samples.data(), count, std::min(longest_repeat, count / 3));
    const auto among = [&](size_t least, size_t most, double share) {
        const repeat best = strongest_repeat(in.integrated->autocorrelation, least, most);
        return reading{best.prominence > repeat_prominence ? best.coefficient : 0,
                       share * found.snr};
    };
    const double period = found.lengths.period;
    const reading frames = among(shortest_repeat, longest_repeat, frame_repeat),
                  pilots = among(period, loop_symbols * period, pilot_repeat);
    return frames.value / frames.limit > pilots.value / pilots.limit ? frames : pilots;
}

//! The RMS share by which the power varies through a `period`, if it plainly does.
static double ripple_in(const buffer<cfloat>& samples, double period)
{
    constexpr size_t bins = 64;
    constexpr double errors = 8;
    const size_t count = std::min(samples.size(), 4 * longest_repeat) / (2 * period);
    // Odd and even symbols share the ripple, and not the noise.
    std::array<double, 2 * bins> powers{}, counts{};
    double mean = 0;
    for (size_t n = 0; n + 1 < 2 * count * period; n++) {
        const size_t bin = size_t(n * bins / period) % powers.size();
        powers[bin] += power_of(samples[n]);
        counts[bin]++;
        mean += power_of(samples[n]) / (2 * count * period);
    }
    double shared = 0, noise = 0;
    for (size_t b = 0; b < bins; b++)
        if (counts[b] && counts[b + bins]) {
            const double even = powers[b] / (counts[b] * mean) - 1,
                         odd = powers[b + bins] / (counts[b + bins] * mean) - 1;
            shared += even * odd / bins;
            noise += (even - odd) * (even - odd) / (2 * bins);
        }
    return shared > errors * noise / std::sqrt(bins) ? std::sqrt(shared) : 0;
}

reading read_power_ripple(const candidate& found, check_inputs& in)
{
    const double period = found.period > 0 ? found.period : found.lengths.period;
    // A cell's sidelobes pulse at its symbols' edges, and so keep time with the
    // numerologies of twice and four times its spacing too.
    double ripple = 0;
    for (const int symbols : {1, 2, 4})
        ripple = std::max(ripple, ripple_in(in.integrated->samples, symbols * period));
    return {ripple, found.snr};
}

} // namespace gr::ofdmsense::map
