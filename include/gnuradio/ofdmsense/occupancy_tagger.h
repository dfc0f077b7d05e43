// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/stream_start.h>

namespace gr::ofdmsense {

/*!
 * \brief Holds IQ samples back until they are judged, then passes them on with tags.
 *
 * Input 0 is what the sampler gets, and input 1 the detector's statistic. Each
 * `occupancy` tag moves to the first sample of its window. A `burst` tag, true or false,
 * marks where each run of occupied windows starts and ends, as Tagged File Sink expects.
 */
class OFDMSENSE_API occupancy_tagger : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<occupancy_tagger>;

    /*!
     * \param shape the sampler's, so that both cut the same windows
     * \param format the type of the IQ samples, in and out
     * \param start the sampler's, for its settling after a break
     * \param latency detector::latency(), in samples: so many more are held
     */
    static sptr make(const framing& shape, sample_format format,
                     const stream_start& start, uint64_t latency);
};

} // namespace gr::ofdmsense
