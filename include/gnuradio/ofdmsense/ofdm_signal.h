// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense {

//! What a signal is. The map gives any but `ofdm` only if its design asks for `others`.
enum class emission_kind : uint8_t {
    ofdm,       //!< an OFDM transmitter
    other,      //!< something else that stands over the noise
    image,      //!< the mirror image that I/Q imbalance makes of a stronger signal
    distortion, //!< what compression or clipping makes of stronger signals
};
constexpr const char* emission_kind_names[] = {"ofdm", "other", "image", "distortion"};

//! A steady transmission, or one burst. Indices count the sensor's input samples.
struct ofdm_signal {
    static constexpr double unknown = decision::unknown;

    uint64_t sample_start = 0;                          //!< its first sample
    uint64_t sample_count = 0;                          //!< to its end, with any pauses
    double offset_low = unknown, offset_high = unknown; //!< Hz from the input's centre
    double frequency = unknown;                         //!< of its own centre, in Hz
    uint32_t standard = 0; //!< index into the labels of all kinds; one more for none
    double subcarrier_spacing = unknown; //!< Hz
    double prefix = unknown;             //!< seconds
    double snr_db = unknown; //!< its power while on, over the noise in its own band
    //! How fast the receiver's clock runs against the transmitter's.
    double clock_ppm = unknown;
    double p_value = 1;    //!< with the whole search paid for
    double log_p = 0;      //!< its natural logarithm, which does not underflow
    double time = unknown; //!< of sample_start, in Unix seconds
    uint64_t breaks = 0;   //!< overflows and retunes before it
    bool cut = false;      //!< whether it reaches the edge of the input's band
    bool ongoing = false;  //!< whether it may yet grow, and will be given again
    //! Counts a run's signals from 1. If two prove to be one, that keeps the lower id.
    uint64_t id = 0;
    double timing = unknown; //!< samples from sample_start to a symbol's cyclic prefix
    //! The CFO, from -0.5 to 0.5: its middle subcarriers lie at a whole number of
    //! spacings from the input's centre, plus this.
    double carrier_offset = unknown;
    emission_kind kind = emission_kind::ofdm; //!< only `ofdm` has a standard
    double delay_spread = unknown;            //!< of its channel, in seconds
    //! Its power while on, and the noise in its band, over a mean square of 1.
    double power_dbfs = unknown, noise_dbfs = unknown;
    double power_dbm = unknown; //!< with a calibration

    //! As decision::for_each_field.
    template <class Visit>
    static void for_each_field(Visit visit)
    {
        visit("sample_start", &ofdm_signal::sample_start, false);
        visit("sample_count", &ofdm_signal::sample_count, false);
        visit("offset_low", &ofdm_signal::offset_low, false);
        visit("offset_high", &ofdm_signal::offset_high, false);
        visit("frequency", &ofdm_signal::frequency, false);
        visit("standard", &ofdm_signal::standard, false);
        visit("subcarrier_spacing", &ofdm_signal::subcarrier_spacing, false);
        visit("prefix", &ofdm_signal::prefix, false);
        visit("snr_db", &ofdm_signal::snr_db, false);
        visit("clock_ppm", &ofdm_signal::clock_ppm, false);
        visit("p_value", &ofdm_signal::p_value, false);
        visit("log_p", &ofdm_signal::log_p, false);
        visit("cut", &ofdm_signal::cut, false);
        visit("time", &ofdm_signal::time, false);
        visit("breaks", &ofdm_signal::breaks, false);
        visit("ongoing", &ofdm_signal::ongoing, false);
        visit("id", &ofdm_signal::id, false);
        visit("timing", &ofdm_signal::timing, false);
        visit("carrier_offset", &ofdm_signal::carrier_offset, false);
        visit("kind", &ofdm_signal::kind, false);
        visit("delay_spread", &ofdm_signal::delay_spread, false);
        visit("power_dbfs", &ofdm_signal::power_dbfs, false);
        visit("noise_dbfs", &ofdm_signal::noise_dbfs, false);
        visit("power_dbm", &ofdm_signal::power_dbm, false);
    }
};

} // namespace gr::ofdmsense
