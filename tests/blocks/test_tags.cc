// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

namespace gr::ofdmsense {

TEST_CASE("a number may be real, signed or unsigned, and anything else is unknown")
{
    CHECK(number_in(pmt::from_double(0.5)) == 0.5);
    CHECK(number_in(pmt::from_long(-3)) == -3);
    CHECK(number_in(pmt::from_uint64(uint64_t(1) << 63)) == std::ldexp(1, 63));
    for (const auto& other :
         {pmt::PMT_NIL, pmt::PMT_T, pmt::intern("1"), pmt::from_complex(1, 1)})
        CHECK(std::isnan(number_in(other)));
}

TEST_CASE("a window's place survives its tag, which leaves out what is unknown")
{
    const pmt::pmt_t value = window_place{100, 2, 3, 806e6}.to_pmt();
    CHECK_FALSE(pmt::dict_has_key(value, pmt::intern("time")));
    const auto place =
        window_place::from_pmt(pmt::deserialize_str(pmt::serialize_str(value)));
    REQUIRE(place);
    CHECK(place->origin == 100);
    CHECK(place->window == 2);
    CHECK(place->breaks == 3);
    CHECK(place->frequency == 806e6);
    CHECK(std::isnan(place->time));
}

TEST_CASE("another block's tag is no place")
{
    const pmt::pmt_t whole = window_place{}.to_pmt(), origin = pmt::intern("origin");
    for (const auto& value : {pmt::PMT_NIL, pmt::PMT_T, pmt::from_long(1),
                              pmt::cons(origin, origin), pmt::dict_delete(whole, origin),
                              pmt::dict_add(whole, origin, pmt::from_long(-1)),
                              pmt::dict_add(whole, origin, origin)})
        CHECK_FALSE(window_place::from_pmt(value));
}

TEST_CASE("windows of a length that is not whole leave no gap and do not drift")
{
    const framing shape{10, 4, 3, 1.25};
    CHECK(window_place{7, 0}.end(shape) == 7 + 38);
    CHECK(window_place{7, 1}.start(shape) == 7 + 38);
    CHECK(window_place{7, 1000}.start(shape) == 7 + 37500);
}

TEST_CASE("a seal tells windows and matrices apart")
{
    const framing shape{10, 4, 3, 1, 1e6, 7}, other{10, 4, 3, 1, 1e6, 8};
    const window_place place{0, 1};
    CHECK(pmt::equal(place.seal(shape), window_place{30, 0}.seal(shape)));
    CHECK_FALSE(pmt::equal(place.seal(shape), window_place{0, 2}.seal(shape)));
    CHECK_FALSE(pmt::equal(place.seal(shape), place.seal(other)));
}

TEST_CASE("decisions and signals move from their origin to their place in the input")
{
    const window_place place{1000, 0, 2, 806e6, 5};
    decision result;
    result.sample_start = 500;
    result.busy_start = 600;
    place.locate(result, 1e3);
    CHECK(result.sample_start == 1500);
    CHECK(result.busy_start == 1600);
    CHECK(result.time == 5.5);
    CHECK(result.frequency == 806e6);
    CHECK(result.breaks == 2);

    decision first;
    place.locate(first, decision::unknown);
    CHECK(first.time == 5);

    ofdm_signal signal{250, 10, 1e6, 3e6};
    place.locate(signal, 1e3);
    CHECK(signal.sample_start == 1250);
    CHECK(signal.time == 5.25);
    CHECK(signal.frequency == 808e6);
    CHECK(signal.breaks == 2);
}

TEST_CASE("a decision's dictionary has names for its indices, and no unknowns")
{
    record_writer<decision> writer({"lte", "dab"});
    decision result;
    result.standard = 1;
    result.status = window_status::periodic;
    result.statistic = 2.5;
    const pmt::pmt_t message = writer.to_pmt(result);
    CHECK(word(message, "standard") == "dab");
    CHECK(word(message, "status") == "periodic");
    CHECK(entry(message, "occupied") == pmt::PMT_F);
    CHECK(number(message, "statistic") == 2.5);
    CHECK_FALSE(pmt::dict_has_key(message, pmt::intern("frequency")));
}

TEST_CASE_TEMPLATE(
    "a change to any one field shows, and spares the dictionaries before it", Record,
    decision, ofdm_signal)
{
    Record::for_each_field([](const char* name, auto field, bool) {
        INFO("field ", std::string(name));
        record_writer<Record> writer({"first", "second"});
        Record record;
        const pmt::pmt_t before = writer.to_pmt(record);
        const std::string written = pmt::serialize_str(before);
        using type = std::decay_t<decltype(record.*field)>;
        record.*field = type(record.*field != type(1));
        const pmt::pmt_t after = writer.to_pmt(record);
        CHECK(
            pmt::equal(after, record_writer<Record>({"first", "second"}).to_pmt(record)));
        CHECK_FALSE(pmt::equal(entry(after, name), entry(before, name)));
        CHECK(pmt::serialize_str(before) == written);
        const bool named = name == std::string("standard") ||
                           name == std::string("status") || name == std::string("kind");
        CHECK(pmt::is_symbol(entry(after, name)) == named);
    });
}

} // namespace gr::ofdmsense
