// SPDX-License-Identifier: GPL-3.0-or-later
#include "co_channel.h"

namespace gr::ofdmsense::map {
namespace {

// Only broadcasts have this many subcarriers in their narrowest width. They are fully
// loaded, so their pilots hold little of their power. An idle cell's hold all of it.
constexpr double broadcast_carriers = 800;
// A signal whose CPs correlate by more than this leaves no power for another.
constexpr double most_correlation = 0.8;
// Of the first signal's correlation. A broadcast's pilots give up to half as much.
constexpr double least_share = 0.3;
// A preamble fits other lengths for a few symbols, and so does a CP until the two periods
// have parted by a few of its lengths.
constexpr double least_symbols = 12, least_parting = 4;

bool is_broadcast(const numerology& ofdm)
{
    return !ofdm.carriers.empty() && ofdm.carriers[0] >= broadcast_carriers;
}

//! One that was only confirmed has no measured correlation.
double correlation_of(const candidate& signal)
{
    return signal.confirmed ? signal.snr / (1 + signal.snr) : signal.correlation;
}

} // namespace

bool may_share_a_channel(const numerology& a, const numerology& b)
{
    // A broadcast's preambles stretch its period, which then fits the next longer guard.
    constexpr double near_period = 0.025;
    const bool near =
        a.useful == b.useful && std::abs(a.period / b.period - 1) < near_period;
    return !near && !a.packets && !b.packets && !a.labels.empty() && !b.labels.empty() &&
           (is_broadcast(a) || is_broadcast(b));
}

fft_group co_channel_ids(const catalogue& design, const std::vector<candidate>& listed,
                         const proposal& part, const fft_group& group)
{
    if (part.source != candidate_source::scan &&
        part.source != candidate_source::follow_up && !part.is_continuation())
        return {};
    fft_group ids = group;
    bool within = false;
    for (const candidate& known : listed) {
        if (part.where.share_in(known.where) < 1 - explained_share)
            continue;
        within = true;
        if (known.id != part.continues && known.confirmed)
            erase_if(ids, [&](size_t id) { return id != part.continues; });
        else if (!(known.correlation < most_correlation))
            return {};
        erase_if(ids, [&](size_t id) {
            return !may_share_a_channel(design[id], design[known.id]);
        });
    }
    return within ? ids : fft_group();
}

bool is_co_channel(const catalogue& design, const std::vector<candidate>& listed,
                   const candidate& found)
{
    const numerology& own = design[found.id];
    double own_share = 0;
    bool goes_on = false;
    for (const candidate& known : listed)
        if (known.id == found.id && known.where.shared_band(found.where) > 0) {
            own_share += found.where.share_in(known.where);
            goes_on = found.trusted;
        }
    const double symbols = found.on.symbols.size();
    return own_share <= explained_share && !any_of(listed, [&](const candidate& known) {
               if (known.id == found.id || !(found.where.share_in(known.where) > 0))
                   return false;
               const numerology& other = design[known.id];
               const bool lasts = symbols >= least_symbols &&
                                  symbols * std::abs(own.period - other.period) >=
                                      least_parting * own.prefix;
               return !may_share_a_channel(own, other) || !(lasts || goes_on) ||
                      !(found.correlation >= least_share * correlation_of(known));
           });
}

} // namespace gr::ofdmsense::map
