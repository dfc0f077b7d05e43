// SPDX-License-Identifier: GPL-3.0-or-later
// Includes the stage blocks' headers, and runs a block.

#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/detector.h>
#include <gnuradio/ofdmsense/occupancy_tagger.h>
#include <gnuradio/top_block.h>

int main()
{
    using samples = std::vector<gr_complex>;
    gr::ofdmsense::sampler_design design;
    design.shape = {4, 2, 1};
    design.positions = {0, 3};
    const auto sampler = gr::ofdmsense::compressive_sampler::make(design);
    const auto sink = gr::blocks::vector_sink_c::make();
    const auto top = gr::make_top_block("consumer");
    top->connect(gr::blocks::vector_source_c::make(samples{1, 2, 3, 4, 5, 6, 7, 8}), 0,
                 sampler, 0);
    top->connect(sampler, 0, sink, 0);
    top->run();
    return sink->data() == samples{1, 4, 5, 8} ? 0 : 1;
}
