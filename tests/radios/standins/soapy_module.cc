/* SPDX-License-Identifier: GPL-3.0-or-later */

// A SoapySDR module. driver=standin is shaped like a USRP: a tuner and a digital mixer,
// rates that divide a master clock, and time stamps that count from the start. The others
// have the habits of their namesakes' modules. driver=remote makes one of them, or a
// dongle, in this process: the real server announces itself on every network.

#include "air.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <atomic>
#include <list>

namespace {

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

constexpr double lowest_rate = 200e3;
constexpr double highest_rate = 61.44e6;
constexpr double queue_seconds = 1.0;

// In MHz, the analogue filters of a HackRF's MAX2837, a bladeRF x40's LMS6002D and an
// RSP.
const std::vector<double> max2837 = {1.75, 2.5, 3.5, 5,  5.5, 6,  7,  8,
                                     9,    10,  12,  14, 15,  20, 24, 28},
                          lms6002 = {1.5, 1.75, 2.5,  2.75, 3,  3.84, 5,  5.5,
                                     6,   7,    8.75, 10,   12, 14,   20, 28},
                          rsp = {0.2, 0.3, 0.6, 1.536, 5, 6, 7, 8};

double at_most(const std::vector<double>& widths, double hertz)
{
    return 1e6 * *(std::upper_bound(widths.begin() + 1, widths.end(), hertz / 1e6) - 1);
}

double at_least(const std::vector<double>& widths, double hertz)
{
    return 1e6 * *std::lower_bound(widths.begin(), widths.end() - 1, hertz / 1e6);
}

RangeList listed(const std::vector<double>& megas)
{
    RangeList ranges;
    for (double each : megas)
        ranges.emplace_back(each * 1e6, each * 1e6);
    return ranges;
}

struct model {
    std::vector<std::pair<std::string, Range>> stages;
    names components;
    bool has_time, reports_losses;
    //! Samples that arrive at once, and stay to be read piecemeal. 0 is a steady flow.
    size_t lump;
    //! The rate that its link carries. The rest is lost.
    double carried;
};

const std::map<std::string, model> models = {
    {"standin", {{{"PGA", {0, 76, 1}}}, {"RF", "BB"}, true, true, 0, INFINITY}},
    {"hackrf",
     {{{"LNA", {0, 40, 8}}, {"AMP", {0, 14, 14}}, {"VGA", {0, 62, 2}}},
      {"RF"},
      false,
      true,
      1 << 17,
      INFINITY}},
    {"sdrplay",
     {{{"IFGR", {20, 59}}, {"RFGR", {0, 9}}}, {"RF", "CORR"}, false, true, 0, INFINITY}},
    {"plutosdr", {{{"PGA", {0, 73}}}, {"RF"}, false, false, 1 << 16, 5e6}},
    {"lime",
     {{{"TIA", {0, 12}}, {"LNA", {0, 30}}, {"PGA", {-12, 19}}},
      {"RF", "BB"},
      true,
      false,
      0,
      INFINITY}},
    {"airspy",
     {{{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}},
      {"RF"},
      false,
      true,
      0,
      INFINITY}},
    {"bladerf",
     {{{"rxvga1", {5, 30}}, {"rxvga2", {0, 30}}}, {"RF"}, true, true, 0, INFINITY}},
};

class standin_device : public SoapySDR::Device
{
public:
    std::string getDriverKey() const override { return "standin"; }
    std::string getHardwareKey() const override { return "standin"; }
    Kwargs getHardwareInfo() const override { return {{"serial", "1"}}; }
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX;
    }

    names listAntennas(int, size_t) const override
    {
        return d_driver == "plutosdr" ? names{"A_BALANCED"} : names{"RX2", "TX/RX"};
    }
    std::string getAntenna(int, size_t) const override { return d_antenna; }
    void setAntenna(int, size_t, const std::string& name) override
    {
        standin::record("antenna", d_antenna = name);
    }

    names listGains(int, size_t) const override
    {
        names stages;
        for (const auto& stage : d_model.stages)
            stages.push_back(stage.first);
        return stages;
    }
    Range getGainRange(int, size_t, const std::string& name) const override
    {
        for (const auto& stage : d_model.stages)
            if (stage.first == name)
                return stage.second;
        return {};
    }
    double getGain(int, size_t, const std::string& name) const override
    {
        return d_gains.count(name) ? d_gains.at(name) : 0;
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        if (d_driver != "hackrf")
            return Device::setGain(direction, channel, gain);
        // From 52 dB, SoapyHackRF switches the RF amplifier on.
        const int amplifier = gain > 51 ? 14 : 0, baseband = (gain - amplifier) / 3;
        setGain(direction, channel, "AMP", amplifier);
        setGain(direction, channel, "VGA", baseband);
        setGain(direction, channel, "LNA", gain - amplifier - baseband);
    }
    void setGain(int, size_t, const std::string& name, double gain) override
    {
        if (d_driver == "hackrf") {
            const double step = getGainRange(0, 0, name).step();
            gain = step * std::floor(gain / step);
        }
        standin::record(name == "PGA" ? "gain" : name, d_gains[name] = gain);
        double excess = 0;
        for (const auto& [stage, range] : d_model.stages)
            excess += getGain(0, 0, stage) - (range.minimum() + range.maximum()) / 2;
        d_receiver.amplify(d_driver == "sdrplay" ? -excess : excess);
    }
    bool hasGainMode(int, size_t) const override
    {
        return d_driver == "sdrplay" || d_driver == "airspy" || d_driver == "bladerf";
    }
    void setGainMode(int, size_t, bool automatic) override
    {
        // As one without its calibration table does.
        if (d_driver == "bladerf" && automatic)
            throw std::runtime_error("the stand-in refuses automatic gain");
    }

    RangeList getBandwidthRange(int, size_t) const override
    {
        const std::map<std::string, RangeList> ranges = {
            {"hackrf", listed(max2837)},
            {"sdrplay", listed(rsp)},
            {"plutosdr", listed({0.2, 1, 2, 3, 4, 5, 6})},
            {"bladerf", {Range(1.5e6, 28e6)}},
            {"lime", {Range(1.4e6, 130e6)}}};
        return ranges.count(d_driver) ? ranges.at(d_driver) : RangeList();
    }
    double getBandwidth(int, size_t) const override { return d_reported_width; }
    void setBandwidth(int, size_t, double width) override
    {
        if (d_driver == "bladerf")
            width = at_least(lms6002, width);
        if (d_driver == "sdrplay")
            width = at_most(rsp, width);
        d_reported_width = width;
        d_receiver.set_filter(d_driver == "hackrf" ? at_most(max2837, width) : width,
                              d_driver == "plutosdr" || d_driver == "lime");
    }

    names listFrequencies(int, size_t) const override { return d_model.components; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? Range(50e6, 6e9) : Range(-16e6, 16e6)};
    }
    double getFrequency(int, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_tuner : d_mixer;
    }
    void setFrequency(int, size_t, const std::string& name, double frequency,
                      const Kwargs&) override
    {
        if (name == "RF") {
            standin::record("frequency", d_tuner = frequency);
            if (d_driver == "standin") // Its mixer is set next.
                return;
        } else {
            d_mixer = frequency;
        }
        // UHD's mixer turns the other way from SoapySDR's.
        d_receiver.tune(d_tuner + (d_under_uhd ? -d_mixer : d_mixer));
    }

    RangeList getSampleRateRange(int, size_t) const override
    {
        if (d_driver != "hackrf")
            return {Range(lowest_rate, highest_rate)};
        RangeList rates;
        for (double rate = 1e6; rate <= 20e6; rate += 1e6)
            rates.emplace_back(rate, rate);
        return rates;
    }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        return {lowest_rate, highest_rate};
    }
    double getSampleRate(int, size_t) const override { return d_receiver.rate(); }
    void setSampleRate(int, size_t, double rate) override
    {
        rate = std::clamp(rate, lowest_rate, highest_rate);
        const double master = standin::number("MASTER_CLOCK", rate);
        d_receiver.set_rate(master / std::round(master / rate));
        // libhackrf does this behind its module's back.
        if (d_driver == "hackrf")
            d_receiver.set_filter(at_most(max2837, 0.75 * rate), false);
        if (d_driver == "sdrplay")
            setBandwidth(0, 0, rate);
        if (d_driver == "lime" && d_active)
            activateStream(nullptr, 0, 0, 0);
    }

    bool hasHardwareTime(const std::string&) const override { return d_model.has_time; }
    long long getHardwareTime(const std::string&) const override { return 0; }

    Stream* setupStream(int, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the stand-in streams CF32 only");
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return d_packet; }
    int activateStream(Stream*, int, long long, size_t) override
    {
        standin::record("stream", "started");
        d_receiver.start();
        d_active = true;
        return 0;
    }
    int deactivateStream(Stream*, int, long long) override
    {
        d_active = false;
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        if (d_active && !d_receiver.stalled() && d_receiver.overflowed(queue_seconds) &&
            d_model.reports_losses)
            return SOAPY_SDR_OVERFLOW;
        // A read that outlasts one lump waits for the next, and holds back what it has.
        const size_t lump = d_model.lump;
        count = std::min(count, lump ? lump : d_packet);
        const size_t arrived =
            lump ? (d_read + count + lump - 1) / lump * lump - d_read : count;
        const double wait = d_receiver.wait_for(arrived);
        // gr-uhd reads on after stopping, until it sees a time-out.
        if (!d_active || d_receiver.stalled() || wait > timeout_us * 1e-6) {
            standin::sleep_for(timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        standin::sleep_for(wait);
        d_read += count;
        d_receiver.lose(count * std::max(d_receiver.rate() / d_model.carried - 1, 0.0));
        flags = d_model.has_time ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = std::llround(d_receiver.stream_time() * 1e9);
        d_receiver.read(static_cast<standin::sample*>(buffers[0]), count);
        return count;
    }

    explicit standin_device(const Kwargs& arguments)
        : d_driver(arguments.at("driver")), d_model(models.at(d_driver)),
          d_under_uhd(arguments.count("type") != 0)
    {
        standin::hang_if_asked("open");
        if (d_driver == "bladerf")
            setBandwidth(0, 0, 28e6);
        if (d_driver == "plutosdr") {
            setBandwidth(0, 0, standin::number("LAST_FILTER", 18e6));
            // Unless it is told which, the module opens the first that answers its
            // search.
            standin::record("uri", arguments.count("uri") ? arguments.at("uri")
                                                          : "ip:another.local");
        }
    }

private:
    const std::string d_driver;
    const model& d_model;
    const bool d_under_uhd;
    const size_t d_packet = standin::setting("UNPACED").empty() ? 4096 : 1 << 17;
    standin::receiver d_receiver;
    std::atomic<bool> d_active{false};
    std::string d_antenna = "RX2";
    std::map<std::string, double> d_gains;
    size_t d_read = 0;
    double d_tuner = 100e6;
    double d_mixer = 0;
    double d_reported_width = 0;
};

SoapySDR::KwargsList find(const Kwargs& arguments)
{
    if (!standin::setting("ABSENT").empty())
        return {};
    return {arguments};
}

SoapySDR::Device* make(const Kwargs& arguments)
{
    if (!standin::setting("ABSENT").empty())
        throw std::runtime_error("no stand-in is plugged in");
    return new standin_device(arguments);
}

SoapySDR::Device* make_remote(const Kwargs& arguments)
{
    const auto named = arguments.find("remote:driver");
    const auto driver =
        named != arguments.end() ? named->second : standin::setting("SERVED");
    Kwargs served = SoapySDR::Registry::listFindFunctions().at(driver)(arguments).at(0);
    served["driver"] = driver;
    return SoapySDR::Registry::listMakeFunctions().at(driver)(served);
}

const auto registrations = [] {
    std::list<SoapySDR::Registry> all;
    for (const auto& each : models)
        all.emplace_back(each.first, &find, &make, SOAPY_SDR_ABI_VERSION);
    all.emplace_back("remote", &find, &make_remote, SOAPY_SDR_ABI_VERSION);
    return all;
}();

} // namespace
