// SPDX-License-Identifier: GPL-3.0-or-later
#include "band.h"

#include "map/dsp/steps.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t fewest_points = 32, most_points = 256;
constexpr double band_edge_price = 4; // nats
// A point counts as inside from this share of the usual correlation, which allows for
// fading.
constexpr double least_share = 0.3;
// Below this statistic edges are too vague to overrule a usual width that fits within
// these nats.
constexpr double vague_statistic = 200, width_prior = 6;
constexpr double widest_gap_share = 0.35, widest_fade_share = 0.2;
// An echo makes notches at the inverse of its delay. One hides this share of that step.
constexpr double notch_share = 0.2;
// Steady power this far over the signal's belongs to another, which hides the CP
// there.
constexpr double hidden_ratio = 3;
// Of the usual power. Below it lie a strong signal's skirts, which correlate too.
constexpr double deepest_fade = 0.04, leakage_allowance = 6;
// Of the whole band: an edge this near its end is taken for that.
constexpr double unseen_share = 0.02;
constexpr double step_errors = 4;
constexpr double narrow_gap_share = 0.01; // of a band
constexpr float slim_share = 0.15f; // of the strongest bin: over a subcarrier's sidelobes
// In nats: a signal that correlates up to the band's end goes on through a smaller dip.
constexpr double least_step_at_the_end = 0.7;

//! Correlation coefficients by point, which a fade does not weaken as it does the power.
//! A window that is `spread` over several CPs dilutes them, but not those of the skirts.
std::vector<cdouble> coefficients_of(const cp_spectrum& spectrum, double spread)
{
    const std::vector<double>& powers = spectrum.power;
    const double usual =
        std::inner_product(powers.begin(), powers.end(), powers.begin(), 0.0) /
        std::accumulate(powers.begin(), powers.end(), 1e-300);
    const double least = spread * deepest_fade * usual + 1e-300;
    std::vector<double> leak(powers.size());
    for (size_t d = std::ceil(spectrum.resolution); d < leak.size(); d++)
        leak[d] = leakage_allowance * spectrum.resolution / (2 * pi * pi * d * d);
    std::vector<cdouble> coefficients;
    for (size_t k = 0; k < powers.size(); k++) {
        // A CP window's edges leak power far and wide, and it correlates as its source
        // does.
        double leakage = 0;
        for (size_t j = 0; j < powers.size(); j++)
            leakage += spectrum.power[j] * leak[j < k ? k - j : j - k];
        coefficients.push_back(spectrum.cross[k] /
                               std::max({spectrum.power[k], leakage, least}));
    }
    return coefficients;
}

//! Sums over any run of coefficients, each of which has this `variance`.
class partial_sums
{
public:
    partial_sums(const std::vector<cdouble>& coefficients, double variance)
        : d_sums(coefficients.size() + 1), d_variance(variance)
    {
        std::partial_sum(coefficients.begin(), coefficients.end(), d_sums.begin() + 1);
    }
    cdouble sum(const run& r) const { return d_sums[r.end] - d_sums[r.first]; }

    //! Makes `best` the better of itself and these points.
    void consider(run& best, long first, long end) const
    {
        run each{size_t(std::max(first, 0L)), std::min<size_t>(end, d_sums.size() - 1),
                 0};
        const double power = power_of(sum(each)), variance = d_variance * each.length();
        if (power > best.score * variance)
            best = {each.first, each.end, power / variance};
    }

private:
    std::vector<cdouble> d_sums;
    const double d_variance;
};

//! Joins the runs beside `own` that are parts of one signal with it, across fades and
//! narrow carriers. A gap that ends a usual width is a guard band, unless it is no wider
//! than a `fade`.
template <class Usual, class Hidden>
run join(const std::vector<run>& runs, size_t own, Usual usual, double widest,
         double fade, Hidden hidden)
{
    for (size_t first = own, last = own;;) {
        const run whole{runs[first].first, runs[last].end, 0};
        const auto cost = [&](const run& gap, const run& beyond) {
            const double length = whole.length() + gap.length() + beyond.length();
            if (length > widest || gap.length() > widest_gap_share * length)
                return HUGE_VAL;
            const bool guard =
                usual(whole.length()) && (usual(beyond.length()) || !usual(length) ||
                                          gap.length() > widest_fade_share * length);
            return gap.length() <= fade || hidden(gap) ? 0
                   : guard                             ? HUGE_VAL
                                                       : gap.length();
        };
        const double below =
            first ? cost({runs[first - 1].end, whole.first, 0}, runs[first - 1])
                  : HUGE_VAL;
        const double above =
            last + 1 < runs.size()
                ? cost({whole.end, runs[last + 1].first, 0}, runs[last + 1])
                : HUGE_VAL;
        if (std::min(below, above) == HUGE_VAL)
            return whole;
        below < above ? first-- : last++;
    }
}

//! Whether a signal goes on from a `step` to the band's `end`, as an idle cell does
//! beyond the middle that holds its broadcasts. The bins up to `inside` the step are its
//! own.
bool goes_on(const cp_spectrum& spectrum, const spectrum_steps& powers, double step,
             double end, double inside)
{
    constexpr double least_part = 0.2; // over what a CP window leaks so far
    const double blur = spectrum.resolution * spectrum.spacing;
    if ((step - end) * std::copysign(1, inside) < blur)
        return false;
    const auto correlated = [&](double from, double to) {
        const auto [power, correlation] = power_and_correlation(
            spectrum,
            band_between(spectrum, std::min(from, to), std::max(from, to)).points);
        return power * correlation;
    };
    return correlated(end, step - std::copysign(blur, inside)) >
               least_part * correlated(step, step + inside) &&
           powers.mean(end, step) > least_part * powers.mean(step, step + inside);
}

//! A narrow carrier in a cell's guard band, as NB-IoT may be, has that cell's timing. A
//! gap then lies just where the cell's usual width would end.
void drop_guard_carrier(band_found& band, const spectrum_steps& powers,
                        const numerology& ofdm, double size)
{
    constexpr double least_step = 2.5, widest_excess = 0.1;
    for (const double carriers : ofdm.carriers) {
        const double width = carriers * size / ofdm.useful,
                     excess = band.high - band.low - width, slack = powers.reach;
        if (excess < 2 * slack + 2 || excess > widest_excess * width)
            continue;
        const auto low = powers.greatest(band.low + excess - slack,
                                         band.low + excess + slack, 1),
                   high = powers.greatest(band.high - excess - slack,
                                          band.high - excess + slack, -1);
        if (low.ratio > std::max(high.ratio, least_step))
            band.low = low.at;
        else if (high.ratio > least_step)
            band.high = high.at;
    }
}

//! What rises again beyond a gap, `outwards` of the bin at an `edge`, is another signal.
//! Its flanks would draw the edge to them, or push it inwards.
void hide_neighbours(std::vector<float>& levels, long edge, int outwards)
{
    constexpr double gap_bins = 4, least_rise = 2;
    const spectrum_steps smooth(levels, gap_bins, HUGE_VALF);
    double gap = HUGE_VAL;
    for (long f = edge; f >= 0 && f < long(levels.size()); f += outwards) {
        levels[f] = std::min<double>(levels[f], least_rise * gap);
        gap = std::min(gap, smooth.mean(f + 0.5, f + 0.5 - outwards * gap_bins));
    }
}

} // namespace

size_t cp_spectrum::stride_for(const on_time& on)
{
    constexpr double sharp_statistic = 20000;
    const size_t count = on.symbols.size();
    return count /
               size_t(std::clamp(count * sharp_statistic / on.statistic, 32.0, 1e15)) +
           1;
}

cp_spectrum::cp_spectrum(const baseband& band, const cp_train& train, const on_time& on,
                         double share)
    : first_bin(band.first_bin), looks(0)
{
    const size_t window = std::max(share * train.prefix + 0.5, 1.0);
    const size_t size =
        std::clamp(power_of_two_from(1.5 * window), fewest_points, most_points);
    const size_t length = window / ((window + size - 1) / size);
    const fft forward(size, true);
    buffer<cfloat> padded(size), early(size), late(size), sums(size);
    buffer<float> powers(size);
    for (size_t i = 0; i < on.symbols.size(); i += stride_for(on)) {
        const size_t start = index_near(
            train.start(on.symbols[i]) + (train.prefix - window) / 2, band.pairs());
        for (size_t at = start; at + length <= std::min(start + window, band.pairs());
             at += length, looks++) {
            std::copy_n(band.early() + at, length, padded.begin());
            forward(padded.data(), early.data());
            std::copy_n(band.late() + at, length, padded.begin());
            forward(padded.data(), late.data());
            for (size_t k = 0; k < size; k++) {
                sums[k] += late[k] * std::conj(early[k]);
                powers[k] += power_of(late[k]) + power_of(early[k]);
            }
        }
    }
    spacing = double(band.size) / size;
    resolution = double(size) / length;
    looks = std::max(looks, 1.0);
    const double scale = band.step / (looks * length);
    const size_t first = index_near((band.low() - 0.5 - first_bin) / spacing, size - 1);
    first_bin += first * spacing;
    for (size_t k = first; k < size && (k - first) * spacing < band.width; k++) {
        cross.push_back(cdouble(sums[k]) * scale);
        power.push_back(powers[k] * scale / 2);
    }
}

void cp_spectrum::derotate(double lag_offset, size_t view_size)
{
    for (size_t k = 0; k < cross.size(); k++)
        cross[k] *= std::polar(1.0, 2 * pi * lag_offset * k * spacing / view_size);
}

double cp_spectrum::best_lag_offset(double most, size_t view_size) const
{
    const double step = 0.1 * view_size / (cross.size() * spacing); // a tenth of a cycle
    const auto power_at = [&](int i) {
        const cdouble phasor = std::polar(1.0, 2 * pi * i * step * spacing / view_size);
        cdouble total;
        for (size_t k = cross.size(); k--;)
            total = total * phasor + cross[k];
        return power_of(total);
    };
    int best = 0;
    double best_power = 0;
    for (int i = -int(most / step); i <= int(most / step); i++)
        if (const double power = power_at(i); power > best_power)
            std::tie(best, best_power) = std::tuple(i, power);
    return std::clamp(
        (best + vertex(power_at(best - 1), best_power, power_at(best + 1), 1)) * step,
        -most, most);
}

band_found find_band(const cp_spectrum& spectrum, const spectrogram& view,
                     const numerology& ofdm, double spread)
{
    const long count = spectrum.cross.size();
    const std::vector<cdouble> coefficients = coefficients_of(spectrum, spread);
    const double variance = spectrum.resolution / spectrum.looks;
    const partial_sums sums(coefficients, variance);
    const double per_carrier = view.size / ofdm.useful / spectrum.spacing;
    std::vector<double> widths;
    double widest = ofdm.labels.empty() ? HUGE_VAL : 0;
    for (const double carriers : ofdm.carriers)
        widths.push_back(carriers * per_carrier);
    for (const signal_label& label : ofdm.labels)
        widest = std::max(widest, label.widest * per_carrier + spectrum.resolution);

    const double echo_delay = (spread - 1) * ofdm.prefix;
    const double fade = spread > 1
                            ? notch_share * view.size / echo_delay / spectrum.spacing +
                                  spectrum.resolution
                            : 0;

    run core{0, size_t(count), 0}, usual = core;
    for (long first = 0; first < count; first++)
        for (long end = first + std::ceil(spectrum.resolution);
             end <= count && end - first <= widest; end++)
            sums.consider(core, first, end);
    for (const double width : widths.empty() ? std::vector<double>{1.0 * count} : widths)
        for (long length = std::min<long>(std::ceil(width), count), first = -length / 2;
             first + length / 2 < count; first++)
            sums.consider(usual, first, first + length);

    run points = core;
    const double level = std::abs(sums.sum(core)) / core.length();
    if (core.score < vague_statistic && usual.score > core.score - width_prior) {
        points = usual;
    } else if (level > 0) {
        const cdouble back = std::polar(1.0, -std::arg(sums.sum(core)));
        std::vector<double> scores;
        for (const cdouble cross : coefficients)
            scores.push_back(((cross * back).real() - least_share * level) * level * 2 /
                             variance);
        const std::vector<run> runs = best_runs(scores, band_edge_price);
        const auto own =
            std::max_element(runs.begin(), runs.end(), [&](const run& a, const run& b) {
                const auto shared = [&](const run& r) {
                    return long(std::min(r.end, core.end)) -
                           long(std::max(r.first, core.first));
                };
                return shared(a) < shared(b);
            });
        const double power = power_and_correlation(spectrum, core).first;
        const auto hidden = [&](const run& gap) {
            double loud = 0, all = 0;
            for (size_t f = index_near(spectrum.bin_at(gap.first), view.size);
                 f < index_near(spectrum.bin_at(gap.end), view.size); f++, all++)
                loud += view.steady(f) > hidden_ratio * power ? 1
                        : view.steady(f) < power / 2          ? -4
                                                              : 0;
            return loud > all / 4;
        };
        if (own != runs.end() && own->length() <= widest)
            points = join(
                runs, own - runs.begin(),
                [&](double length) {
                    return is_usual_width(ofdm, length * spectrum.spacing / view.size);
                },
                widest, fade, hidden);
    }
    // A weak signal's edge wanders by about this many points.
    const double wander = 16 * points.length() / std::max(core.score, 16.0);
    return {std::max(spectrum.bin_at(points.first), spectrum.first_bin),
            std::min<double>(spectrum.bin_at(points.end), view.size),
            points,
            (spectrum.resolution + wander) * spectrum.spacing,
            points.first <= fade,
            points.end + fade >= count};
}

std::optional<band_found> find_slim_band(const cp_spectrum& spectrum,
                                         const spectrogram& view, const region& box)
{
    const std::vector<float> levels = view.spectrum(box);
    size_t first = index_near(box.low, view.size - 1),
           end = std::max(index_near(box.high, view.size), first + 1);
    const float least =
        slim_share * *std::max_element(&levels[first], &levels[end - 1] + 1);
    const double reach = 2 * box.width();
    if (slim_share * slim_share *
            *std::max_element(
                levels.begin() + index_near(box.low - reach, view.size - 1),
                levels.begin() + std::max(index_near(box.high + reach, view.size), end)) >
        least)
        return std::nullopt;
    for (; levels[first] < least; first++) {
    }
    for (; levels[end - 1] < least; end--) {
    }
    return band_between(spectrum, first, end);
}

band_found band_between(const cp_spectrum& spectrum, double low, double high)
{
    const auto point = [&](double bin) {
        return index_near((bin - spectrum.first_bin) / spectrum.spacing,
                          spectrum.cross.size() - 1);
    };
    return {low, high, {point(low), point(high) + 1, 0}, 1, false, false};
}

void sharpen_edges(band_found& band, const cp_spectrum& spectrum, const spectrogram& view,
                   const region& when, const numerology& ofdm)
{
    if (band.blur < 1 && band.high - band.low < fewest_points / 2) // the bins are coarser
        return;
    std::vector<float> levels = view.spectrum(when);
    const long first = index_near(band.low, view.size - 1),
               end = std::max<long>(index_near(band.high, view.size), first + 1);
    std::vector<float> inside(levels.begin() + first, levels.begin() + end);
    const float usual = quantile(inside, 0.5);
    if (!(usual > 0))
        return;
    hide_neighbours(levels, first, -1);
    hide_neighbours(levels, end - 1, 1);
    // The bounds keep spurs and skirts from outweighing the edge.
    std::vector<double> running(1);
    for (const float level : levels)
        running.push_back(running.back() +
                          std::log(std::clamp<double>(level / usual, deepest_fade, 1.5)));
    const long reach =
                   std::max<long>(std::min(2 * band.blur + 1, (end - first) / 3.0), 1),
               size = view.size;
    const double error = 2 * std::sqrt(view.hop / (when.duration() * reach));
    const spectrum_steps powers(levels, narrow_gap_share * (end - first), 2 * usual);
    const auto move = [&](double& edge, int inwards) {
        const long near = std::lround(edge);
        const bool at_the_end = std::min(near, size - near) <= unseen_share * size;
        double best =
            std::max(step_errors * error, at_the_end ? least_step_at_the_end : 0);
        for (long at = std::max(near - reach, 1L); at <= std::min(near + reach, size - 1);
             at++) {
            const long above = std::min(reach, size - at), below = std::min(reach, at);
            const double step = inwards * ((running[at + above] - running[at]) / above -
                                           (running[at] - running[at - below]) / below);
            if (step > best && 4 * std::min(above, below) >= reach)
                std::tie(best, edge) = std::tuple(step, at);
        }
        if (at_the_end && goes_on(spectrum, powers, edge, near, inwards * reach))
            edge = near;
    };
    move(band.low, 1);
    move(band.high, -1);
    drop_guard_carrier(band, powers, ofdm, size);
    if (band.low <= std::min(band.blur, unseen_share * size))
        band.low = 0;
    if (band.high >= size - std::min(band.blur, unseen_share * size))
        band.high = size;
}

std::pair<double, double> power_and_correlation(const cp_spectrum& spectrum,
                                                const run& points)
{
    const size_t trim =
        std::min<size_t>(spectrum.resolution / 2 + 0.5, points.length() / 4);
    const size_t first = points.first + trim, end = points.end - trim;
    cdouble cross;
    double power = 0;
    for (size_t k = first; k < end; k++) {
        cross += spectrum.cross[k];
        power += spectrum.power[k];
    }
    return {power / (end - first), power > 0 ? std::abs(cross) / power : 0};
}

} // namespace gr::ofdmsense::map
