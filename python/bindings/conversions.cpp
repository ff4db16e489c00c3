#include "bindings/conversions.hpp"

#include <charconv>
#include <cmath>

#include "io/yaml_tree.hpp"

namespace hawkesweep::python {
namespace {

template <class Number>
bool read_whole_text(const std::string& text, Number& number) {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    return error == std::errc() && stop == end;
}

py::object scalar_of(const YamlNode& node) {
    const std::string& text = node.text;
    if (node.quoted) return text_of(text);
    if (text == "true" || text == "false") return py::bool_(text == "true");
    if (text == ".nan") return py::float_(NAN);
    if (text == ".inf" || text == "-.inf") return py::float_(text[0] == '-' ? -HUGE_VAL : HUGE_VAL);
    if (std::int64_t whole = 0; read_whole_text(text, whole)) return py::int_(whole);
    if (std::uint64_t seed = 0; read_whole_text(text, seed)) return py::int_(seed);
    if (double real = 0; read_whole_text(text, real)) return py::float_(real);
    return text_of(text);
}

py::object object_of(const YamlNode& node) {
    const auto& children = node.children;
    if (node.kind == YamlNode::Kind::scalar) return scalar_of(node);
    if (node.kind == YamlNode::Kind::list) {
        py::list list;
        for (const auto& child : children) list.append(object_of(*child));
        return list;
    }
    if (node.kind == YamlNode::Kind::map) {
        py::dict map;
        for (std::size_t n = 0; n < children.size(); n += 2) {
            map[text_of(children[n]->text)] = object_of(*children[n + 1]);
        }
        return map;
    }
    return py::none();
}

}  // namespace

std::vector<double> doubles_of(const py::handle& array) {
    Py_buffer view;
    if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
        throw py::error_already_set();
    }
    const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> held(&view, PyBuffer_Release);
    if (std::string_view(view.format) != "d") throw py::type_error("expected an array of float64");
    const auto* first = static_cast<const double*>(view.buf);
    return {first, first + view.len / view.itemsize};
}

py::str text_of(std::string_view text) {
    PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace");
    if (decoded == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::str>(decoded);
}

py::object parse_document(const std::string& yaml) {
    return object_of(*parse_yaml(yaml, {.name = "the model", .has_lines = false}));
}

}  // namespace hawkesweep::python
