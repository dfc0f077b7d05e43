// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/decision_queue.h>
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/stream_start.h>

namespace gr::ofdmsense {

/*!
 * \brief What all detectors share.
 *
 * Each decision is a dictionary on the message port `decisions`. The two float outputs
 * are optional and carry one item per decision: the statistic, with that dictionary as
 * its `occupancy` tag, and the threshold. The message port `pfa` takes a number or a
 * pair.
 *
 * In the factories, `pfa` is the chance of a false alarm in each decision, `standard` the
 * name that decisions carry, `format` the input's type, and `start` its break handling.
 * Every start of the flowgraph, and every unlock(), begins a new stream at sample 0.
 */
class OFDMSENSE_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector>;

    //! `design`'s test, on the items of covariance_accumulator::make.
    static sptr make(const test_design& design, double pfa, const std::string& standard);

    virtual void set_pfa(double pfa) = 0;
    virtual double pfa() const = 0;
    virtual double threshold() const = 0;
    //! Sends decisions to `queue` as well. Call it before the flowgraph starts.
    virtual void set_queue(decision_queue::sptr queue) = 0;
    //! Input samples past a window's end that its decision may wait for.
    virtual uint64_t latency() const = 0;
    //! The part of that which a break cuts short at no loss.
    virtual uint64_t map_latency() const { return 0; }
};

//! \brief The paper's GLRT, on the items of covariance_accumulator::make_full.
class OFDMSENSE_API glrt_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<glrt_detector>;

    static sptr make(const glrt_design& design, double pfa, const std::string& standard);
};

//! \brief The test for unknown timing and carrier offset, on the items of
//! covariance_accumulator::make_blind. It reports both.
class OFDMSENSE_API blind_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<blind_detector>;

    static sptr make(const blind_design& design, double pfa, const std::string& standard);
};

//! \brief A whole plan, on IQ samples. Where votes are pooled, `pfa` holds for all the
//! members together, and the statistic is -log10 of the p-value.
//!
//! With a map, the message port `signals` gives each ofdm_signal once it has ended, and
//! `updates` gives those and, after every segment, the ones that are still on. The port
//! `early` gives the quick members' decisions, without waiting for the map or the others.
class OFDMSENSE_API plan_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<plan_detector>;

    static sptr make(const plan_design& plan, sample_format format, double pfa,
                     const stream_start& start = {});

    //! Three blocks to feed with the same IQ. Their optional outputs are that IQ as
    //! occupancy_tagger tags it, the statistic, and the threshold.
    virtual std::vector<gr::block_sptr> make_followers() = 0;

    //! Asks for samples of a signal, which then come through the queue. Any thread may
    //! call this, at any time. It throws unless there is a map that reads every sample.
    virtual void request_piece(const piece_request& wanted) = 0;
};

//! \brief A pooled plan of blind `members`, which decides once in each `window`.
class OFDMSENSE_API standard_search : virtual public plan_detector
{
public:
    using sptr = std::shared_ptr<standard_search>;

    static sptr make(const std::vector<search_member>& members, const framing& window,
                     double pfa, const stream_start& start = {});
};

} // namespace gr::ofdmsense
