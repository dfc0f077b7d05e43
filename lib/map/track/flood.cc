// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood.h"

namespace gr::ofdmsense::map {

traffic traffic_of(const catalogue& design, const describer& records,
                   const std::vector<candidate>& listed, uint64_t origin, double count,
                   uint64_t window)
{
    // What they add to the variance of noise's products. This costs a detector 6 dB.
    constexpr double deafening = 15;
    const auto has_detector = [&](const detection& each) {
        const signal_label* label = records.label(each);
        return label && label->member >= 0;
    };
    double least = NAN;
    for (double start = (window - origin % window) % window; start + window <= count;
         start += window) {
        double variance = 0;
        for (const detection& each : listed)
            if (const double time = each.where.shared_time({start, start + window, 0, 0});
                time > 0 && design[each.id].packets && has_detector(each))
                variance += each.snr * each.snr * time / window;
        least = std::fmin(least, variance);
    }
    return least >= deafening ? traffic::flood
           : least > 0        ? traffic::in_every_window
                              : traffic::sparse;
}

double packet_share(const catalogue& design, const std::vector<candidate>& listed,
                    double count)
{
    double time = 0;
    for (const detection& each : listed)
        time += design[each.id].packets * each.where.duration();
    return std::min(time / count, 1.0);
}

} // namespace gr::ofdmsense::map
