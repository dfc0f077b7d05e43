// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clean_signal.h"
#include "measure/measurer.h"
#include "packets.h"
#include "propose/regions.h"
#include "propose/scan.h"
#include "track/artefact_list.h"
#include "track/schedule.h"
#include "verify/verifier.h"
#include <deque>

namespace gr::ofdmsense::map {

//! Takes each proposal of one segment through measuring and verifying, until none is
//! left. Times count from the segment's first sample.
class search
{
public:
    search(catalogue& design, front_end& front, schedule& work);

    //! Forgets the stream so far.
    void restart();
    //! Starts on the front end's segment of `count` samples, in which a signal needs a
    //! log p under `log_level`. The last segment's steady signals are taken to go on.
    void begin(double count, double log_level);
    //! Looks for the `expected` signals instead, and then everywhere.
    void survey(const std::vector<detection>& expected);
    //! Looks for a numerology at some time, and returns whether a check refuses it.
    bool refutes(candidate_source source, double start, double end, size_t id);
    //! Whether a candidate of long integration stands. It may list that signal itself.
    bool bears_out(candidate& found, integrated_input& input);
    //! After the last look: settles what is unexplained, and sorts what is listed.
    //! The last segment's view reached as far as the sample `seen`.
    void conclude(double seen);
    //! Then, whether some energy is only an artefact of a listed signal.
    bool explains(const detection& energy) const { return d_artefacts.explains(energy); }

    std::vector<candidate> listed;
    std::vector<candidate> unplaced; //!< OFDM that the front end cannot place
    //! Those that are unexplained, and all the rest too if the design asks to explain.
    std::vector<candidate> others;
    std::vector<detection> artefacts; //!< the images and distortion of those listed

private:
    // search.cc
    void analyse(bool surveying);
    //! Returns whether a check refused the first look.
    bool pursue(const proposal& first);
    bool look_into(const proposal& from, std::deque<proposal>& more);
    candidate examine(proposal part, const fft_group& group, region room,
                      const std::vector<known_cps>& ignored = {});
    void list(candidate found, const proposal& from, std::deque<proposal>& more);
    bool join_across_a_fade(const detection& seen);
    void drop(const proposal& next);
    void set_aside(candidate found);
    void sieve(std::vector<candidate>& some, check_stage stage);
    void carry_refusals(double seen);
    std::vector<known_cps> aliases_in(const proposal& part, const fft_group& group) const;
    check_inputs inputs() const;

    // look_past.cc
    candidate look_past(candidate first, const proposal& part, const fft_group& group);

    // survey.cc
    void release_buffers();
    void follow(const detection& earlier);
    void look_unless_skipped(const proposal& next);
    proposal steady_proposal(const region& band) const;
    void survey_steady_bands(const std::vector<region>& bands);
    void survey_gaps(const std::vector<region>& bands);
    std::vector<region> survey_bursts(std::vector<region> known,
                                      const fft_group* only = nullptr);
    void measure_bands(bool last);
    void measure_bursts(std::vector<region> boxes);
    const fft_group* try_lengths(const region& where, bool listed_too, bool& deferred);

    catalogue& d_design;
    front_end& d_front;
    const spectrogram& d_view;
    schedule& d_schedule;
    region_proposer d_regions;
    scan d_scan;
    verifier d_verifier;
    measurer d_measurer;
    packet_search d_packets{d_design, d_front, d_verifier, d_schedule, listed, others};
    artefact_list d_artefacts;
    clean_signal_search d_clean{d_design, d_front, d_verifier};

    uint64_t d_analyses = 0;
    bool d_analysed = false; // whether the spectrogram is this segment's
    double d_count = 0, d_log_level = 0;
    baseband d_measured;
    std::vector<region> d_measured_bands;
    std::vector<candidate> d_refused; // those that were on at the last segment's end
};

} // namespace gr::ofdmsense::map
