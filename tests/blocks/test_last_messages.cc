// SPDX-License-Identifier: GPL-3.0-or-later
// The end of a flowgraph's messages, in the order in which GNU Radio 3.10.1 may read
// them.

#include "blocks/last_messages.h"
#include "flowgraph.h"
#include <gnuradio/block_detail.h>

namespace gr::ofdmsense {
namespace {

struct message_relay : gr::block {
    const pmt::pmt_t in = pmt::intern("in"), out = pmt::intern("out");
    std::vector<long> heard;

    message_relay()
        : gr::block("relay", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        set_detail(make_block_detail(0, 0));
        clear_finished();
        message_port_register_in(in);
        message_port_register_out(out);
        set_msg_handler(in, [this](const pmt::pmt_t& message) {
            heard.push_back(pmt::to_long(message));
            message_port_pub(out, message);
        });
    }

    void send_to(message_relay& reader)
    {
        message_port_sub(out, pmt::cons(reader.alias_pmt(), in));
    }

    //! As if its thread had passed `in` just before the last messages came.
    void read_only_system()
    {
        const pmt::pmt_t system = pmt::intern("system");
        while (const pmt::pmt_t order = delete_head_nowait(system))
            dispatch_msg(system, order);
        if (finished())
            notify_msg_neighbors();
    }
};

std::vector<long> heard_through_a_relay(int patch_release)
{
    const auto sender = gnuradio::make_block_sptr<message_relay>(),
               relay = gnuradio::make_block_sptr<message_relay>(),
               reader = gnuradio::make_block_sptr<message_relay>();
    sender->send_to(*relay);
    relay->send_to(*reader);
    keep_last_messages(*sender, patch_release);
    for (long number : {1, 2, 3})
        sender->message_port_pub(sender->out, pmt::from_long(number));
    sender->notify_msg_neighbors();
    relay->read_only_system();
    reader->read_only_system();
    CHECK(reader->finished());
    return reader->heard;
}

TEST_CASE("before GNU Radio 3.10.3, readers handle their last messages and then end")
{
    CHECK(heard_through_a_relay(1) == std::vector<long>{1, 2, 3});
    // A later scheduler reads in a safe order, so its blocks are left as they are.
    CHECK(heard_through_a_relay(3).empty());
}

} // namespace
} // namespace gr::ofdmsense
