#pragma once

#include <string>
#include <vector>

namespace hawkesweep {

template <class T>
std::string npy(const std::string& type, const std::string& shape, const std::vector<T>& values,
                const std::string& fortran_order = "True") {
    const std::string header = "{'descr': '" + type + "', 'fortran_order': " + fortran_order +
                               ", 'shape': " + shape + ", }\n";
    std::string bytes =
        std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header;
    for (const T& value : values) {
        std::string element(reinterpret_cast<const char*>(&value), sizeof value);
        bytes += type[0] == '>' ? std::string(element.rbegin(), element.rend()) : element;
    }
    return bytes;
}

}  // namespace hawkesweep
