// SPDX-License-Identifier: GPL-3.0-or-later
#include "scan.h"

#include "kernels/parallel.h"
#include "kernels/simd/simd.h"
#include "map/dsp/cp_fold.h"
#include "map/dsp/excision.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t brief_size = 64, most_bands = 64;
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

//! One numerology's products by timing and band.
struct folded {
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

scan::scan(const catalogue& design, const front_end& front)
    : d_design(design), d_view(front.view()), d_input(front.is), d_brief(brief_size),
      d_long_frames{d_view.size, most_bands, d_view.size / most_bands, 0, {}},
      d_brief_frames{brief_size, brief_size / 2, 2, 0, {}}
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

std::vector<proposal> scan::run()
{
    double slow = 0, quick = 0, work = 0;
    for (const fft_group* group : d_groups) {
        double& most = is_slow(*group) ? slow : quick;
        most = std::max(most, samples_for(*group));
        work += samples_for(*group);
    }
    if (slow)
        lay_out(d_long_frames, d_view, (d_view.samples() - slow) / d_view.hop, true);
    if (quick) {
        region end = d_view.whole();
        end.start = end.end - quick;
        d_white.extract(d_view, end, white_cap * d_view.floor());
        // That has moved the band up by half, and the transform moves it by another half.
        d_brief.transform(d_white.early(), d_white.count(),
                          working_scale(d_white.early(), d_white.count()));
        lay_out(d_brief_frames, d_brief, 0, false);
    }
    std::vector<std::vector<scored>> by_group(d_groups.size());
    kernel::in_parallel(d_groups.size(), work, [&](size_t i) {
        if (samples_for(*d_groups[i]))
            by_group[i] = search(is_slow(*d_groups[i]) ? d_long_frames : d_brief_frames,
                                 *d_groups[i]);
    });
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

void scan::lay_out(sheet& out, const stft& from, size_t first, bool whiten) const
{
    out.frames = from.frames() - first;
    make_room(out.values, 2 * out.frames * out.size);
    const clipper clip(d_view, white_cap * d_view.floor(), 0, whiten ? d_view.size : 0);
    kernel::in_parts(out.frames, out.size, [&](size_t begin, size_t end) {
        std::vector<float> gains(out.size, 1);
        for (size_t t = first + begin; t < first + end; t++) {
            if (whiten && (t == first + begin || t % spectrogram::tile_frames == 0))
                clip.gains(t / spectrogram::tile_frames, gains.data());
            float* frame = &out.values[2 * (t - first) * out.size];
            const cfloat* bins = from.frame(t);
            const size_t phasor = whiten ? 0 : out.bands / 2;
            for (size_t i = 0; i < out.rows; i++, frame += 2 * out.bands)
                for (size_t b = 0, f = i; b < out.bands; b++, f += out.rows) {
                    frame[b ^ phasor] = bins[f].real() * gains[f];
                    frame[(b ^ phasor) + out.bands] = bins[f].imag() * gains[f];
                }
        }
    });
}

std::vector<scan::scored> scan::search(const sheet& from, const fft_group& group) const
{
    static const kernel::simd_loops& loops = kernel::best_loops();
    const size_t hop = from.size / 2, bands = from.bands;
    const double useful = d_design[group[0]].useful;
    // What whole frames leave of the lag is a slope in phase.
    const size_t apart = useful / hop + 0.5;
    const double phase_per_bin = 2 * pi * (useful - apart * hop) / from.size;
    std::vector<cfloat> phasors;
    for (size_t i = 0; i < from.rows; i++)
        phasors.emplace_back(std::polar(1.0, phase_per_bin * i));

    std::vector<folded> folds;
    for (const size_t id : group)
        folds.emplace_back(d_design[id], hop, bands);
    const size_t frames = std::min<size_t>(samples_for(group) / hop, from.frames),
                 count = frames - apart;
    buffer<float> products(2 * bands), squares(2 * bands);
    for (size_t t = from.frames - frames; t + apart < from.frames; t++) {
        const float* early = &from.values[2 * t * from.size];
        loops.band_products(early, early + 2 * apart * from.size, from.rows, bands,
                            floats(phasors.data()), products.data());
        for (size_t i = 0; i < 2 * bands; i++)
            squares[i] += products[i] * products[i];
        for (folded& each : folds)
            each.sums.add(products.data(), 1);
    }
    std::vector<cfloat> weights;
    for (size_t b = 0; b < bands; b++) {
        const double variance =
            overlap_variance * (double(squares[b]) + squares[bands + b]) / count;
        weights.emplace_back(std::polar(variance > 1e-30 ? 1 / std::sqrt(variance) : 0,
                                        phase_per_bin * b * from.rows));
    }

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
