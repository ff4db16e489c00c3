// The datasets of the HDF5 file. docs/reference/store.md describes them, and users script against
// them.

#include "model/basis.hpp"
#include "store/columns.hpp"

namespace hawkesweep {

const std::vector<std::string> list_dimensions{"fixed_point", "orbit", "failure"};

std::map<std::string, std::int64_t> dimension_sizes(const SweepDescription& description) {
    return {{"network", description.count},           {"method", description.methods.size()},
            {"neuron", description.neurons},          {"target", description.neurons},
            {"source", description.neurons},          {"basis", basis_size(description.form)},
            {"realization", description.realizations}};
}

void Columns::list_columns() {
    using Dimensions = std::vector<std::string>;
    const auto add = [&](const char* name, Column::Values values, const Dimensions& dimensions,
                         const char* long_name, const char* units = "", const char* flags = "") {
        columns_.push_back({name, values, dimensions, long_name, units, flags});
    };

    const Dimensions network{"network"};
    add("status", &status_, network, "state of the network", "", "pending done failed");
    add("log_baseline_hz", &log_baseline_hz_, {"network", "neuron"},
        "natural logarithm of the baseline rate in Hz");
    add("coupling", &coupling_, {"network", "target", "source", "basis"},
        "coefficient of a basis function in the filter from source to target");
    add("diverged", &diverged_, network, "1 if any realization diverged");

    const Dimensions realization{"network", "realization"};
    const Dimensions realization_neuron{"network", "realization", "neuron"};
    add("divergence_time_s", &divergence_time_s_, realization, "time of divergence", "s");
    add("simulated_s", &simulated_s_, realization, "time up to the end or the divergence", "s");
    add("spike_count", &spike_count_, realization_neuron, "spikes in the simulated time");
    add("rate_hz", &rate_hz_, realization_neuron, "mean rate over the simulated time", "Hz");

    const Dimensions method{"network", "method"};
    add("predicted", &predicted_, method, "1 if the method predicts divergence");
    add("regime", &regime_, method, "which stable fixed points the method found", "",
        "none stable fragile divergent");
    add("mean_time_s", &mean_time_s_, method, "predicted mean time to divergence", "s");
    add("fixed_point_count", &fixed_point_count_, method, "fixed points found, stable or not");
    add("stable_fixed_point_count", &stable_fixed_point_count_, method,
        "stable fixed points found");
    add("orbit_count", &orbit_count_, method, "orbits found");

    add("first_fixed_point", &first_fixed_point_, network, "where its fixed points begin");
    add("first_orbit", &first_orbit_, network, "where its orbits begin");
    add("failure_row", &failure_row_, network, "where its failure is described");
    add("timing_build_s", &timing_build_s_, network, "processor time to draw, read or fit", "s");
    add("timing_simulation_s", &timing_simulation_s_, network, "processor time to simulate", "s");
    add("timing_theory_s", &timing_theory_s_, network, "processor time for all methods", "s");

    const Dimensions point{"fixed_point"};
    add("fixed_point_network", &fixed_point_network_, point, "network id");
    add("fixed_point_method", &fixed_point_method_, point, "index along method");
    add("fixed_point_rate_hz", &fixed_point_rate_hz_, {"fixed_point", "neuron"},
        "rate at the fixed point", "Hz");
    add("fixed_point_spectral_radius", &fixed_point_spectral_radius_, point,
        "spectral radius of the Jacobian");
    add("fixed_point_stable", &fixed_point_stable_, point, "1 if the fixed point is stable");

    const Dimensions orbit{"orbit"};
    const Dimensions orbit_neuron{"orbit", "neuron"};
    add("orbit_network", &orbit_network_, orbit, "network id");
    add("orbit_method", &orbit_method_, orbit, "index along method");
    add("orbit_period", &orbit_period_, orbit, "period in steps of the map; 0 if aperiodic");
    add("orbit_min_rate_hz", &orbit_min_rate_hz_, orbit_neuron, "lowest rate on the orbit", "Hz");
    add("orbit_max_rate_hz", &orbit_max_rate_hz_, orbit_neuron, "highest rate on the orbit", "Hz");

    add("failure_network", &failure_network_, {"failure"}, "network id");
    add("failure_message", &failure_message_, {"failure"}, "why the network failed");

    for (const ExtraColumn& extra : description_.extra_columns) {
        const std::string& name = extra.name;
        const bool has_flags = !extra.flag_meanings.empty();
        const Column::Values values = extra.text         ? Column::Values(&extra_texts_[name])
                                      : has_flags        ? Column::Values(&extra_flags_[name])
                                      : extra.per_method ? &extra_by_method_[name]
                                                         : &extra_numbers_[name];
        const Dimensions dimensions = extra.per_neuron   ? Dimensions{"network", "neuron"}
                                      : extra.per_method ? method
                                                         : network;
        columns_.push_back(
            {name, values, dimensions, extra.description, extra.units, extra.flag_meanings});
    }
}

}  // namespace hawkesweep
