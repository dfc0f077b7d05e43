// SPDX-License-Identifier: GPL-3.0-or-later
#include "training.h"

namespace gr::ofdmsense::map {
namespace {

// Where the products of each field correlate for a useful length, even under an echo two
// prefixes late.
constexpr double short_field = 0.5, long_field = 3;
// Data correlates by a quarter over such a span, and so does a lag between two samples by
// 0.7 of what it should.
constexpr double least_repeat = 0.55, least_short_repeat = 0.45;
constexpr double most_other_share = 0.7;
constexpr double fewest_trained_carriers = 24; // any fewer repeat by chance
constexpr double tries_per_useful = 8;

//! The correlation at a `share` of the useful length, for one and a half from `start`.
double repeat_at(const baseband& band, double start, double useful, double share)
{
    const size_t count = 1.5 * useful, most_lag = share * useful + 1;
    if (band.count() < count + most_lag)
        return 0;
    const cfloat* x = band.early() + index_near(start, band.count() - count - most_lag);
    const auto at = [&](size_t lag) {
        cfloat sum;
        float early = 0, late = 0;
        for (size_t n = 0; n < count; n++) {
            sum += x[n + lag] * std::conj(x[n]);
            early += power_of(x[n]);
            late += power_of(x[n + lag]);
        }
        return std::sqrt(power_of(cdouble(sum)) / (double(early) * late + 1e-300));
    };
    return std::max(at(most_lag - 1), at(most_lag));
}

//! Whether the short field repeats at its own lags alone, and the long one at none. An
//! echo gives any field one lag, and a tone gives it all.
bool has_short_field(const baseband& band, double start, double useful)
{
    const auto least_of = [&](double field, double one, double other) {
        return std::min(repeat_at(band, start + field * useful, useful, one),
                        repeat_at(band, start + field * useful, useful, other));
    };
    const double own = least_of(0.25, 0.25, 0.5);
    return own > least_short_repeat &&
           least_of(long_field, 0.25, 0.5) < most_other_share * own &&
           least_of(0.25, 0.125, 0.1875) < most_other_share * own;
}

} // namespace

std::vector<training> find_trainings(const baseband& band, const lag_products& products,
                                     double useful)
{
    const auto field = [&](double start, double place) {
        return products.between(start + place * useful, start + (place + 1) * useful);
    };
    const auto repeats = [&](double start) {
        const auto holds = [](const lag_products::window& each) {
            return power_of(each.sum) >
                   least_repeat * least_repeat * each.energy * each.energy;
        };
        return holds(field(start, short_field)) && holds(field(start, long_field));
    };
    std::vector<training> found;
    if (useful * band.width / band.size < fewest_trained_carriers)
        return found;
    const double step = useful / tries_per_useful,
                 latest = products.length() - (long_field + 0.5) * useful;
    for (double first = -useful; first < latest; first += 2 * step) {
        if (!repeats(first))
            continue;
        double last = first;
        while (last < latest && repeats(last + step))
            last += step;
        // Without an echo, the windows fit from half a useful length too early.
        const double start = (first + last) / 2 + short_field * useful / 2;
        if (has_short_field(band, start, useful)) {
            const lag_products::window a = field(start, short_field),
                                       b = field(start, long_field);
            const double coherence =
                power_of(a.sum + b.sum) / std::pow(a.energy + b.energy, 2);
            found.push_back({start, 2 * useful * band.width / band.size * coherence,
                             std::polar(1.0, std::arg(a.sum + b.sum))});
            last += (training_length - 1) * useful;
        }
        first = last;
    }
    return found;
}

} // namespace gr::ofdmsense::map
