// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <limits>

namespace gr::ofdmsense {

//! Why a window has the result it has. Only `ok` windows are free, and only those and
//! `crowded` ones are occupied.
enum class window_status : uint8_t {
    ok,       //!< judged
    silent,   //!< all zeros, or nothing but a constant
    invalid,  //!< holds NaN or Inf
    periodic, //!< holds only tones, or repeats with the frame but not as a cyclic prefix
    partial,  //!< nothing was found, but part of a search could not look
    crowded,  //!< the band is too full for the cosets, so signals may be missing
    //! It would be free or partial, but the map refused a significant cyclic prefix in
    //! it, or had no time to look.
    unexplained,
};
constexpr const char* status_names[] = {"ok",      "silent",  "invalid",    "periodic",
                                        "partial", "crowded", "unexplained"};

//! The result for one window. Indices count the sampler's input samples.
struct decision {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    uint64_t sample_start = 0; //!< the window's first sample
    uint64_t sample_count = 0; //!< its length
    //! The part that was found busy: the whole window, unless a search knows better.
    uint64_t busy_start = 0;
    uint64_t busy_count = 0;
    uint64_t breaks = 0;     //!< overflows and retunes before this window
    double statistic = 0;    //!< the test's; in a search, -log10 of the p-value
    double threshold = 0;    //!< what noise exceeds with the probability Pfa
    double p_value = 1;      //!< the chance that noise alone gives a larger statistic
    double timing = unknown; //!< samples from busy_start to a cyclic prefix
    double carrier_offset = unknown;          //!< fractional CFO: -0.5 to 0.5 subcarriers
    double frequency = unknown;               //!< of the input's centre, in Hz
    double time = unknown;                    //!< of sample_start, in Unix seconds
    uint32_t standard = 0;                    //!< index into the detector's names
    window_status status = window_status::ok; //!< whether it was judged, or why not
    bool occupied = false; //!< whether the statistic exceeds the threshold
    bool free = false;     //!< judged, and neither occupied nor part of a signal
    double log_p = 0;      //!< the p-value's natural logarithm, which does not underflow
    //! The strongest signal in the window, as in ofdm_signal.
    double offset_low = unknown, offset_high = unknown, snr_db = unknown;
    //! The band that holds all its refused and dropped candidates, whatever its status.
    double unexplained_low = unknown, unexplained_high = unknown;
    //! From a test that adds up windows: the log p-value of this window together with
    //! those before it, with the search paid for, and how many windows that covers.
    double evidence_log_p = unknown;
    uint32_t evidence_windows = 0;
    bool empty = false; //!< free, and nothing else stands over the noise
    //! The strongest signal's power, of any kind, and the noise in the whole band, which
    //! is known only where the map looked for other signals.
    double power_dbfs = unknown, noise_dbfs = unknown;
    double power_dbm = unknown; //!< with a calibration

    //! Tags, messages, arrays and JSON all take their keys from here, in this order. The
    //! last argument says whether the field usually stays the same between windows.
    template <class Visit>
    static void for_each_field(Visit visit)
    {
        visit("sample_start", &decision::sample_start, false);
        visit("sample_count", &decision::sample_count, true);
        visit("occupied", &decision::occupied, true);
        visit("statistic", &decision::statistic, false);
        visit("threshold", &decision::threshold, true);
        visit("p_value", &decision::p_value, false);
        visit("standard", &decision::standard, true);
        visit("status", &decision::status, true);
        visit("busy_start", &decision::busy_start, false);
        visit("busy_count", &decision::busy_count, true);
        visit("timing", &decision::timing, false);
        visit("carrier_offset", &decision::carrier_offset, false);
        visit("frequency", &decision::frequency, true);
        visit("time", &decision::time, false);
        visit("breaks", &decision::breaks, true);
        visit("free", &decision::free, true);
        visit("log_p", &decision::log_p, false);
        visit("offset_low", &decision::offset_low, true);
        visit("offset_high", &decision::offset_high, true);
        visit("snr_db", &decision::snr_db, true);
        visit("unexplained_low", &decision::unexplained_low, true);
        visit("unexplained_high", &decision::unexplained_high, true);
        visit("evidence_log_p", &decision::evidence_log_p, false);
        visit("evidence_windows", &decision::evidence_windows, true);
        visit("empty", &decision::empty, true);
        visit("power_dbfs", &decision::power_dbfs, true);
        visit("noise_dbfs", &decision::noise_dbfs, true);
        visit("power_dbm", &decision::power_dbm, true);
    }
};

} // namespace gr::ofdmsense
