// SPDX-License-Identifier: GPL-3.0-or-later
// The table of checks. Each has a case in tests/map/test_checks.cc and a row in
// docs/map.md.

#include "readings.h"

namespace gr::ofdmsense {
namespace map {
namespace {

struct row {
    map_check about;
    check_stage stage;
    check_function* read;
};

constexpr bool at_most = true, at_least = false;
constexpr auto noise = candidate_outcome::noise, refused = candidate_outcome::refused,
               explained = candidate_outcome::explained;
using stage = check_stage;

// clang-format off
const row table[] = {
    {{"splatter", "power over that of the packet beside it", at_least, explained,
      "A packet's amplifier spills a little power beside it while it is on."},
     stage::proposed, read_splatter},

    {{"in_packets", "its statistic outside the listed packets, if it lies mostly in them", at_least, explained,
      "Preambles, training words and packets that happen to share a timing fit other lengths too."},
     stage::folded, read_in_packets},
    {{"other_timings", "its significance (-ln p) against the other timings", at_least, refused,
      "A prefix stands out from the rest of the symbol. Tones and loops ripple all of it."},
     stage::folded, read_other_timings},
    {{"impulses", "the statistic once no single product can dominate it", at_least, noise,
      "A prefix correlates in all its samples. Two clicks a useful length apart do in a few."},
     stage::measured, read_impulses},
    {{"derived", "share of its correlation that functions of stronger signals explain", at_most, explained,
      "Images and distortion are made of a stronger signal, and have its prefix. A neighbour's is left once they are subtracted."},
     stage::measured, read_derived},
    {{"shoulder", "step at its sharper edge, over what its SNR would give", at_least, explained,
      "A transmitter's sidelobes and distortion have its timing, and slope away from it. A neighbour has an edge."},
     stage::measured, read_shoulder},
    {{"own_band", "share of its band that lies where it was sought", at_least, refused,
      "A prefix belongs to the band that holds its power, not to a sidelobe or an alias."},
     stage::measured, read_own_band},
    {{"gap_variance", "variance between the prefixes, over noise's", at_most, refused,
      "Between its prefixes OFDM is like noise. Lines, pulses, video and codes are not."},
     stage::measured, read_gap_variance},
    {{"gap_correlation", "correlation between the prefixes", at_most, refused,
      "Video correlates from line to line at all times, and its picture ripples that."},
     stage::measured, read_gap_correlation},
    {{"rival_lag", "the ratio of another lag's correlation to the prefix's", at_most, refused,
      "A prefix recurs once in each path. Chirps, training sequences and spreading codes recur at many lags."},
     stage::measured, read_rival_lag},
    {{"broad_peak", "share of the shorter lags that correlate too", at_most, refused,
      "A prefix correlates at one lag. A tone that lasts a symbol does at all shorter ones."},
     stage::measured, read_broad_peak},
    {{"loop", "correlation of the whole signal with its best repeat", at_most, refused,
      "Some part of any short loop or spreading code looks like a faint prefix."},
     stage::measured, read_loop},
    {{"passband", "distance of its middle from the centre, over the passband's edge", at_most, explained,
      "What lies beyond the channel filter has only leaked through it."},
     stage::measured, read_passband},
    {{"correlation", "correlation in the prefix", at_least, refused,
      "Without a standard's width to go by, pilots, frames and recurring packets pass for a faint prefix."},
     stage::measured, read_correlation},
    {{"margin", "its significance (-ln p)", at_least, refused,
      "Without a standard's width to go by, a prefix that is barely significant may be another signal's ripple."},
     stage::measured, read_margin},
    {{"subcarriers", "width in subcarriers", at_least, refused,
      "A narrow carrier correlates at long lags, but is too narrow to be OFDM with these lengths."},
     stage::measured, read_subcarriers},
    {{"run_length", "symbols in a row that are on", at_least, refused,
      "Preambles and pulses fit a symbol here and there."},
     stage::measured, read_run_length},
    {{"cp_filled", "least correlation in a third of the prefix, over its mean", at_least, refused,
      "A prefix correlates from its start to its end. A shorter word that recurs does not."},
     stage::measured, read_cp_filled},
    {{"cp_confined", "greatest correlation outside the prefix, over its mean", at_most, refused,
      "The correlation ends with the prefix. That of a longer repeat spills out."},
     stage::measured, read_cp_confined},
    {{"even_power", "factor between the power in the prefix and elsewhere", at_most, refused,
      "OFDM has one power all through the symbol. Pairs of pulses do not."},
     stage::measured, read_even_power},
    {{"envelope", "mean square of the power, over its mean squared", at_least, refused,
      "A sum of subcarriers has an uneven envelope. FM, FSK and chirps have a flat one."},
     stage::measured, read_envelope},

    {{"skirt", "power over that of the signal beside it", at_least, explained,
      "A transmitter and a receiver both spread a signal a little beyond its band."},
     stage::beside, read_skirt},
    {{"duplicate", "share that lies in listed signals", at_most, explained,
      "What lies within a signal, and is not much stronger, is that signal or its pilots."},
     stage::beside, read_duplicate},
    {{"distinct_lengths", "presets that have its measured lengths", at_most, refused,
      "Lengths that turn out to be a preset's are judged as that preset."},
     stage::beside, read_distinct_lengths},
    {{"pulses", "mean square of the power through a symbol, over its mean squared", at_most, refused,
      "OFDM fills its symbols. A radar's pulses, some of which are bound to fit any lengths, do not."},
     stage::beside, read_pulses},
    {{"emission", "share of the emission's symbols that have the prefix", at_least, refused,
      "A transmitter keeps its prefix for as long as it is on. Chips and notes repeat by chance in a few symbols."},
     stage::beside, read_emission},

    {{"spill", "SNR over that of a signal with its timing and band", at_least, explained,
      "What an amplifier spills has its signal's prefix and timing."},
     stage::overlap, read_spill},
    {{"folded_alias", "its significance (-ln p)", at_least, explained,
      "Where a signal folds round the band's edge, the receiver's filter lets in faint scraps of others."},
     stage::alias, read_folded_alias},
    {{"placed_alias", "listed signals with its lengths and time", at_most, explained,
      "From cosets, every signal shows faintly in other bands."},
     stage::alias, read_placed_alias},

    {{"repetition", "correlation of the whole input with its best repeat", at_most, refused,
      "Whatever repeats more closely than so faint a signal could is bound to correlate in some prefix."},
     stage::integrated, read_repetition},
    {{"power_ripple", "ripple of the input's power at the symbol period", at_most, refused,
      "A keyed carrier that keeps time with the symbols, and ripples more than so faint a signal could, leaves a trace at any lag."},
     stage::integrated, read_power_ripple},
    {{"closer_look", "statistic that one segment should give", at_most, refused,
      "A steady signal that is strong enough for one segment shows in it."},
     stage::unseen, read_closer_look},

    {{"channel_filled", "power in the weaker half of the channel, over its mean", at_least, noise,
      "A packet fills its channel. A hop, or the next channel's splatter, does not."},
     stage::in_channel, read_channel_filled},
    {{"channel_edges", "power in a guard beside the channel, over that in it", at_most, noise,
      "A packet ends with its channel. A wider packet or a click does not."},
     stage::in_channel, read_channel_edges},
    {{"packet_length", "its length in symbols", at_least, noise,
      "With fewer symbols, noise cannot be told from a prefix."},
     stage::packet, read_packet_length},
    {{"packet_prefixes", "significance (-ln p) of its prefixes, if they go on throughout", at_least, noise,
      "A burst must show prefixes, and more plainly if it is unlike the channel's other packets."},
     stage::packet, read_packet_prefixes},
    {{"copies", "symbols whose prefix is a copy", at_least, noise,
      "A clean signal has a copy in nearly every symbol. A radar's pulses and their echoes have one here and there."},
     stage::clean, read_copies},
};
// clang-format on
static_assert(std::size(table) <= ofdm_candidate::most_checks);

size_t index_of(const std::string& name)
{
    for (size_t i = 0; i < std::size(table); i++)
        if (name == table[i].about.name)
            return i;
    throw std::invalid_argument("the map has no check called " + name +
                                ": give a name from its table of checks");
}

} // namespace

verifier::verifier(const map_design& design)
    : d_explains(design.explain), d_disabled(std::size(table))
{
    for (const std::string& name : design.disabled_checks)
        d_disabled[index_of(name)] = true;
}

bool verifier::is_enabled(const std::string& check) const
{
    return !d_disabled[index_of(check)];
}

bool verifier::passes(check_stage now, candidate& found, check_inputs inputs) const
{
    bool passed = true;
    for (size_t i = 0; i < std::size(table) && (passed || d_explains); i++) {
        if (table[i].stage != now)
            continue;
        const reading result = table[i].read(found, inputs);
        if (d_explains) {
            found.readings.resize(std::size(table));
            found.readings[i] = result;
        }
        if (passed && !d_disabled[i] && !is_within_limit(i, result)) {
            passed = false;
            found.outcome = table[i].about.outcome;
            found.check = i;
        }
    }
    return passed;
}

bool is_within_limit(size_t check, const reading& result)
{
    return !(table[check].about.at_most ? result.value > result.limit
                                        : result.value < result.limit);
}

} // namespace map

const std::vector<map_check>& map_checks()
{
    static const std::vector<map_check> all = [] {
        std::vector<map_check> checks;
        for (const map::row& each : map::table)
            checks.push_back(each.about);
        return checks;
    }();
    return all;
}

} // namespace gr::ofdmsense
