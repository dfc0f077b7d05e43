// SPDX-License-Identifier: GPL-3.0-or-later
#include "echoes.h"

#include "kernels/cp_overlap.h"
#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

// What paths may leave unexplained, as a mean power over the timings: in units of the
// noise's, and as a share of the peak for pilots, Doppler shifts and the bins' width.
constexpr float noise_misfit = 1.3, signal_misfit = 0.03;
// The same for a close fit, of what lies under the floor alone. Noise puts up to 0.25
// there.
constexpr float close_noise_misfit = 0.4, close_signal_misfit = 0.01;
// An echo just a CP late correlates each frame with the next. Cleaning across the frames
// then adds a steady correlation: this many times the peak, for the share that it took.
constexpr float cleaning_bias = 1.5;
// Two paths are told apart from this share of a CP, and each needs this significance.
constexpr double least_delay = 0.25, path_significance = 4;
// They hold at least this share of the whole symbol's correlation, as two of three do. A
// steady correlation, or one that recurs within the symbol, is spread wider.
constexpr float least_pair_share = 0.55;

} // namespace

path_pairs::path_pairs(const echo_design& design, size_t timings,
                       const std::vector<double>& levels,
                       const std::vector<double>& log_p_values)
    : d_partners(design.partners), d_correlations(design.correlations),
      d_one_path(levels, log_p_values),
      d_two_paths(levels, d_partners.empty() ? log_p_values : design.log_p_values)
{
    require((d_partners.empty() || d_partners.size() == timings) &&
                d_correlations.size() == d_partners.size() &&
                all_below(d_partners, timings),
            "echoes need a partner and a correlation for each timing");
}

double path_pairs::as_one_path(double statistic, double looks) const
{
    return d_one_path.level(d_two_paths.log_p(statistic) + std::log(looks));
}

path_fit::path_fit(const echo_design& design, std::vector<double> timings, double period)
    : contrasts(timings.size()), d_prefix(design.prefix), d_period(period),
      d_share(design.lags.empty() ? 0 : d_prefix / (d_prefix + design.lags[0])),
      d_lags(design.lags), d_timings(std::move(timings)), d_by_delay(d_timings.size())
{
    require(d_lags.empty() || (d_prefix > 0 && d_lags[0] > 0 && d_period > 0),
            "echoes need a prefix, a useful length and a period");
    std::iota(d_by_delay.begin(), d_by_delay.end(), 0);
    std::sort(d_by_delay.begin(), d_by_delay.end(),
              [&](uint32_t a, uint32_t b) { return d_timings[a] < d_timings[b]; });
}

//! Takes the phase of the largest contrast, and its power.
void path_fit::project()
{
    const cfloat peak =
        *std::max_element(contrasts.begin(), contrasts.end(),
                          [](cfloat a, cfloat b) { return std::norm(a) < std::norm(b); });
    d_turn = std::polar(1.0f, -std::arg(peak));
    d_peak = std::norm(peak);
}

bool path_fit::fit(cfloat total, float removed)
{
    project();
    // Where the CPs cover most of the symbol, the gap between them is the largest
    // contrast.
    if (const float along = (total * d_turn).real(); along < 0 && along * along > d_peak)
        d_turn = -d_turn;
    d_total = std::abs(total);
    // A path has no negative power, so a contrast is least where no CP lies.
    d_floor = -std::max((total * d_turn).real(), 0.0f) * d_share / (1 - d_share);
    return fits_above(d_floor - cleaning_bias * removed * std::sqrt(d_peak));
}

bool path_fit::fit()
{
    project();
    d_total = HUGE_VALF;
    d_floor = -HUGE_VALF;
    return fits_above(d_floor);
}

bool path_fit::fits_above(float least) const
{
    float misfit = 0;
    for (const cfloat contrast : contrasts) {
        const cfloat turned = contrast * d_turn;
        misfit += std::norm(cfloat(std::min(turned.real() - least, 0.0f), turned.imag()));
    }
    return !d_lags.empty() &&
           misfit / contrasts.size() <= noise_misfit + signal_misfit * d_peak;
}

bool path_fit::fits_closely() const
{
    float misfit = 0;
    for (const cfloat contrast : contrasts) {
        const float under = std::min((contrast * d_turn).real() - d_floor, 0.0f);
        misfit += under * under;
    }
    return misfit / contrasts.size() <= close_noise_misfit + close_signal_misfit * d_peak;
}

path_fit::echo path_fit::echoes_at(size_t control) const
{
    if (control + 1 >= d_lags.size())
        return {0, 0};
    const double lag = d_lags[control + 1];
    return {echo_after(lag), echo_after(std::abs(lag - d_lags[0]))};
}

float path_fit::echo_at(size_t control) const
{
    const echo both = echoes_at(control);
    return std::max(both.steady, both.cyclic);
}

double path_fit::distance(size_t first, size_t second) const
{
    return std::abs(std::remainder(d_timings[first] - d_timings[second], d_period));
}

//! The geometric mean of the two paths `delay` apart that fit best by least squares, or 0
//! if the profile does not consist of them.
float path_fit::echo_after(double delay) const
{
    const double symbol = d_prefix + d_lags[0], own = cp_overlap(0, d_prefix, symbol);
    float most = 0, mean = 0;
    for (size_t t = 0; t < d_timings.size(); t++) {
        const double wanted = std::fmod(d_timings[t] + delay, d_period);
        const size_t count = d_by_delay.size(),
                     next = std::partition_point(
                                d_by_delay.begin(), d_by_delay.end(),
                                [&](uint32_t each) { return d_timings[each] < wanted; }) -
                            d_by_delay.begin();
        const auto miss = [&](size_t each) {
            return std::abs(std::remainder(d_timings[each] - wanted, d_period));
        };
        const size_t after = d_by_delay[next % count],
                     before = d_by_delay[(next + count - 1) % count],
                     later = miss(after) < miss(before) ? after : before;
        const double apart = distance(t, later);
        const float overlap = cp_overlap(apart, d_prefix, symbol) / own,
                    rest = 1 - overlap * overlap;
        if (apart < least_delay * d_prefix || !(rest > 0))
            continue;
        const float a = (contrasts[t] * d_turn).real(),
                    b = (contrasts[later] * d_turn).real();
        const float first = (a - overlap * b) / rest, second = (b - overlap * a) / rest,
                    weaker = std::min(first, second), explained = a * first + b * second;
        if (first + second <= 0 || explained <= most)
            continue;
        most = explained;
        const bool both = weaker > 0 && weaker * weaker * rest > path_significance &&
                          first + second > least_pair_share * d_total;
        mean = both ? std::sqrt(first * second) : 0;
    }
    return mean;
}

} // namespace gr::ofdmsense::kernel
