// SPDX-License-Identifier: GPL-3.0-or-later
// The packets of channels that are open. packet_channels.cc opens them.

#include "packets.h"

#include "propose/packet_band.h"
#include <numeric>
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// What a burst's CPs must show if it is not like the channel's other packets. One that is
// has this share of their correlation, once noise is allowed for.
constexpr double unlike_nats = 15, like_share = 0.55;
constexpr double short_packet_symbols = 20; // with so few, a preamble is enough
// From this correlation a preamble's FFT length is the packet's too. 802.11ax's is not.
constexpr double own_fft_correlation = 0.5;
constexpr double least_fitted = 0.4; // of a band's busy time, for measured lengths

} // namespace

packet_search::packet_search(catalogue& design, const front_end& front,
                             const verifier& checks, std::vector<candidate>& listed,
                             std::vector<candidate>& others)
    : d_design(design), d_front(front), d_view(front.view()), d_listed(listed),
      d_others(others), d_envelope(d_view), d_reader(design, d_view, d_envelope),
      d_pool(design, checks)
{
}

void packet_search::restart()
{
    d_channels.clear();
    d_failed.clear();
}

uint64_t packet_search::oldest_kept() const
{
    return d_segment - std::min(d_segment, slot_segments);
}

void packet_search::run(uint64_t segment, bool thorough, double log_level)
{
    if (!d_front.samples() ||
        !(d_design.unlisted ||
          any_of(d_design.kinds, [](const numerology& ofdm) { return ofdm.packets; })))
        return;
    std::tie(d_segment, d_log_level) = std::tie(segment, log_level);
    d_tried.clear();
    if ((thorough |= std::exchange(d_missed, false)))
        d_failed.clear();
    erase_if(d_channels,
             [&](const channel& each) { return each.last_heard <= oldest_kept(); });
    // Packets side by side would pass for a wider channel's.
    std::stable_sort(d_channels.begin(), d_channels.end(),
                     [](const channel& a, const channel& b) {
                         return a.model.where.width() < b.model.where.width();
                     });
    for (channel& each : d_channels)
        sweep(each);
    seek(thorough);
}

bool packet_search::has_channel(const detection& seen) const
{
    return any_of(d_channels, [&](const channel& each) {
        return is_same_band(each.model.where, seen.where) && d_design[seen.id].packets;
    });
}

bool packet_search::accounts_for(const region& band) const
{
    return any_of(d_channels, [&](const channel& each) {
        const region& own = each.model.where;
        return own.shared_band(band) > band.width() / 2 &&
               least_prominence * each.gap_power <
                   d_view.steady_among(own.low, own.high, 0.5);
    });
}

//! Lists a channel's packets, and returns whether it has any.
bool packet_search::sweep(channel& each)
{
    const region& band = each.model.where;
    const size_t id = each.model.id;
    d_envelope.follow({0, double(d_view.samples()), band.low, band.high});
    std::vector<candidate> found;
    double busy = 0, fitted = 0;
    for (const region& burst : d_envelope.bursts(longest_gap_of(d_design[id]))) {
        if (!is_new(burst))
            continue;
        busy += burst.duration();
        for (const packet& one : packets_in(burst, each)) {
            found.push_back(described(one, each.model));
            fitted += one.where.duration();
        }
    }
    each.gap_power = HUGE_VAL;
    // The few bursts of a cell that look like packets are no signals of their own.
    if (found.empty() ||
        (id >= d_design.listed && !each.last_heard && fitted < least_fitted * busy))
        return false;
    d_listed.insert(d_listed.end(), found.begin(), found.end());
    each.gap_power = d_envelope.noise();
    each.last_heard = d_segment;
    d_design.mark_seen(id, d_segment);
    if (id >= d_design.listed)
        d_design.mark_packets(id);
    return true;
}

std::vector<packet> packet_search::packets_in(const region& burst, const channel& own)
{
    const candidate& model = own.model;
    const numerology& ofdm = d_design[model.id];
    const auto is_whole = [&](const packet& one, double nats) {
        const double symbols = one.where.duration() / d_design[one.id].period;
        return symbols > fewest_symbols - 0.5 &&
               (shows_cps(one, nats) ||
                (one.is_trained() && symbols < short_packet_symbols));
    };
    std::vector<packet> packets;
    // A quarter of 802.11ax's symbol is its acknowledgement's.
    if (burst.duration() < fewest_symbols * ofdm.useful / (own.sibling ? 4 : 1))
        return packets;
    for (const packet& one :
         d_reader.read(burst, d_design.group_of(model.id), model.lag_offset)) {
        const auto band = own_band(d_view, one.where, d_envelope.noise());
        if (!band)
            continue;
        std::vector<packet> best;
        const bool is_like =
            one.is_trained() ||
            (!own.trained && clean_correlation(one) > like_share * own.correlation);
        if (is_whole(one, is_like ? packet_nats : unlike_nats))
            best = {one};
        if (own.sibling && (best.empty() || one.correlation < own_fft_correlation)) {
            std::vector<packet> parts = d_reader.read(one.where, *own.sibling);
            erase_if(parts, [&](const packet& part) {
                return !is_whole(part, std::max(one.cp_nats, unlike_nats));
            });
            if (!parts.empty())
                best = parts;
        }
        for (packet& each : best) {
            std::tie(each.where.low, each.where.high) = std::tie(band->low, band->high);
            packets.push_back(each);
        }
    }
    return packets;
}

double packet_search::clean_correlation(const packet& one) const
{
    return one.correlation /
           (1 - d_envelope.noise() / d_envelope.power(one.where.start, one.where.end));
}

//! Whether a burst stands out, and is not mostly in listed packets that share its band.
bool packet_search::is_new(const region& burst) const
{
    if (!(d_envelope.power(burst.start, burst.end) >
          least_prominence * d_envelope.noise()))
        return false;
    double shared = 0;
    for (const detection& known : d_listed)
        if (const double time = known.where.shared_time(burst);
            time > 0 && d_design[known.id].packets &&
            known.where.shared_band(burst) >
                std::min(known.where.width(), burst.width()) / 2)
            shared += time;
    return shared <= burst.duration() / 2;
}

candidate packet_search::described(const packet& one, const candidate& model) const
{
    constexpr double most_snr = 1e6;
    candidate found = model;
    found.set_numerology(d_design, one.id);
    found.where = found.proposed = one.where;
    found.power = d_envelope.power(one.where.start, one.where.end);
    found.snr = std::min(found.power / d_envelope.noise() - 1, most_snr);
    found.floor = d_view.floor();
    found.correlation = one.correlation;
    found.log_p = -std::max(one.cp_nats, 0.0) - one.training_nats;
    found.log_level = -packet_nats;
    found.timing = one.timing;
    found.period = found.lengths.period;
    found.subcarrier = one.subcarrier;
    found.sfo = {};
    found.on = {};
    found.on.symbols.resize(std::lround(one.where.duration() / found.period));
    std::iota(found.on.symbols.begin(), found.on.symbols.end(), 0);
    return found;
}

} // namespace gr::ofdmsense::map
