// SPDX-License-Identifier: GPL-3.0-or-later
#include "envelope.h"

namespace gr::ofdmsense::map {
namespace {

// The mean square of the power, over its mean squared: 2 for OFDM and for noise, 4/3 for
// SC-FDMA's QPSK, and 1 for a constant envelope.
constexpr double least_kurtosis = 1.3;
constexpr size_t most_symbols = 128;
constexpr double reach = 0.25; // of a symbol, on each side of a prefix

} // namespace

bool has_flat_envelope(const baseband& band, const products& sums,
                       const prefix_train& train, const duration& on)
{
    double kurtoses = 0, weights = 0;
    for (size_t i = 0; i < std::min(on.symbols.size(), most_symbols); i++) {
        const double start = train.start(on.symbols[i]), margin = reach * train.period;
        const size_t end = index_near(start + train.prefix + margin, band.count()),
                     first = index_near(start - margin, end);
        double sum = 0, squares = 0;
        for (size_t n = first; n < end; n++) {
            const double power = power_of(band.early()[n]);
            sum += power;
            squares += power * power;
        }
        // Between bursts there is only noise, which says nothing of what correlates.
        const double weight =
            (sums.between(start, start + train.prefix).sum * std::conj(train.turn))
                .real();
        if (weight > 0 && sum > 0) {
            kurtoses += weight * (end - first) * squares / (sum * sum);
            weights += weight;
        }
    }
    return kurtoses < least_kurtosis * weights;
}

} // namespace gr::ofdmsense::map
