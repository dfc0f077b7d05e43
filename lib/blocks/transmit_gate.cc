// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"
#include "channel_choice.h"
#include "clearance.h"
#include "repeat_detector.h"
#include "scheduling.h"
#include "turn_taking.h"
#include <chrono>
#include <gnuradio/blocks/rotator.h>
#include <gnuradio/io_signature.h>

namespace gr::ofdmsense {
namespace {

enum port { tx, rx };

// What has left cannot be called back, so little may wait in the output's buffer.
// These are whole pages, and the last is GNU Radio's usual size.
constexpr double buffered_seconds = 1e-3, least_buffered = 2048, most_buffered = 8192;
// Samples count for this much more than their length, so that a slow crystal and small
// unreported losses do not add up to a lag.
constexpr double clock_allowance = 1.01;
// A repeat is acted on after each so many samples, however the stream is cut.
constexpr uint64_t repeat_step = 4096;

double now()
{
    const auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(elapsed).count();
}

std::unique_ptr<listener> listener_for(const gate_design& design)
{
    if (design.channels.empty())
        return std::make_unique<clearance>(design);
    return std::make_unique<channel_choice>(design);
}

// Each received sample earns the right to send its share. Live, all that has been
// received is heard before anything is sent. Otherwise each share is sent, under the
// status that held before it, before more is heard.
class transmit_gate_impl : public transmit_gate, public restartable
{
public:
    explicit transmit_gate_impl(const gate_design& design)
        : gr::block("transmit_gate", io_signature::make(2, 2, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_listener(listener_for(design)), d_rate(design.sensor.window.rate),
          d_ratio(design.tx_ratio), d_timeout(design.timeout), d_hold(design.hold),
          d_live(std::isfinite(d_timeout)),
          d_breaks({design.settle, design.frequency}, d_rate),
          d_channels(design.channels), d_shift(design.shift), d_turns(design),
          d_repeats(design.longest_repeat)
    {
        kernel::require(d_rate > 0 && d_ratio > 0 && d_timeout > 0,
                        "a gate needs both sample rates and a timeout");
        set_tag_propagation_policy(TPP_DONT);
        const double wanted = buffered_seconds * d_rate * d_ratio;
        if (wanted < most_buffered)
            set_max_output_buffer(least_buffered * std::ceil(wanted / least_buffered));
        message_port_register_out(keys().state);
        if (!d_channels.empty()) {
            message_port_register_out(keys().command);
            message_port_register_out(keys().rotation);
        }
    }

    bool stop() override
    {
        d_listener->object(gate_status::silent);
        announce();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool sending =
            input_ended(*this) || (d_earned >= 1 && (!d_live || tx_waiting()));
        required[tx] = sending;
        // The scheduler asks a few times a second, even with no input.
        required[rx] = !sending && !(d_receiving && is_behind());
    }

    int general_work(int space, gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(rx), end = first + available[rx];
        const auto* heard = static_cast<const gr_complex*>(inputs[rx]);
        const auto* in = static_cast<const gr_complex*>(inputs[tx]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        get_tags_in_range(d_tags, rx, first, end);
        if (d_live) {
            while (d_read < end)
                listen(heard + (d_read - first), end);
            keep_time(available[rx]);
            grant();
            d_earned = std::min(d_earned, d_timeout * d_rate * d_ratio + 1);
        }
        const size_t most = std::min(space, available[tx]);
        size_t sent = send(in, out, 0, most);
        while (d_read < end && d_earned < 1) {
            listen(heard + (d_read - first), end);
            sent = send(in, out, sent, most);
        }
        consume(tx, sent);
        consume(rx, d_read - first);
        return sent;
    }

private:
    void begin(bool unlocked) override
    {
        d_breaks.restart(unlocked);
        restart();
        d_repeats.restart();
        d_tuned = NAN;
        d_announced.reset();
        d_read = d_earned = 0;
        d_open = d_receiving = d_stuck = false;
    }

    void restart()
    {
        d_listener->restart(d_breaks.place().frequency);
        d_turns.restart();
    }

    //! Settles whether, and where, the samples that are earned next go out.
    void grant()
    {
        const bool free = d_listener->status() == gate_status::free;
        if (d_turns.advance(d_read, free))
            d_listener->splice();
        d_open = free && d_turns.may_send(d_read);
        if (const auto index = d_listener->channel()) {
            d_frequency = d_channels[*index].frequency;
            d_rotator.set_phase_incr(std::polar<float>(1, phase_step(*index)));
        }
    }

    double offset_of(size_t index) const
    {
        const double centre = d_breaks.place().frequency;
        return d_channels[index].frequency - (std::isnan(centre) ? 0 : centre);
    }

    double phase_step(size_t index) const
    {
        return 2 * kernel::pi * offset_of(index) / (d_rate * d_ratio);
    }

    //! Hears the next few of the samples up to `end`.
    void listen(const gr_complex* x, uint64_t end)
    {
        if (d_breaks.breaks_at(d_tags, d_read)) {
            d_breaks.enter(d_tags, d_read);
            restart();
        }
        announce();
        grant();
        end = std::min({end, d_turns.next_change(d_read),
                        d_read + repeat_step - d_read % repeat_step});
        const auto run = d_breaks.next_run(d_tags, d_read, end);
        const bool deaf = run.settling || d_stuck || d_turns.is_deaf(d_read);
        const size_t count = deaf ? run.count : d_listener->listen(x, run.count);
        d_repeats.process(x, count);
        if ((d_read += count) % repeat_step == 0)
            d_stuck = d_repeats.is_stuck();
        if (d_stuck) { // It hears no more of that, lest it learn it as the noise.
            d_listener->object(gate_status::stuck);
            d_listener->splice();
        }
        d_earned += count * d_ratio;
        announce();
    }

    //! Goes on from sample `done` of this call, and says how far it got.
    size_t send(const gr_complex* in, gr_complex* out, size_t done, size_t most)
    {
        if (d_hold && !d_open)
            d_earned = 0;
        const size_t count = std::min<double>(d_earned, most - done);
        if (d_open && count && !d_shift && !d_channels.empty() &&
            std::exchange(d_tuned, d_frequency) != d_frequency)
            add_item_tag(0, nitems_written(0) + done, keys().tx_freq,
                         pmt::from_double(d_frequency));
        if (d_open && d_shift)
            d_rotator.rotateN(out + done, in + done, count);
        else if (d_open)
            std::copy_n(in + done, count, out + done);
        else
            std::fill_n(out + done, count, 0);
        const uint64_t first = nitems_read(tx) + done;
        get_tags_in_range(d_passed_tags, tx, first, first + count);
        for (const gr::tag_t& tag : d_passed_tags)
            add_item_tag(0, tag);
        d_earned -= count;
        return done + count;
    }

    //! Closes the gate if the `count` samples just heard do not reach up to the present.
    void keep_time(size_t count)
    {
        const double reached = d_heard_until + clock_allowance * count / d_rate;
        if (count)
            d_heard_until =
                std::exchange(d_receiving, true) ? std::min(reached, now()) : now();
        if (!(d_receiving && is_behind()))
            return;
        if (count && !std::exchange(d_warned, true))
            d_logger->warn(
                "closed, since listening fell {:g} s behind: name one standard, "
                "lower the rate or raise Timeout, or turn Live off for a file",
                d_timeout);
        d_receiving = count;
        d_heard_until = now();
        d_listener->object(count ? gate_status::late : gate_status::silent);
        announce();
    }

    bool is_behind() const { return now() - d_heard_until > d_timeout; }

    bool tx_waiting() const
    {
        const auto reader = detail()->input(tx);
        gr::thread::scoped_lock guard(*reader->mutex());
        return reader->items_available() > 0;
    }

    void announce()
    {
        const auto present = std::pair(d_listener->status(), d_listener->channel());
        if (std::exchange(d_announced, present) == present)
            return;
        const auto [status, channel] = present;
        pmt::pmt_t state = pmt::make_dict();
        state = pmt::dict_add(state, keys().sample_start, pmt::from_uint64(d_read));
        state = pmt::dict_add(state, keys().status,
                              pmt::intern(gate_status_names[size_t(status)]));
        state = pmt::dict_add(state, keys().free,
                              pmt::from_bool(status == gate_status::free));
        const auto add = [&](const pmt::pmt_t& key, double value) {
            if (std::isfinite(value))
                state = pmt::dict_add(state, key, pmt::from_double(value));
        };
        if (const energy_cca* energy = d_listener->energy()) {
            add(keys().noise_dbfs, 10 * std::log10(energy->noise()));
            if (channel || d_channels.empty())
                add(keys().power_dbfs,
                    10 * std::log10(energy->power(channel.value_or(0))));
        }
        if (channel) {
            add(keys().frequency, d_channels[*channel].frequency);
            add(keys().offset, offset_of(*channel));
            retune(*channel);
        }
        if (!d_channels.empty())
            state =
                pmt::dict_add(state, keys().channel,
                              pmt::intern(channel ? d_channels[*channel].name : "none"));
        message_port_pub(keys().state, state);
    }

    //! In the forms that GNU Radio's sinks and its rotator take.
    void retune(size_t index)
    {
        const auto publish = [&](const pmt::pmt_t& port, const pmt::pmt_t& key,
                                 double value) {
            message_port_pub(
                port, pmt::dict_add(pmt::make_dict(), key, pmt::from_double(value)));
        };
        publish(keys().command, keys().freq, d_channels[index].frequency);
        publish(keys().rotation, keys().inc, phase_step(index));
        d_turns.retune(d_read);
    }

    const std::unique_ptr<listener> d_listener;
    const double d_rate, d_ratio, d_timeout;
    const bool d_hold, d_live;
    break_reader d_breaks;
    const std::vector<channel_design> d_channels;
    const bool d_shift;
    turn_taking d_turns;
    repeat_detector d_repeats;
    gr::blocks::rotator d_rotator;
    double d_frequency = NAN, d_tuned = NAN; // the chosen channel's, and the last tagged
    std::optional<std::pair<gate_status, std::optional<size_t>>> d_announced;
    uint64_t d_read = 0;
    double d_earned = 0;      // samples that may be sent
    double d_heard_until = 0; // on the clock of now(), while d_receiving
    bool d_open = false, d_receiving = false, d_warned = false, d_stuck = false;
    std::vector<gr::tag_t> d_tags, d_passed_tags;
};

} // namespace

transmit_gate::sptr transmit_gate::make(const gate_design& design)
{
    return gnuradio::make_block_sptr<transmit_gate_impl>(design);
}

} // namespace gr::ofdmsense
