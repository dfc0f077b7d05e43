// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "limiter.h"
#include "map/catalogue.h"
#include "tally.h"

namespace gr::ofdmsense::map {

//! Adds up the evidence for each steady kind over the whole band, for as long as there is
//! input.
class listener
{
public:
    //! A signal that has been heard, and is taken to be on until it should have been
    //! again.
    struct hearing {
        size_t kind;
        double start, until; //!< samples of the stream
        double log_p, snr;
        clock_estimate clock;
        double timing;
        double density; //!< its statistic for each sample heard
        bool fresh;     //!< whether it was heard in this stretch
    };

    explicit listener(const catalogue& design);

    //! How many of a stretch's `count` samples it would read, if it skips `known` kinds'
    //! families.
    size_t samples_wanted(size_t count, const std::vector<size_t>& known) const;
    //! Reads those of a stretch that begins with the stream's sample `start`. It weighs
    //! the evidence whenever that has grown, or if the stretch is the `last`.
    void hear(const cfloat* x, size_t count, double start,
              const std::vector<size_t>& known, double log_level, bool last);
    void restart();

    //! Their reader takes out those that it refutes.
    std::vector<hearing> hearings;

private:
    //! A drift's correlation, from the products at one whole lag or two.
    struct tap {
        size_t lag; //!< index into the lags
        float next; //!< the share of the lag after it
    };
    struct voice {
        size_t kind;
        tally sums;
        double weighed = 0; //!< samples heard when it was last weighed

        void restart()
        {
            sums.restart();
            weighed = 0;
        }
    };
    //! The kinds of a family, which share their products.
    struct choir {
        std::vector<voice> voices;
        std::vector<size_t> lags;
        std::vector<tap> taps; //!< by first drift
        size_t block;          //!< products that are summed before they are folded
        double share, longest_period;
        double owed; //!< samples of its share that it has not heard
    };

    choir make_choir(const family& kinds, size_t cells) const;
    size_t samples_for(const choir& each, size_t count,
                       const std::vector<size_t>& known) const;
    void add(choir& each, size_t count, double start) const;
    void weigh(choir& each, double end, double log_level, bool last);
    bool is_drowned(const hearing& heard);

    const catalogue& d_design;
    std::vector<choir> d_choirs;
    size_t d_voices = 0;
    double d_heard_to = 0;
    limited d_input;
    std::vector<double> d_repeats; // its autocorrelation, once a hearing has needed it
};

} // namespace gr::ofdmsense::map
