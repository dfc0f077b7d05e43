// SPDX-License-Identifier: GPL-3.0-or-later
// Checks for what has a true cyclic prefix, but is no transmitter of its own.

#include "map/model/co_channel.h"
#include "map/propose/splatter.h"
#include "readings.h"

namespace gr::ofdmsense::map {
namespace {

//! Whether it is narrow and at the other's edge, give or take `blur` bins.
bool is_beside(const region& part, const region& whole, double blur = 0)
{
    constexpr double gap_share = 0.04, width_share = 0.25;
    return std::max(part.low - whole.high, whole.low - part.high) <
               gap_share * whole.width() + blur &&
           part.width() < width_share * whole.width();
}

bool is_during(const detection& part, const detection& whole)
{
    return part.where.shared_time(whole.where) > part.where.duration() / 2;
}

//! The least that `ratio` gives of the other listed signals. It gives NaN for most.
template <class Ratio>
double least_of(const candidate& found, const check_inputs& in, Ratio ratio)
{
    double least = NAN;
    for (const candidate& other : in.listed)
        if (&other != &found)
            least = std::fmin(least, ratio(other));
    return least;
}

//! With no better log p, a signal under the noise shows no edges of its own. A scrap of a
//! cut signal grows with the time, as that does.
double edgeless_log_p(size_t id, const check_inputs& in)
{
    constexpr double scrap_share = 0.15;
    double log_p = -150;
    for (const detection& other : in.listed)
        if (other.id == id && other.cut)
            log_p = std::min(log_p, scrap_share * other.log_p);
    return log_p;
}

bool is_faint(const detection& found) { return !found.cut && found.snr < 1; }

//! Whether a signal of that numerology is seen to fold round the band's edge.
bool folds_round(size_t id, const check_inputs& in)
{
    constexpr double folded_share = 0.25; // of the SNR, which a filter's slope leaves
    // A neighbour on the same clock would keep a guard band.
    const auto is_folded = [&](const detection& part) {
        return part.cut ||
               (is_faint(part) && part.log_p > edgeless_log_p(id, in) &&
                any_of(in.listed, [&](const detection& other) {
                    return other.snr > part.snr && part.where.share_in(other.where) > 0;
                }));
    };
    return !in.design[id].packets && any_of(in.listed, [&](const detection& source) {
        return source.id == id && source.cut &&
               any_of(in.listed, [&](const detection& part) {
                   return part.id == id && part.snr < folded_share * source.snr &&
                          share_a_timing(source, part, in.design[id]) && is_folded(part);
               });
    });
}

} // namespace

reading read_splatter(const candidate& found, check_inputs& in)
{
    // A burst's box is whole tiles, and the next tiles to a signal are not searched.
    const double slack = 2 * spectrogram::tile_frames * in.view.hop,
                 blur = 2 * spectrogram::tile_bins;
    const region& box = found.where;
    const auto ratio = [&](const detection& packet) {
        return in.design[packet.id].packets && box.start > packet.where.start - slack &&
                       box.end < packet.where.end + slack &&
                       is_beside(box, packet.where, blur)
                   ? in.view.tile_quantile(box, burst_quantile) / packet.power
                   : NAN;
    };
    return {least_of(found, in, ratio), spill_share};
}

reading read_derived(const candidate& found, check_inputs&)
{
    return {found.from.derived, origin::most_derived};
}

reading read_shoulder(const candidate& found, check_inputs&)
{
    return {found.from.edge, origin::least_edge};
}

reading read_skirt(const candidate& found, check_inputs& in)
{
    constexpr double skirt_power = 0.5;
    const numerology& ofdm = in.design[found.id];
    detection whole = found;
    whole.sliced = false;
    if (!ofdm.carriers.empty() && label_for(ofdm, whole, in.view.size, false))
        return {};
    const auto ratio = [&](const detection& other) {
        return is_during(found, other) && is_beside(found.where, other.where)
                   ? found.power / other.power
                   : NAN;
    };
    return {least_of(found, in, ratio), skirt_power};
}

reading read_duplicate(const candidate& found, check_inputs& in)
{
    double share = share_explained(in.listed, found.where, found.power);
    // A cell's load comes and goes, so a part of it may be far over its mean. A scrap
    // with its timing needs only half as much in its band.
    for (const detection& known : in.listed)
        if (known.id == found.id && !in.design[found.id].packets && !found.fixed_burst &&
            found.where.width() < known.where.width() / 2 &&
            share_a_timing(found, known, in.design[found.id]))
            share = std::max(share, std::min(2 * found.where.share_in(known.where), 1.0));
    if (share > explained_share && is_co_channel(in.design, in.listed, found))
        return {};
    return {share, explained_share};
}

reading read_spill(const candidate& found, check_inputs& in)
{
    const auto ratio = [&](const detection& whole) {
        return whole.id == found.id && found.where.shared_band(whole.where) > 0 &&
                       is_during(found, whole) &&
                       share_a_timing(found, whole, in.design[whole.id])
                   ? found.snr / whole.snr
                   : NAN;
    };
    return {least_of(found, in, ratio), spill_share};
}

reading read_folded_alias(const candidate& found, check_inputs& in)
{
    if (found.vague || !is_faint(found) || !folds_round(found.id, in))
        return {};
    return {-found.log_p, -edgeless_log_p(found.id, in)};
}

reading read_placed_alias(const candidate& found, check_inputs& in)
{
    if (!found.vague)
        return {};
    const numerology& own = in.design[found.id];
    const auto is_source = [&](const detection& other) {
        const numerology& ofdm = in.design[other.id];
        return (ofdm.useful == own.useful || has_nearly_the_period(ofdm, own.period)) &&
               found.where.shared_time(other.where) > 0 &&
               (ofdm.packets || found.id != other.id ||
                share_a_timing(found, other, ofdm));
    };
    return {double(std::count_if(in.listed.begin(), in.listed.end(), is_source)), 0};
}

} // namespace gr::ofdmsense::map
