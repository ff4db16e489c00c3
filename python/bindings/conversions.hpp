#pragma once

#include <pybind11/pybind11.h>

#include <span>
#include <string_view>
#include <vector>

// Arrays cross by the buffer protocol, so the module depends on no version of NumPy.
namespace hawkesweep::python {

namespace py = pybind11;

/// The entries of a C-contiguous array of doubles.
std::vector<double> doubles_of(const py::handle& array);

/// For numpy.frombuffer.
template <class Number>
py::bytearray bytes_of(const std::vector<Number>& values) {
    return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Number)};
}

/// Bytes that are not UTF-8 are replaced.
py::str text_of(std::string_view text);

/// A YAML document as dicts, lists, numbers and text.
py::object parse_document(const std::string& yaml);

}  // namespace hawkesweep::python
