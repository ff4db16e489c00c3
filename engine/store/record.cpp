#include "store/record.hpp"

#include <algorithm>

#include "store/bytes.hpp"

namespace hawkesweep {
namespace {

RecordHead take_head(ByteReader& in) {
    RecordHead head;
    head.id = static_cast<std::int64_t>(in.integer());
    head.outcome.status = in.integer() == 1 ? Status::done : Status::failed;
    head.outcome.diverged = in.integer() != 0;
    head.outcome.predicted = static_cast<std::uint32_t>(in.integer());
    head.outcome.has_orbit = static_cast<std::uint32_t>(in.integer());
    return head;
}

// Most realizations last as long as the one before, and leaving that out halves their size.
constexpr unsigned has_divergence_time = 1;
constexpr unsigned has_new_length = 2;

void put_realizations(ByteWriter& out, const std::vector<Realization>& realizations) {
    out.integer(realizations.size());
    double length_s = 0;
    for (const Realization& realization : realizations) {
        const bool new_length = realization.simulated_s != length_s;
        length_s = realization.simulated_s;
        out.integer((realization.divergence_time_s ? has_divergence_time : 0) |
                    (new_length ? has_new_length : 0));
        if (realization.divergence_time_s) out.number(*realization.divergence_time_s);
        if (new_length) out.number(length_s);
        for (const std::int64_t count : realization.spike_counts) out.integer(count);
    }
}

std::vector<Realization> take_realizations(ByteReader& in, std::size_t neurons) {
    std::vector<Realization> realizations(in.length());
    double length_s = 0;
    for (Realization& realization : realizations) {
        const std::uint64_t flags = in.integer();
        if ((flags & has_divergence_time) != 0) realization.divergence_time_s = in.number();
        if ((flags & has_new_length) != 0) length_s = in.number();
        realization.simulated_s = length_s;
        realization.spike_counts.resize(neurons);
        for (auto& count : realization.spike_counts) {
            count = static_cast<std::int64_t>(in.integer());
        }
    }
    return realizations;
}

void put_prediction(ByteWriter& out, const Prediction& prediction) {
    out.integer(static_cast<std::uint64_t>(prediction.regime));
    out.integer(prediction.mean_time_s ? 1 : 0);
    if (prediction.mean_time_s) out.number(*prediction.mean_time_s);
    out.integer(prediction.fixed_points.size());
    for (const FixedPoint& point : prediction.fixed_points) {
        out.numbers(point.rates_hz);
        out.number(point.spectral_radius);
        out.integer(point.stable ? 1 : 0);
    }
    out.integer(prediction.orbits.size());
    for (const Orbit& orbit : prediction.orbits) {
        out.integer(orbit.period);
        out.numbers(orbit.min_rates_hz);
        out.numbers(orbit.max_rates_hz);
    }
}

Prediction take_prediction(ByteReader& in) {
    Prediction prediction;
    prediction.regime = static_cast<Regime>(in.integer());
    if (in.integer() != 0) prediction.mean_time_s = in.number();
    prediction.fixed_points.resize(in.length());
    for (FixedPoint& point : prediction.fixed_points) {
        point.rates_hz = in.numbers();
        point.spectral_radius = in.number();
        point.stable = in.integer() != 0;
    }
    prediction.orbits.resize(in.length());
    for (Orbit& orbit : prediction.orbits) {
        orbit.period = static_cast<int>(in.integer());
        orbit.min_rates_hz = in.numbers();
        orbit.max_rates_hz = in.numbers();
    }
    return prediction;
}

void put_extras(ByteWriter& out, const Extras& extras) {
    out.integer(extras.numbers.size());
    for (const auto& [name, values] : extras.numbers) {
        out.text(name);
        out.numbers(values);
    }
    out.integer(extras.texts.size());
    for (const auto& [name, values] : extras.texts) {
        out.text(name);
        out.integer(values.size());
        for (const std::string& value : values) out.text(value);
    }
}

Extras take_extras(ByteReader& in) {
    Extras extras;
    for (std::size_t left = in.length(); left > 0; --left) {
        const std::string name(in.text());
        extras.numbers[name] = in.numbers();
    }
    for (std::size_t left = in.length(); left > 0; --left) {
        auto& values = extras.texts[std::string(in.text())];
        values.resize(in.length());
        for (std::string& value : values) value = in.text();
    }
    return extras;
}

}  // namespace

Outcome outcome_of(const NetworkResult& result) {
    if (result.error) return {.status = Status::failed};
    Outcome outcome{.status = Status::done};
    outcome.diverged = std::any_of(result.realizations.begin(), result.realizations.end(),
                                   [](const auto& run) { return run.divergence_time_s; });
    for (std::size_t m = 0; m < result.predictions.size(); ++m) {
        if (result.predictions[m].diverges) outcome.predicted |= 1U << m;
        if (!result.predictions[m].orbits.empty()) outcome.has_orbit |= 1U << m;
    }
    return outcome;
}

std::string encode_result(const NetworkResult& result) {
    std::string record;
    ByteWriter out(record);
    const Outcome outcome = outcome_of(result);
    out.integer(result.id);
    out.integer(static_cast<std::uint64_t>(outcome.status));
    out.integer(outcome.diverged ? 1 : 0);
    out.integer(outcome.predicted);
    out.integer(outcome.has_orbit);
    if (result.error) {
        out.text(*result.error);
        return record;
    }
    out.numbers(result.log_baseline_hz);
    out.numbers(result.coupling);
    put_realizations(out, result.realizations);
    for (const Prediction& prediction : result.predictions) put_prediction(out, prediction);
    put_extras(out, result.extras);
    out.number(result.timings.build_s);
    out.number(result.timings.simulation_s);
    out.number(result.timings.theory_s);
    return record;
}

RecordHead decode_head(std::string_view record) {
    ByteReader in(record);
    return take_head(in);
}

NetworkResult decode_result(std::string_view record, const std::vector<std::string>& methods) {
    ByteReader in(record);
    const RecordHead head = take_head(in);
    NetworkResult result{.id = head.id};
    if (head.outcome.status == Status::failed) {
        result.error = in.text();
        return result;
    }
    result.log_baseline_hz = in.numbers();
    result.coupling = in.numbers();
    result.realizations = take_realizations(in, result.log_baseline_hz.size());
    result.predictions.reserve(methods.size());
    for (std::size_t m = 0; m < methods.size(); ++m) {
        Prediction& prediction = result.predictions.emplace_back(take_prediction(in));
        prediction.method = methods[m];
        prediction.diverges = (head.outcome.predicted >> m & 1) != 0;
    }
    result.extras = take_extras(in);
    result.timings = {in.number(), in.number(), in.number()};
    return result;
}

}  // namespace hawkesweep
