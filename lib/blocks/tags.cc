// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags.h"

#include <cstring>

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
    void add(const pmt::pmt_t& key, bool value) { add(key, pmt::from_bool(value)); }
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

template <class Record>
record_writer<Record>::record_writer(const std::vector<std::string>& standards)
{
    for (const std::string& name : standards)
        d_standards.push_back(pmt::intern(name));
    for (const char* name : status_names)
        d_statuses.push_back(pmt::intern(name));
    for (const char* name : emission_kind_names)
        d_kinds.push_back(pmt::intern(name));
    Record::for_each_field(
        [&](const char* name, auto, bool) { d_keys.push_back(pmt::intern(name)); });
}

template <class Record>
pmt::pmt_t record_writer<Record>::to_pmt(const Record& result)
{
    const auto with_fields = [&](dictionary entries, bool wanted) {
        auto key = d_keys.begin();
        Record::for_each_field([&](const char*, auto field, bool steady) {
            using type = std::decay_t<decltype(result.*field)>;
            if (key++; steady != wanted)
                return;
            if constexpr (std::is_same_v<type, window_status>)
                entries.add(key[-1], d_statuses[size_t(result.*field)]);
            else if constexpr (std::is_same_v<type, emission_kind>)
                entries.add(key[-1], d_kinds[size_t(result.*field)]);
            else if constexpr (std::is_same_v<type, uint32_t>)
                entries.add(key[-1], field == &Record::standard
                                         ? d_standards[result.*field]
                                         : pmt::from_uint64(result.*field));
            else
                entries.add(key[-1], result.*field);
        });
        return entries.entries();
    };
    // A dictionary is a list that nothing changes, so decisions can share its end.
    bool changed = !d_steady;
    Record::for_each_field([&](const char*, auto field, bool steady) {
        changed |= steady &&
                   std::memcmp(&(result.*field), &(d_last.*field), sizeof(result.*field));
    });
    if (changed) {
        d_steady = with_fields(dictionary(), true);
        d_last = result;
    }
    return with_fields(dictionary(d_steady), false);
}

template class record_writer<decision>;
template class record_writer<ofdm_signal>;

} // namespace gr::ofdmsense
