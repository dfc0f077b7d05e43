// SPDX-License-Identifier: GPL-3.0-or-later
// The check for what listed packets explain.

#include "readings.h"

namespace gr::ofdmsense::map {

reading read_in_packets(const candidate& found, check_inputs& in)
{
    // Beyond the best of its timings in noise. Something so much stronger than a packet
    // is another signal, and so is one that is so much wider.
    constexpr double own_nats = 12, standing_out = 4, widest = 4;
    const region& where = found.where;
    const bool placed = !found.cluttered_log_p;
    std::vector<region> packets;
    for (const detection& known : in.listed)
        if (const region& own = known.where;
            in.design[known.id].packets && own.shared_time(where) > 0 &&
            own.shared_band(where) > std::min(own.width(), where.width()) / 2 &&
            found.power < standing_out * known.power &&
            (!placed || where.width() < widest * own.width()))
            packets.push_back(own);
    if (packets.empty() || found.trusted || found.guard)
        return {};

    const cp_train& train = found.train;
    std::vector<bool> covered(train.symbols);
    const auto symbol_at = [&](double sample) {
        return ((sample - in.band->sample_at(0)) / in.band->step - train.first) /
               train.period;
    };
    // Any CP window that reaches into a packet.
    for (const region& each : packets)
        std::fill(covered.begin() + index_near(symbol_at(each.start) -
                                                   train.prefix / train.period + 0.5,
                                               train.symbols),
                  covered.begin() + index_near(symbol_at(each.end) + 0.5, train.symbols),
                  true);
    cdouble inside, outside;
    double variance = 1e-300;
    const size_t first = placed ? found.on.symbols.front() : 0,
                 end = placed ? found.on.symbols.back() + 1 : train.symbols;
    for (size_t k = first; k < end; k++) {
        const lag_products::window window =
            in.products->between(train.start(k), train.start(k) + train.prefix);
        (covered[k] ? inside : outside) += window.sum;
        if (!covered[k])
            variance += train.least_colour * window.energy * window.energy / train.prefix;
    }
    if (power_of(inside) < power_of(outside))
        return {};
    return {power_of(outside) / variance, train.log_looks + own_nats};
}

} // namespace gr::ofdmsense::map
