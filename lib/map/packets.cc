// SPDX-License-Identifier: GPL-3.0-or-later
// The packets of channels that are open. packet_channels.cc opens them.

#include "packets.h"

#include "propose/energy.h"
#include "propose/packet_band.h"
#include <numeric>
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// What a burst's CPs must show if it is not like the channel's other packets. One that is
// has this share of their correlation, once noise is allowed for.
constexpr double unlike_nats = 15, like_share = 0.55;
// From this correlation a preamble's FFT length is the packet's too. 802.11ax's is not.
constexpr double own_fft_correlation = 0.5;
constexpr double least_fitted = 0.4;      // of a band's busy time, for measured lengths
constexpr double same_power_shift = 0.01; // of a band, which then misses 0.04 dB

} // namespace

packet_search::packet_search(catalogue& design, const front_end& front,
                             const verifier& checks, schedule& work,
                             std::vector<candidate>& listed,
                             std::vector<candidate>& others)
    : d_design(design), d_front(front), d_view(front.view()), d_verifier(checks),
      d_schedule(work), d_listed(listed), d_others(others), d_envelope(d_view),
      d_reader(design, d_view, d_envelope), d_pool(design, checks)
{
}

uint64_t packet_search::oldest_kept() const
{
    return d_segment - std::min(d_segment, slot_segments);
}

void packet_search::run(uint64_t segment, double log_level)
{
    d_spilled.clear();
    if (!d_front.samples() ||
        !(d_design.unlisted ||
          any_of(d_design.kinds, [](const numerology& ofdm) { return ofdm.packets; })))
        return;
    std::tie(d_segment, d_log_level) = std::tie(segment, log_level);
    d_tried.clear();
    const bool thorough = std::exchange(d_missed, false) || d_schedule.is_scanning();
    if (thorough)
        d_schedule.skipped_looks.forget(candidate_source::lengths);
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

bool packet_search::accounts_for(const region& where, const lengths& measured) const
{
    const auto fits = [&](const fft_group* group) {
        return group && any_of(*group, [&](size_t id) {
                   return measured.fit(d_design[id], trial_tolerance);
               });
    };
    return any_of(d_channels, [&](const channel& each) {
        const region& own = each.model.where;
        return each.last_heard == d_segment &&
               own.shared_band(where) > std::min(own.width(), where.width()) / 2 &&
               (fits(&d_design.group_of(each.model.id)) || fits(each.sibling));
    });
}

//! Lists a channel's packets, and returns whether it has any.
bool packet_search::sweep(channel& each)
{
    const region& band = each.model.where;
    const size_t id = each.model.id;
    d_envelope.follow({0, double(d_view.samples()), band.low, band.high},
                      each.shortest(d_design));
    std::vector<candidate> found;
    double busy = 0, fitted = 0;
    for (const region& burst : d_envelope.bursts(longest_gap_of(d_design[id]))) {
        if (!is_new(burst))
            continue;
        busy += burst.duration();
        if (burst.duration() >= each.shortest(d_design))
            add_packets_in(burst, each, found);
    }
    for (const detection& one : found)
        fitted += one.where.duration();
    each.gap_power = HUGE_VAL;
    // The few bursts of a cell that look like packets are no signals of their own.
    if (found.empty() ||
        (id >= d_design.listed && !each.last_heard && fitted < least_fitted * busy))
        return false;
    d_spilled.add(d_view, band, regions_of(found));
    d_listed.insert(d_listed.end(), std::move_iterator(found.begin()),
                    std::move_iterator(found.end()));
    each.gap_power = d_envelope.noise();
    each.last_heard = d_segment;
    d_design.mark_seen(id, d_segment);
    if (id >= d_design.listed)
        d_design.mark_packets(id);
    return true;
}

//! What fails a check is left to the rest of the search.
void packet_search::add_packets_in(const region& burst, const channel& own,
                                   std::vector<candidate>& found)
{
    const candidate& model = own.model;
    for (const packet& one :
         d_reader.read(burst, d_design.group_of(model.id), model.lag_offset)) {
        const channel_fit band = fit_to_channel(d_view, one.where, d_envelope.noise());
        const auto judged = [&](packet each, double least_nats) {
            std::tie(each.where.low, each.where.high) =
                std::tie(band.where.low, band.where.high);
            candidate result = described(each, model);
            const burst_fit fit{band.weaker_half, band.in_guard, each.is_trained(),
                                each.throughout ? each.cp_nats : 0, least_nats};
            const bool in_channel = passes(check_stage::in_channel, result, fit);
            if (in_channel)
                passes(check_stage::packet, result, fit);
            return std::pair(std::move(result), in_channel);
        };
        const bool is_like =
            one.is_trained() ||
            (!own.trained && clean_correlation(one) > like_share * own.correlation);
        auto [whole, in_channel] = judged(one, is_like ? packet_nats : unlike_nats);
        const bool fits = whole.outcome == candidate_outcome::listed;
        const size_t before = found.size();
        if (own.sibling && in_channel && (!fits || one.correlation < own_fft_correlation))
            for (const packet& part : d_reader.read(one.where, *own.sibling))
                if (candidate other =
                        judged(part, std::max(one.cp_nats, unlike_nats)).first;
                    other.outcome == candidate_outcome::listed)
                    found.push_back(std::move(other));
        if (found.size() > before)
            continue;
        if (fits)
            found.push_back(std::move(whole));
        else
            set_aside(std::move(whole));
    }
}

bool packet_search::passes(check_stage stage, candidate& found,
                           const burst_fit& fit) const
{
    check_inputs inputs{d_design, d_view, d_listed};
    inputs.burst = &fit;
    return d_verifier.passes(stage, found, inputs);
}

void packet_search::set_aside(candidate found)
{
    if (d_design.explain)
        d_others.push_back(std::move(found));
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
    found.power_is_sampled = std::abs(one.where.low - model.where.low) <=
                             same_power_shift * model.where.width();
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
