// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Every tag and message of the module. docs/blocks.md lists their keys.

#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <optional>
#include <pmt/pmt.h>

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
    SYMBOL(early);
    SYMBOL(signals);
    SYMBOL(updates);
    SYMBOL(pfa);
    SYMBOL(origin);
    SYMBOL(window);
    SYMBOL(breaks);
    SYMBOL(frequency);
    SYMBOL(time);
    SYMBOL(occupied);
    SYMBOL(state);
    SYMBOL(status);
    SYMBOL(free);
    SYMBOL(sample_start);
    SYMBOL(channel);
    SYMBOL(offset);
    SYMBOL(power_dbfs);
    SYMBOL(noise_dbfs);
    SYMBOL(command);
    SYMBOL(freq);
    SYMBOL(rotation);
    SYMBOL(inc);
    SYMBOL(tx_freq);
#undef SYMBOL
};

const symbols& keys();

//! A capture, which is the input between two breaks, and a window in it.
struct window_place {
    uint64_t origin = 0; //!< the capture's first sample, after settling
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
    //! The same for a signal or a candidate.
    template <class Record>
    void locate(Record& found, double rate) const
    {
        found.time = time + found.sample_start / rate;
        found.sample_start += origin;
        found.breaks = breaks;
        found.frequency = frequency + (found.offset_low + found.offset_high) / 2;
    }

    //! The value that ends this window on a link. Both ends must arrive at the same.
    pmt::pmt_t seal(const framing& shape) const;

    pmt::pmt_t to_pmt() const;
    static std::optional<window_place> from_pmt(const pmt::pmt_t& value);
};

//! Makes the dictionaries of messages and `occupancy` tags.
template <class Record>
class record_writer
{
public:
    explicit record_writer(const std::vector<std::string>& standards);
    pmt::pmt_t to_pmt(const Record& result);

private:
    std::vector<pmt::pmt_t> d_keys, d_standards, d_statuses, d_kinds;
    Record d_last;
    pmt::pmt_t d_steady; // d_last's entries that seldom change
};

//! The value of a real or whole number; NaN for anything else.
double number_in(const pmt::pmt_t& value);

} // namespace gr::ofdmsense
