// SPDX-License-Identifier: GPL-3.0-or-later
#include "clean_signal.h"

#include "propose/packet_band.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// A copy's error, which is 15 dB of SNR, and what each of its CPs must show.
constexpr double most_copy_error = 0.03, least_copy_nats = 6;
// Phases and places that were tried, for each useful length and timing that a band
// resolves.
constexpr double looks_per_lengths = 10;
constexpr double loud_share = 0.25; // of the strongest row
constexpr double longest_fitted = 8192;
constexpr double whole_within = 1e-3; // of a sample
// A listed signal that correlates so closely has been measured rightly.
constexpr double well_measured = 0.8;

bool is_copy(const copy_fit& fit, double width)
{
    return fit.error < most_copy_error && fit.nats(width) > least_copy_nats;
}

} // namespace

std::vector<candidate> clean_signal_search::run(std::vector<candidate>& listed,
                                                uint64_t segment, bool thorough,
                                                double log_level)
{
    if (!d_front.samples() || (d_failed && !thorough) ||
        any_of(listed, [](const candidate& each) {
            return each.confirmed || each.correlation > well_measured;
        }))
        return {};
    const std::vector<size_t> places = loud_places();
    d_failed = !places.empty();
    if (!d_failed)
        return {};
    const region band = plainest_band(d_view, d_view.whole(), true);
    const double width = std::max(band.width(), 1.0) / d_view.size;
    const sample_span samples{d_front.samples(), d_view.samples()};
    const auto [id, fit] = best_fit(places, width, segment);
    if (id == no_numerology)
        return {};
    const std::vector<size_t> starts = find_copies(samples, fit, width);
    const double log_p = std::log(looks_per_lengths * std::pow(fit.period * width, 2)) -
                         nats_of_copies(samples, fit, starts, width);
    if (!(log_p < log_level))
        return {};
    d_failed = false;
    d_design.mark_seen(id, segment);
    std::vector<candidate> failed;
    for (candidate& found : described(starts, fit, id, band)) {
        std::tie(found.log_p, found.log_level) = std::tie(log_p, log_level);
        if (!d_verifier.passes(check_stage::clean, found, {d_design, d_view, listed})) {
            failed.push_back(std::move(found));
            continue;
        }
        erase_if(listed, [&](const detection& each) {
            return each.where.share_in(found.where) > 0;
        });
        listed.push_back(std::move(found));
    }
    return failed;
}

//! Some samples at which the input is far enough over its floor to hold such copies.
std::vector<size_t> clean_signal_search::loud_places() const
{
    std::vector<float> powers;
    for (size_t row = 0; row < d_view.rows(); row++)
        powers.push_back(
            std::accumulate(d_view.tiles(row), d_view.tiles(row) + d_view.columns, 0.0f) /
            d_view.columns);
    const double least =
        std::max<double>(loud_share * *std::max_element(powers.begin(), powers.end()),
                         d_view.floor() / most_copy_error);
    std::vector<size_t> loud, places;
    for (size_t row = 0; row < powers.size(); row++)
        if (powers[row] > least)
            loud.push_back(std::max(d_view.row_start(row), 0.0));
    for (size_t third = 0; third < 3 && !loud.empty(); third++)
        places.push_back(loud[third * loud.size() / 3]);
    places.erase(std::unique(places.begin(), places.end()), places.end());
    return places;
}

//! The numerology whose CPs are copies from one of some samples on, if any.
std::pair<size_t, copy_fit>
clean_signal_search::best_fit(const std::vector<size_t>& places, double width,
                              uint64_t segment)
{
    const auto from = [&](size_t place) {
        place = std::min(place, d_view.samples());
        return sample_span{d_front.samples() + place, d_view.samples() - place};
    };
    std::pair<size_t, copy_fit> best{no_numerology, {}};
    for (const fft_group* group : d_design.groups())
        for (const size_t id : *group) {
            const numerology& ofdm = d_design[id];
            if (std::abs(std::remainder(ofdm.useful, 1)) > whole_within ||
                ofdm.useful > longest_fitted)
                continue;
            for (const size_t place : places)
                if (const copy_fit each = fit_copies(
                        from(place), std::lround(ofdm.useful), ofdm.period, ofdm.prefix);
                    is_copy(each, width) && each.nats(width) > best.second.nats(width))
                    best = {id, each};
        }
    if (best.first != no_numerology || !d_design.unlisted)
        return best;
    for (const size_t place : places)
        for (const copy_fit& each : fit_repeated_symbols(from(place), width))
            best.second = each.error < best.second.error ? each : best.second;
    if (!is_copy(best.second, width))
        return best;
    const lengths own{double(best.second.useful), best.second.period, 0, 0};
    if (const fft_group* slot =
            d_design.slot_for(own, segment - std::min(segment, slot_segments)))
        best.first = slot->front();
    return best;
}

//! A candidate for each run of CPs that has no pause.
std::vector<candidate> clean_signal_search::described(const std::vector<size_t>& starts,
                                                      const copy_fit& fit, size_t id,
                                                      region band) const
{
    constexpr double least_error = 1e-6;
    const double middle = (band.low + band.high - 1) / (2 * d_view.size) - 0.5,
                 cycles = std::arg(fit.phasor) / (2 * pi) - middle * fit.useful;
    std::vector<candidate> signals;
    for (size_t first = 0, end = 1; end <= starts.size(); end++) {
        if (end < starts.size() &&
            starts[end] - starts[end - 1] <= fit.period + d_design[id].pause)
            continue;
        // A window lies anywhere in its CP, and a cut symbol shows none.
        band.start = starts[first] < fit.period ? 0 : starts[first] - fit.prefix / 8;
        band.end = starts[end - 1] + fit.period;
        if (band.end + fit.period > d_view.samples())
            band.end = d_view.samples();
        candidate found(proposal{candidate_source::lengths, band},
                        candidate_outcome::listed);
        found.set_numerology(d_design, id);
        found.power = d_view.tile_quantile(band, burst_quantile);
        found.correlation = 1 - fit.error;
        found.snr = found.correlation / std::max(fit.error, least_error) * d_view.size /
                    band.width();
        found.snr = std::min(found.snr, 1 / least_error);
        found.floor = d_view.floor();
        found.timing = starts[first] - fit.prefix / 8;
        found.period = fit.period;
        found.subcarrier = middle + std::remainder(cycles, 1) / fit.useful;
        found.on.symbols.resize(end - first);
        std::iota(found.on.symbols.begin(), found.on.symbols.end(), 0);
        signals.push_back(std::move(found));
        first = end;
    }
    return signals;
}

} // namespace gr::ofdmsense::map
