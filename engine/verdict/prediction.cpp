// From fixed points to verdicts.

#include "verdict/prediction.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "io/text.hpp"
#include "model/input.hpp"
#include "model/limits.hpp"
#include "model/nonlinearity.hpp"
#include "theory/one_loop.hpp"
#include "theory/portrait.hpp"

namespace hawkesweep {
namespace theory {
namespace {

constexpr std::string_view one_loop_suffix = "+1L";
constexpr std::string_view escape_method = "ESCAPE";
constexpr std::string_view relaxed_suffix = "-relaxed";

/// "QR" for "QR+1L".
std::string map_of(const std::string& method) {
    if (method == escape_method) return std::string(escape_map);
    return method.substr(0, method.find_first_of("+-"));
}

Model at_mean_drive(const Model& model) {
    if (!model.input) return model;
    validate(model);
    return with_constant_drive(model, InputDrive(model).mean());
}

double top_rate_hz(const FixedPoint& point) {
    return *std::max_element(point.rates_hz.begin(), point.rates_hz.end());
}

Prediction judge(Portrait portrait, double limit_hz) {
    std::sort(portrait.fixed_points.begin(), portrait.fixed_points.end(),
              [](const FixedPoint& a, const FixedPoint& b) {
                  return std::forward_as_tuple(!a.stable, top_rate_hz(a), a.rates_hz) <
                         std::forward_as_tuple(!b.stable, top_rate_hz(b), b.rates_hz);
              });
    bool low = false, high = false;
    for (const FixedPoint& point : portrait.fixed_points) {
        if (point.stable) (top_rate_hz(point) > limit_hz ? high : low) = true;
    }
    const Regime with_high = low ? Regime::fragile : Regime::divergent;
    const Regime without_high = low ? Regime::stable : Regime::none;
    return {.diverges = high,
            .regime = high ? with_high : without_high,
            .fixed_points = std::move(portrait.fixed_points),
            .orbits = std::move(portrait.orbits)};
}

/// Computes each map and each search once, whichever methods ask for it.
class Predictor {
public:
    Predictor(const Model& model, const PredictionSettings& settings)
        : network_(at_mean_drive(model)),
          settings_(settings),
          limit_hz_(network_.grid().limit_hz(settings.limit_hz)) {}

    Prediction predict(const std::string& method) {
        if (method == escape_method) return predict_escape();
        const std::string name = map_of(method);
        if (method.ends_with(one_loop_suffix)) {
            Prediction prediction = judge(corrected(name), limit_hz_);
            prediction.diverges = prediction.regime != Regime::stable;
            return prediction;
        }
        const bool relaxed = method.ends_with(relaxed_suffix);
        const Dynamics dynamics = relaxed ? Dynamics::relaxed : Dynamics::iterated;
        Portrait portrait = attractors(name, dynamics);
        add_unstable_points(portrait, map(name), dynamics, settings_);
        return judge(std::move(portrait), limit_hz_);
    }

    const std::optional<Escape>& escape() const { return escape_; }

private:
    Prediction predict_escape() {
        const std::string name(escape_map);
        escape_ = estimate_escape(network_, attractors(name, Dynamics::relaxed), limit_hz_);
        Prediction prediction = predict(name + std::string(relaxed_suffix));
        prediction.diverges = escape_->likely_within(settings_.realizations, settings_.duration_s);
        prediction.mean_time_s = std::exp(escape_->log_mean_time_s());
        return prediction;
    }

    const RateMap& map(const std::string& name) {
        std::unique_ptr<RateMap>& known = maps_[name];
        if (!known) known = make_rate_map(name, network_, limit_hz_);
        return *known;
    }

    const Portrait& attractors(const std::string& name, Dynamics dynamics) {
        std::optional<Portrait>& known = portraits_[{name, dynamics}];
        if (!known)
            known = (dynamics == Dynamics::iterated ? iterate : relax)(map(name), settings_);
        return *known;
    }

    Portrait corrected(const std::string& name) {
        const Portrait& plain = attractors(name, Dynamics::iterated);
        Portrait portrait{.orbits = plain.orbits};
        for (const FixedPoint& point : plain.fixed_points) {
            if (point.stable) portrait.fixed_points.push_back(corrected(name, point));
        }
        return portrait;
    }

    FixedPoint corrected(const std::string& name, const FixedPoint& point) {
        if (!one_loop_) one_loop_ = std::make_unique<OneLoop>(network_, limit_hz_);
        const Vector rates = to_eigen(point.rates_hz);
        Matrix stability;
        if (name == "MF") {
            stability = one_loop_->mean_field_stability(rates);
        } else {
            map(name).evaluate(rates, &stability);
        }
        return one_loop_->corrected(rates, stability);
    }

    Network network_;
    PredictionSettings settings_;
    double limit_hz_;
    std::map<std::string, std::unique_ptr<RateMap>> maps_;
    std::map<std::pair<std::string, Dynamics>, std::optional<Portrait>> portraits_;
    std::unique_ptr<OneLoop> one_loop_;
    std::optional<Escape> escape_;
};

void validate_settings(const PredictionSettings& settings) {
    if (settings.starts < 0 || settings.starts > limits::starts) {
        throw InputError("starts must be from 0 to " + std::to_string(limits::starts));
    }
    if (settings.realizations < 0 || !(settings.duration_s >= 0)) {
        throw InputError("realizations and duration_s must not be negative");
    }
}

}  // namespace

std::vector<Prediction> predict_with_escape(const Model& model,
                                            const std::vector<std::string>& methods,
                                            const PredictionSettings& settings,
                                            std::optional<Escape>& escape) {
    for (const std::string& method : methods) require_applicable(model.form, method);
    validate_settings(settings);
    Predictor predictor(model, settings);
    std::vector<Prediction> predictions;
    for (const std::string& method : methods) {
        predictions.push_back(predictor.predict(method));
        predictions.back().method = method;
    }
    escape = predictor.escape();
    return predictions;
}

}  // namespace theory

const std::vector<std::string>& method_names() {
    static const std::vector<std::string> names = [] {
        std::vector<std::string> list;
        for (const std::string& map : theory::map_names()) {
            list.push_back(map);
            list.push_back(map + std::string(theory::one_loop_suffix));
        }
        for (const std::string& map : theory::map_names()) {
            list.push_back(map + std::string(theory::relaxed_suffix));
        }
        list.emplace_back(theory::escape_method);
        return list;
    }();
    return names;
}

std::vector<std::string> applicable_methods(const ModelForm& form) {
    std::vector<std::string> methods = method_names();
    std::erase_if(methods, [&](const std::string& method) {
        return !theory::map_applies(theory::map_of(method), form.nonlinearity);
    });
    return methods;
}

void require_applicable(const ModelForm& form, const std::string& method) {
    const std::vector<std::string>& known = method_names();
    if (std::find(known.begin(), known.end(), method) == known.end()) {
        throw InputError("unknown method " + in_quotes(method) + suggestion(method, known));
    }
    if (theory::map_applies(theory::map_of(method), form.nonlinearity)) return;
    throw InputError(
        method + " does not apply to the nonlinearity " +
        nonlinearity_names()[static_cast<int>(form.nonlinearity.kind)] +
        ": it needs each past spike to multiply the rate by a factor, which only exp gives. MF, "
        "QRMF, their +1L and -relaxed forms and ESCAPE apply; leave the methods out to run those");
}

std::string_view to_string(Regime regime) {
    switch (regime) {
        case Regime::stable:
            return "stable";
        case Regime::fragile:
            return "fragile";
        case Regime::divergent:
            return "divergent";
        case Regime::none:
            break;
    }
    return "none";
}

std::vector<Prediction> predict(const Model& model, const std::vector<std::string>& methods,
                                const PredictionSettings& settings) {
    std::optional<theory::Escape> escape;
    return theory::predict_with_escape(model, methods, settings, escape);
}

}  // namespace hawkesweep
