// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense {

/*!
 * \brief Sums N_B compressed frames into one item.
 *
 * Items are padded, since GNU Radio's buffers grow up to 512-fold for odd sizes. With
 * `link`, only windows that a sampler with `link` tagged at both ends are passed on.
 */
class OFDMSENSE_API covariance_accumulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<covariance_accumulator>;

    /*!
     * \brief The sums that a test reads.
     * \param design the same as the detector's
     * \param link whether the sampler is beyond a lossy connection
     */
    static sptr make(const test_design& design, bool link = false);

    /*!
     * \brief The M x M sample covariance, as row-major complex doubles.
     * \param shape gives M as `rows`, and N_B as `frames`
     * \param precise whether to multiply in double too, for an ill-conditioned matrix
     * \param link as in make()
     */
    static sptr make_full(const framing& shape, bool precise = false, bool link = false);

    /*!
     * \brief Only what the blind detector reads: the products of samples one useful
     * length apart, which correlate in a cyclic prefix. The layout is private.
     * \param design the same as the detector's
     * \param link as in make()
     */
    static sptr make_blind(const blind_design& design, bool link = false);

    //! Windows dropped so far because the link lost part of them.
    virtual uint64_t broken_windows() const = 0;
};

} // namespace gr::ofdmsense
