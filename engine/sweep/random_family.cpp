#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/random.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "model/limits.hpp"
#include "model/network.hpp"
#include "sweep/family.hpp"
#include "sweep/filter_limits.hpp"
#include "sweep/parameter_layout.hpp"

namespace hawkesweep {
namespace {

/// A number, `{uniform: [low, high]}` or `{normal: [mean, sd]}`.
class Distribution {
public:
    Distribution(const YamlField& field, const ReadNumber& read_number) {
        if (!field.is_map()) {
            first_ = read_number(field);
            return;
        }
        field.allow_keys({"uniform", "normal"});
        if (field.keys().size() != 1) field.fail("expected either uniform or normal");
        if (const auto uniform = field.find("uniform")) {
            const auto ends = uniform->list(2, "end: [low, high]");
            kind_ = Kind::uniform;
            first_ = read_number(ends[0]);
            second_ = read_number(ends[1]);
            if (first_ > second_) uniform->fail("expected [low, high], with the low end first");
        } else {
            const auto moments = field.at("normal").list(2, "of [mean, sd]");
            kind_ = Kind::normal;
            first_ = read_number(moments[0]);
            second_ = moments[1].number(0, limits::magnitude);
        }
    }

    double draw(RandomStream& stream) const {
        if (kind_ == Kind::uniform) return stream.uniform(first_, second_);
        return kind_ == Kind::normal ? first_ + second_ * stream.normal() : first_;
    }

    std::string spelling() const {
        if (kind_ == Kind::constant) return fmt::format("{}", first_);
        return fmt::format("{{{}: [{}, {}]}}", kind_ == Kind::uniform ? "uniform" : "normal",
                           first_, second_);
    }

private:
    enum class Kind { constant, uniform, normal };
    Kind kind_ = Kind::constant;
    double first_ = 0;
    double second_ = 0;
};

/// Every parameter of every network is drawn independently. A filter that breaks one of the
/// `filter_limits` is drawn again.
class RandomFamily : public Family {
public:
    RandomFamily(const ParameterLayout& layout, const std::optional<YamlField>& limits,
                 SweepDescription& description)
        : form_(description.form),
          input_(layout.input),
          neurons_(description.neurons),
          seed_(description.seed),
          baseline_field_(layout.baseline),
          baseline_(baseline_field_.field(),
                    [&](const YamlField& number) { return baseline_field_.read(number); }) {
        description.identity[baseline_field_.field().key()] = baseline_.spelling();
        const auto read_filter = [&](const std::vector<YamlField>& coefficients) {
            std::vector<Distribution> filter;
            for (const YamlField& field : coefficients) {
                filter.emplace_back(field, ParameterLayout::read_coefficient);
                description.identity[field.key()] = filter.back().spelling();
            }
            return filter;
        };
        auto_ = read_filter(layout.auto_coefficients);
        cross_ = read_filter(layout.cross_coefficients);
        if (limits) {
            limits_.emplace(*limits, description);
            require_passable(true, *limits);
            if (neurons_ > 1) require_passable(false, *limits);
            description.extra_columns.push_back(
                {"redraws", "filters drawn again for breaking one of the limits"});
        }
    }

    FamilyMember member(std::int64_t id) const override {
        RandomStream stream(seed_, Purpose::network_parameters, id);
        Model model{.form = form_, .input = input_};
        std::vector<double> biases(neurons_);
        for (double& bias : biases) {
            bias = baseline_field_.bias(baseline_.draw(stream), form_.nonlinearity);
        }
        set_biases(model, std::move(biases));
        double redraws = 0;
        for (int target = 0; target < neurons_; ++target) {
            for (int source = 0; source < neurons_; ++source) {
                const bool is_auto = target == source;
                std::vector<double> filter = draw_filter(is_auto, stream);
                for (; limits_ && limits_->broken_rule(filter, is_auto); ++redraws) {
                    throw_if_stopped();
                    filter = draw_filter(is_auto, stream);
                }
                model.coupling.insert(model.coupling.end(), filter.begin(), filter.end());
            }
        }
        if (!limits_) return {std::move(model)};
        return {std::move(model), {.numbers = {{"redraws", {redraws}}}}};
    }

private:
    std::vector<double> draw_filter(bool is_auto, RandomStream& stream) const {
        std::vector<double> filter;
        filter.reserve(auto_.size());
        for (const Distribution& coefficient : is_auto ? auto_ : cross_) {
            filter.push_back(coefficient.draw(stream));
        }
        return filter;
    }

    /// Refuses, before any work, limits under which member() would draw all but for ever.
    void require_passable(bool is_auto, const YamlField& field) const {
        constexpr int draws = 100'000;
        constexpr int enough = 3;
        RandomStream stream(0, Purpose::network_parameters, 0, 1);
        std::map<std::string_view, int> broken;
        int passed = 0;
        for (int n = 0; n < draws; ++n) {
            if (const auto rule = limits_->broken_rule(draw_filter(is_auto, stream), is_auto)) {
                ++broken[*rule];
            } else if (++passed == enough) {
                return;
            }
        }
        const auto worst =
            std::max_element(broken.begin(), broken.end(),
                             [](const auto& a, const auto& b) { return a.second < b.second; });
        field.fail(fmt::format(
            "{} of {} `{}` filters passed these rules, so redrawing would not end; most broke "
            "`{}`. Loosen the limits or narrow the ranges",
            passed, draws, is_auto ? "auto" : "cross", worst->first));
    }

    ModelForm form_;
    std::optional<Input> input_;
    int neurons_;
    std::uint64_t seed_;
    BaselineField baseline_field_;
    Distribution baseline_;
    std::vector<Distribution> auto_;
    std::vector<Distribution> cross_;
    std::optional<FilterLimits> limits_;
};

}  // namespace

std::unique_ptr<Family> random_family(const FamilySource& source, SweepDescription& description) {
    const ParameterLayout layout(source, {"count", "filter_limits"}, description);
    description.count = source.networks.at("count").integer(1, limits::networks);
    return std::make_unique<RandomFamily>(layout, source.networks.find("filter_limits"),
                                          description);
}

}  // namespace hawkesweep
