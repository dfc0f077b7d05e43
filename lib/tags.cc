// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags.h"

namespace gr::ofdmsense {
namespace {

//! Builds a dictionary without dict_add, which searches it for every key.
class dictionary
{
public:
    explicit dictionary(pmt::pmt_t entries = pmt::make_dict())
        : d_entries(std::move(entries))
    {
    }
    void add(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        d_entries = pmt::acons(key, value, d_entries);
    }
    void add(const pmt::pmt_t& key, uint64_t value) { add(key, pmt::from_uint64(value)); }
    //! Leaves out what is unknown.
    void add(const pmt::pmt_t& key, double value)
    {
        if (!std::isnan(value))
            add(key, pmt::from_double(value));
    }
    const pmt::pmt_t& entries() const { return d_entries; }

private:
    pmt::pmt_t d_entries;
};

} // namespace

const symbols& keys()
{
    static const symbols all;
    return all;
}

double number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value)
                                                         : decision::unknown;
}

void window_place::locate(decision& result, double rate) const
{
    result.time = result.sample_start ? time + result.sample_start / rate : time;
    result.sample_start += origin;
    result.busy_start += origin;
    result.breaks = breaks;
    result.frequency = frequency;
}

pmt::pmt_t window_place::seal(const framing& shape) const
{
    return pmt::make_tuple(pmt::from_uint64(start(shape)),
                           pmt::from_uint64(shape.matrix_id));
}

pmt::pmt_t window_place::to_pmt() const
{
    dictionary place;
    place.add(keys().origin, origin);
    place.add(keys().window, window);
    place.add(keys().breaks, breaks);
    place.add(keys().frequency, frequency);
    place.add(keys().time, time);
    return place.entries();
}

std::optional<window_place> window_place::from_pmt(const pmt::pmt_t& value)
{
    const auto at = [&](const pmt::pmt_t& key) {
        return pmt::dict_ref(value, key, pmt::PMT_NIL);
    };
    try {
        return window_place{pmt::to_uint64(at(keys().origin)),
                            pmt::to_uint64(at(keys().window)),
                            pmt::to_uint64(at(keys().breaks)),
                            number_in(at(keys().frequency)), number_in(at(keys().time))};
    } catch (const std::invalid_argument&) { // pmt::wrong_type
        return std::nullopt;
    }
}

decision_writer::decision_writer(const std::vector<std::string>& standards)
{
    for (const std::string& name : standards)
        d_standards.push_back(pmt::intern(name));
}

pmt::pmt_t decision_writer::to_pmt(const decision& result)
{
    const symbols& key = keys();
    // A dictionary is a list that nothing changes, so decisions can share its end.
    const double frequency = std::isnan(result.frequency) ? HUGE_VAL : result.frequency;
    const steady_values values{result.breaks,   result.sample_count, result.busy_count,
                               result.standard, result.threshold,    frequency,
                               result.status,   result.occupied};
    if (!d_steady || values != d_values) {
        const pmt::pmt_t* statuses[] = {&key.ok, &key.silent, &key.invalid,
                                        &key.periodic};
        dictionary steady;
        steady.add(key.frequency, result.frequency);
        steady.add(key.breaks, result.breaks);
        steady.add(key.busy_count, result.busy_count);
        steady.add(key.sample_count, result.sample_count);
        steady.add(key.standard, d_standards[result.standard]);
        steady.add(key.status, *statuses[size_t(result.status)]);
        steady.add(key.threshold, result.threshold);
        steady.add(key.occupied, pmt::from_bool(result.occupied));
        d_steady = steady.entries();
        d_values = values;
    }
    dictionary all(d_steady);
    all.add(key.time, result.time);
    all.add(key.carrier_offset, result.carrier_offset);
    all.add(key.timing, result.timing);
    all.add(key.busy_start, result.busy_start);
    all.add(key.p_value, result.p_value);
    all.add(key.statistic, result.statistic);
    all.add(key.sample_start, result.sample_start);
    return all.entries();
}

} // namespace gr::ofdmsense
