#include <fmt/core.h>

#include <sstream>

#include "bindings/topics.hpp"
#include "io/files.hpp"
#include "io/number_table.hpp"
#include "io/shipped.hpp"
#include "model/basis.hpp"
#include "model/input.hpp"
#include "model/model_file.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep::python {
namespace {

ModelForm form_from_json(const std::string& json) {
    return read_model_form(Keywords(json).map());
}

/// `input` is None or (frame_ms, signals, lags, values, filters).
LabelledModel make_model(const std::string& form, bool is_bias, const py::buffer& baselines,
                         const py::buffer& coupling, const std::optional<py::tuple>& input,
                         std::string blocks) {
    Model model{.form = form_from_json(form), .coupling = doubles_of(coupling)};
    (is_bias ? model.bias : model.log_baseline_hz) = doubles_of(baselines);
    if (input) {
        const py::tuple& parts = *input;
        model.input = Input{parts[0].cast<double>(), parts[1].cast<int>(), parts[2].cast<int>(),
                            doubles_of(parts[3]), doubles_of(parts[4])};
    }
    validate(model);
    set_biases(model, biases_of(model));
    return {std::move(model), std::move(blocks)};
}

std::string blocks_of(const YamlField& file) {
    std::string blocks;
    for (const std::string key : {"fit", "origin"}) {
        const auto block = file.find(key);
        if (!block) continue;
        blocks += key + ":\n";
        std::istringstream lines(block->dump());
        for (std::string line; std::getline(lines, line);) blocks += "  " + line + '\n';
    }
    return blocks;
}

LabelledModel load_labelled(const std::string& name, const std::string& sweeps_folder) {
    const YamlField file = YamlField::load(find_shipped(name, Shipped::model, sweeps_folder));
    Model model = read_model(file);
    return {std::move(model), blocks_of(file)};
}

py::object input_of(const LabelledModel& labelled) {
    const auto& input = labelled.model.input;
    if (!input) return py::none();
    return py::make_tuple(input->frame_ms, input->signals, input->lags, bytes_of(input->values),
                          bytes_of(input->filters));
}

py::bytearray filters_of(const LabelledModel& labelled) {
    const Network network(labelled.model);
    std::vector<double> filters;
    for (int target = 0; target < network.neurons(); ++target) {
        for (int source = 0; source < network.neurons(); ++source) {
            const std::vector<double> eta = network.filter(target, source);
            filters.insert(filters.end(), eta.begin(), eta.end());
        }
    }
    return bytes_of(filters);
}

py::bytearray baselines_of(const LabelledModel& labelled) {
    std::vector<double> rates_hz = biases_of(labelled.model);
    for (double& rate : rates_hz) rate = rate_hz(labelled.model.form.nonlinearity, rate);
    return bytes_of(rates_hz);
}

}  // namespace

LabelledModel::LabelledModel(Model checked, std::string its_blocks)
    : model(std::move(checked)), blocks(std::move(its_blocks)) {
    if (const auto root = file()) units = read_model_units(*root, model.neurons());
}

std::optional<YamlField> LabelledModel::file() const {
    if (blocks.empty()) return {};
    return YamlField::parse(blocks, "the model");
}

void bind_models(py::module_& module) {
    using Self = const LabelledModel&;
    const py::call_guard<py::gil_scoped_release> without_gil;
    py::class_<LabelledModel>(module, "Model")
        .def(py::init(&make_model))
        .def("neurons", [](Self self) { return self.model.neurons(); })
        .def("form", [](Self self) { return parse_document(to_yaml(self.model.form)); })
        .def("bias", [](Self self) { return bytes_of(biases_of(self.model)); })
        .def("baseline_hz", &baselines_of)
        .def("coupling", [](Self self) { return bytes_of(self.model.coupling); })
        .def("filters", &filters_of)
        .def("input", &input_of)
        .def("blocks", [](Self self) { return py::bytes(self.blocks); })
        .def("with_blocks",
             [](Self self, std::string blocks) {
                 return LabelledModel(self.model, std::move(blocks));
             })
        .def("equals", [](Self self, Self other) { return self.model == other.model; })
        .def("to_yaml", [](Self self) { return py::bytes(to_yaml(self.model) + self.blocks); })
        .def("unit_ids", [](Self self) {
            py::list ids;
            for (const std::string& id : self.units.ids) ids.append(text_of(id));
            return ids;
        });
    module.def("load_model", &load_labelled, without_gil);
    module.def("basis_size",
               [](const std::string& form) { return basis_size(form_from_json(form)); });
    module.def("read_number_table", [](const std::string& path, std::size_t columns) {
        const NumberTable table = read_number_table(path, columns);
        return py::make_tuple(table.columns, bytes_of(table.values));
    });
    module.def("parse_yaml", &parse_document);
    module.def(
        "write_file",
        [](const std::string& path, const std::string& text) {
            require_text_writable(path);
            write_file(path, text);
        },
        without_gil);
}

}  // namespace hawkesweep::python
