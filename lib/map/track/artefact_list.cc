// SPDX-License-Identifier: GPL-3.0-or-later
#include "artefact_list.h"

namespace gr::ofdmsense::map {
namespace {

constexpr double faintest_image = 0.03; // as an SNR: a fainter one would not be found
// A shoulder with less than this share derived may be a clean signal's sidelobes.
constexpr double least_reported = 0.25;

//! While its `source` is on.
detection artefact_of(const detection& source, emission_kind kind, const region& band,
                      double snr, const catalogue& design)
{
    const numerology& ofdm = design[source.id];
    detection out;
    out.where = {source.where.start, source.where.end, band.low, band.high};
    out.kind = kind;
    out.snr = snr;
    out.log_p = source.log_p;
    out.pause = ofdm.packets ? 0 : ofdm.pause;
    return out;
}

bool overlap_in_band(const region& a, const region& b)
{
    return a.shared_band(b) > std::min(a.width(), b.width()) / 2;
}

} // namespace

std::vector<detection> artefact_list::update(std::vector<candidate>& listed,
                                             std::vector<candidate>& others,
                                             const catalogue& design,
                                             const front_end& front, bool scanned)
{
    if (scanned)
        d_lasting.clear();
    d_standing.clear();
    std::vector<detection> found;
    const auto add = [&](detection& source, const entry& each) {
        source.snr = std::fmax(source.snr, each.least_snr);
        d_standing.push_back(artefact_of(source, each.kind, each.band, each.snr, design));
        if (each.is_derived)
            found.push_back(d_standing.back());
    };
    // What lies in a channel filter's stopband says nothing of the receiver or its noise.
    const double size = front.view().size;
    const region passband{0, 0, (1 - design.usable) * size / 2,
                          (1 + design.usable) * size / 2};
    for (candidate& each : others) {
        if (each.outcome != candidate_outcome::explained || !each.from.is_artefact() ||
            !overlap_in_band(each.where, passband))
            continue;
        detection* source = nullptr;
        for (detection& known : listed)
            if (known.where.shared_time(each.where) > 0 &&
                known.power > (source ? source->power : each.power))
                source = &known;
        if (!source) {
            each.outcome = candidate_outcome::refused;
            continue;
        }
        const entry seen{each.where,
                         source->where,
                         each.from.kind,
                         each.snr,
                         each.from.derived > least_reported,
                         source->power / each.from.left - 1};
        if (design[source->id].packets) {
            add(*source, seen);
            continue;
        }
        erase_if(d_lasting, [&](const entry& known) {
            return known.band.shared_band(seen.band) > known.band.width() / 2;
        });
        if (!any_of(d_lasting, [&](const entry& known) {
                return overlap_in_band(known.band, seen.band);
            }))
            d_lasting.push_back(seen);
    }

    erase_if(d_lasting, [&](const entry& each) {
        const size_t before = d_standing.size();
        for (detection& source : listed)
            if (overlap_in_band(source.where, each.source))
                add(source, each);
        return d_standing.size() == before;
    });

    // Bin b holds the frequencies within half a bin of its own, so edges mirror about
    // this.
    const double mirror = size + 1;
    for (const detection& source : listed) {
        const region image{0, 0, mirror - source.where.high,
                           std::min(mirror - source.where.low, size)};
        const double snr = source.snr * front.image_ratio((image.low + image.high) / 2);
        if (snr > faintest_image)
            found.push_back(
                artefact_of(source, emission_kind::image, image, snr, design));
    }
    return found;
}

bool artefact_list::explains(const detection& energy) const
{
    // An SNR from CPs may be so far under one from power. Anything narrower is a carrier.
    constexpr double snr_ratio = 10, least_width_share = 0.25;
    double share = 0;
    for (const detection& each : d_standing)
        if (energy.snr < snr_ratio * each.snr &&
            energy.where.width() > least_width_share * each.where.width())
            share += energy.where.share_in(each.where);
    return share > 0.5;
}

} // namespace gr::ofdmsense::map
