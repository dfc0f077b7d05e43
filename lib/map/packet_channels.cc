// SPDX-License-Identifier: GPL-3.0-or-later
// How a band's bursts come to open a channel. packets.cc then lists its packets.

#include "dsp/autocorrelation.h"
#include "measure/copies.h"
#include "packets.h"
#include "propose/energy.h"
#include "propose/lengths.h"
#include "propose/packet_band.h"
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// The work of a segment: rounds of boxes, boxes in each, and bands in all.
constexpr size_t seek_rounds = 3, most_boxes = 48, most_bands_tried = 12;
// Samples of a band: whose power is followed, and of its bursts that are then read.
constexpr double opening_samples = 1 << 18, trial_samples = 1 << 15;
constexpr size_t most_pooled = 64, most_own_lengths = 4;
constexpr double least_bins = spectrogram::tile_bins;
constexpr double fewest_trained_symbols = 2; // behind a preamble: a header, and data
// What bursts must show together to be pooled, and to need no other lengths tried.
constexpr double pool_nats = 8, sure_nats = 60;
constexpr double splatter_time = 0.9; // of a box that only packets spill into

bool is_part_of(const region& part, const region& whole)
{
    return whole.shared_band(part) < whole.width() / 2;
}

//! The preset's numerology that has these lengths and comes in this width, if any.
const numerology* named_with(const catalogue& design, const lengths& measured,
                             const region& band, double size)
{
    for (size_t id = 0; id < design.listed; id++)
        if (measured.fit(design[id], design[id].packets ? 0 : trial_tolerance) &&
            label_for(design[id], detection{band}, size))
            return &design[id];
    return nullptr;
}

//! 802.11ax shares its channel and its preamble with an FFT a quarter as long. This gives
//! the other of such a pair, if there is one.
const fft_group* sibling_of(const catalogue& design, const detection& seen, double size)
{
    for (size_t id = 0; id < design.listed && seen.id < design.listed; id++) {
        const double ratio = design[id].useful / design[seen.id].useful;
        if (design[id].packets && std::abs(std::max(ratio, 1 / ratio) - 4) < 1e-6 &&
            label_for(design[id], seen, size))
            return &design.group_of(id);
    }
    return nullptr;
}

void sort_by_start(std::vector<packet>& packets)
{
    std::sort(packets.begin(), packets.end(), [](const packet& a, const packet& b) {
        return a.where.start < b.where.start;
    });
}

//! Whether bursts of measured lengths are an idle cell's reference symbols, whose comb
//! repeats within each. They then last one of its symbols, and start in step with those.
bool are_lone_symbols(const catalogue& design, std::vector<packet> packets,
                      const region& band, double size)
{
    constexpr size_t fewest = 8;
    constexpr double edge_error = 0.1; // in symbols
    if (!design[packets[0].id].labels.empty() || packets.size() < fewest)
        return false;
    sort_by_start(packets);
    for (size_t id = 0; id < design.listed; id++) {
        if (design[id].packets || !label_for(design[id], detection{band}, size))
            continue;
        const double period = design[id].period;
        size_t lone = 0;
        for (size_t i = 1; i < packets.size(); i++) {
            const region &before = packets[i - 1].where, &own = packets[i].where;
            lone += std::abs(own.duration() / period - 1) < edge_error &&
                    std::abs(std::remainder((own.start - before.start) / period, 1)) <
                        edge_error;
        }
        if (2 * lone > packets.size())
            return true;
    }
    return false;
}

} // namespace

//! Tries the largest boxes of bursts, and the steady bands that dense traffic makes.
void packet_search::seek(bool thorough)
{
    const auto is_open = [&](const region& where) {
        return share_explained(d_listed, where,
                               d_view.tile_quantile(where, burst_quantile)) <=
               explained_share;
    };
    if (thorough) {
        std::vector<region> bands = find_steady_bands(d_view);
        bands.push_back(d_view.whole()); // packets may make the floor itself
        erase_if(bands,
                 [&](const region& each) { return each.width() <= 2 * least_bins; });
        // Echoes may cut a channel into many steady bands, which must leave it a turn.
        const size_t steady = bands.size() - !bands.empty();
        for (size_t i = 0; i < bands.size(); i++) {
            if (d_tried.size() >= most_bands_tried / 2 + (i < steady ? 0 : 2))
                continue;
            const region band = plainest_band(d_view, bands[i], true), whole = bands[i];
            if (is_open(band) && !accounts_for(band))
                seek_in(band);
            if (!accounts_for(band))
                continue;
            for (const region& side : {region{0, band.end, whole.low, band.low},
                                       region{0, band.end, band.high, whole.high}})
                if (side.width() > band.width() / 2)
                    bands.push_back(side);
        }
    }
    for (size_t round = 0; round < seek_rounds; round++) {
        std::vector<region> boxes = find_bursts(d_view, regions_of(d_listed), d_spilled);
        if (!thorough)
            erase_if(boxes, [&](const region& box) {
                return !d_schedule.seeks_bursts() ||
                       d_schedule.skipped_looks.skips({candidate_source::burst, box});
            });
        std::stable_sort(boxes.begin(), boxes.end(), is_larger);
        boxes.resize(std::min(boxes.size(), most_boxes));
        bool opened = false;
        for (const region& box : boxes) {
            if (d_tried.size() >= most_bands_tried)
                return;
            const region band = plainest_band(d_view, box, false);
            opened |= band.width() >= least_bins && is_open(band) && !is_splatter(band) &&
                      seek_in(band);
        }
        if (!opened)
            return;
    }
}

//! Whether a box has its power while much stronger packets are on beside it.
bool packet_search::is_splatter(const region& box) const
{
    const double power = d_view.tile_quantile(box, burst_quantile),
                 row = spectrogram::tile_frames * d_view.hop;
    double shared = 0;
    for (const detection& known : d_listed)
        if (const region& own = known.where;
            d_design[known.id].packets && power < spill_share * known.power)
            shared += box.shared_time({own.start - row, own.end + row, 0, 0});
    return shared > splatter_time * box.duration();
}

//! Returns whether it has opened a channel, from the bursts at about that time.
bool packet_search::seek_in(const region& band)
{
    const auto is_same = [&](const region& other) {
        return is_same_band(band, other);
    };
    const proposal look{candidate_source::lengths, band};
    if (band.width() < least_bins || any_of(d_tried, is_same) ||
        d_schedule.skipped_looks.skips(look))
        return false;
    d_tried.push_back(band);
    const double count = d_view.samples(),
                 span = std::min(opening_samples * d_view.size / band.width(), count),
                 start = std::clamp(band.start - span / 4, 0.0, count - span);
    d_envelope.follow({start, start + span, band.low, band.high});

    const trial best = try_own_lengths(band, try_presets(band));
    const size_t before = d_others.size();
    if (best.nats > pool_nats && !best.packets.empty() && !is_one_train(best.packets) &&
        !are_lone_symbols(d_design, best.packets, band, d_view.size)) {
        const packet& usual = best.packets[best.packets.size() / 2];
        channel opened{{}, best.packets[0].is_trained(), clean_correlation(usual)};
        if (verify(best, opened.model) && open(opened, band))
            return true;
    }
    // What was refused must be again, or its later windows would be free.
    if (std::none_of(d_others.begin() + before, d_others.end(),
                     [](const candidate& each) { return each.is_unexplained(); }))
        d_schedule.skipped_looks.note_look(look, false);
    return false;
}

//! Opens a channel that was found in a `band`. If that was only a part of it, as a fade
//! or a skirt leaves, the whole is tried instead.
bool packet_search::open(channel opened, const region& band)
{
    const region own{band.start, band.end, opened.model.where.low,
                     opened.model.where.high};
    if (is_part_of(band, own))
        return seek_in(own);
    opened.sibling = sibling_of(d_design, opened.model, d_view.size);
    const size_t before = d_listed.size();
    if (!sweep(opened))
        return false;
    const auto other =
        std::find_if(d_channels.begin(), d_channels.end(), [&](const channel& each) {
            return is_across_a_fade(each, opened, before);
        });
    if (other == d_channels.end()) {
        d_channels.push_back(opened);
        return true;
    }
    const region part = other->model.where;
    d_channels.erase(other);
    d_listed.resize(before);
    erase_if(d_listed, [&](const detection& each) {
        return d_design[each.id].packets && is_same_band(each.where, part);
    });
    return seek_in({band.start, band.end, std::min(part.low, own.low),
                    std::max(part.high, own.high)});
}

//! Whether two channels without a usual width are one, whose packets start together. The
//! second's are listed from the index `first` on.
bool packet_search::is_across_a_fade(const channel& known, const channel& added,
                                     size_t first) const
{
    constexpr double least_filled = 0.6, least_together = 0.8;
    const region &a = known.model.where, &b = added.model.where;
    const numerology& ofdm = d_design[added.model.id];
    if (known.model.id != added.model.id || known.last_heard != d_segment ||
        label_for(ofdm, added.model, d_view.size) ||
        a.width() + b.width() <
            least_filled * (std::max(a.high, b.high) - std::min(a.low, b.low)))
        return false;
    const auto has_twin = [&](const detection& one) {
        return std::any_of(
            d_listed.begin(), d_listed.begin() + first, [&](const detection& each) {
                return std::abs(each.where.start - one.where.start) < ofdm.period &&
                       is_same_band(each.where, a);
            });
    };
    return std::count_if(d_listed.begin() + first, d_listed.end(), has_twin) >
           least_together * (d_listed.size() - first);
}

//! Those that stand out and are in no signal yet, the longest first.
std::vector<region> packet_search::new_bursts(double longest_gap) const
{
    std::vector<region> bursts = d_envelope.bursts(longest_gap), some;
    std::stable_sort(bursts.begin(), bursts.end(), is_larger);
    double samples = 0;
    for (region each : bursts) {
        if (some.size() == most_pooled || samples >= trial_samples)
            break;
        if (!is_new(each))
            continue;
        const double per_sample = d_view.size / each.width();
        samples += each.duration() / per_sample;
        some.push_back(each);
    }
    return some;
}

packet_search::trial packet_search::try_group(const fft_group& group)
{
    const numerology& ofdm = d_design[group[0]];
    const double longest = part_symbols / 2 * ofdm.period;
    trial tried;
    for (region burst : new_bursts(longest_gap_of(ofdm))) {
        if (burst.duration() < (fewest_symbols - 0.5) * ofdm.period ||
            (ofdm.labels.empty() && !d_envelope.has_sharp_edges(burst, ofdm.period)))
            continue;
        burst.end = std::min(burst.end, burst.start + longest);
        for (const packet& one : d_reader.read(burst, group)) {
            // Noise gives the root of a likelihood ratio a mean under 1.8. Half of the
            // bursts may be something else.
            const double nats = (one.cp_nats + one.training_nats) / 2 - std::log(1.8);
            tried.nats += std::max(nats, 0.0) + std::log1p(std::exp(-std::abs(nats))) -
                          std::log(2.0);
            if (shows_cps(one, packet_nats) ||
                (one.is_trained() && one.symbols >= fewest_trained_symbols &&
                 shows_cps(one, -packet_nats)))
                tried.packets.push_back(one);
        }
    }
    std::stable_sort(tried.packets.begin(), tried.packets.end(),
                     [](const packet& a, const packet& b) {
                         return a.cp_nats + a.training_nats > b.cp_nats + b.training_nats;
                     });
    return tried;
}

//! The best of the numerologies that come in packets, and could have this band.
packet_search::trial packet_search::try_presets(const region& band)
{
    trial best;
    for (const fft_group* group : d_design.groups()) {
        const numerology& ofdm = d_design[group->front()];
        const double carriers = band.width() / d_view.size * ofdm.useful;
        const auto suits = [&](const signal_label& label) {
            // A fade or the edge of the input may hide some of its band.
            return !label.burst_symbols && carriers > label.narrowest / 2 &&
                   carriers < 1.5 * label.widest;
        };
        if (!ofdm.packets || !(ofdm.labels.empty() || any_of(ofdm.labels, suits)))
            continue;
        if (trial tried = try_group(*group); tried.nats > best.nats)
            best = std::move(tried);
        if (best.nats > sure_nats && !best.packets.empty() &&
            best.packets[0].is_trained())
            break;
    }
    return best;
}

//! Measures the bursts' lengths together. It gives those if they beat the `best` so far,
//! and nothing if they are a cell's or a broadcast's, whose bursts are one signal.
packet_search::trial packet_search::try_own_lengths(const region& band, trial best)
{
    if (!d_design.unlisted || (!best.packets.empty() && best.packets[0].is_trained()))
        return best;
    // Symbols that are much alike have their power in peaks, with lulls between.
    constexpr double longest_lull = 64;
    std::vector<buffer<cfloat>> bursts;
    region longest = {};
    for (region each : new_bursts(longest_lull * d_view.size / band.width())) {
        longest = bursts.empty() ? each : longest;
        each.end = std::min(each.end,
                            each.start + 2 * trial_samples * d_view.size / each.width());
        d_band.extract_packets(d_view, each);
        buffer<cfloat>& samples =
            bursts.emplace_back(d_band.early(), d_band.early() + d_band.count());
        const float gain = 1 / std::sqrt(d_envelope.power(each.start, each.end));
        for (cfloat& sample : samples)
            sample *= gain;
    }
    if (bursts.empty())
        return best;
    std::vector<lengths> likeliest = measure_lengths(d_band, bursts);
    likeliest.resize(std::min(likeliest.size(), most_own_lengths));
    if (const auto repeated = repeated_lengths(longest))
        likeliest.push_back(*repeated);
    bool steady = false;
    for (const lengths& each : likeliest) {
        const numerology* named = named_with(d_design, each, band, d_view.size);
        if (named && named->packets && !named->labels[0].burst_symbols)
            continue;
        if (named && &each == &likeliest[0] && best.nats < sure_nats)
            return {};
        const fft_group* slot = d_design.slot_for(each, oldest_kept());
        if (trial tried = slot ? try_group(*slot) : trial(); tried.nats > best.nats) {
            best = std::move(tried);
            best.measured = each;
            steady = named;
        }
    }
    if (steady)
        return {};
    if (best.measured) // lengths on trial share one slot
        d_design.slot_for(*best.measured, oldest_kept());
    return best;
}

//! Those of a burst whose symbols are much alike, if they are whole samples.
std::optional<lengths> packet_search::repeated_lengths(const region& burst) const
{
    const double width = burst.width() / d_view.size;
    copy_fit fit;
    for (const copy_fit& each : fit_repeated_symbols(
             {d_front.samples() + size_t(burst.start), size_t(burst.duration())}, width))
        fit = each.nats(width) > fit.nats(width) ? each : fit;
    if (!(fit.nats(width) > pool_nats))
        return std::nullopt;
    return lengths{double(fit.useful), fit.period, 0, burst.duration()};
}

//! Whether bursts of measured lengths are the parts of one signal, as a cell's are: they
//! keep one timing across short gaps, and do not start with one training word.
bool packet_search::is_one_train(std::vector<packet> packets)
{
    constexpr double longest_pause = 64, alike_correlation = 0.45;
    constexpr double period_error = 0.002; // as a share
    const numerology& ofdm = d_design[packets[0].id];
    if (!ofdm.labels.empty() || packets.size() < 2)
        return false;
    sort_by_start(packets);
    size_t near = 0, in_step = 0;
    for (size_t i = 1; i < packets.size(); i++) {
        const packet &a = packets[i - 1], &b = packets[i];
        if (b.where.start - a.where.end > longest_pause * ofdm.period)
            continue;
        near++;
        in_step += std::abs(std::remainder(b.timing - a.timing, ofdm.period)) <
                   ofdm.prefix / 2 + period_error * (b.timing - a.timing);
    }
    if (3 * in_step <= 2 * near)
        return false;

    buffer<cfloat> words;
    for (const packet& each : {packets.front(), packets.back()}) {
        region word = each.where;
        word.end = word.start + ofdm.period;
        d_band.extract_packets(d_view, word);
        words.insert(words.end(), d_band.early(), d_band.early() + d_band.count());
    }
    const size_t lag = words.size() / 2, reach = lag / 8;
    return strongest_repeat(autocorrelate(words.data(), words.size(), lag + reach),
                            lag - reach, lag + reach)
               .coefficient < alike_correlation;
}

//! Returns whether the packets are OFDM, and gives the `model` what they share. If a
//! check refuses them, their bursts are left unexplained.
bool packet_search::verify(const trial& best, candidate& model)
{
    const packet& first = best.packets[0];
    model =
        d_pool.examine(best.packets, d_front.samples(), d_view.samples(), d_log_level);
    const bool passed = model.outcome == candidate_outcome::listed;
    if (passed && is_part_of(first.where, model.where))
        return true;
    if (first.is_trained() && first.id < d_design.listed) {
        if (!passed) {
            model = candidate(proposal{candidate_source::burst, first.where},
                              candidate_outcome::listed);
            model.set_numerology(d_design, first.id);
        }
        std::vector<region> trained;
        for (const packet& one : best.packets)
            if (one.is_trained())
                trained.push_back(one.where);
        if (!passed || !d_design[first.id].carriers.empty()) {
            const auto [low, high] = usual_band(d_view, trained, d_envelope.noise(),
                                                d_design, d_design.group_of(first.id));
            const double spare = d_view.size * (1 - d_design.usable) / 2;
            model.where.low = std::max(low, spare);
            model.where.high = std::min(high, d_view.size - spare);
            model.cut = model.sliced = model.where.width() < high - low - 1;
        }
        if (model.where.width() < least_bins)
            return false;
    } else if (!passed) {
        if (!model.is_unexplained()) {
            model.where = model.proposed = first.where;
            model.period = 0;
            if (model.id != no_numerology)
                set_aside(model);
            return false;
        }
        d_envelope.follow(
            {0, double(d_view.samples()), first.where.low, first.where.high});
        for (const region& burst : d_envelope.bursts(model.lengths.useful))
            if (burst.duration() > fewest_symbols * model.lengths.useful) {
                model.where = model.proposed = burst;
                model.power = d_envelope.power(burst.start, burst.end);
                model.period = 0;
                d_others.push_back(model);
            }
        return false;
    }
    if (d_design.is_on_trial(model.id))
        d_design.correct(model.id, std::exchange(model.lag_offset, 0));
    return true;
}

} // namespace gr::ofdmsense::map
