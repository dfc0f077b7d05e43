// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Before GNU Radio 3.10.3, a block reads its ports in the order of their addresses. It
// may so learn that its sender has ended, and end too, with the last messages unread.

#include <cstdlib>
#include <gnuradio/block.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/constants.h>
#include <mutex>
#include <set>

namespace gr::ofdmsense {

//! Makes `reader` handle all that it has been sent before it acts on the port `system`.
inline void read_before_ending(gr::block& reader)
{
    // Handlers are reached through protected members, which a subclass may point to.
    struct handlers : gr::block {
        using gr::block::dispatch_msg;
        using gr::block::has_msg_handler;
    };
    const pmt::pmt_t system = pmt::intern("system");
    reader.set_msg_handler(system, [&reader, system](const pmt::pmt_t& order) {
        for (const auto& queue : reader.get_msg_map()) {
            const pmt::pmt_t& port = queue.first;
            if (!pmt::eq(port, system) && (reader.*&handlers::has_msg_handler)(port))
                while (const pmt::pmt_t message = reader.delete_head_nowait(port))
                    (reader.*&handlers::dispatch_msg)(port, message);
        }
        reader.system_handler(order);
    });
}

//! The same for every block that `sender`'s messages reach, directly or passed on.
inline void make_readers_finish(gr::basic_block& sender, std::set<gr::block*>& reached)
{
    const pmt::pmt_t ports = sender.message_ports_out();
    for (size_t i = 0; i < pmt::length(ports); i++) {
        pmt::pmt_t targets = sender.message_subscribers(pmt::vector_ref(ports, i));
        for (; pmt::is_pair(targets); targets = pmt::cdr(targets)) {
            const auto reader = std::dynamic_pointer_cast<gr::block>(
                global_block_registry.block_lookup(pmt::caar(targets)));
            if (reader && reached.insert(reader.get()).second) {
                read_before_ending(*reader);
                make_readers_finish(*reader, reached);
            }
        }
    }
}

//! Call it from `sender.start()`: no block handles messages until all have started.
inline void keep_last_messages(gr::basic_block& sender,
                               int patch_release = std::atoi(gr::minor_version().c_str()))
{
    if (patch_release >= 3)
        return;
    static std::mutex mutex; // each block starts in its own thread
    const std::lock_guard lock(mutex);
    std::set<gr::block*> reached;
    make_readers_finish(sender, reached);
}

} // namespace gr::ofdmsense
