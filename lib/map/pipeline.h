// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "energy/energy_detector.h"
#include "exciser.h"
#include "findings.h"
#include "kernels/plan/plan.h"
#include "propose/long_integrator.h"
#include "search.h"
#include "track/emptiness.h"
#include "track/occupancy.h"
#include "track/pieces.h"

namespace gr::ofdmsense::map {

//! Some of the front end's items. Those from `first` to `end` are to be judged, and the
//! rest of the `count` are the margins on either side.
struct segment {
    const cfloat* items;
    size_t first, end, count;
    uint64_t origin; //!< the stream's sample that they start with
    bool last;
};

//! Runs the stages on each segment: front end, propose, measure, verify and track.
//!
//! If there are detectors, they vote on the segment once interference is excised. Their
//! votes propose whatever the survey has missed, and the signals complete their
//! decisions.
class pipeline
{
public:
    pipeline(const plan_design& design, kernel::plan* detectors);

    //! Without detectors, a window is occupied from the statistic `threshold`.
    void run(const segment& now, double threshold, findings& out);
    //! Gives the signals so far, and ends those that sample `from` could not continue.
    void report(const segment& held, double from, findings& out);
    void complete(decision& result) const;
    //! A break does not renew the run's allowance of false signals.
    void restart(bool after_a_break);

    front_end& front() { return *d_front; }
    piece_cutter pieces;

private:
    //! A signal that only long integration shows. It is taken to be on `until` it should
    //! have shown again.
    struct faint_signal {
        detection seen;
        double until;
        bool fresh;
    };

    uint64_t samples_in(uint64_t items) const;
    double log_level() const;
    void survey(const segment& now);
    bool votes_fill(const segment& now) const;
    void examine_votes(const segment& now);
    void integrate(const segment& now, const cfloat* excised);
    std::vector<detection> faint_signals(const segment& now);
    void find_others(const segment& now);
    void track(const segment& now, findings& out);
    void decide_windows(const segment& now, double threshold, findings& out);

    catalogue d_design;
    const std::unique_ptr<front_end> d_front;
    kernel::plan* const d_detectors;
    const bool d_pooled;
    const uint64_t d_window;
    describer d_records;
    schedule d_schedule;
    search d_search;
    exciser d_exciser;
    std::optional<long_integrator> d_integrator;
    tracker d_tracker;
    occupancy d_occupancy;
    energy_detector d_energy;
    emptiness d_emptiness;

    bool d_mapped = false; // whether this segment has been surveyed
    std::vector<faint_signal> d_faint;
    uint64_t d_segments = 0, d_candidates = 0;
};

} // namespace gr::ofdmsense::map
