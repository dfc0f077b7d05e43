// SPDX-License-Identifier: GPL-3.0-or-later
#include "clicks.h"

namespace gr::ofdmsense::map {
namespace {

// A true prefix's products have up to twice the power of noise's, and that is estimated.
constexpr double allowance = 2.5;

} // namespace

double supported_statistic(const baseband& band, const prefix_train& train,
                           const duration& on, double enough)
{
    cdouble total;
    double variance = 0, statistic = 0;
    for (const size_t symbol : on.symbols) {
        const size_t end = index_near(train.start(symbol) + train.prefix, band.pairs());
        cdouble sum;
        double squares = 0, early = 0, late = 0;
        for (size_t n = index_near(train.start(symbol), band.pairs()); n < end; n++) {
            const cdouble product = band.late()[n] * std::conj(band.early()[n]);
            sum += product;
            squares += power_of(product);
            early += power_of(band.early()[n]);
            late += power_of(band.late()[n]);
        }
        if (!(squares > 0))
            continue;
        total += sum / std::sqrt(early * late);
        variance += squares / (early * late);
        statistic = allowance * power_of(total) / (variance * train.least_colour);
        if (statistic > enough)
            break;
    }
    return statistic;
}

} // namespace gr::ofdmsense::map
