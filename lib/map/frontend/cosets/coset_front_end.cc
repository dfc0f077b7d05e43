// SPDX-License-Identifier: GPL-3.0-or-later
// The front end that has K of every P samples.

#include "band_fit.h"
#include "change_detector.h"
#include "crowding.h"
#include "kernels/sampler/sampler.h"
#include "map/frontend/front_end.h"
#include <cstring>
#include <optional>

namespace gr::ofdmsense::map {
namespace {

// A bin with this many times the usual power of the signal's own holds a narrow carrier.
constexpr double notch_ratio = 3;
// Notches serve for another signal whose power is within this factor.
constexpr double same_cap = 1.4;
// Steps of this share of the gap between CPs spread over it most evenly.
constexpr double golden_share = 0.618034;

constexpr double locating_nats = 6;
constexpr size_t most_measured = 3; // since most bands are aliases
constexpr size_t most_skipped = 31;

//! Copies the cosets' items out of `count`, the first of which is at `phase`.
template <size_t Bytes>
size_t copy_cosets(const coset_design& cosets, const char* in, long phase, long count,
                   char* out)
{
    size_t kept = 0;
    for (long start = -phase; start < count; start += cosets.period)
        for (const long offset : cosets.offsets)
            if (start + offset >= 0 && start + offset < count)
                std::memcpy(out + Bytes * kept++, in + Bytes * (start + offset), Bytes);
    return kept;
}

//! Every beam holds some of every band, so a CP in one says only that it is somewhere.
//! locate() finds the band that explains it in all the cosets at once.
class coset_front_end : public front_end
{
public:
    coset_front_end(const coset_design& cosets, size_t bins, double usable)
        : front_end({cosets.offsets.size(), cosets.period, double(bins / cosets.period),
                     locating_nats, most_measured, most_skipped, most_skipped},
                    bins, usable),
          d_beams(cosets, bins)
    {
    }

    const void* pick(const void* in, sample_format format, size_t& count) override
    {
        const size_t bytes = kernel::item_size(format),
                     next = (d_phase + count) % is.period;
        const auto copy = bytes == 8   ? copy_cosets<8>
                          : bytes == 4 ? copy_cosets<4>
                                       : copy_cosets<2>;
        make_room(d_picked, count * bytes);
        count = copy(d_beams.cosets, static_cast<const char*>(in), d_phase, count,
                     d_picked.data());
        d_phase = next;
        return d_picked.data();
    }
    void restart() override { d_phase = 0; }

    void take(const cfloat* items, size_t count) override { d_beams.take(items, count); }
    void analyse() override
    {
        d_beams.fill(d_view);
        d_crowding.noise *= d_floor > 0 ? d_view.floor() / d_floor : 0;
        d_floor = d_view.floor();
        d_cap = 0;
    }

    void remember(const std::vector<region>&, bool) override
    {
        d_changes.emplace(d_beams);
    }
    bool is_unchanged() override { return d_changes && d_changes->holds(d_beams); }

    void calibrate() override { d_crowding = measure_crowding(d_beams); }
    bool is_overloaded(double filled) const override
    {
        // A band that is evenly full passes for noise, until its signals are placed.
        return d_crowding.too_full ||
               filled > most_bands_per_coset * is.kept * is.alias_bins;
    }
    location locate(const cp_places& train, const region& where, bool known) override;
    std::vector<location> locate_all(const cp_places& train) const override;

private:
    void notch_above(const region& where);
    band_fit fit_to(const cp_places& train) const;
    std::vector<fitted_band> bands_in(const band_fit& fit, const cp_places& train) const;
    fitted_band as_band(const region& where) const;
    location as_location(const fitted_band& band, const band_fit& fit) const;
    double size() const { return d_view.size; }

    size_t d_phase = 0; // of the next input sample, within its period
    buffer<char> d_picked;
    beams d_beams;
    std::optional<change_detector> d_changes;
    crowding d_crowding;
    double d_floor = 0; // the spectrogram's, which the noise keeps in step with
    double d_cap = 0;   // of the notches in d_samples, or 0 if those are stale
    std::vector<float> d_gains;
    std::vector<buffer<cfloat>> d_samples;
};

//! A CP is too short to resolve a narrow carrier, which would leak into every bin.
void coset_front_end::notch_above(const region& where)
{
    const size_t bins = d_beams.bins;
    std::vector<double> powers;
    for (size_t f = where.low; f < std::max<size_t>(where.high, where.low + 1); f++)
        powers.push_back(trace_of(d_beams.covariance(f % bins)));
    const double cap = notch_ratio * quantile(powers, 0.5) + 1e-300;
    if (cap < same_cap * d_cap && d_cap < same_cap * cap)
        return;
    d_cap = cap;
    d_gains.clear();
    for (size_t j = 0; j < bins; j++)
        d_gains.push_back(std::min(cap / trace_of(d_beams.covariance(j)), 1.0));
    d_beams.filter(d_gains, d_samples);
}

band_fit coset_front_end::fit_to(const cp_places& train) const
{
    const coset_design& cosets = d_beams.cosets;
    std::vector<double> gaps = train.starts;
    for (size_t i = 0; i < gaps.size(); i++)
        gaps[i] += train.prefix + std::fmod((i + 1) * golden_share, 1) *
                                      std::max(train.period - 2 * train.prefix, 0.0);
    const cp_covariances prefixes(cosets, d_samples, train.starts, train.prefix,
                                  train.lag, d_beams.bins),
        between(cosets, d_samples, gaps, train.prefix, train.lag, d_beams.bins);

    // What the notches leave of each of the sums' wider bins.
    const long fine = d_beams.bins, reach = size() / (2 * prefixes.length);
    std::vector<double> gains(prefixes.bins);
    for (size_t j = 0; j < gains.size(); j++)
        for (long apart = -reach; apart <= reach; apart++)
            gains[j] +=
                std::pow(d_gains[(j * fine / gains.size() + fine * reach + apart) % fine],
                         2) /
                (2 * reach + 1);

    return {cosets, prefixes, between, gains, train.lag};
}

std::vector<fitted_band> coset_front_end::bands_in(const band_fit& fit,
                                                   const cp_places& train) const
{
    std::vector<fitted_band> known;
    for (const region& each : train.beside)
        known.push_back(as_band(each));
    return known.empty() ? fit.bands(train.widths)
                         : fit.bands_beside(known, train.widths);
}

// Bin b holds the frequencies within half a bin of its own.
fitted_band coset_front_end::as_band(const region& where) const
{
    return {std::max(where.low - 0.5, 0.0) / size(), (where.high - 0.5) / size()};
}

location coset_front_end::as_location(const fitted_band& band, const band_fit& fit) const
{
    return {band.clear ? location::clear : location::vague,
            band.low * size() + 0.5,
            std::min(band.high * size() + 0.5, size()),
            size() * fit.resolution() / 2,
            std::abs(band.amplitude) / (d_crowding.noise + 1e-300),
            band.statistic};
}

location coset_front_end::locate(const cp_places& train, const region& where, bool known)
{
    notch_above(where);
    const band_fit fit = fit_to(train);
    const fitted_band asked = as_band(where);
    const std::vector<fitted_band> bands = bands_in(fit, train);
    if (bands.empty())
        return {location::nowhere};
    const auto own =
        std::find_if(bands.begin(), bands.end(), [&](const fitted_band& band) {
            return band.shared(asked) > std::min(band.width(), asked.width()) / 2;
        });
    fitted_band band = own == bands.end() ? bands.front() : *own;
    if (known && !band.clear) {
        band = fit.measure(asked.low, asked.high);
        band.clear = true;
    }
    return as_location(band, fit);
}

std::vector<location> coset_front_end::locate_all(const cp_places& train) const
{
    const band_fit fit = fit_to(train);
    std::vector<location> spots;
    for (const fitted_band& band : bands_in(fit, train))
        if (band.clear)
            spots.push_back(as_location(band, fit));
    return spots;
}

} // namespace

std::unique_ptr<front_end> make_coset_front_end(const map_design& design, size_t size)
{
    const coset_design& cosets = design.cosets;
    kernel::require(cosets.offsets.size() >= 2 &&
                        kernel::all_below(cosets.offsets, cosets.period) &&
                        std::is_sorted(cosets.offsets.begin(), cosets.offsets.end(),
                                       std::less_equal()),
                    "cosets need two or more rising offsets within their period");
    return std::make_unique<coset_front_end>(cosets, beams::view_size(cosets, size),
                                             design.usable);
}

} // namespace gr::ofdmsense::map
