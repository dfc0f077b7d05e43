// SPDX-License-Identifier: GPL-3.0-or-later
// Every check of the table, with a signal that it must refuse and one that it must pass.

#include "map/measure/measurer.h"
#include "map/measure/origin_finder.h"
#include "map/verify/verifier.h"
#include "map_support.h"
#include <functional>
#include <map>

namespace {

constexpr double unlisted_useful = 300, unlisted_period = 340;

//! Takes one candidate through measuring and one stage of verifying.
struct check_rig {
    catalogue design;
    std::unique_ptr<front_end> front = front_end::make(design);
    measurer measuring{design, *front};
    std::vector<candidate> listed;
    wave samples;
    buffer<cfloat> integrated;
    candidate found;
    check_stage stage = check_stage::measured;
    burst_fit burst{1, 0, false, 20, 3};

    explicit check_rig(const map_design& given) : design(given)
    {
        take(white_noise(4096, 1));
    }

    //! Returns a proposal for all of it, in a spectrogram of 128 bins.
    proposal take(const wave& x)
    {
        samples = x;
        front->take(samples.data(), samples.size());
        front->analyse();
        return {candidate_source::scan, front->view().whole(), {&design.group_of(0)}};
    }
    void measure(const proposal& from)
    {
        found = measuring.measure(from, *from.groups[0], front->view().whole(),
                                  std::log(1e-3));
        CHECK_MESSAGE(found.is_significant(), found.log_p);
    }
    void measure(const wave& x) { measure(take(x)); }
    //! Only in some bins, and against whatever is stronger in the others.
    void measure_beside(const wave& x, double low, double high)
    {
        proposal from = take(x);
        std::tie(from.where.low, from.where.high) = std::tie(low, high);
        found = measuring.measure(from, *from.groups[0], from.where, std::log(1e-3));
        REQUIRE(found.is_significant());
        found.from = find_origin(found, design[0], measuring.band(), *front, listed);
    }
    //! With lengths that are no preset's.
    void measure(const wave& x, double useful, double period)
    {
        proposal from = take(x);
        from.groups = {design.slot_for({useful, period, 0, 0}, 0)};
        measure(from);
    }
    void measure_unlisted(const wave& sent)
    {
        measure(received(sent, 20), unlisted_useful, unlisted_period);
    }
    //! A candidate that has been measured as this, beside a strong signal in bins 30
    //! to 90.
    detection& beside_a_signal(check_stage when, size_t id, region where, double snr)
    {
        const auto made = [&](size_t id, region where, double snr) {
            candidate one;
            one.set_numerology(design, id);
            one.where = where;
            one.snr = snr;
            one.power = (1 + snr) * front->view().floor();
            one.log_p = -20 - 10 * snr;
            one.timing = 0;
            return one;
        };
        stage = when;
        listed = {made(0, {0, 4096, 30, 90}, 100)};
        return found = made(id, where, snr);
    }
    void integrate(check_stage when, const wave& x, double statistic)
    {
        beside_a_signal(when, 0, front->view().whole(), 0.01);
        integrated.assign(x.begin(), x.end());
        found.statistic_per_sample = statistic / samples.size();
    }

    bool verify()
    {
        integrated_input input{integrated};
        return verifier(design).passes(stage, found,
                                       {design, front->view(), listed, &measuring.band(),
                                        &measuring.products(), &input, &burst});
    }
};

//! Makes the first `copied` samples of each period recur `lag` later.
wave with_copies(wave x, size_t period, size_t lag, size_t copied)
{
    for (size_t n = 0; n + lag < x.size(); n++)
        if (n % period < copied)
            x[n + lag] = x[n];
    return x;
}

wave unlisted_wave(size_t copied = 40)
{
    return with_copies(white_noise(test_length, 3), unlisted_period, unlisted_useful,
                       copied);
}

wave looped(wave x, size_t length)
{
    for (size_t n = length; n < x.size(); n++)
        x[n] = x[n - length];
    return x;
}

//! Each of its samples is `change`d, given its index.
template <class Change>
wave changed(wave x, Change change)
{
    for (size_t n = 0; n < x.size(); n++)
        x[n] = change(x[n], n);
    return x;
}

//! BPSK with a bit for each symbol, spread by a code that recurs within that.
wave spread_bits()
{
    dice random(4);
    const wave code = white_noise(test_cp, 5);
    float bit = 1;
    return changed(wave(test_length), [&](cfloat, size_t n) {
        bit = n % test_period || random.uniform() < 0.5 ? bit : -bit;
        return bit * code[n % test_cp];
    });
}

//! One of three subcarriers in each symbol, with no jump in phase within it.
wave slow_fsk()
{
    dice random(6);
    const int tones[] = {-14, 0, 11};
    cfloat phase;
    return changed(wave(test_length), [&](cfloat, size_t n) {
        phase = n % test_period ? phase : random.phasor();
        const double cycles = tones[n / test_period % 3] * double(n) / test_fft;
        return phase * cfloat(std::polar(1.0, 2 * pi * cycles));
    });
}

//! Lines of a useful length that correlate by `usual`, and by 0.25 more where a CP would.
wave video(double usual)
{
    wave x = white_noise(24 * test_period, 7);
    for (size_t n = 0; n + test_fft < x.size(); n++) {
        const float share = usual + (n % test_period < test_cp ? 0.25 : 0);
        x[n + test_fft] = share * x[n] + std::sqrt(1 - share * share) * x[n + test_fft];
    }
    return x;
}

wave click_pairs()
{
    wave x(5 * test_period);
    for (size_t n = 0; n < x.size(); n += test_period)
        x[n + 16] = x[n + 16 + test_fft] = 1;
    return x;
}

//! A compressed signal in bins 9 to 49, which then passes an all-pass filter with this
//! `echo`. A `neighbour` in bins 69 to 109 is 22 dB weaker, and has its timing.
wave compressed_signal(float echo, bool neighbour)
{
    constexpr size_t delay = 9;
    const wave weak = ofdm_wave(10, 90);
    const wave sent = changed(ofdm_wave(-110, -30), [](cfloat x, size_t) {
        return x / std::sqrt(1 + power_of(x));
    });
    wave x = sent;
    for (size_t n = delay; echo && n < x.size(); n++)
        x[n] = sent[n - delay] + echo * (x[n - delay] - sent[n]);
    // The same symbols in another order are unrelated to the first signal's.
    for (size_t n = 0; neighbour && n < x.size(); n++)
        x[n] += 0.06f * weak[(n + 50 * test_period) % weak.size()];
    return received(x, 40);
}

const wave& wide_ofdm()
{
    static const wave x = ofdm_wave(-100, 100);
    return x;
}

//! Each sets up the signal that its check must refuse, or the one that it must pass.
const std::map<std::string, std::function<void(check_rig&, bool)>> check_cases{
    {"splatter",
     [](check_rig& rig, bool bad) {
         rig.design.kinds[0].packets = true;
         rig.beside_a_signal(check_stage::proposed, 0, {1000, 2000, 96, 104}, 0);
         rig.listed[0].power = (bad ? 100 : 2) * rig.front->view().floor();
     }},
    {"in_packets",
     [](check_rig& rig, bool bad) {
         rig.design.kinds[1].packets = true;
         const double symbols = bad ? 60 : 90;
         rig.measure(received(ofdm_wave(-100, 100, symbols), 20, test_length));
         rig.listed = {rig.found};
         rig.listed[0].id = 1;
         rig.listed[0].where.end = 60 * test_period;
         rig.stage = check_stage::folded;
     }},
    {"other_timings",
     [](check_rig& rig, bool bad) {
         // The copies' phase turns through the symbol, as a tone's does.
         rig.measure(
             changed(with_copies(white_noise(test_length, 3), test_period, test_fft,
                                 bad ? test_period - test_cp : test_cp),
                     [&](cfloat x, size_t n) {
                         const double place = double(n % test_period) / test_period;
                         return x * cfloat(std::polar(1.0, bad * 8 * pi * place * place));
                     }));
         rig.stage = check_stage::folded;
     }},
    {"impulses",
     [](check_rig& rig, bool bad) {
         rig.measure(received(bad ? click_pairs() : ofdm_wave(-100, 100, 5), 30));
     }},
    {"derived",
     [](check_rig& rig, bool bad) {
         rig.measure_beside(compressed_signal(0, !bad), bad ? 53 : 66, bad ? 85 : 112);
     }},
    {"shoulder",
     [](check_rig& rig, bool bad) {
         rig.measure_beside(compressed_signal(0.6, !bad), bad ? 53 : 66, bad ? 72 : 112);
     }},
    {"own_band",
     [](check_rig& rig, bool bad) {
         proposal from = rig.take(received(ofdm_wave(-52, 100), 20));
         std::tie(from.where.low, from.where.high) =
             bad ? std::pair(20, 40) : std::pair(38, 114);
         from.continues = 0;
         from.power = 100 * rig.front->view().floor();
         rig.measure(from);
     }},
    {"gap_variance",
     [](check_rig& rig, bool bad) {
         rig.measure(received(bad ? spread_bits() : wide_ofdm(), 20));
     }},
    {"gap_correlation",
     [](check_rig& rig, bool bad) {
         rig.measure(video(bad ? 0.35 : 0));
     }},
    {"rival_lag",
     [](check_rig& rig, bool bad) {
         rig.measure(
             received(with_copies(wide_ofdm(), test_period, 117, bad ? test_cp : 0), 20));
     }},
    {"broad_peak",
     [](check_rig& rig, bool bad) {
         proposal from = rig.take(received(bad ? slow_fsk() : ofdm_wave(-16, 16), 10));
         std::tie(from.where.low, from.where.high) = std::pair(56, 72);
         from.power = 1000 * rig.front->view().floor();
         rig.measure(from);
     }},
    {"loop",
     [](check_rig& rig, bool bad) {
         rig.measure(
             looped(received(wide_ofdm(), -4), bad ? 20 * test_period : SIZE_MAX));
     }},
    {"passband",
     [](check_rig& rig, bool bad) {
         rig.design.usable = 0.5;
         rig.measure(received(bad ? ofdm_wave(70, 120) : ofdm_wave(-25, 25), 10));
     }},
    {"correlation",
     [](check_rig& rig, bool bad) {
         rig.measure(received(ofdm_wave(-40, 40), bad ? -3 : 10));
     }},
    {"margin",
     [](check_rig& rig, bool bad) {
         rig.measure(received(ofdm_wave(-40, 40, bad ? 7 : 40), 5));
     }},
    {"subcarriers",
     [](check_rig& rig, bool bad) {
         rig.measure(received(ofdm_wave(0, bad ? 24 : 80), 15));
     }},
    {"run_length",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(changed(unlisted_wave(), [&](cfloat x, size_t n) {
             return n / size_t(unlisted_period) % (bad ? 4 : 12) < 2 ? 0 : x;
         }));
     }},
    {"cp_filled",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(unlisted_wave(bad ? 14 : 40));
     }},
    {"cp_confined",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(
             changed(unlisted_wave(), [&, x = unlisted_wave()](cfloat own, size_t n) {
                 // A part of the symbol's middle recurs too.
                 const size_t place = (n + 40) % size_t(unlisted_period);
                 return bad && n >= 300 && place >= 72 && place < 106 ? x[n - 300] : own;
             }));
     }},
    {"even_power",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(changed(unlisted_wave(), [&](cfloat x, size_t n) {
             return bad && (n + 40) % size_t(unlisted_period) >= 80 ? x / 3.0f : x;
         }));
     }},
    {"envelope",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(changed(unlisted_wave(), [&](cfloat x, size_t) {
             return bad ? x / std::abs(x) : x;
         }));
     }},
    {"skirt",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::beside, 0, {0, 4096, 91, 99}, bad ? 3 : 100);
     }},
    {"duplicate",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::beside, 1, {0, 4096, 40, 70}, bad ? 100 : 1000);
     }},
    {"distinct_lengths",
     [](check_rig& rig, bool bad) {
         if (bad)
             rig.measure(received(wide_ofdm(), 20), test_fft + 0.4, test_period);
         else
             rig.measure_unlisted(unlisted_wave());
         rig.stage = check_stage::beside;
     }},
    {"pulses",
     [](check_rig& rig, bool bad) {
         rig.measure_unlisted(changed(unlisted_wave(), [&](cfloat x, size_t n) {
             return bad && n % 20 >= 4 ? 0 : x;
         }));
         rig.stage = check_stage::beside;
     }},
    {"emission",
     [](check_rig& rig, bool bad) {
         // Eight symbols have a CP, in a burst that is as long or four times as long.
         wave burst = ofdm_wave(-100, 100, 8);
         const wave rest = white_noise(24 * test_period * bad, 9);
         burst.insert(burst.end(), rest.begin(), rest.end());
         proposal from = rig.take(received(burst, 20, test_length, 20 * test_period));
         from.where.start = 16 * test_period;
         from.where.end = 56 * test_period;
         from.power = 100 * rig.front->view().floor();
         rig.measure(from);
         rig.stage = check_stage::beside;
     }},
    {"spill",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::overlap, 0, {0, 4096, 80, 120}, bad ? 2 : 50);
     }},
    {"folded_alias",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::alias, 0, {0, 4096, 95, 105}, 0.5).log_p =
             bad ? -30 : -300;
         rig.listed[0].cut = true;
         rig.listed.push_back(rig.listed[0]);
         rig.listed[1].where = {0, 4096, 120, 128};
         rig.listed[1].snr = 3;
     }},
    {"placed_alias",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::alias, 0, {0, 4096, 0, 128}, 0.1).vague = true;
         rig.found.timing = bad ? 3 * test_period : 100;
     }},
    {"repetition",
     [](check_rig& rig, bool bad) {
         rig.integrate(
             check_stage::integrated,
             received(looped(white_noise(test_length, 8), bad ? 1023 : SIZE_MAX), -6), 0);
     }},
    {"power_ripple",
     [](check_rig& rig, bool bad) {
         rig.integrate(check_stage::integrated,
                       changed(white_noise(test_length, 8),
                               [&](cfloat x, size_t n) {
                                   return bad && n % 36 < 9 ? x / 2.0f : x;
                               }),
                       0);
         rig.found.period = test_period;
     }},
    {"closer_look",
     [](check_rig& rig, bool bad) {
         rig.integrate(check_stage::unseen, {}, bad ? 500 : 10);
     }},
    {"channel_filled",
     [](check_rig& rig, bool bad) {
         rig.stage = check_stage::in_channel;
         rig.burst.weaker_half = bad ? 0.01 : 0.5;
     }},
    {"channel_edges",
     [](check_rig& rig, bool bad) {
         rig.stage = check_stage::in_channel;
         rig.burst.in_guard = bad ? 0.9 : 0.05;
     }},
    {"packet_length",
     [](check_rig& rig, bool bad) {
         const double end = (bad ? 3.0 : 4.0) * test_period;
         rig.beside_a_signal(check_stage::packet, 0, {0, end, 30, 90}, 10);
     }},
    {"packet_prefixes",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::packet, 0, {0, 6.0 * test_period, 30, 90}, 10);
         rig.burst.cp_nats = bad ? 0 : 20;
     }},
    {"copies",
     [](check_rig& rig, bool bad) {
         rig.beside_a_signal(check_stage::clean, 0, {0, 10.0 * test_period, 30, 90}, 10);
         rig.found.period = test_period;
         rig.found.on.symbols.resize(bad ? 5 : 9);
     }},
};

} // namespace

TEST_CASE("each check refuses its lookalike, and passes a true signal")
{
    REQUIRE(check_cases.size() == map_checks().size());
    for (size_t i = 0; i < map_checks().size(); i++)
        for (const bool bad : {true, false}) {
            const std::string name = map_checks()[i].name;
            SUBCASE((name + (bad ? " refuses" : " passes")).c_str())
            {
                check_rig rig(test_design_of_map());
                check_cases.at(name)(rig, bad);
                if (rig.stage == check_stage::measured && !rig.found.is_significant())
                    continue;
                const bool passed = rig.verify();
                const reading result = rig.found.readings.at(i);
                INFO("value ", result.value, ", limit ", result.limit);
                CHECK(!std::isnan(result.value));
                CHECK(is_within_limit(i, result) == !bad);
                if (!bad)
                    continue;
                CHECK(!passed);

                // It refuses with no other check's help, and not if it is switched off.
                for (const map_check& other : map_checks())
                    if (other.name != name)
                        rig.design.disabled_checks.push_back(other.name);
                CHECK(!rig.verify());
                CHECK(rig.found.check == int(i));
                CHECK(rig.found.outcome == map_checks()[i].outcome);
                rig.design.disabled_checks.push_back(name);
                CHECK(rig.verify());
            }
        }
}

TEST_CASE("pulses in the CP and its copy are refused under the noise, and OFDM is not")
{
    const auto passes = [](const wave& x) {
        check_rig rig(test_design_of_map());
        rig.measure(x);
        return rig.verify() ||
               map_checks()[rig.found.check].name != std::string("even_power");
    };
    const wave pulses = changed(wide_ofdm(), [](cfloat x, size_t n) {
        return n % test_period % test_fft < test_cp ? x : 0;
    });
    for (const double snr_db : {-6, 0, 20}) {
        INFO(snr_db, " dB");
        CHECK(!passes(received(pulses, snr_db)));
        CHECK(passes(received(wide_ofdm(), snr_db)));
        // Clicks that keep time with the symbols, in their CPs.
        CHECK(passes(changed(received(wide_ofdm(), snr_db), [&](cfloat x, size_t n) {
            return n % test_period == 9 ? 6.0f * x : x;
        })));
    }
}

TEST_CASE("a check that does not exist cannot be switched off")
{
    map_design design = test_design_of_map();
    design.disabled_checks = {"rival"};
    CHECK_THROWS_AS(verifier{design}, std::invalid_argument);
}
