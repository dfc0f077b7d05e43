// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets.h"

#include "dsp/autocorrelation.h"
#include "propose/energy.h"
#include "propose/lengths.h"
#include "propose/packet_band.h"
#include <numeric>
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// The work of a segment: rounds of boxes, boxes in each, and bands in all.
constexpr size_t seek_rounds = 3, most_boxes = 48, most_bands_tried = 12;
constexpr long most_failures = 2; // in one band, before it waits for a scan
// Samples of a band: whose power is followed, and of its bursts that are then read.
constexpr double opening_samples = 1 << 18, trial_samples = 1 << 15;
constexpr size_t most_pooled = 64, most_own_lengths = 4;
constexpr double least_bins = spectrogram::tile_bins;
constexpr double same_band = 0.7; // of the two together
// Over the power between bursts. The edges of anything weaker are not sure.
constexpr double least_prominence = 2.8;
// What a burst's CPs must show in a channel that is open: if it is like the channel's
// other packets, and if it is not.
constexpr double packet_nats = 3, unlike_nats = 15;
constexpr double like_share = 0.55; // of their correlation, once noise is allowed for
// With so few symbols, a preamble is enough.
constexpr double short_packet_symbols = 20;
constexpr double fewest_trained_symbols = 2; // behind it: the header and one of data
// What bursts must show together to be pooled, and to need no other lengths tried.
constexpr double pool_nats = 8, sure_nats = 60;
// From this correlation a preamble's FFT length is the packet's too. 802.11ax's is not.
constexpr double own_fft_correlation = 0.5;
constexpr double least_fitted = 0.4; // of a band's busy time, for measured lengths
// What a packet spills has under this share of its power, and this of its time in it.
constexpr double splatter_share = 0.12, splatter_time = 0.9;

bool is_same_band(const region& a, const region& b)
{
    return a.shared_band(b) >
           same_band * (std::max(a.high, b.high) - std::min(a.low, b.low));
}

//! That lies within one packet. 802.11ax's symbols are as long as the gap between two.
double longest_gap_of(const numerology& ofdm)
{
    return ofdm.labels.empty() ? 1.5 * ofdm.period : ofdm.useful;
}

bool shows_cps(const packet& one, double nats)
{
    return one.throughout && one.cp_nats > nats;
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

} // namespace

packet_search::packet_search(catalogue& design, const front_end& front,
                             const verifier& checks, std::vector<candidate>& listed,
                             std::vector<candidate>& others)
    : d_design(design), d_front(front), d_view(front.view()), d_listed(listed),
      d_others(others), d_envelope(d_view), d_reader(design, d_view, d_envelope),
      d_pool(design, checks)
{
}

void packet_search::restart()
{
    d_channels.clear();
    d_failed.clear();
}

uint64_t packet_search::oldest_kept() const
{
    return d_segment - std::min(d_segment, slot_segments);
}

void packet_search::run(uint64_t segment, bool thorough, double log_level)
{
    if (!d_front.samples() ||
        !(d_design.unlisted ||
          any_of(d_design.kinds, [](const numerology& ofdm) { return ofdm.packets; })))
        return;
    std::tie(d_segment, d_log_level) = std::tie(segment, log_level);
    d_tried.clear();
    if ((thorough |= std::exchange(d_missed, false)))
        d_failed.clear();
    erase_if(d_channels,
             [&](const channel& each) { return each.last_heard <= oldest_kept(); });
    // Packets side by side would pass for a wider channel's.
    std::stable_sort(d_channels.begin(), d_channels.end(),
                     [](const channel& a, const channel& b) {
                         return a.model.where.width() < b.model.where.width();
                     });
    for (channel& each : d_channels)
        sweep(each);
    seek(thorough);
}

bool packet_search::has_channel(const detection& seen) const
{
    return any_of(d_channels, [&](const channel& each) {
        return is_same_band(each.model.where, seen.where) && d_design[seen.id].packets;
    });
}

bool packet_search::accounts_for(const region& band) const
{
    return any_of(d_channels, [&](const channel& each) {
        const region& own = each.model.where;
        return own.shared_band(band) > band.width() / 2 &&
               least_prominence * each.gap_power <
                   d_view.steady_among(own.low, own.high, 0.5);
    });
}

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
        for (size_t i = 0; i < bands.size() && d_tried.size() < most_bands_tried / 2;
             i++) {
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
        std::vector<region> boxes = find_bursts(d_view, regions_of(d_listed));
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
            d_design[known.id].packets && power < splatter_share * known.power)
            shared += box.shared_time({own.start - row, own.end + row, 0, 0});
    return shared > splatter_time * box.duration();
}

//! Returns whether it has opened a channel, from the bursts at about that time.
bool packet_search::seek_in(const region& band)
{
    const auto is_same = [&](const region& other) {
        return is_same_band(band, other);
    };
    if (band.width() < least_bins || any_of(d_tried, is_same) ||
        std::count_if(d_failed.begin(), d_failed.end(), is_same) >= most_failures)
        return false;
    d_tried.push_back(band);
    const double count = d_view.samples(),
                 span = std::min(opening_samples * d_view.size / band.width(), count),
                 start = std::clamp(band.start - span / 4, 0.0, count - span);
    d_envelope.follow({start, start + span, band.low, band.high});

    const trial best = try_own_lengths(band, try_presets(band));
    const size_t refused = d_others.size();
    if (best.nats > pool_nats && !best.packets.empty() && !is_one_train(best.packets)) {
        const packet& usual = best.packets[best.packets.size() / 2];
        channel opened{{}, best.packets[0].is_trained(), clean_correlation(usual)};
        if (verify(best, opened.model)) {
            opened.sibling = sibling_of(d_design, opened.model, d_view.size);
            if (sweep(opened)) {
                d_channels.push_back(opened);
                return true;
            }
        }
    }
    // What was refused must be again, or its later windows would be free.
    if (d_others.size() == refused)
        d_failed.push_back(band);
    return false;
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
    for (region each : new_bursts(longest_lull * d_view.size / band.width())) {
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

//! Whether bursts of measured lengths are the parts of one signal, as a cell's are: they
//! keep one timing across short gaps, and do not start with one training word.
bool packet_search::is_one_train(std::vector<packet> packets)
{
    constexpr double longest_pause = 64, alike_correlation = 0.45;
    constexpr double period_error = 0.002; // as a share
    const numerology& ofdm = d_design[packets[0].id];
    if (!ofdm.labels.empty() || packets.size() < 2)
        return false;
    std::sort(packets.begin(), packets.end(), [](const packet& a, const packet& b) {
        return a.where.start < b.where.start;
    });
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
    // Some other band's signal has only spilt into this one.
    if (passed && model.where.shared_band(first.where) < model.where.width() / 2)
        return false;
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
        if (!model.is_unexplained())
            return false;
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

//! Lists a channel's packets, and returns whether it has any.
bool packet_search::sweep(channel& each)
{
    const region& band = each.model.where;
    const size_t id = each.model.id;
    d_envelope.follow({0, double(d_view.samples()), band.low, band.high});
    std::vector<candidate> found;
    double busy = 0, fitted = 0;
    for (const region& burst : d_envelope.bursts(longest_gap_of(d_design[id]))) {
        if (!is_new(burst))
            continue;
        busy += burst.duration();
        for (const packet& one : packets_in(burst, each)) {
            found.push_back(described(one, each.model));
            fitted += one.where.duration();
        }
    }
    each.gap_power = HUGE_VAL;
    // The few bursts of a cell that look like packets are no signals of their own.
    if (found.empty() ||
        (id >= d_design.listed && !each.last_heard && fitted < least_fitted * busy))
        return false;
    d_listed.insert(d_listed.end(), found.begin(), found.end());
    each.gap_power = d_envelope.noise();
    each.last_heard = d_segment;
    d_design.mark_seen(id, d_segment);
    if (id >= d_design.listed)
        d_design.mark_packets(id);
    return true;
}

std::vector<packet> packet_search::packets_in(const region& burst, const channel& own)
{
    const candidate& model = own.model;
    const numerology& ofdm = d_design[model.id];
    const auto is_whole = [&](const packet& one, double nats) {
        const double symbols = one.where.duration() / d_design[one.id].period;
        return symbols > fewest_symbols - 0.5 &&
               (shows_cps(one, nats) ||
                (one.is_trained() && symbols < short_packet_symbols));
    };
    std::vector<packet> packets;
    // A quarter of 802.11ax's symbol is its acknowledgement's.
    if (burst.duration() < fewest_symbols * ofdm.useful / (own.sibling ? 4 : 1))
        return packets;
    for (const packet& one :
         d_reader.read(burst, d_design.group_of(model.id), model.lag_offset)) {
        const auto band = own_band(d_view, one.where, d_envelope.noise());
        if (!band)
            continue;
        std::vector<packet> best;
        const bool is_like =
            one.is_trained() ||
            (!own.trained && clean_correlation(one) > like_share * own.correlation);
        if (is_whole(one, is_like ? packet_nats : unlike_nats))
            best = {one};
        if (own.sibling && one.correlation < own_fft_correlation) {
            std::vector<packet> parts = d_reader.read(one.where, *own.sibling);
            erase_if(parts, [&](const packet& part) {
                return !is_whole(part, std::max(one.cp_nats, unlike_nats));
            });
            if (!parts.empty())
                best = parts;
        }
        for (packet& each : best) {
            std::tie(each.where.low, each.where.high) = std::tie(band->low, band->high);
            packets.push_back(each);
        }
    }
    return packets;
}

double packet_search::clean_correlation(const packet& one) const
{
    return one.correlation /
           (1 - d_envelope.noise() / d_envelope.power(one.where.start, one.where.end));
}

//! Whether a burst stands out, and is not mostly in listed packets that share its band.
bool packet_search::is_new(const region& burst) const
{
    if (!(d_envelope.power(burst.start, burst.end) >
          least_prominence * d_envelope.noise()))
        return false;
    double shared = 0;
    for (const detection& known : d_listed)
        if (const double time = known.where.shared_time(burst);
            time > 0 && d_design[known.id].packets &&
            known.where.shared_band(burst) >
                std::min(known.where.width(), burst.width()) / 2)
            shared += time;
    return shared <= burst.duration() / 2;
}

candidate packet_search::described(const packet& one, const candidate& model) const
{
    constexpr double most_snr = 1e6;
    candidate found = model;
    found.set_numerology(d_design, one.id);
    found.where = found.proposed = one.where;
    found.power = d_envelope.power(one.where.start, one.where.end);
    found.snr = std::min(found.power / d_envelope.noise() - 1, most_snr);
    found.floor = d_view.floor();
    found.correlation = one.correlation;
    found.log_p = -std::max(one.cp_nats, 0.0) - one.training_nats;
    found.log_level = -packet_nats;
    found.timing = one.timing;
    found.period = found.lengths.period;
    found.subcarrier = one.subcarrier;
    found.sfo = {};
    found.on = {};
    found.on.symbols.resize(std::lround(one.where.duration() / found.period));
    std::iota(found.on.symbols.begin(), found.on.symbols.end(), 0);
    return found;
}

} // namespace gr::ofdmsense::map
