// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decision_tap.h"
#include "tags.h"
#include <atomic>
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmsense/detector.h>

namespace gr::ofdmsense {

//! A detector's false-alarm rate, and the ways that its decisions leave it.
class detector_base : virtual public detector, public restartable
{
public:
    void set_pfa(double pfa) override;
    double pfa() const override { return d_pfa; }
    void set_queue(decision_queue::sptr queue) override { d_queue = std::move(queue); }
    bool start() override;
    bool stop() override;

protected:
    detector_base(double pfa, const std::vector<std::string>& standards,
                  bool tags_on_changes = false);

    static gr::io_signature::sptr outputs()
    {
        return io_signature::make(0, 2, sizeof(float));
    }

    //! Sends `results` wherever something listens. Connected outputs must have room for
    //! them.
    void report(const std::vector<decision>& results, gr_vector_void_star& outputs);
    decision_tap::sptr add_tap() { return d_taps.emplace_back(new decision_tap); }

    decision_queue::sptr d_queue;

private:
    bool wants_tag(const decision& result);
    void handle_pfa(const pmt::pmt_t& message);

    const bool d_tags_on_changes;
    std::optional<decision> d_last_tagged;
    std::atomic<double> d_pfa;
    record_writer<decision> d_writer;
    std::vector<decision_tap::sptr> d_taps;
    std::vector<decision_tap::entry> d_entries;
};

} // namespace gr::ofdmsense
