// SPDX-License-Identifier: GPL-3.0-or-later
// A user's program: every factory, method and field of the release's headers.
// It is only compiled, with narrowing as an error, so fields keep their order and types.

#include <gnuradio/ofdmsense/api.h>
#include <gnuradio/ofdmsense/compressive_sampler.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/decision.h>
#include <gnuradio/ofdmsense/decision_queue.h>
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/detector.h>
#include <gnuradio/ofdmsense/occupancy_tagger.h>
#include <gnuradio/ofdmsense/stream_start.h>

using namespace gr::ofdmsense;

// A field added anywhere but at the end would give these values to other fields.
constexpr framing shape{80, 32, 20, 1.5, 20e6, 7};
static_assert(shape.frame == 80 && shape.rows == 32 && shape.frames == 20 &&
              shape.step == 1.5 && shape.rate == 20e6 && shape.matrix_id == 7);
constexpr framing brief{4, 2, 1};
static_assert(brief.step == 1 && brief.matrix_id == 0);

constexpr stream_start start{100, 806e6, 5.5};
static_assert(start.settle == 100 && start.frequency == 806e6 && start.time == 5.5);

constexpr decision made{
    1, 2, 3, 4, 5, 6.5, 7.5, 0.5, 9.5, 0.25, 11.5, 12.5, 13, window_status::silent, true};
static_assert(made.sample_start == 1 && made.sample_count == 2 && made.busy_start == 3 &&
              made.busy_count == 4 && made.breaks == 5 && made.statistic == 6.5 &&
              made.threshold == 7.5 && made.p_value == 0.5 && made.timing == 9.5 &&
              made.carrier_offset == 0.25 && made.frequency == 11.5 &&
              made.time == 12.5 && made.standard == 13 &&
              made.status == window_status::silent && made.occupied);
static_assert(decision::unknown != decision::unknown);

constexpr window_status statuses[] = {window_status::ok, window_status::silent,
                                      window_status::invalid, window_status::periodic};
constexpr sample_format formats[] = {sample_format::cf32, sample_format::cs16,
                                     sample_format::cs8, sample_format::cu8};

const std::vector<uint32_t> whole;
const std::vector<float> singles;
const std::vector<double> doubles;

sampler_design a_sampler()
{
    sampler_design d{shape, whole, singles, whole, singles};
    d.shape = shape;
    d.positions = d.edges = whole;
    d.chips = d.dense = singles;
    return d;
}

glrt_design a_glrt()
{
    glrt_design d{shape, doubles, whole, whole, doubles, doubles, doubles, 1, 2};
    d.shape = shape;
    d.whitener = d.values = d.traces = d.mixer = doubles;
    d.starts = d.indices = whole;
    d.signal_dof = d.noise_dof = 1;
    return d;
}

blind_design a_blind()
{
    pair_list pairs{whole, whole, whole};
    pairs.earlier = pairs.later = pairs.starts = whole;
    bin_ranges ranges{whole, whole, whole};
    ranges.low = ranges.high = ranges.starts = whole;
    control_lag control{pairs, ranges};
    control.pairs = pairs;
    control.ranges = ranges;

    blind_design d{shape,     1,      2,       pairs,   singles, singles,
                   {control}, ranges, doubles, doubles, doubles, doubles,
                   0.5,       0.5,    doubles, doubles};
    d.shape = shape;
    d.bins = d.segments = 1;
    d.pairs = pairs;
    d.whitener = d.weights = singles;
    d.controls = {control};
    d.ranges = ranges;
    d.shares = d.scales = d.energy_gains = d.timings = doubles;
    d.levels = d.log_p_values = doubles;
    d.period = d.overlap = 0.5;
    return d;
}

search_member a_member()
{
    search_member m{"wifi", 0.5, 1.5, a_sampler(), a_blind()};
    m.name = std::string("wifi");
    m.weight = m.resampled = 1;
    m.sampler = a_sampler();
    m.test = a_blind();
    return m;
}

OFDMSENSE_API std::vector<gr::block_sptr> blocks()
{
    const compressive_sampler::sptr sampler = compressive_sampler::make(a_sampler());
    const covariance_accumulator::sptr full = covariance_accumulator::make_full(shape);
    const glrt_detector::sptr glrt = glrt_detector::make(a_glrt(), 0.01, "wifi");
    const blind_detector::sptr blind = blind_detector::make(a_blind(), 0.01, "wifi");
    const standard_search::sptr search = standard_search::make({a_member()}, shape, 0.01);
    const uint64_t counts{full->broken_windows() + shape.samples_in(3)};
    const occupancy_tagger::sptr tagger =
        occupancy_tagger::make(shape, sample_format::cf32, start, counts);

    for (const detector::sptr& each : std::vector<detector::sptr>{glrt, blind, search}) {
        const decision_queue::sptr queue = std::make_shared<decision_queue>();
        each->set_queue(queue);
        each->set_pfa(each->pfa() / each->threshold());
        queue->set_running(each->latency() > 0);
        while (!queue->exhausted()) {
            const std::vector<decision> taken = queue->pop(0.1);
            queue->push(taken);
        }
    }
    return {sampler,
            full,
            tagger,
            compressive_sampler::make(a_sampler(), sample_format::cs16),
            compressive_sampler::make(a_sampler(), sample_format::cu8, {10}),
            compressive_sampler::make(a_sampler(), sample_format::cs8, start, true),
            covariance_accumulator::make_full(shape, true),
            covariance_accumulator::make_full({80, 32, 20}, true, true),
            covariance_accumulator::make_blind(a_blind()),
            covariance_accumulator::make_blind(a_blind(), true),
            standard_search::make(std::vector<search_member>{}, shape, 0.01, start)};
}

int main() { return blocks().empty(); }
