// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Every tag and message of the module. docs/blocks.md lists their keys.

#include <gnuradio/ofdmsense/decision.h>
#include <gnuradio/ofdmsense/design.h>
#include <optional>
#include <pmt/pmt.h>
#include <tuple>

namespace gr::ofdmsense {

//! Interned once: doing it takes a global lock.
struct symbols {
#define SYMBOL(name) const pmt::pmt_t name = pmt::intern(#name)
    SYMBOL(rx_freq);
    SYMBOL(rx_time);
    SYMBOL(ofdm_window);
    SYMBOL(ofdm_window_end);
    SYMBOL(occupancy);
    SYMBOL(burst);
    SYMBOL(decisions);
    SYMBOL(pfa);
    SYMBOL(origin);
    SYMBOL(window);
    SYMBOL(breaks);
    SYMBOL(frequency);
    SYMBOL(time);
    SYMBOL(sample_start);
    SYMBOL(sample_count);
    SYMBOL(busy_start);
    SYMBOL(busy_count);
    SYMBOL(occupied);
    SYMBOL(status);
    SYMBOL(statistic);
    SYMBOL(threshold);
    SYMBOL(p_value);
    SYMBOL(standard);
    SYMBOL(timing);
    SYMBOL(carrier_offset);
    SYMBOL(ok);
    SYMBOL(silent);
    SYMBOL(invalid);
    SYMBOL(periodic);
#undef SYMBOL
};

const symbols& keys();

//! A stretch of the input between breaks, and a window in it.
struct window_place {
    uint64_t origin = 0; //!< the stretch's first sample, after settling
    uint64_t window = 0;
    uint64_t breaks = 0;
    double frequency = decision::unknown;
    double time = decision::unknown; //!< of the origin

    uint64_t start(const framing& shape) const
    {
        return origin + shape.samples_in(window * shape.frames);
    }
    uint64_t end(const framing& shape) const
    {
        return origin + shape.samples_in((window + 1) * shape.frames);
    }

    //! Moves a decision whose samples count from the origin to its place in the input.
    void locate(decision& result, double rate) const;

    //! The value that ends this window on a link. Both ends must arrive at the same.
    pmt::pmt_t seal(const framing& shape) const;

    pmt::pmt_t to_pmt() const;
    static std::optional<window_place> from_pmt(const pmt::pmt_t& value);
};

//! Makes the dictionaries of messages and `occupancy` tags.
class decision_writer
{
public:
    explicit decision_writer(const std::vector<std::string>& standards);
    pmt::pmt_t to_pmt(const decision& result);

private:
    using steady_values = std::tuple<uint64_t, uint64_t, uint64_t, uint32_t, double,
                                     double, window_status, bool>;

    std::vector<pmt::pmt_t> d_standards;
    steady_values d_values;
    pmt::pmt_t d_steady; // the entries that seldom change, for d_values
};

//! The value of a real or whole number; NaN for anything else.
double number_in(const pmt::pmt_t& value);

} // namespace gr::ofdmsense
