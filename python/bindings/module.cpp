#include <system_error>

#include "bindings/topics.hpp"
#include "hawkesweep/version.hpp"

namespace hawkesweep::python {
namespace {

void raise_in_python(const py::object& exception) {
    PyErr_SetObject(py::type::handle_of(exception).ptr(), exception.ptr());
}

void translate_exception(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const InputError& error) {
        raise_in_python(
            py::module_::import("hawkesweep.native").attr("input_error")(text_of(error.what())));
    } catch (const std::system_error& error) {
        raise_in_python(py::handle(PyExc_OSError)(error.code().value(), text_of(error.what())));
    }
}

}  // namespace

PYBIND11_MODULE(_engine, module) {
    py::register_local_exception_translator(translate_exception);
    module.attr("version") = version();
    bind_models(module);
    bind_spikes(module);
    bind_fitting(module);
    bind_simulation(module);
    bind_sweeps(module);
}

}  // namespace hawkesweep::python
