// SPDX-License-Identifier: GPL-3.0-or-later
#include "scan.h"

#include "kernels/parallel.h"
#include "kernels/simd/simd.h"
#include "map/dsp/cp_fold.h"
#include "map/dsp/excision.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t brief_size = 64, most_bands = 64;
constexpr size_t part_cells = 1 << 16; // at a time, to stay in cache
// Each FFT group reads the segment's last samples, which hold at least this many symbols.
constexpr double least_symbols = 8;
constexpr size_t few_groups = 4;
constexpr size_t timings_per_prefix = 3, timings_kept = 4, proposals_per_numerology = 12;
// Overlapping frames correlate their products by this factor in variance.
constexpr double overlap_variance = 1.25;
constexpr double slope_cycles = 0.5;
// Noise gives a proposal once in e^this scans.
constexpr double proposal_nats = 1.5;
// Where aliases are nulled, one signal weakens the next, which may lack this many nats.
constexpr double nulled_nats = 2;
// Of the floor. Under this cap, every frequency is brought to one power.
constexpr float white_cap = 0.1f;

//! The timings whose sums over `chunk` bands hold the most power, of those that beat
//! their neighbours.
std::vector<size_t> likeliest_timings(const std::vector<cfloat>& contrasts, size_t bands,
                                      size_t chunk)
{
    const size_t count = contrasts.size() / bands;
    std::vector<float> powers(count);
    for (size_t j = 0; j < count; j++)
        for (size_t b = 0; b < bands; b += chunk) {
            cfloat sum;
            for (size_t i = b; i < std::min(b + chunk, bands); i++)
                sum += contrasts[j * bands + i];
            powers[j] += power_of(sum);
        }
    std::vector<size_t> peaks;
    for (size_t j = 0; j < count; j++)
        if (powers[j] >=
            std::max(powers[(j + 1) % count], powers[(j + count - 1) % count]))
            peaks.push_back(j);
    std::stable_sort(peaks.begin(), peaks.end(),
                     [&](size_t a, size_t b) { return powers[a] > powers[b]; });
    peaks.resize(std::min(peaks.size(), timings_kept));
    return peaks;
}

struct span {
    double statistic = 0, slope = 0; // cycles a band
    long first = 0, end = 0;
};

//! The bands that add up best: one of `widths`, or what the edge leaves of one. Two
//! bands' noise correlates by `kinship`, on average.
span best_span(const cfloat* row, long bands, const std::vector<long>& widths, int slopes,
               double slope_step, float crosstalk)
{
    span best;
    std::vector<cfloat> running(bands + 1);
    for (int s = -slopes; s <= slopes; s++) {
        const cfloat advance(std::polar(1.0, 2 * pi * s * slope_step));
        cfloat phasor = 1;
        for (long b = 0; b < bands; b++, phasor *= advance)
            running[b + 1] = running[b] + row[b] * phasor;
        for (const long width : widths)
            for (long start = 1 - width; start < bands; start++) {
                const long first = std::max(start, 0L),
                           end = std::min(start + width, bands);
                const float power = power_of(running[end] - running[first]);
                const float variance =
                    (end - first) * (1 + crosstalk * (end - first - 1));
                if (power > best.statistic * variance)
                    best = {power / variance, s * slope_step, first, end};
            }
    }
    return best;
}

std::vector<long> widths_of(const numerology& ofdm, long bands)
{
    std::vector<long> widths;
    for (const double carriers : ofdm.carriers)
        widths.push_back(
            std::clamp(std::lround(carriers / ofdm.useful * bands), 1L, bands));
    for (long width = 1; ofdm.carriers.empty() && width <= bands; width *= 2)
        widths.push_back(width);
    std::sort(widths.begin(), widths.end());
    widths.erase(std::unique(widths.begin(), widths.end()), widths.end());
    return widths;
}

} // namespace

//! One numerology's products by timing and band.
struct scan::folded {
    folded(const numerology& ofdm, size_t hop, size_t bands)
        : timings(std::min(timings_per_prefix * ofdm.period / ofdm.prefix,
                           ofdm.period / hop) +
                  0.5),
          span(std::max(std::lround(timings * ofdm.prefix / ofdm.period), 1L)),
          sums(timings, 0, hop * timings / ofdm.period, 2 * bands)
    {
    }

    //! By timing and band, scaled by each band's weight for one frame.
    std::vector<cfloat> contrasts(const std::vector<cfloat>& weights) const
    {
        const size_t bands = weights.size();
        std::vector<float> planar(2 * timings * bands);
        const std::vector<float> counts = sums.contrasts(timings, span, planar.data());
        std::vector<cfloat> out(timings * bands);
        for (size_t j = 0; j < timings; j++) {
            const float *row = &planar[2 * j * bands],
                        scale = 1 / std::sqrt(std::max(counts[j], 1.0f) *
                                              (1 - float(span) / timings));
            for (size_t b = 0; b < bands; b++)
                out[j * bands + b] = cfloat(row[b], row[bands + b]) * weights[b] * scale;
        }
        return out;
    }

    const size_t timings, span; //!< in a symbol, and in its CP
    cp_fold<float> sums;
};

//! A ring of the latest `frames` of whitened cells. A frame is planar rows of `bands`;
//! each band's bins lie in turn down the rows.
struct scan::sheet {
    size_t size, bands, frames = 0;
    float* values = nullptr;

    size_t rows() const { return size / bands; }
    float* frame(size_t t) const { return values + 2 * (t % frames) * size; }

    //! Without a `clip` the cells are white already, and half the band out.
    void lay_out(const stft& from, size_t first, size_t end, const clipper* clip) const
    {
        std::vector<float> gains(size, 1);
        const size_t turn = clip ? 0 : bands / 2, step = rows();
        for (size_t t = first; t < end; t++) {
            if (clip && (t == first || t % spectrogram::tile_frames == 0))
                clip->gains(t / spectrogram::tile_frames, gains.data());
            float* row = frame(t);
            const cfloat* bins = from.frame(t);
            for (size_t i = 0; i < step; i++, row += 2 * bands)
                for (size_t b = 0, f = i; b < bands; b++, f += step) {
                    row[b ^ turn] = bins[f].real() * gains[f];
                    row[(b ^ turn) + bands] = bins[f].imag() * gains[f];
                }
        }
    }
};

//! One FFT group's products of frames a useful length apart, from frame `first` on.
struct scan::group_sums {
    group_sums(const catalogue& design, const fft_group& group, const sheet& cells,
               size_t first)
        : group(group), first(first), products(2 * cells.bands), squares(2 * cells.bands)
    {
        const double useful = design[group[0]].useful;
        const size_t hop = cells.size / 2;
        apart = useful / hop + 0.5;
        // What whole frames leave of the lag is a slope in phase.
        phase_per_bin = 2 * pi * (useful - apart * hop) / cells.size;
        for (size_t i = 0; i < cells.rows(); i++)
            phasors.emplace_back(std::polar(1.0, phase_per_bin * i));
        for (const size_t id : group)
            folds.emplace_back(design[id], hop, cells.bands);
    }

    //! Adds those whose later frame lies before `end`.
    void add(const sheet& cells, size_t end)
    {
        static const kernel::simd_loops& loops = kernel::best_loops();
        for (size_t t = first + count; t + apart < end; t++, count++) {
            loops.band_products(cells.frame(t), cells.frame(t + apart), phasors.size(),
                                cells.bands, floats(phasors.data()), products.data());
            for (size_t i = 0; i < products.size(); i++)
                squares[i] += products[i] * products[i];
            for (folded& each : folds)
                each.sums.add(products.data(), 1);
        }
    }

    //! By band: they bring a product to unit variance, and take out the slope.
    std::vector<cfloat> weights() const
    {
        std::vector<cfloat> all;
        const size_t bands = squares.size() / 2;
        for (size_t b = 0; b < bands; b++) {
            const double variance =
                overlap_variance * (double(squares[b]) + squares[bands + b]) / count;
            all.emplace_back(std::polar(variance > 1e-30 ? 1 / std::sqrt(variance) : 0,
                                        phase_per_bin * b * phasors.size()));
        }
        return all;
    }

    const fft_group& group;
    size_t first, apart, count = 0; // frames
    double phase_per_bin;
    std::vector<cfloat> phasors; // by row
    std::vector<folded> folds;
    buffer<float> products, squares;
};

scan::scan(const catalogue& design, const front_end& front)
    : d_design(design), d_view(front.view()), d_input(front.is)
{
    for (const fft_group* group : design.groups())
        if (covers(*group))
            d_groups.push_back(group);
}

bool scan::covers(const fft_group& group) const
{
    return std::any_of(group.begin(), group.end(), [&](size_t k) {
        return k < d_design.listed && !d_design[k].packets &&
               d_design[k].useful >= 1.5 * brief_size;
    });
}

//! Fewer samples hold only a share of the evidence, which a small search can afford to
//! make up.
bool scan::is_thorough() const
{
    return d_input.has_aliases() && d_groups.size() <= few_groups;
}

bool scan::is_slow(const fft_group& group) const
{
    return d_design[group[0]].useful >= 4 * d_view.size;
}

double scan::samples_for(const fft_group& group) const
{
    const double useful = d_design[group[0]].useful;
    if (d_view.samples() < (fewest_symbols + 1) * useful)
        return 0;
    const double thinning = is_thorough() ? d_input.thinning() : 1;
    return std::min<double>(
        std::max(thinning * scan_samples, 1.25 * least_symbols * useful),
        d_view.samples());
}

std::vector<proposal> scan::run() const
{
    double slow = 0, quick = 0;
    for (const fft_group* group : d_groups) {
        double& most = is_slow(*group) ? slow : quick;
        most = std::max(most, samples_for(*group));
    }
    std::vector<std::vector<scored>> by_group(d_groups.size());
    if (slow)
        multiply(d_view, (d_view.samples() - slow) / d_view.hop, true, by_group);
    if (quick) {
        region end = d_view.whole();
        end.start = end.end - quick;
        // Scans are far apart, so their buffers are not kept.
        baseband white;
        stft brief(brief_size);
        white.extract(d_view, end, white_cap * d_view.floor());
        // That has moved the band up by half, and the transform moves it by another half.
        brief.transform(white.early(), white.count(),
                        working_scale(white.early(), white.count()));
        multiply(brief, 0, false, by_group);
    }
    std::vector<scored> all;
    for (const auto& some : by_group)
        all.insert(all.end(), some.begin(), some.end());
    std::stable_sort(all.begin(), all.end(), [](const scored& a, const scored& b) {
        return a.statistic > b.statistic;
    });
    std::vector<proposal> proposals;
    for (const scored& each : all)
        // Among aliases, a band may hold another's signal with a timing of its own.
        if (d_input.has_aliases() ||
            std::none_of(proposals.begin(), proposals.end(),
                         [&](const proposal& earlier) {
                             return earlier.groups == each.found.groups &&
                                    each.found.where.share_in(earlier.where) > 0.5;
                         }))
            proposals.push_back(each.found);
    return proposals;
}

//! Scans the slow or the quick groups in the frames from `first` on. They take each part
//! in step, while it is in cache.
void scan::multiply(const stft& from, size_t first, bool slow,
                    std::vector<std::vector<scored>>& by_group) const
{
    sheet cells{from.size, slow ? most_bands : brief_size / 2};
    const size_t end = from.frames(), part = std::max<size_t>(part_cells / from.size, 1);
    std::vector<group_sums> sums;
    std::vector<size_t> places;
    for (size_t i = 0; i < d_groups.size(); i++) {
        const double samples = samples_for(*d_groups[i]);
        if (!samples || is_slow(*d_groups[i]) != slow)
            continue;
        const size_t frames = std::min<size_t>(samples / from.hop, end - first);
        sums.emplace_back(d_design, *d_groups[i], cells, end - frames);
        places.push_back(i);
        cells.frames = std::max(cells.frames, sums.back().apart + part);
    }
    buffer<float> ring(2 * cells.frames * cells.size);
    cells.values = ring.data();
    const clipper clip(d_view, white_cap * d_view.floor(), 0, slow ? d_view.size : 0);
    for (size_t t = first; t < end; t += part) {
        const size_t until = std::min(t + part, end);
        cells.lay_out(from, t, until, slow ? &clip : nullptr);
        const size_t busy =
            std::count_if(sums.begin(), sums.end(),
                          [&](const group_sums& each) { return each.first < until; });
        kernel::in_parallel(sums.size(), double(busy) * part_cells,
                            [&](size_t i) { sums[i].add(cells, until); });
    }
    kernel::in_parallel(sums.size(), sums.size() * scan_samples,
                        [&](size_t i) { by_group[places[i]] = search(sums[i]); });
}

std::vector<scan::scored> scan::search(const group_sums& sums) const
{
    const fft_group& group = sums.group;
    const std::vector<folded>& folds = sums.folds;
    const std::vector<cfloat> weights = sums.weights();
    const size_t bands = weights.size();
    const double useful = d_design[group[0]].useful;

    // Sub-bands are independent only as far as there are samples.
    const float crosstalk = (float(d_input.thinning()) - 1) / bands;
    std::vector<scored> found;
    for (size_t k = 0; k < group.size(); k++) {
        const std::vector<long> widths = widths_of(d_design[group[k]], bands);
        const double slope_step = slope_cycles / widths.back();
        const int slopes = most_sfo * useful / bands / slope_step + 0.5;
        const double looks = d_design.listed * folds[k].timings * (2.0 * slopes + 1) *
                             widths.size() * bands / std::max(widths[0] / 4.0, 1.0);
        std::vector<cfloat> contrasts = folds[k].contrasts(weights);
        const size_t chunk =
            std::clamp(widths[widths.size() / 3] / (4 + slopes / 2), 1L, 8L);
        for (size_t n = 0; n < proposals_per_numerology; n++) {
            span best;
            size_t best_timing = 0;
            for (const size_t timing : likeliest_timings(contrasts, bands, chunk))
                if (const span each = best_span(&contrasts[timing * bands], bands, widths,
                                                slopes, slope_step, crosstalk);
                    each.statistic > best.statistic)
                    std::tie(best, best_timing) = std::tie(each, timing);
            if (!(best.statistic >
                  std::log(looks) + proposal_nats - (n && is_thorough()) * nulled_nats))
                break;
            // A weak signal's timing may lie on the slope of this one's. Aliases spread
            // that over every band, and hide nothing in this one.
            const size_t timings = folds[k].timings;
            for (size_t timing = 0; timing < timings; timing++) {
                cfloat* row = &contrasts[timing * bands];
                const size_t apart = (timing + timings - best_timing) % timings;
                if (!d_input.has_aliases())
                    std::fill(row + best.first, row + best.end, 0);
                else if (std::min(apart, timings - apart) < folds[k].span)
                    std::fill_n(row, bands, 0);
            }
            const double bins = d_view.size / bands;
            const region where{0, double(d_view.samples()), best.first * bins,
                               best.end * bins};
            proposal made{candidate_source::scan, where, {&group}};
            made.lag_offset = best.slope * bands;
            found.push_back({best.statistic, made});
        }
    }
    return found;
}

} // namespace gr::ofdmsense::map
