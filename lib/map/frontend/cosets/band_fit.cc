// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_fit.h"

#include "beams.h"
#include "uneven.h"

namespace gr::ofdmsense::map {
namespace {

// Of the signal's own correlation. Whitening deeper would make much of every fade.
constexpr double loading_share = 0.1;
// What correlates between the CPs is taken out from this many times noise's energy.
constexpr double steady_ratio = 3;
constexpr size_t edge_steps = 8; // to a point
constexpr size_t most_bands = 5, most_candidates = 4, refits = 3;
// Bands that share this much of the two together are the same answer.
constexpr double same_share = 0.5;
// A further band needs this statistic and this share of the first's power. It must
// explain this share of the rest, and may share so much with another.
constexpr double further_statistic = 20, faintest_share = 0.025, least_progress = 0.25,
                 most_overlap = 0.2;
// Of a band that may straddle two: the part at each end to start from.
constexpr double split_share = 0.4;
// Fades and uneven loads leave this share of a band unexplained, and a good fit the
// second.
constexpr double most_misfit = 0.4, negligible_misfit = 0.02;
// From this statistic a spectrum shows its fades. It must explain this share of the sums,
// and have this share of its power in its bands, within so many sweeps.
constexpr double uneven_statistic = 300, uneven_share = 0.9, placed_share = 0.75;
constexpr size_t sweeps = 100;
// Touching bands whose phases are this near, in radians, are one with an uneven spectrum.
constexpr double same_phase = 0.6;
// A band must beat its rivals by these nats and this share. A usual width is worth the
// last.
constexpr double clear_nats = 2, clear_share = 0.04, width_prior = 3;

bool is_same(const fitted_band& a, const fitted_band& b)
{
    return a.shared(b) > same_share * (a.width() + b.width() - a.shared(b));
}

bool is_stronger(const fitted_band& a, const fitted_band& b)
{
    return a.statistic > b.statistic;
}

void join_touching(std::vector<fitted_band>& bands, double reach)
{
    std::sort(bands.begin(), bands.end(),
              [](const fitted_band& a, const fitted_band& b) { return a.low < b.low; });
    for (size_t i = bands.size(); i-- > 1;) {
        const fitted_band below = bands[i - 1], above = bands[i];
        if (above.low - below.high > reach ||
            std::abs(std::arg(above.amplitude * std::conj(below.amplitude))) > same_phase)
            continue;
        bands[i - 1] = {
            below.low, above.high,
            (below.amplitude * below.width() + above.amplitude * above.width()) /
                (above.high - below.low),
            below.statistic + above.statistic, std::min(below, above, is_stronger).clear};
        bands.erase(bands.begin() + i);
    }
}

//! The running integral of Fejér's kernel, at `count` steps over one cycle a sample.
std::vector<double> edge_of(size_t length, size_t count)
{
    buffer<cfloat> terms(count), sums(count);
    for (size_t lag = 1; lag < length; lag++)
        terms[lag] = (1 - double(lag) / length) / (pi * lag);
    fft(count, false)(terms.data(), sums.data());
    std::vector<double> edge(2 * count + 1);
    for (size_t i = 0; i < edge.size(); i++)
        edge[i] = double(i) / count + sums[i % count].imag();
    return edge;
}

} // namespace

band_fit::band_fit(const coset_design& cosets, const cp_covariances& prefixes,
                   const cp_covariances& between, const std::vector<double>& gains,
                   double lag)
    : d_period(cosets.period), d_bins(prefixes.bins), d_points(d_period * d_bins),
      d_length(prefixes.length), d_matches(d_points), d_couplings(d_points * d_period),
      d_edge(edge_of(d_length, edge_steps * d_points))
{
    d_most_filled = (cosets.offsets.size() + 1.0) / d_period;
    const double count = cosets.offsets.size(), looks = std::max(prefixes.looks, 1.0);
    double loading = 0;
    for (const matrix& cross : prefixes.cross)
        loading += loading_share * cross.norm() / d_bins;
    std::vector<coset_vector> seen;
    column
        phasors; // a lag that is no multiple of P turns each band's aliases differently
    for (size_t band = 0; band < d_period; band++) {
        seen.push_back(steering(cosets, double(band) / d_period));
        phasors.push_back(std::polar(1.0, 2 * pi * band * lag / d_period));
    }
    double noise = 0;
    for (size_t j = 0; j < d_bins; j++) {
        const matrix white = whitener_of(prefixes.power[j], loading);
        const auto noise_in = [&](const cp_covariances& sums) {
            return std::pow(trace_of(congruence(white, sums.power[j])), 2) / looks;
        };
        matrix cross = congruence(white, prefixes.cross[j]);
        const matrix steady = congruence(white, between.cross[j]);
        const double own_noise = noise_in(prefixes),
                     plain = steady_ratio * noise_in(between);
        if (steady.squaredNorm() > plain)
            cross += (plain / steady.squaredNorm() - 1) * steady;
        noise += own_noise;
        d_energy += cross.squaredNorm() - own_noise;

        std::vector<coset_vector> beam;
        for (const coset_vector& each : seen)
            beam.push_back(white.lazyProduct(each));
        for (size_t p = 0; p < d_period; p++) {
            d_matches[p * d_bins + j] =
                gains[j] * phasors[p] * beam[p].dot(cross.lazyProduct(beam[p]));
            for (size_t q = 0; q < d_period; q++)
                d_couplings[(p * d_bins + j) * d_period + q] =
                    gains[j] * gains[j] * power_of(beam[p].dot(beam[q])) * phasors[p] *
                    std::conj(phasors[q]);
        }
    }
    // Neighbouring bins are not independent.
    const double independent = std::max(double(d_length) / d_period, 1.0);
    d_variance = noise / (count * count * independent) + 1e-300;
    d_energy /= d_variance;
    d_energy_error = count * std::sqrt(independent);
}

std::vector<double> band_fit::shape_of(double low, double high) const
{
    const long count = edge_steps * d_points, from = count + std::lround(low * count),
               to = count + std::lround(high * count);
    std::vector<double> shape(d_points);
    for (size_t f = 0; f < d_points; f++)
        shape[f] = d_edge[to - edge_steps * f] - d_edge[from - edge_steps * f];
    return shape;
}

fitted_band band_fit::measure(double low, double high, const column& matches) const
{
    const std::vector<double> shape = shape_of(low, high);
    cdouble match;
    double norm = 1e-300;
    for (size_t f = 0; f < d_points; f++) {
        match += shape[f] * matches[f];
        double coupled = 0;
        for (size_t q = 0, alias = f % d_bins; q < d_period; q++, alias += d_bins)
            coupled += couplings(f)[q].real() * shape[alias];
        norm += shape[f] * coupled;
    }
    return {low, high, match / norm, power_of(match) / (norm * d_variance)};
}

//! The matches that are left when all the bands but one are taken out.
band_fit::column band_fit::without(const std::vector<fitted_band>& bands,
                                   size_t kept) const
{
    column matches = d_matches;
    for (size_t i = 0; i < bands.size(); i++) {
        if (i == kept)
            continue;
        const std::vector<double> shape = shape_of(bands[i].low, bands[i].high);
        for (size_t f = 0; f < d_points; f++)
            for (size_t q = 0, alias = f % d_bins; q < d_period; q++, alias += d_bins)
                matches[f] -= bands[i].amplitude * couplings(f)[q] * shape[alias];
    }
    return matches;
}

//! The best few that are different answers. Every band of whole points is tried that
//! keeps out of those `taken`.
std::vector<fitted_band> band_fit::candidates(const column& matches,
                                              const std::vector<fitted_band>& taken) const
{
    // What a point adds to a band's norm, with so many of its aliases below it in the
    // band.
    std::vector<double> added(d_points * d_period);
    for (size_t f = 0; f < d_points; f++) {
        const size_t band = f / d_bins;
        double* own = &added[f * d_period];
        own[0] = couplings(f)[band].real();
        for (size_t below = 1; below <= band; below++)
            own[below] = own[below - 1] + 2 * couplings(f)[band - below].real();
    }
    std::vector<fitted_band> found;
    for (size_t first = 0; first < d_points; first++) {
        size_t end = d_points;
        for (const fitted_band& other : taken)
            if (first < other.high * d_points)
                end = std::min<size_t>(end, other.low * d_points);
        if (end <= first)
            continue;
        cdouble match;
        double norm = 1e-300, best = 0;
        size_t best_end = first + 1;
        for (size_t f = first, below = 0, left = d_bins; f < end; f++) {
            match += matches[f];
            norm += added[f * d_period + below];
            if (power_of(match) > best * norm)
                std::tie(best, best_end) = std::tuple(power_of(match) / norm, f + 1);
            if (!--left)
                std::tie(below, left) = std::tuple(below + 1, d_bins);
        }
        found.push_back({std::max(first - 0.5, 0.0) / d_points,
                         (best_end - 0.5) / d_points, 0, best});
    }
    std::stable_sort(found.begin(), found.end(), is_stronger);
    std::vector<fitted_band> different;
    for (const fitted_band& each : found)
        if (different.size() < most_candidates &&
            std::none_of(
                different.begin(), different.end(),
                [&](const fitted_band& better) { return is_same(each, better); }))
            different.push_back(each);
    for (fitted_band& each : different)
        each = measure(each.low, each.high, matches);
    std::stable_sort(different.begin(), different.end(), is_stronger);
    return different;
}

fitted_band band_fit::refine(fitted_band band, const column& matches) const
{
    const double finest = 1.0 / (edge_steps * d_points);
    for (double step = edge_steps * finest; step > finest / 2;) {
        const fitted_band before = band;
        for (const auto& [down, up] : {std::pair(-1, 0), {1, 0}, {0, -1}, {0, 1}}) {
            const double low = std::max(band.low + down * step, 0.0),
                         high = std::min(band.high + up * step, 1.0);
            if (high - low > finest / 2)
                band = std::min(band, measure(low, high, matches), is_stronger);
        }
        if (!is_stronger(band, before))
            step /= 2;
    }
    return band;
}

double band_fit::unexplained(const std::vector<fitted_band>& bands) const
{
    double rest = d_energy;
    std::vector<fitted_band> taken;
    for (const fitted_band& band : bands) {
        const fitted_band best = measure(band.low, band.high, without(taken, SIZE_MAX));
        if (best.statistic > 0)
            rest -=
                best.statistic * (1 - power_of(1.0 - band.amplitude / best.amplitude));
        taken.push_back(band);
    }
    return rest;
}

//! Refits each band beside the others. Returns what is unexplained, which is all if two
//! overlap.
double band_fit::settle(std::vector<fitted_band>& bands) const
{
    for (size_t i = 0; i < refits * bands.size(); i++) {
        fitted_band& band = bands[i % bands.size()];
        const column own = without(bands, i % bands.size());
        band = measure(band.low, band.high, own);
        if (band.statistic > further_statistic) // noise would lead it astray
            band = refine(band, own);
    }
    for (size_t i = 0; i < bands.size(); i++)
        for (size_t j = 0; j < i; j++)
            if (bands[i].shared(bands[j]) >
                most_overlap * std::min(bands[i].width(), bands[j].width()))
                return HUGE_VAL;
    return unexplained(bands);
}

//! Adds the transmitters that share the first's timing, and returns what is unexplained.
double band_fit::complete(std::vector<fitted_band>& bands) const
{
    double rest = unexplained(bands);
    for (size_t count = 1; count < most_bands && rest > further_statistic; count++) {
        std::vector<fitted_band> more = bands;
        const column left = without(bands, SIZE_MAX);
        const std::vector<fitted_band> others = candidates(left, bands);
        // Its neighbours have taken up a part of it until they are fitted again.
        if (others.empty() || others.front().statistic < further_statistic / 2)
            break;
        more.push_back(refine(others.front(), left));
        const double new_rest = settle(more);
        const fitted_band& added = more.back();
        if (added.statistic < further_statistic ||
            new_rest > (1 - least_progress) * rest ||
            std::abs(added.amplitude) < faintest_share * std::abs(more.front().amplitude))
            break;
        std::tie(bands, rest) = std::tie(more, new_rest);
    }
    return rest;
}

fitted_band band_fit::nearest_usual(const fitted_band& band, const column& matches,
                                    const std::vector<double>& widths) const
{
    fitted_band usual;
    for (const double width : widths)
        if (width < 1 && is_same(band, {band.low, band.low + width}))
            for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
                const double low =
                    std::clamp(band.low + share * (band.width() - width), 0.0, 1 - width);
                usual = std::min(usual, measure(low, low + width, matches), is_stronger);
            }
    return usual.width() > 0 && usual.statistic > band.statistic - width_prior ? usual
                                                                               : band;
}

//! The bands from the `first` on, strongest first. They leave `rest` unexplained.
std::vector<fitted_band> band_fit::judge(const std::vector<fitted_band>& bands,
                                         size_t first, double rest,
                                         const std::vector<double>& widths) const
{
    std::vector<fitted_band> judged;
    for (size_t i = first; i < bands.size(); i++) {
        const fitted_band& band = bands[i];
        std::vector<fitted_band> others = bands;
        others.erase(others.begin() + i);
        const column matches = without(bands, i);
        double rival = 0;
        for (const fitted_band& each : candidates(matches, others))
            if (!is_same(each, band) &&
                (each.shared(band) == 0 || each.width() > 2 * resolution()))
                rival = std::max(rival, each.statistic);
        judged.push_back(nearest_usual(band, matches, widths));
        judged.back().clear =
            band.statistic - rival > std::max(clear_nats, clear_share * band.statistic);
    }
    join_touching(judged, resolution());
    for (fitted_band& band : judged)
        band.clear &= rest < allowed_rest() + most_misfit * band.statistic;
    std::stable_sort(judged.begin(), judged.end(), is_stronger);
    return judged;
}

std::vector<fitted_band> band_fit::bands_beside(std::vector<fitted_band> known,
                                                const std::vector<double>& widths) const
{
    const size_t count = known.size();
    settle(known);
    const double rest = complete(known);
    return judge(known, count, rest, widths);
}

//! Gives every point a power of its own, at the phase of the `flat` fit. There are no
//! bands if that explains too little, or fills more than the cosets can tell apart.
std::vector<fitted_band> band_fit::uneven(const fitted_band& flat,
                                          const std::vector<double>& widths) const
{
    const cdouble phasor = std::polar(1.0, std::arg(flat.amplitude));
    std::vector<double> powers = shape_of(flat.low, flat.high), targets;
    for (size_t f = 0; f < d_points; f++) {
        powers[f] *= std::abs(flat.amplitude);
        targets.push_back((d_matches[f] * std::conj(phasor)).real());
    }
    const auto response = [&](size_t f) {
        double sum = 0;
        for (size_t q = 0, alias = f % d_bins; q < d_period; q++, alias += d_bins)
            sum += couplings(f)[q].real() * powers[alias];
        return sum;
    };
    for (size_t sweep = 0; sweep < sweeps; sweep++)
        for (size_t f = 0; f < d_points; f++)
            powers[f] =
                std::max(powers[f] + (targets[f] - response(f)) /
                                         (couplings(f)[f / d_bins].real() + 1e-300),
                         0.0);
    double explained = 0, filled = 0, placed = 0;
    for (size_t f = 0; f < d_points; f++)
        explained += powers[f] * (2 * targets[f] - response(f)) / d_variance;
    std::vector<fitted_band> bands =
        bands_in_spectrum(powers, resolution() * d_points, widths);
    for (fitted_band& band : bands) {
        filled += band.width();
        placed += band.statistic;
        band.statistic *= explained;
        band.amplitude *= phasor;
    }
    if (explained < uneven_share * d_energy || placed < placed_share ||
        filled > d_most_filled)
        return {};
    std::stable_sort(bands.begin(), bands.end(), is_stronger);
    return bands;
}

std::vector<fitted_band> band_fit::bands(const std::vector<double>& widths) const
{
    std::vector<fitted_band> best;
    double least = HUGE_VAL;
    // The best single band may straddle two transmitters, so others get to go first too.
    for (const fitted_band& first : candidates(d_matches)) {
        std::vector<fitted_band> bands{refine(first, d_matches)};
        if (best.empty() && bands[0].statistic > uneven_statistic &&
            unexplained(bands) > allowed_rest() + negligible_misfit * d_energy)
            if (const auto faded = uneven(bands[0], widths); !faded.empty())
                return faded;
        if (const double rest = complete(bands); best.empty() || rest < least / 2)
            std::tie(best, least) = std::tie(bands, rest);
        if (least < allowed_rest() + negligible_misfit * d_energy)
            break;
    }
    if (best.size() == 1 && least > allowed_rest() + negligible_misfit * d_energy) {
        const double low = best[0].low, high = best[0].high,
                     part = split_share * (high - low);
        std::vector<fitted_band> ends{measure(low, low + part), {high - part, high}};
        ends[1] = measure(high - part, high, without(ends, 1));
        if (const double rest = settle(ends); rest < least / 2)
            std::tie(best, least) = std::tie(ends, rest);
    }
    return judge(best, 0, least, widths);
}

} // namespace gr::ofdmsense::map
