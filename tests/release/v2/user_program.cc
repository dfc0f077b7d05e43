// SPDX-License-Identifier: GPL-3.0-or-later
// A user's program: every factory, method and field that this release's headers add.
// It is only compiled, with narrowing as an error, so fields keep their order and types.

#include <gnuradio/ofdmsense/band_tap.h>
#include <gnuradio/ofdmsense/covariance_accumulator.h>
#include <gnuradio/ofdmsense/decision.h>
#include <gnuradio/ofdmsense/decision_queue.h>
#include <gnuradio/ofdmsense/design.h>
#include <gnuradio/ofdmsense/detector.h>
#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <gnuradio/ofdmsense/transmit_gate.h>
#include <string_view>

using namespace gr::ofdmsense;

// A field added anywhere but at the end would give these values to other fields.
constexpr decision made{1,     2,    3,    4,    5,    6.5, 7.5,
                        0.5,   9.5,  0.25, 11.5, 12.5, 13,  window_status::crowded,
                        false, true, -1.5, 2.5,  3.5,  4.5};
static_assert(!made.occupied && made.free && made.log_p == -1.5 &&
              made.offset_low == 2.5 && made.offset_high == 3.5 && made.snr_db == 4.5);

constexpr ofdm_signal heard{1,   2,    3.5, 4.5,  5.5,  6,  7.5,  8.5,
                            9.5, 10.5, 0.5, -1.5, 13.5, 14, true, false};
static_assert(heard.sample_start == 1 && heard.sample_count == 2 &&
              heard.offset_low == 3.5 && heard.offset_high == 4.5 &&
              heard.frequency == 5.5 && heard.standard == 6 &&
              heard.subcarrier_spacing == 7.5 && heard.prefix == 8.5 &&
              heard.snr_db == 9.5 && heard.clock_ppm == 10.5 && heard.p_value == 0.5 &&
              heard.log_p == -1.5 && heard.time == 13.5 && heard.breaks == 14 &&
              heard.cut && !heard.ongoing);
static_assert(ofdm_signal::unknown != ofdm_signal::unknown);

constexpr bool is_called(window_status status, std::string_view name)
{
    return status_names[int(status)] == name;
}
static_assert(is_called(window_status::ok, "ok") &&
              is_called(window_status::silent, "silent") &&
              is_called(window_status::invalid, "invalid") &&
              is_called(window_status::periodic, "periodic") &&
              is_called(window_status::partial, "partial") &&
              is_called(window_status::crowded, "crowded"));

template <class Record>
size_t steady_fields(const Record& record)
{
    size_t count = 0;
    Record::for_each_field([&](const char* name, auto field, bool steady) {
        count += name && steady && sizeof(record.*field);
    });
    return count;
}

const framing shape{80, 32, 20};
const std::vector<uint32_t> whole;
const std::vector<double> doubles;
// Not constants, so that a field of a narrower type refuses them.
double real;
int32_t index_or_none;
uint32_t small_count;
uint64_t count;

test_design a_test(bool blind)
{
    glrt_design glrt{shape, doubles, whole, whole, doubles, doubles, doubles, 1, 2, true};
    glrt.precise = false;
    const test_design test = blind ? test_design(blind_design{}) : test_design(glrt);
    return std::holds_alternative<glrt_design>(test) ? test : std::get<0>(test);
}

map_design a_map()
{
    signal_label label{"lte", real, real, real, real, real, index_or_none};
    label.name = std::string("lte");
    label.narrowest = label.widest = label.slimmest = real;
    label.burst_symbols = label.sweep = real;
    label.member = -1;

    signal_kind kind{real, real, real, real, true, doubles, {label}, true, real, real};
    kind.useful = kind.prefix = kind.period = kind.pause = real;
    kind.packets = kind.tapered = false;
    kind.carriers = doubles;
    kind.labels = std::vector<signal_label>{label};
    kind.framed_period = kind.listened = real;

    coset_design cosets{small_count, whole};
    cosets.period = 16;
    cosets.offsets = whole;

    map_design map{{kind}, count, real, real, count, true, cosets, count};
    map.kinds = std::vector<signal_kind>{kind};
    map.stretch = map.opening = map.scan_gap = count;
    map.usable = map.level = real;
    map.unlisted = false;
    map.cosets = cosets;
    return map;
}

plan_design a_plan()
{
    plan_member member{"lte", real, real, sampler_design{}, a_test(true), true};
    member.test = a_test(false);
    member.on_call = false;
    const member_design<test_design>& same = member;
    const member_design<blind_design> blind = search_member{};

    plan_design plan{{same}, blind.sampler.shape, true, a_map(), true, true, true};
    plan.members = std::vector<plan_member>{member};
    plan.window = shape;
    plan.map = a_map();
    plan.pooled = plan.compressed = plan.link = plan.tags_on_changes = false;
    return plan;
}

gate_design a_gate()
{
    lookout_design lookout{sampler_design{}, blind_design{}, count, real};
    lookout.sampler = sampler_design{};
    lookout.test = blind_design{};
    lookout.delay = count;
    lookout.pfa = real;

    gate_design gate{a_plan(), real, {lookout}, count, count, real, true, real};
    gate.sensor = a_plan();
    gate.lookouts = std::vector<lookout_design>{lookout};
    gate.pfa = gate.tx_ratio = gate.timeout = real;
    gate.settle = gate.hold_off = count;
    gate.hold = false;
    return gate;
}

band_tap::sptr a_tap()
{
    const band_tap::sptr tap = band_tap::make(count, small_count, small_count);
    tap->set_frequency(real);
    band_tap::contents taken = tap->take();
    band_tap::row row{count, count, real, std::vector<gr_complex>{}};
    row.start = row.end = taken.stream;
    row.frequency = real;
    row.frames = taken.rows.at(0).frames;
    taken = {count, std::vector<band_tap::row>{row}, std::vector<pmt::pmt_t>{}};
    return taken.updates.empty() ? tap : nullptr;
}

std::vector<gr::block_sptr> blocks()
{
    const plan_detector::sptr sensor =
        plan_detector::make(a_plan(), sample_format::cf32, 0.01);
    const decision_queue::sptr queue = std::make_shared<decision_queue>();
    sensor->set_queue(queue);
    const std::vector<ofdm_signal> signals = queue->take_signals();
    queue->push(signals);
    count = sensor->map_latency() + steady_fields(made) + steady_fields(heard);

    const plan_detector::sptr search = standard_search::make({}, shape, 0.01);
    const detector::sptr any = detector::make(a_test(true), 0.01, "lte");
    const transmit_gate::sptr gate = transmit_gate::make(a_gate());
    std::vector<gr::block_sptr> all = sensor->make_followers();
    all.insert(all.end(),
               {sensor, search, any, gate, a_tap(),
                plan_detector::make(a_plan(), sample_format::cu8, 0.01, {100, 806e6}),
                covariance_accumulator::make(a_test(true)),
                covariance_accumulator::make(glrt_design{}, true)});
    return all;
}

int main() { return blocks().empty(); }
