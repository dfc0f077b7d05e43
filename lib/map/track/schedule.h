// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/plan/duties.h"
#include "map/frontend/front_end.h"
#include "records.h"
#include "skip_list.h"

namespace gr::ofdmsense::map {

//! The one place that decides which work is done, and which is saved: whole segments,
//! scans, looks at proposals, and the detectors' windows.
class schedule
{
public:
    //! `rate` is the input's in S/s, if that is over 1.
    schedule(const catalogue& design, front_end& front, const describer& records,
             bool pooled, double rate);
    void restart();

    // Segments. One that is like the last, which held only steady signals, is not mapped.

    //! Takes the front end's next segment.
    bool skips_segment();
    //! Whether long integration reads it.
    bool integrates() const;
    struct outcome {
        double count;  //!< of its samples
        bool mapped;   //!< after all
        bool troubled; //!< whether it needed excision, or held what cannot be placed
        bool settled;  //!< whether each signal so far was plainly on throughout it
    };
    //! Notes what it held: the OFDM signals that were `listed`, and the `others`.
    void end_segment(const std::vector<candidate>& listed,
                     const std::vector<detection>& others, const outcome& was);

    // Scans. They come whenever some band's power has risen, and otherwise ever more
    // rarely while they find nothing new.

    //! Takes a segment's spectrogram, which may be for a `survey` or only for a few
    //! looks.
    void begin_looks(bool survey);
    bool is_scanning() const { return d_scanning; }
    //! Between scans, not where the front end has compared every sample and found none.
    bool seeks_bursts() const { return d_scanning || !(d_searching && d_unchanged); }
    void note_new_signal();

    // Looks. Each segment has a budget, and a skip list of places that gave no signal.

    //! Whether another look may follow so much `work`.
    bool has_time(double work) const;
    //! The middle of a strong signal's band that shows it well enough, in this segment.
    region slice_of(const detection& earlier) const;
    //! Whether every signal is measured in full in this segment.
    bool measures_afresh() const;
    //! Whether a signal is strong, steady and as it was, so that a slice will do.
    bool may_only_confirm(const detection& earlier) const;
    skip_list skipped_looks;
    //! How many regions may have their lengths measured.
    size_t bands_to_measure() const;
    size_t bursts_to_measure() const;

    // Detectors

    //! Whether the last duties left one member to run alone.
    bool runs_alone() const { return d_runs_alone; }
    //! Which members run on a segment that starts at the stream's `origin`. The `recent`
    //! signals may still lie in an open window, which closes within `latency` samples.
    kernel::duties duties(const std::vector<candidate>& listed,
                          const std::vector<detection>& recent, uint64_t origin,
                          uint64_t latency, uint64_t window);

private:
    bool has_detectors() const { return !d_design.id_of_member.empty(); }
    bool is_steady(const std::vector<candidate>& listed, double count) const;
    size_t longest_scan_interval() const;
    bool has_risen(const std::vector<double>& levels, double bias) const;
    std::optional<uint32_t> dominant_member(const std::vector<candidate>& listed) const;

    const catalogue& d_design;
    front_end& d_front;
    const spectrogram& d_view;
    const describer& d_records;
    const bool d_searching; // whether several members vote
    const bool d_may_skip;
    const double d_eager_segments;

    bool d_steady = false, d_unchanged = false;
    size_t d_skipped = 0, d_most_skipped = 0, d_since_a_change = 0;

    bool d_scanning = false, d_measured_once = false;
    size_t d_scan_interval = 0, d_unscanned = 0, d_skipped_unscanned = 0;
    std::vector<double> d_levels; // each column's log power over the floor, when scanned
    double d_floor = 0;           // its log, at the input's scale
    double d_packet_share = 0;    // of the last segment

    std::optional<uint32_t> d_dominant;
    uint64_t d_dominant_since = 0, d_busy_since = 0;
    bool d_runs_alone = false, d_flooded = false;
};

} // namespace gr::ofdmsense::map
