// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The ends of a small flowgraph.

#include "streams.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

namespace gr::ofdmsense {

//! Runs `test` with the source's pieces at most so long: far under a window, and over
//! all.
template <class Test>
void for_each_piece_length(Test test)
{
    for (const int longest : {97, 1 << 20}) {
        INFO("pieces of up to ", longest);
        test(longest);
    }
}

//! Plays `items` with their tags at each start of the flowgraph.
template <class T>
class player : public gr::sync_block
{
public:
    player(std::vector<T> items, tag_list tags, int longest)
        : gr::sync_block("player", io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(T))),
          d_items(std::move(items)), d_tags(std::move(tags)), d_longest(longest)
    {
    }

    int work(int space, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_written(0);
        const int count =
            std::min<uint64_t>(std::min(space, d_longest), d_items.size() - first);
        std::copy_n(d_items.begin() + first, count, static_cast<T*>(outputs[0]));
        for (const gr::tag_t& tag : d_tags)
            if (tag.offset >= first && tag.offset < first + count)
                add_item_tag(0, tag);
        return count ? count : WORK_DONE;
    }

private:
    const std::vector<T> d_items;
    const tag_list d_tags;
    const int d_longest;
};

//! Keeps the items and the tags of the latest run.
template <class T>
class keeper : public gr::sync_block
{
public:
    keeper()
        : gr::sync_block("keeper", io_signature::make(1, 1, sizeof(T)),
                         io_signature::make(0, 0, 0))
    {
    }

    bool start() override
    {
        items.clear();
        tags.clear();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const T* in = static_cast<const T*>(inputs[0]);
        items.insert(items.end(), in, in + count);
        tag_list found;
        get_tags_in_window(found, 0, 0, count);
        tags.insert(tags.end(), found.begin(), found.end());
        return count;
    }

    std::vector<T> items;
    tag_list tags;
};

//! With no handler, messages stay in its queue, even those that come after it has ended.
class mailbox : public gr::block
{
public:
    mailbox()
        : gr::block("mailbox", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::intern("in"));
    }

    std::vector<pmt::pmt_t> take()
    {
        std::vector<pmt::pmt_t> messages;
        while (const pmt::pmt_t message = delete_head_nowait(pmt::intern("in")))
            messages.push_back(message);
        return messages;
    }
};

class test_graph
{
public:
    template <class T>
    gr::block_sptr play(std::vector<T> items, tag_list tags = {}, int longest = 1 << 20)
    {
        return gnuradio::make_block_sptr<player<T>>(std::move(items), std::move(tags),
                                                    longest);
    }

    void chain(const std::vector<gr::block_sptr>& blocks)
    {
        for (size_t i = 1; i < blocks.size(); i++)
            top->connect(blocks[i - 1], 0, blocks[i], 0);
    }

    template <class T>
    std::shared_ptr<keeper<T>> keep(const gr::block_sptr& block, int port = 0)
    {
        const auto sink = gnuradio::make_block_sptr<keeper<T>>();
        top->connect(block, port, sink, 0);
        return sink;
    }

    std::shared_ptr<mailbox> subscribe(const gr::block_sptr& block, const char* port)
    {
        const auto box = gnuradio::make_block_sptr<mailbox>();
        top->msg_connect(block, port, box, "in");
        return box;
    }

    const gr::top_block_sptr top = gr::make_top_block("test");
};

} // namespace gr::ofdmsense
