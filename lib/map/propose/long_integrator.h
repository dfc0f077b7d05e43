// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drift_accumulator.h"
#include "limiter.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! Adds up the evidence for each steady numerology over the whole band, for as long as
//! there is input.
class long_integrator
{
public:
    explicit long_integrator(const catalogue& design);

    //! How many of a segment's `count` samples it would read, if it skips `known`
    //! numerologies' FFT groups.
    size_t samples_wanted(size_t count, const std::vector<size_t>& known) const;
    //! Reads those of a segment that begins with the stream's sample `start`, unless `x`
    //! is null. It weighs the evidence whenever that has grown, or if the segment is the
    //! `last`, and gives what is significant. Those have no band, and the stream's times.
    std::vector<candidate> integrate(const cfloat* x, size_t count, double start,
                                     const std::vector<size_t>& known, double log_level,
                                     bool last);
    //! What it read last.
    const buffer<cfloat>& samples() const { return d_input.samples; }
    void restart();

private:
    //! A drift's correlation, from the products at one whole lag or two.
    struct tap {
        size_t lag; //!< index into the lags
        float next; //!< the share of the lag after it
    };
    struct hypothesis {
        size_t id;
        drift_accumulator sums;
        double weighed = 0; //!< samples read when it was last weighed

        void restart()
        {
            sums.restart();
            weighed = 0;
        }
    };
    //! The numerologies of an FFT group, which share their products.
    struct lag_group {
        std::vector<hypothesis> hypotheses;
        std::vector<size_t> lags;
        std::vector<tap> taps; //!< by first drift
        size_t block;          //!< products that are summed before they are folded
        double share, longest_period;
        double owed; //!< samples of its share that it has not read
    };

    lag_group make_group(const fft_group& ids, size_t cells) const;
    size_t samples_for(const lag_group& each, size_t count,
                       const std::vector<size_t>& known) const;
    void add(lag_group& each, size_t count, double start) const;
    std::optional<candidate> weigh(lag_group& each, double log_level, bool last) const;

    const catalogue& d_design;
    std::vector<lag_group> d_groups;
    size_t d_hypotheses = 0;
    double d_read_to = 0;
    limited d_input;
};

} // namespace gr::ofdmsense::map
