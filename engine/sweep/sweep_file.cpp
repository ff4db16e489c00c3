#include "sweep/sweep_file.hpp"

#include <algorithm>
#include <map>

#include "hawkesweep/verdict.hpp"
#include "model/lag_grid.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "model/setting_error.hpp"
#include "sweep/stored_model.hpp"
#include "verdict/prediction.hpp"

namespace hawkesweep {
namespace {

std::unique_ptr<Family> read_family(const FamilySource& source, SweepDescription& description) {
    static const std::map<std::string, decltype(&random_family)> families{
        {"random", random_family},
        {"grid", grid_family},
        {"files", files_family},
        {"fitted", fitted_family},
    };
    std::vector<std::string> kinds;
    kinds.reserve(families.size());
    for (const auto& family : families) kinds.push_back(family.first);
    description.kind = source.networks.at("kind").choice(kinds);
    return families.at(description.kind)(source, description);
}

/// A block that may be left out, with no keys but these.
YamlField optional_block(const YamlField& root, const std::string& name,
                         const std::vector<std::string>& keys) {
    YamlField block = root.find(name).value_or(YamlField::parse("{}", name));
    block.allow_keys(keys);
    return block;
}

std::vector<std::string> read_methods(const YamlField& list, const ModelForm& form) {
    std::vector<std::string> methods;
    for (const YamlField& entry : list.list()) {
        const std::string name = entry.choice(method_names());
        if (std::count(methods.begin(), methods.end(), name) > 0) {
            entry.fail(name + " is repeated; expected each method once");
        }
        try {
            require_applicable(form, name);
        } catch (const InputError& error) {
            entry.fail(error.what());
        }
        methods.push_back(name);
    }
    return methods;
}

Published read_published(const YamlField& map) {
    map.allow_keys({"source", "networks", "diverged", "methods"});
    Published published{.source = map.at("source").text()};
    if (const auto field = map.find("networks")) {
        published.networks = field->integer(0, limits::networks);
    }
    if (const auto field = map.find("diverged")) {
        published.diverged = field->integer(0, published.networks.value_or(limits::networks));
    }
    const YamlField methods = optional_block(map, "methods", method_names());
    for (const std::string& name : methods.keys()) {
        const YamlField scores = optional_block(methods, name, {"sensitivity", "specificity"});
        Published::Score& score = published.methods[name];
        if (const auto field = scores.find("sensitivity")) score.sensitivity = field->number(0, 1);
        if (const auto field = scores.find("specificity")) score.specificity = field->number(0, 1);
    }
    return published;
}

/// These depend on the model's time step, so they come after the family.
void read_duration_and_limit(const YamlField& simulation, SweepDescription& description) {
    const LagGrid grid(description.form);
    const auto duration = simulation.find("duration_s");
    description.duration_s = duration ? duration->number(grid.dt_s, limits::duration_s)
                                      : SimulationSettings{}.duration_s;
    description.limit_hz = grid.limit_hz();
    if (const auto limit = simulation.find("limit_hz")) {
        try {
            description.limit_hz = grid.limit_hz(limit->number());
        } catch (const SettingError& error) {
            limit->fail(error.problem);
        }
    }
}

/// `lifetime` is true, false or a map of settings. Its defaults are cheaper than the command's.
void read_lifetime(const YamlField& root, SweepFile& sweep) {
    const auto field = root.find("lifetime");
    if (!field || (!field->is_map() && !field->boolean())) return;
    SweepDescription& description = sweep.description;
    LifetimeSettings settings{.seed = description.seed,
                              .limit_hz = description.limit_hz,
                              .horizon_s = 1e12,
                              .effort_s = 2};
    if (field->is_map()) field->allow_keys({"precision", "horizon_s", "effort_s"});
    const auto read = [&](const std::string& key, double& value, double low, double high) {
        if (field->is_map() && field->find(key)) value = field->at(key).number(low, high);
        description.identity["lifetime." + key] = yaml_number(value);
    };
    read("precision", settings.precision, LifetimeSettings::least_precision, 1);
    read("horizon_s", settings.horizon_s, 1, LifetimeSettings::longest_horizon_s);
    read("effort_s", settings.effort_s, LifetimeSettings::least_effort_s,
         LifetimeSettings::most_effort_s);
    sweep.lifetime = settings;
    description.extra_columns.insert(
        description.extra_columns.end(),
        {{"lifetime_s", "mean time to divergence; NaN if there is only a lower bound", "s"},
         {"lifetime_low_s", "lower end of its 95% interval, or the lower bound", "s"},
         {"lifetime_high_s", "upper end of its 95% interval", "s"}});
}

void add_common_columns(SweepDescription& description) {
    std::vector<ExtraColumn>& columns = description.extra_columns;
    std::ranges::move(model_columns(description), std::back_inserter(columns));
    if (description.has_input) {
        columns.push_back({.name = "predicted_at_peak",
                           .description = "1 if the method predicts divergence at the peak drive",
                           .per_method = true});
    }
    std::string meanings;
    for (int code = 0; code <= static_cast<int>(Verdict::runs_away); ++code) {
        meanings += (code > 0 ? " " : "") + std::string(to_string(static_cast<Verdict>(code)));
    }
    columns.push_back(
        {.name = "verdict", .description = "what simulation showed", .flag_meanings = meanings});
}

void add_common_identity(SweepFile& sweep) {
    SweepDescription& description = sweep.description;
    for (const auto& [key, value] : form_entries(description.form)) {
        description.identity["model." + key] = value;
    }
    description.identity.insert({
        {"seed", std::to_string(description.seed)},
        {"networks.kind", description.kind},
        {"networks.neurons", std::to_string(description.neurons)},
        {"simulation.realizations", std::to_string(description.realizations)},
        {"simulation.duration_s", yaml_number(description.duration_s)},
        {"simulation.limit_hz", yaml_number(description.limit_hz)},
        {"theory.starts", std::to_string(sweep.starts)},
    });
}

}  // namespace

SweepFile read_sweep_file(const std::filesystem::path& file,
                          const std::vector<std::string>& overrides,
                          const std::filesystem::path& store) {
    const YamlField root = YamlField::load(file, overrides);
    if (root.find("coupling")) {
        root.fail(
            "expected a sweep file, but this is a model file; `hawkesweep check` takes those");
    }
    root.allow_keys({"name", "seed", "model", "networks", "simulation", "theory", "methods",
                     "lifetime", "published"});

    SweepFile sweep;
    SweepDescription& description = sweep.description;
    const auto name = root.find("name");
    description.name = name ? name->text() : file.stem().string();
    if (const auto seed = root.find("seed")) description.seed = seed->seed();
    const auto methods = root.find("methods");
    if (methods) read_methods(*methods, {});  // a misspelling is refused before any long reading
    if (const auto published = root.find("published")) {
        description.published = read_published(*published);
    }

    const auto starts = optional_block(root, "theory", {"starts"}).find("starts");
    sweep.starts =
        starts ? static_cast<int>(starts->integer(0, limits::starts)) : PredictionSettings{}.starts;
    const YamlField simulation =
        optional_block(root, "simulation", {"realizations", "duration_s", "limit_hz"});
    const auto realizations = simulation.find("realizations");
    description.realizations =
        realizations ? static_cast<int>(realizations->integer(1, limits::realizations))
                     : SimulationSettings{}.realizations;

    sweep.family = read_family({root, root.at("networks"), store}, description);
    // Where each network has its own nonlinearity, a method must serve them all.
    ModelForm hardest = description.form;
    if (description.forms_differ) hardest.nonlinearity.kind = Nonlinearity::Kind::softplus;
    description.methods = methods ? read_methods(*methods, hardest) : applicable_methods(hardest);
    add_common_columns(description);
    read_duration_and_limit(simulation, description);
    read_lifetime(root, sweep);
    add_common_identity(sweep);
    description.resolved_yaml = root.dump();
    return sweep;
}

}  // namespace hawkesweep
