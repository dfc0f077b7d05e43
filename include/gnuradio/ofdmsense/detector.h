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
 * The factories throw std::invalid_argument if a design's parts do not fit together.
 * Every start of the flowgraph, and every unlock(), begins a new stream at sample 0.
 */
class OFDMSENSE_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector>;

    /*!
     * \brief Any test, on the items of covariance_accumulator::make.
     * \param design the test and its lengths, the same as the accumulator's
     * \param pfa the probability of a false alarm in each decision, between 0 and 1
     * \param standard the name that decisions carry
     */
    static sptr make(const test_design& design, double pfa, const std::string& standard);

    //! Any thread may call it, while the flowgraph runs too.
    //! \param pfa as in make()
    virtual void set_pfa(double pfa) = 0;
    virtual double pfa() const = 0;
    //! The statistic that noise exceeds with the probability pfa().
    virtual double threshold() const = 0;
    //! Call it before the flowgraph starts.
    //! \param queue gets the decisions as well, and any signals
    virtual void set_queue(decision_queue::sptr queue) = 0;
    //! Input samples past a window's end that its decision may wait for.
    virtual uint64_t latency() const = 0;
    //! The part of that which a break cuts short at no loss.
    virtual uint64_t map_latency() const { return 0; }
};

//! \brief The paper's GLRT, on the items of covariance_accumulator::make_full.
//!
//! It assumes that each frame starts with a cyclic prefix, no CFO, and white noise.
class OFDMSENSE_API glrt_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<glrt_detector>;

    /*!
     * \param design the regressors that the cyclic prefix gives behind the matrix
     * \param pfa, standard as in detector::make
     */
    static sptr make(const glrt_design& design, double pfa, const std::string& standard);
};

//! \brief The test for a cyclic prefix at any symbol timing and carrier frequency offset
//! (CFO), on the items of covariance_accumulator::make_blind. It reports both.
//!
//! It does not follow a sampling frequency offset (SFO), so keep the window short enough
//! that the symbols drift by less than a cyclic prefix.
class OFDMSENSE_API blind_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<blind_detector>;

    /*!
     * \param design which products lie in a cyclic prefix, at each symbol timing
     * \param pfa, standard as in detector::make
     */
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

    /*!
     * \param plan the numerologies to look for, the window, and the map if there is one
     * \param format the type of the input's samples
     * \param pfa as in detector::make
     * \param start the frequency and time before any tag, and the settling after a break
     */
    static sptr make(const plan_design& plan, sample_format format, double pfa,
                     const stream_start& start = {});

    //! Three blocks to feed with the same IQ. Their optional outputs are that IQ as
    //! occupancy_tagger tags it, the statistic, and the threshold.
    virtual std::vector<gr::block_sptr> make_followers() = 0;

    //! Asks for samples of a signal, which then come through the queue. Any thread may
    //! call this, at any time. It throws unless there is a map that reads every sample.
    virtual void request_piece(const piece_request& wanted) = 0;
    //! The same for a standing plan. Call it before the flowgraph starts. The message
    //! port `queued` then says whenever signals or pieces have joined the queue.
    virtual void plan_pieces(const piece_plan& plan) = 0;
};

//! \brief A pooled plan of blind `members`, which decides once in each `window`.
class OFDMSENSE_API standard_search : virtual public plan_detector
{
public:
    using sptr = std::shared_ptr<standard_search>;

    /*!
     * \param members one for each numerology: a useful length and its cyclic prefixes
     * \param window the input samples behind one decision, and their rate
     * \param pfa, start as in plan_detector::make
     */
    static sptr make(const std::vector<search_member>& members, const framing& window,
                     double pfa, const stream_start& start = {});
};

} // namespace gr::ofdmsense
