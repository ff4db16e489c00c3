#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"
#include "sweep/family.hpp"
#include "sweep/parameter_layout.hpp"

namespace hawkesweep {
namespace {

/// A number, `{from: a, to: b, step: s}` with both ends included, or `{values: [...]}`.
class Axis {
public:
    explicit Axis(double constant) : values_{constant} {}

    Axis(const YamlField& field, const ReadNumber& read_number) : varies_(field.is_map()) {
        if (!varies_) {
            values_ = {read_number(field)};
            return;
        }
        field.allow_keys({"from", "to", "step", "values"});
        if (const auto values = field.find("values")) {
            if (field.keys().size() > 1) field.fail("expected either values, or from, to and step");
            for (const YamlField& value : values->list()) values_.push_back(read_number(value));
            if (values_.empty()) values->fail("expected at least one value");
            return;
        }
        from_ = read_number(field.at("from"));
        const double to = read_number(field.at("to"));
        step_ = field.at("step").number();
        const double steps = (to - from_) / step_;
        if (!(steps >= 0 && steps < limits::networks)) {
            field.at("step").fail(
                fmt::format("expected a step that leads from {} to {} in fewer than {} steps",
                            from_, to, limits::networks));
        }
        if (std::abs(steps - std::round(steps)) > 1e-6) {
            field.at("step").fail(fmt::format(
                "expected a step that divides the range from {} to {}, as both ends are included",
                from_, to));
        }
        steps_ = std::llround(steps);
    }

    bool varies() const { return varies_; }
    std::int64_t size() const { return values_.empty() ? steps_ + 1 : std::ssize(values_); }

    double operator[](std::int64_t index) const {
        if (!values_.empty()) return values_[index];
        // Rounded far below the step, so that -3 + 30 × 0.1 is the 0 that the user means.
        const double scale =
            std::pow(10, std::min(22.0, 9 - std::floor(std::log10(std::abs(step_)))));
        return std::round((from_ + static_cast<double>(index) * step_) * scale) / scale + 0.0;
    }

    std::string spelling() const {
        if (!varies_) return fmt::format("{}", values_[0]);
        if (!values_.empty()) return fmt::format("{{values: [{}]}}", fmt::join(values_, ", "));
        return fmt::format("{{from: {}, to: {}, step: {}}}", from_, (*this)[steps_], step_);
    }

private:
    bool varies_ = false;
    std::vector<double> values_;
    double from_ = 0;
    double step_ = 0;
    std::int64_t steps_ = 0;
};

/// Every combination of the axes, the last varying fastest. All neurons of a network are alike.
class GridFamily : public Family {
public:
    GridFamily(const FamilySource& source, const ParameterLayout& layout,
               SweepDescription& description)
        : baseline_(layout.baseline) {
        form_ = description.form;
        input_ = layout.input;
        neurons_ = description.neurons;
        basis_size_ = layout.auto_coefficients.size();
        description.count = 1;

        add_axis(baseline_.field(), baseline_.key(), description,
                 [&](const YamlField& number) { return baseline_.read(number); });
        add_filter(source.networks, "auto", layout.auto_coefficients, description);
        const std::int64_t count_without_cross = description.count;
        add_filter(source.networks, "cross", layout.cross_coefficients, description);
        if (neurons_ == 1 && description.count > count_without_cross) {
            source.networks.at("neurons").fail(
                "expected 2 or more, to vary a cross-history filter");
        }
        add_nonlinearity(source.networks, description);
        if (const auto gain = source.networks.find("input_gain")) {
            if (!input_) gain->fail("expected model.input, whose filters it multiplies");
            add_axis(*gain, "input_gain", description);
        } else {
            axes_.emplace_back("", Axis(1));
        }
    }

    FamilyMember member(std::int64_t id) const override {
        FamilyMember result{.model = {.form = form_, .input = input_}};
        std::vector<double> point(axes_.size());
        for (std::size_t i = axes_.size(); i-- > 0;) {
            const auto& [column, axis] = axes_[i];
            point[i] = axis[id % axis.size()];
            id /= axis.size();
            if (axis.varies()) result.extras.numbers[column] = {point[i]};
        }

        Nonlinearity& nonlinearity = result.model.form.nonlinearity;
        const auto parameters = parameters_of(nonlinearity.kind);
        const double* value = &point.back() - parameters.size();
        for (const NonlinearityParameter& parameter : parameters) {
            nonlinearity.*parameter.value = *value++;
        }
        if (auto& input = result.model.input) {
            for (double& weight : input->filters) weight *= point.back();
        }
        set_biases(result.model, std::vector(neurons_, baseline_.bias(point[0], nonlinearity)));
        for (int target = 0; target < neurons_; ++target) {
            for (int source = 0; source < neurons_; ++source) {
                const double* filter = &point[target == source ? 1 : basis_size_ + 2];
                const double scale = filter[basis_size_];
                for (std::size_t k = 0; k < basis_size_; ++k) {
                    result.model.coupling.push_back(scale * filter[k]);
                }
            }
        }
        return result;
    }

private:
    void add_axis(const YamlField& field, const std::string& name, SweepDescription& description,
                  const ReadNumber& read_number = ParameterLayout::read_coefficient) {
        const auto& [column, axis] = axes_.emplace_back("grid_" + name, Axis(field, read_number));
        description.identity[field.key()] = axis.spelling();
        description.count *= axis.size();
        if (description.count > limits::networks) {
            field.fail(fmt::format("with this axis the grid has {} networks; expected at most {}",
                                   description.count, limits::networks));
        }
        if (!axis.varies()) return;
        description.extra_columns.push_back(
            {.name = column,
             .description = "grid axis " + field.key(),
             .units = name.ends_with("_hz") && !name.starts_with("log") ? "Hz" : ""});
    }

    /// The coefficients, then the scale.
    void add_filter(const YamlField& networks, const std::string& name,
                    const std::vector<YamlField>& coefficients, SweepDescription& description) {
        for (std::size_t k = 0; k < coefficients.size(); ++k) {
            add_axis(coefficients[k], fmt::format("{}_{}", name, k), description);
        }
        if (const auto scale = networks.find(name + "_scale")) {
            add_axis(*scale, name + "_scale", description);
        } else {
            axes_.emplace_back("", Axis(1));
        }
    }

    void add_nonlinearity(const YamlField& networks, SweepDescription& description) {
        for (const NonlinearityParameter& parameter : parameters_of(form_.nonlinearity.kind)) {
            const auto field = networks.find(parameter.key);
            if (!field) {
                axes_.emplace_back("", Axis(form_.nonlinearity.*parameter.value));
                continue;
            }
            description.forms_differ = true;
            add_axis(*field, parameter.key, description, [&](const YamlField& number) {
                return number.number(parameter.least, parameter.most);
            });
        }
    }

    ModelForm form_;
    std::optional<Input> input_;
    int neurons_ = 0;
    BaselineField baseline_;
    std::size_t basis_size_ = 0;
    /// By column name: the baseline, the auto-history filter, the cross-history filter, the
    /// nonlinearity's parameters, the input's gain.
    std::vector<std::pair<std::string, Axis>> axes_;
};

}  // namespace

std::unique_ptr<Family> grid_family(const FamilySource& source, SweepDescription& description) {
    std::vector<std::string> keys{"auto_scale", "cross_scale", "input_gain"};
    if (const auto nonlinearity = source.root.at("model").find("nonlinearity")) {
        for (const auto& parameter : parameters_of(read_nonlinearity(*nonlinearity).kind)) {
            keys.emplace_back(parameter.key);
        }
    }
    const ParameterLayout layout(source, keys, description);
    return std::make_unique<GridFamily>(source, layout, description);
}

}  // namespace hawkesweep
