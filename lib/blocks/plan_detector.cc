// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "calibration.h"
#include "detector_base.h"
#include "kernels/accumulator/window_copy.h"
#include "kernels/plan/preview.h"
#include "kernels/sampler/sampler.h"
#include "map/sensor.h"
#include "window_reader.h"
#include <chrono>
#include <mutex>
#include <utility>

namespace gr::ofdmsense {
namespace {

constexpr std::chrono::seconds longest_pause(1);

std::vector<std::string> labels_of(const map_design& design)
{
    std::vector<std::string> names;
    for (const signal_kind& kind : design.kinds)
        for (const signal_label& label : kind.labels)
            names.push_back(label.name);
    names.push_back("none"); // for signals that no label suits
    return names;
}

std::vector<std::string> names_of(const plan_design& plan)
{
    if (plan.members.empty()) // the map decides
        return labels_of(plan.map);
    std::vector<std::string> names;
    for (const plan_member& member : plan.members)
        names.push_back(member.name);
    names.push_back("none"); // for pooled windows that are not occupied
    return names;
}

// The scheduler ends a sink as soon as it has consumed all its input, and the last
// windows are only decided after that. So the last sample read is left unconsumed until
// then.
class plan_detector_impl : public standard_search, public detector_base
{
public:
    plan_detector_impl(const plan_design& plan, sample_format format, double pfa,
                       const stream_start& start)
        : gr::block("plan_detector", io_signature::make(1, 1, kernel::item_size(format)),
                    outputs()),
          detector_base(pfa, names_of(plan), plan.tags_on_changes),
          d_sensor(plan, format), d_early_writer(names_of(plan)),
          d_signal_writer(labels_of(plan.map)),
          d_breaks(start, plan.window.rate,
                   plan.compressed ? plan.map.cosets : coset_design()),
          d_window(plan.window), d_format(format), d_start(start),
          d_item(kernel::item_size(format)), d_compressed(plan.compressed),
          d_calibrate(plan.map.calibration)
    {
        kernel::require(!plan.compressed || plan.map.cosets.period,
                        "only a map from cosets takes compressed samples");
        kernel::require(!plan.link || (plan.compressed && format == sample_format::cf32),
                        "a link carries compressed complex floats");
        if (plan.link) {
            d_arrived.resize(size_t(d_window.rows) * d_window.frames);
            d_link.emplace(std::make_unique<kernel::window_copy>(d_arrived.size()),
                           d_window, true, d_logger);
        }
        if (d_sensor.latency() && !plan.members.empty())
            d_preview.emplace(plan, format);
        ask_for_large_input(*this, d_item, d_window);
        message_port_register_out(keys().early);
        message_port_register_out(keys().signals);
        message_port_register_out(keys().updates);
        message_port_register_out(d_queued_port);
    }

    double threshold() const override { return d_sensor.threshold(pfa()); }
    uint64_t latency() const override { return d_sensor.latency(); }
    uint64_t map_latency() const override { return d_sensor.map_latency(); }

    std::vector<gr::block_sptr> make_followers() override
    {
        kernel::require(!d_compressed, "compressed samples cannot be passed through");
        return {make_tagger(d_window, d_format, d_start, latency(), add_tap()),
                make_series(d_item, 0, add_tap()), make_series(d_item, 1, add_tap())};
    }

    void request_piece(const piece_request& wanted) override
    {
        d_sensor.require_servable(wanted);
        const std::lock_guard lock(d_request_mutex);
        d_requests.push_back(wanted);
    }

    void plan_pieces(const piece_plan& plan) override { d_sensor.plan(plan); }

    bool stop() override
    {
        ask_for_large_input(*this, d_item, d_window);
        d_sensor.end_signals(d_found);
        queue_results();
        return detector_base::stop();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] =
            d_read > 0 && d_waiting.empty() && !input_ended(*this, 1) && !is_idle() ? 2
                                                                                    : 1;
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0), end = first + available[0];
        d_sensor.set_pfa(pfa());
        pass_on_requests();
        if (d_queue)
            d_queue->wait_for_reader();
        const bool ended = d_read == end && input_ended(*this, 1);
        if (d_waiting.empty() && d_read < end)
            read(static_cast<const char*>(inputs[0]) + (d_read - first) * d_item, end);
        else if (ended)
            close_stream();
        else if (d_read == end && is_idle()) {
            d_sensor.catch_up(d_found);
            queue_results();
        }
        const size_t count = outputs.empty() ? d_waiting.size()
                                             : std::min<size_t>(space, d_waiting.size());
        d_results.assign(d_waiting.begin(), d_waiting.begin() + count);
        d_waiting.erase(d_waiting.begin(), d_waiting.begin() + count);
        report(d_results, outputs);
        consume_each(d_read - first - !(ended && d_waiting.empty()));
        return outputs.empty() ? 0 : count;
    }

private:
    void begin(bool unlocked) override
    {
        // The buffers are made by now, and the scheduler would starve a sink at a low
        // rate.
        set_relative_rate(1, 1);
        d_sensor.restart();
        if (d_preview)
            d_preview->restart();
        d_previewing = !pmt::is_null(message_subscribers(keys().early));
        d_breaks.restart(unlocked);
        d_waiting.clear();
        d_read = 0;
        d_expected.reset();
        if (d_link)
            d_link->restart();
    }

    void pass_on_requests()
    {
        const std::lock_guard lock(d_request_mutex);
        for (const piece_request& wanted : std::exchange(d_requests, {}))
            d_sensor.request(wanted);
    }

    void read(const char* in, uint64_t end)
    {
        get_tags_in_range(d_tags, 0, d_read, end);
        d_read += d_link ? read_link(in, end) : read_run(in, end);
        queue_results();
        d_last_read = std::chrono::steady_clock::now();
    }

    size_t read_run(const char* in, uint64_t end)
    {
        if (d_breaks.breaks_at(d_tags, d_read)) {
            close_stream();
            d_breaks.enter(d_tags, d_read);
        }
        const auto run = d_breaks.next_run(d_tags, d_read, end);
        if (!run.settling && d_previewing && d_preview)
            publish_early(d_preview->process(in, run.count, pfa()));
        if (!run.settling && d_compressed)
            d_sensor.process_compressed(in, run.count, d_found);
        else if (!run.settling)
            d_sensor.process(in, run.count, d_found);
        return run.count;
    }

    //! A window that does not follow the last is a break.
    size_t read_link(const char* in, uint64_t end)
    {
        const auto step = d_link->read(d_tags, reinterpret_cast<const gr_complex*>(in),
                                       d_read, end, d_arrived.data());
        if (!step.finished)
            return step.consumed;
        const window_place& place = *step.place;
        const uint64_t start = place.start(d_window);
        if (d_expected != std::pair(start, place.breaks)) {
            close_stream();
            d_breaks.enter({start, 0, place.breaks, place.frequency,
                            place.time + (start - place.origin) / d_window.rate});
        }
        d_expected = {place.end(d_window), place.breaks};
        d_sensor.process_compressed(d_arrived.data(), d_arrived.size(), d_found);
        return step.consumed;
    }

    //! A source that pauses must not hold back the windows that it has sent. The
    //! scheduler asks a few times a second, even with no input.
    bool is_idle() const
    {
        return d_sensor.holds_samples() &&
               std::chrono::steady_clock::now() - d_last_read > longest_pause;
    }

    void close_stream()
    {
        if (d_preview)
            d_preview->restart();
        d_sensor.flush(d_found);
        queue_results();
    }

    void queue_results()
    {
        if (d_previewing && !d_preview) // nothing is quicker than the decisions
            publish_early(d_found.decisions);
        for (decision& result : d_found.decisions) {
            d_breaks.place().locate(d_waiting.emplace_back(result), d_window.rate);
            d_calibrate(d_waiting.back());
        }
        if (!d_found.signals.empty())
            publish(d_found.signals);
        for (ofdm_candidate& found : d_found.candidates)
            d_breaks.place().locate(found, d_window.rate);
        if (d_queue && !d_found.candidates.empty())
            d_queue->push_candidates(d_found.candidates);
        for (signal_piece& piece : d_found.pieces)
            d_breaks.place().locate(piece.signal, d_window.rate);
        if (d_queue && !(d_found.signals.empty() && d_found.pieces.empty())) {
            d_queue->push(d_found.signals, std::move(d_found.pieces));
            message_port_pub(d_queued_port, pmt::PMT_NIL);
        }
        d_found.clear();
    }

    void publish_early(std::vector<decision> results)
    {
        for (decision& result : results) {
            d_breaks.place().locate(result, d_window.rate);
            message_port_pub(keys().early, d_early_writer.to_pmt(result));
        }
    }

    void publish(std::vector<ofdm_signal>& signals)
    {
        for (ofdm_signal& signal : signals) {
            d_breaks.place().locate(signal, d_window.rate);
            d_calibrate(signal);
            const pmt::pmt_t message = d_signal_writer.to_pmt(signal);
            if (!signal.ongoing)
                message_port_pub(keys().signals, message);
            message_port_pub(keys().updates, message);
        }
    }

    map::sensor d_sensor;
    const pmt::pmt_t d_queued_port = pmt::intern("queued");
    std::mutex d_request_mutex;
    std::vector<piece_request> d_requests; // that the sensor has yet to be given
    std::optional<kernel::preview> d_preview;
    bool d_previewing = false; // whether anything listens to `early`
    record_writer<decision> d_early_writer;
    record_writer<ofdm_signal> d_signal_writer;
    map::findings d_found;
    break_reader d_breaks;
    const framing d_window;
    const sample_format d_format;
    const stream_start d_start;
    const size_t d_item;
    const bool d_compressed;
    const calibrator d_calibrate;
    std::optional<window_reader> d_link;
    std::vector<gr_complex> d_arrived;
    std::optional<std::pair<uint64_t, uint64_t>>
        d_expected; // the next window's start and breaks
    uint64_t d_read = 0;
    std::chrono::steady_clock::time_point d_last_read;
    std::vector<gr::tag_t> d_tags;
    std::vector<decision> d_results;
    std::deque<decision> d_waiting;
};

} // namespace

plan_detector::sptr plan_detector::make(const plan_design& plan, sample_format format,
                                        double pfa, const stream_start& start)
{
    return gnuradio::make_block_sptr<plan_detector_impl>(plan, format, pfa, start);
}

standard_search::sptr standard_search::make(const std::vector<search_member>& members,
                                            const framing& window, double pfa,
                                            const stream_start& start)
{
    plan_design plan;
    plan.window = window;
    plan.pooled = true;
    for (const search_member& m : members)
        plan.members.push_back({m.name, m.weight, m.resampled, m.sampler, m.test});
    return gnuradio::make_block_sptr<plan_detector_impl>(plan, sample_format::cf32, pfa,
                                                         start);
}

} // namespace gr::ofdmsense
