// SPDX-License-Identifier: GPL-3.0-or-later
#include "sweep.h"

namespace gr::ofdmsense::map {
namespace {

// Of the useful length. A sweep times itself this much earlier is a tone.
constexpr double lag_share = 0.125;
// Other symbols give this once in a million.
constexpr double least_statistic = 14;

} // namespace

bool has_sweep(const baseband& band, const cp_train& train, const on_time& on,
               double carriers)
{
    const double useful = train.period - train.prefix;
    const size_t lag = std::max(lag_share * useful, 1.0);
    const cdouble advance = std::polar(1.0, 2 * pi * carriers * lag / (useful * useful));
    // The baseband has this many samples for each independent one.
    const double colour = std::max(useful / carriers, 1.0);
    return std::any_of(on.symbols.begin(), on.symbols.end(), [&](size_t symbol) {
        const size_t end = index_near(train.start(symbol + 1), band.count());
        cdouble phasor = 1, up, down;
        double squares = 0;
        for (size_t n = index_near(train.start(symbol), end) + lag; n < end;
             n++, phasor *= advance) {
            const cdouble product = band.early()[n] * std::conj(band.early()[n - lag]);
            up += product * std::conj(phasor);
            down += product * phasor;
            squares += power_of(product);
        }
        return std::max(power_of(up), power_of(down)) >
               least_statistic * colour * squares;
    });
}

} // namespace gr::ofdmsense::map
