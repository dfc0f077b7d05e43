// SPDX-License-Identifier: GPL-3.0-or-later
#include "energy_detector.h"

#include "by_products.h"
#include "energy_search.h"

namespace gr::ofdmsense::map {
namespace {

// A floor this far over the noise that was given, or that came before, is a signal. After
// so many seconds, or samples if the rate is unknown, a rise is taken for one of gain.
constexpr double filling_ratio = 1.6, gain_seconds = 60, gain_samples = 1 << 28;
constexpr double pause_seconds = 0.005; // within one signal
// A signal that comes within this share of both the usable band's edges may go on through
// the filter's roll-off.
constexpr double roll_off_share = 0.1;

region reach_of(region where, double size, double usable)
{
    const double flat = (0.5 - roll_off_share) * usable * size;
    if (where.low < size / 2 - flat && where.high > size / 2 + flat)
        std::tie(where.low, where.high) = std::tuple(0, size);
    return where;
}

} // namespace

energy_detector::energy_detector(const catalogue& design, double rate)
    : d_design(design), d_rate(rate > 1 ? rate : NAN)
{
}

void energy_detector::restart()
{
    others.clear();
    noise = NAN;
    d_earlier_noise = d_raised_for = 0;
}

//! A signal that fills the band looks like noise, but for what came before it.
double energy_detector::trusted_noise(double measured, double count)
{
    if (d_design.noise > 0)
        return measured > filling_ratio * d_design.noise ? d_design.noise : measured;
    const bool raised = d_earlier_noise > 0 && measured > filling_ratio * d_earlier_noise;
    d_raised_for = raised ? d_raised_for + count : 0;
    if (raised &&
        d_raised_for < (std::isnan(d_rate) ? gain_samples : gain_seconds * d_rate))
        return d_earlier_noise;
    // A segment in which it came on has a floor between the two.
    d_earlier_noise = raised || !d_earlier_noise
                          ? measured
                          : std::min(measured, 1.02 * d_earlier_noise);
    return measured;
}

//! Under signals that fill the usable `bins`, only their CPs tell the noise.
double energy_detector::noise_under(const std::vector<candidate>& listed,
                                    double bins) const
{
    double filled = 0;
    std::vector<double> noises;
    for (const detection& each : listed)
        if (each.where.width() > bins / 2 && each.noise_mean_square > 0) {
            filled += each.where.duration();
            noises.push_back(each.noise_mean_square * bins / each.where.width());
        }
    const double by_cps = quantile(noises, 0.5);
    return filled > d_count / 2 && filling_ratio * by_cps < noise ? by_cps : noise;
}

bool energy_detector::look(const spectrogram& view, std::vector<candidate>& listed)
{
    others.clear();
    d_count = view.samples();
    if (view.frames() < cell_powers::fewest_frames)
        return false;
    const cell_powers cells(view);
    std::vector<region> placed;
    for (const detection& each : listed)
        if (!each.vague)
            placed.push_back(reach_of(each.where, view.size, d_design.usable));
    const background calm = find_background(cells, placed);
    noise_floor floor(calm.spectrum, calm.draws, d_design.usable);
    const double per_level = cells.mean_square(floor.high - floor.low);
    if (!(floor.level > 0 && std::isfinite(floor.level * per_level)))
        return false;
    noise = floor.level * per_level;
    if (floor.is_noise)
        noise = trusted_noise(noise, d_count);
    floor.lower_to(noise / per_level);

    // Steady signals and bursts share the level.
    energy_search search(cells, placed, calm, floor, std::log(d_design.other_level / 2));
    const std::vector<detection> found = search.find_all(d_rate);
    std::vector<const detection*> every;
    for (detection& each : listed) {
        search.meter().measure_ofdm(each, d_design[each.id].period, found);
        every.push_back(&each);
    }
    noise = noise_under(listed, floor.high - floor.low);
    for (const detection& each : found)
        every.push_back(&each);
    for (detection each : found) {
        each.pause =
            std::fmax(pause_seconds * d_rate, spectrogram::tile_frames * view.hop);
        if (!any_of(every, [&](const detection* other) {
                return is_by_product(cells, each, *other);
            }))
            others.push_back(each);
    }
    std::stable_sort(others.begin(), others.end(),
                     [](const detection& a, const detection& b) {
                         return a.where.start < b.where.start;
                     });
    return true;
}

void energy_detector::carry(double count)
{
    erase_if(others, [&](const detection& each) {
        return each.where.duration() < steady_share * d_count;
    });
    for (detection& each : others)
        std::tie(each.where.start, each.where.end) = std::tuple(0, count);
    d_count = count;
}

} // namespace gr::ofdmsense::map
