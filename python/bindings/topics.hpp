#pragma once

#include <pybind11/stl.h>

#include "bindings/call.hpp"
#include "bindings/keywords.hpp"
#include "hawkesweep/model.hpp"
#include "model/origin.hpp"
#include "run/run.hpp"

// The module hawkesweep._engine, a file for each topic. _engine.pyi has its signatures. Paths come
// as bytes, and results go as the JSON that the commands print.
namespace hawkesweep::python {

/// A valid model, with what its file says of where it came from.
struct LabelledModel {
    LabelledModel(Model checked, std::string its_blocks);

    /// The blocks, as the root of a file; none if there are none.
    std::optional<YamlField> file() const;

    Model model;
    std::string blocks;  ///< `fit:` and `origin:`, as YAML.
    ModelUnits units;
};

struct ReadSpikes {
    Recording recording;
    Provenance provenance;
};

void bind_models(py::module_& module);
void bind_spikes(py::module_& module);
void bind_fitting(py::module_& module);
void bind_simulation(py::module_& module);
void bind_sweeps(py::module_& module);

}  // namespace hawkesweep::python
