// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_base.h"

namespace gr::ofdmsense {

detector_base::detector_base(double pfa, const std::vector<std::string>& standards,
                             bool tags_on_changes)
    : d_tags_on_changes(tags_on_changes), d_writer(standards)
{
    detector_base::set_pfa(pfa);
    set_max_output_buffer(most_buffered_decisions);
    set_tag_propagation_policy(TPP_DONT);
    message_port_register_out(keys().decisions);
    message_port_register_in(keys().pfa);
    set_msg_handler(keys().pfa,
                    [this](const pmt::pmt_t& message) { handle_pfa(message); });
}

void detector_base::set_pfa(double pfa)
{
    if (!(pfa > 0 && pfa < 1))
        throw std::invalid_argument(
            "Pfa is out of range: give a probability between 0 and 1");
    d_pfa = pfa;
}

void detector_base::handle_pfa(const pmt::pmt_t& message)
{
    try {
        set_pfa(number_in(pmt::is_pair(message) ? pmt::cdr(message) : message));
    } catch (const std::invalid_argument& error) {
        d_logger->warn("ignored a message: {}", error.what());
    }
}

bool detector_base::start()
{
    if (d_queue)
        d_queue->set_running(true);
    d_last_tagged.reset();
    return restartable::start();
}

bool detector_base::stop()
{
    if (d_queue)
        d_queue->set_running(false);
    for (const auto& tap : d_taps)
        tap->push({}, true);
    return true;
}

bool detector_base::wants_tag(const decision& result)
{
    const auto gist = [](const decision& each) {
        return std::tie(each.occupied, each.free, each.empty, each.status, each.standard,
                        each.breaks);
    };
    if (d_tags_on_changes && d_last_tagged && gist(*d_last_tagged) == gist(result))
        return false;
    d_last_tagged = result;
    return true;
}

void detector_base::report(const std::vector<decision>& results,
                           gr_vector_void_star& outputs)
{
    if (results.empty())
        return;
    if (d_queue)
        d_queue->push(results);
    // A dictionary costs more than the decision, so none is built that nobody would read.
    const bool subscribed = !pmt::is_null(message_subscribers(keys().decisions));
    const bool tapped = std::any_of(d_taps.begin(), d_taps.end(),
                                    [](const auto& tap) { return tap->is_open(); });
    if (!subscribed && !tapped && outputs.empty())
        return;
    d_entries.clear();
    for (size_t i = 0; i < results.size(); i++) {
        const bool tagged = wants_tag(results[i]);
        const pmt::pmt_t message =
            tagged || subscribed ? d_writer.to_pmt(results[i]) : pmt::pmt_t();
        d_entries.push_back({tagged ? message : pmt::pmt_t(),
                             results[i].occupied,
                             {float(results[i].statistic), float(results[i].threshold)}});
        if (subscribed)
            message_port_pub(keys().decisions, message);
        if (outputs.size() > 0)
            static_cast<float*>(outputs[0])[i] = results[i].statistic;
        if (outputs.size() > 0 && tagged)
            add_item_tag(0, nitems_written(0) + i, keys().occupancy, message);
        if (outputs.size() > 1)
            static_cast<float*>(outputs[1])[i] = results[i].threshold;
    }
    for (const auto& tap : d_taps)
        tap->push(d_entries, false);
}

} // namespace gr::ofdmsense
