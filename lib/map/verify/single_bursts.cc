// SPDX-License-Identifier: GPL-3.0-or-later
// Checks for a burst in an open channel, and for a clean signal. Each has been measured
// on its own, and never folded as other candidates are.

#include "readings.h"

namespace gr::ofdmsense::map {

reading read_channel_filled(const candidate&, check_inputs& in)
{
    return {in.burst->weaker_half, 0.08};
}

reading read_channel_edges(const candidate&, check_inputs& in)
{
    return {in.burst->in_guard, 0.3};
}

reading read_packet_length(const candidate& found, check_inputs&)
{
    return {found.where.duration() / found.lengths.period, fewest_symbols - 0.5};
}

reading read_packet_prefixes(const candidate& found, check_inputs& in)
{
    constexpr double short_packet_symbols = 20; // with so few, a preamble is enough
    if (in.burst->trained &&
        found.where.duration() < short_packet_symbols * found.lengths.period)
        return {};
    return {in.burst->cp_nats, in.burst->least_nats};
}

reading read_copies(const candidate& found, check_inputs&)
{
    constexpr double least_copied = 0.8;
    return {
        double(found.on.symbols.size()),
        std::max(fewest_symbols, least_copied * found.where.duration() / found.period)};
}

} // namespace gr::ofdmsense::map
