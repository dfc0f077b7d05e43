// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/decision.h>
#include <vector>

namespace gr::ofdmsense {

//! What made the map look at a place.
enum class candidate_source : uint8_t {
    tracked,     //!< it was there in the segment before
    scan,        //!< the sub-band scan
    steady_band, //!< power that stays
    burst,       //!< power that comes and goes
    lengths,     //!< lengths that were measured there
    vote,        //!< a detector's vote
    integration, //!< long integration
    follow_up,   //!< it lies next to a signal that was just found
};
constexpr const char* candidate_source_names[] = {
    "tracked", "scan", "steady_band", "burst",
    "lengths", "vote", "integration", "follow_up"};

//! What became of a candidate. One that is `refused` or `dropped` leaves no window free.
enum class candidate_outcome : uint8_t {
    listed,    //!< it is a signal, or a part of one
    noise,     //!< it has no significant cyclic prefix (CP)
    refused,   //!< it has one, but failed a check
    explained, //!< it comes from a listed signal, or from outside the passband
    dropped,   //!< there was no time left to measure it
    skipped,   //!< it is like several at its place that gave no signal
};
constexpr const char* candidate_outcome_names[] = {"listed",    "noise",   "refused",
                                                   "explained", "dropped", "skipped"};

//! A check that candidates must pass.
struct map_check {
    const char* name;
    const char* quantity;      //!< what its value is
    bool at_most;              //!< whether the limit is an upper one, or else a lower one
    candidate_outcome outcome; //!< of a candidate that fails
    const char* reason;        //!< why OFDM passes, and what does not
};

//! Every check, in the order in which they are applied.
OFDMSENSE_API const std::vector<map_check>& map_checks();

//! One look at one place in one segment. Fields are as ofdm_signal's, and unknown if the
//! look did not get so far.
struct ofdm_candidate {
    static constexpr double unknown = decision::unknown;
    static constexpr std::size_t most_checks = 64;

    uint64_t index = 0; //!< counts a run's candidates, so that a gap shows a loss
    uint64_t sample_start = 0, sample_count = 0;
    double offset_low = unknown, offset_high = unknown, frequency = unknown;
    double time = unknown;
    uint64_t breaks = 0;
    uint32_t standard = 0; //!< if no label suits its width, the first with its lengths
    double subcarrier_spacing = unknown, prefix = unknown;
    double symbols = unknown;     //!< that are on
    double correlation = unknown; //!< of the CPs with their copies
    double snr_db = unknown, timing = unknown, carrier_offset = unknown;
    double clock_ppm = unknown;
    //! Its CP is significant if the first is under the second.
    double log_p = unknown, log_p_limit = unknown;
    candidate_source source = candidate_source::tracked;
    candidate_outcome outcome = candidate_outcome::noise;
    int8_t check = -1; //!< the index into map_checks() of the one that decided, or -1
    //! By check. A result is 1 if it passed, 0 if it failed, and -1 if it does not apply.
    std::array<float, most_checks> check_values = {}, check_limits = {};
    std::array<int8_t, most_checks> check_results = {};

    //! As decision::for_each_field.
    template <class Visit>
    static void for_each_field(Visit visit)
    {
        visit("index", &ofdm_candidate::index, false);
        visit("sample_start", &ofdm_candidate::sample_start, false);
        visit("sample_count", &ofdm_candidate::sample_count, false);
        visit("offset_low", &ofdm_candidate::offset_low, false);
        visit("offset_high", &ofdm_candidate::offset_high, false);
        visit("frequency", &ofdm_candidate::frequency, false);
        visit("time", &ofdm_candidate::time, false);
        visit("breaks", &ofdm_candidate::breaks, false);
        visit("standard", &ofdm_candidate::standard, false);
        visit("subcarrier_spacing", &ofdm_candidate::subcarrier_spacing, false);
        visit("prefix", &ofdm_candidate::prefix, false);
        visit("symbols", &ofdm_candidate::symbols, false);
        visit("correlation", &ofdm_candidate::correlation, false);
        visit("snr_db", &ofdm_candidate::snr_db, false);
        visit("timing", &ofdm_candidate::timing, false);
        visit("carrier_offset", &ofdm_candidate::carrier_offset, false);
        visit("clock_ppm", &ofdm_candidate::clock_ppm, false);
        visit("log_p", &ofdm_candidate::log_p, false);
        visit("log_p_limit", &ofdm_candidate::log_p_limit, false);
        visit("source", &ofdm_candidate::source, false);
        visit("outcome", &ofdm_candidate::outcome, false);
        visit("check", &ofdm_candidate::check, false);
        visit("check_values", &ofdm_candidate::check_values, false);
        visit("check_limits", &ofdm_candidate::check_limits, false);
        visit("check_results", &ofdm_candidate::check_results, false);
    }
};

} // namespace gr::ofdmsense
