// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "examine/examiner.h"
#include "leads/flicker.h"
#include "leads/scan.h"
#include "leads/scan_schedule.h"
#include <deque>

namespace gr::ofdmsense::map {

//! Finds the signals in one stretch of samples, by following leads until none is left.
class mapper
{
public:
    explicit mapper(catalogue& design);

    //! Forgets the stream so far.
    void restart();
    //! Takes the cosets' samples of `count` new ones. If nothing has changed, it carries
    //! the sightings on through them, and returns true.
    bool take_cosets(const cfloat* z, size_t count);
    //! Starts on new samples, or on those taken. A signal in them needs a log p under
    //! `log_level`.
    void begin(const cfloat* x, size_t count, double log_level, bool surveying);
    //! Looks for a signal that was on a moment ago.
    void follow(const sighting& earlier);
    //! Looks everywhere.
    void survey();
    //! Looks into the samples of a vote for a kind, and returns whether they only mimic
    //! it.
    bool refutes(double start, double end, size_t kind);

    const spectrogram& view() const { return d_view; }
    //! Whether more is on the air than the cosets can null.
    bool is_too_full() const;
    std::vector<sighting> sightings;
    //! What the cosets show to be OFDM, but not where.
    std::vector<sighting> unplaced;

private:
    // A region that may hold many timings is taken in pieces of this many symbols.
    static constexpr double piece_symbols = 256;

    //! Returns whether the first look showed something that is not OFDM.
    bool pursue(const lead& first);
    bool look_into(const lead& from, std::deque<lead>& more);
    void add_follow_ups(const lead& from, const region& piece, const family& kinds,
                        const finding& found, std::deque<lead>& more) const;
    void survey_steady_bands(const std::vector<region>& bands);
    void survey_band(const region& band);
    std::vector<region> survey_bursts(const family* only = nullptr);
    void survey_burst(const region& box, std::vector<const family*> families);
    void survey_lengths(bool last);
    void measure_bursts(std::vector<region> boxes);
    const family* measure(const region& where, bool listed_too, bool& deferred);
    std::vector<region> unexplained_parts(const region& band) const;
    bool is_still_on(const sighting& earlier, lead slice);
    std::vector<const family*> families_for(const region& where) const;
    std::vector<known_prefixes> aliases_in(const lead& piece, const family& kinds) const;
    double share_explained(const region& where, double power) const;
    bool join_across_a_fade(const sighting& seen);
    region room_for(const region& where) const;

    catalogue& d_design;
    std::vector<const family*> d_recent; // all of them, the latest to be found first
    spectrogram d_view;
    std::optional<locator> d_locator;
    scan d_scan;
    scan_schedule d_schedule;
    flicker d_flicker;
    examiner d_examiner;
    baseband d_measured;
    std::vector<region> d_measured_bands; // in this stretch
    uint64_t d_stretch = 0;
    double d_log_level = 0;
    double d_sighted = 0;         // samples that the sightings are about
    std::vector<region> d_barren; // the last stretch's steady bands without packets
    size_t d_carried = 0;
    bool d_scan_due = false;
};

} // namespace gr::ofdmsense::map
