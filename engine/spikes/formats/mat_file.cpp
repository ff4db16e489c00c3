#include "spikes/formats/mat_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <span>

#include "core/memory.hpp"
#include "core/stop.hpp"
#include "spikes/formats/mat_frame.hpp"

namespace hawkesweep::spikes {
namespace {

using Parts = MatFile::Parts;

std::string& matio_complaint() {
    static std::string complaint;
    return complaint;
}

void keep_complaint(int level, const char* message) {
    if (level <= (MATIO_LOG_LEVEL_CRITICAL) && matio_complaint().empty())
        matio_complaint() = message;
}

std::span<const std::size_t> extents_of(const matvar_t& variable) {
    return {variable.dims, variable.dims == nullptr ? 0 : static_cast<std::size_t>(variable.rank)};
}

double elements_of(const matvar_t* variable) {
    if (variable == nullptr || extents_of(*variable).empty()) return 0;
    double count = 1;
    for (const std::size_t extent : extents_of(*variable)) count *= static_cast<double>(extent);
    return count;
}

bool is_of_class(const matvar_t* variable, matio_classes kind) {
    return variable != nullptr && variable->class_type == kind && variable->data != nullptr &&
           elements_of(variable) > 0;
}

bool holds_numbers(const MatFile::Part& part) {
    const matvar_t* variable = part.variable;
    return elements_of(variable) == 0 ||
           (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64 &&
            variable->isComplex == 0);
}

/// Adds the indices of element `n` along those axes that have more than one.
std::vector<std::size_t> place_within(const MatFile::Part& whole, std::size_t n) {
    std::vector<std::size_t> place = whole.place;
    for (const std::size_t extent : extents_of(*whole.variable)) {
        if (extent > 1) place.push_back(n % extent);
        n /= extent;
    }
    return place;
}

/// Calls `take(n, place)` for each element, or for the one that the user's index from 1 names.
template <class Take>
void for_elements(const MatFile::Part& whole, std::size_t index, Take take) {
    const auto count = static_cast<std::size_t>(elements_of(whole.variable));
    if (index > 0 && index <= count) take(index - 1, whole.place);
    for (std::size_t n = 0; index == 0 && n < count; ++n) take(n, place_within(whole, n));
}

/// Replaces cell arrays by what they hold, at any depth. The index is used up by the outermost.
Parts open_cells(const Parts& parts, std::size_t& index) {
    Parts opened;
    bool any = false;
    for (const MatFile::Part& part : parts) {
        if (!is_of_class(part.variable, MAT_C_CELL)) {
            opened.push_back(part);
            continue;
        }
        any = true;
        for_elements(part, index, [&](std::size_t n, auto place) {
            opened.push_back(
                {Mat_VarGetCell(part.variable, static_cast<int>(n)), std::move(place)});
        });
    }
    if (!any) return opened;
    index = 0;
    return open_cells(opened, index);
}

/// Cells may hold names beside the trains, as in {'unit 1', times; 'unit 2', times}.
Parts without_text(Parts parts) {
    const auto is_text = [](const MatFile::Part& part) {
        return part.variable != nullptr && part.variable->class_type == MAT_C_CHAR;
    };
    if (std::erase_if(parts, is_text) == 0 || parts.empty()) return parts;
    for (std::size_t axis = parts[0].place.size(); axis-- > 0;) {
        const auto differs = [&](const MatFile::Part& part) {
            return axis >= part.place.size() || part.place[axis] != parts[0].place[axis];
        };
        if (std::any_of(parts.begin(), parts.end(), differs)) continue;
        for (MatFile::Part& part : parts)
            part.place.erase(part.place.begin() + static_cast<std::ptrdiff_t>(axis));
    }
    return parts;
}

std::vector<std::string> field_names(const matvar_t* variable) {
    std::vector<std::string> names;
    if (!is_of_class(variable, MAT_C_STRUCT)) return names;
    char* const* fields = Mat_VarGetStructFieldnames(variable);
    const unsigned count = Mat_VarGetNumberOfFields(const_cast<matvar_t*>(variable));
    for (unsigned n = 0; fields != nullptr && n < count; ++n)
        names.emplace_back(fields[n] == nullptr ? "" : fields[n]);
    return names;
}

Parts open_field(const Parts& parts, const std::string& field, std::size_t index) {
    Parts opened;
    for (const MatFile::Part& part : parts) {
        const std::vector<std::string> names = field_names(part.variable);
        const std::size_t found = std::find(names.begin(), names.end(), field) - names.begin();
        if (found == names.size()) continue;
        for_elements(part, index, [&](std::size_t n, auto place) {
            opened.push_back(
                {Mat_VarGetStructFieldByIndex(part.variable, found, n), std::move(place)});
        });
    }
    return opened;
}

void collect_paths(const std::string& path, const Parts& closed, std::vector<std::string>& paths) {
    throw_if_stopped();
    std::size_t all = 0;
    const Parts parts = without_text(open_cells(closed, all));
    const auto several = [](const MatFile::Part& part) { return elements_of(part.variable) > 1; };
    if (std::all_of(parts.begin(), parts.end(), holds_numbers)) {
        if (std::any_of(parts.begin(), parts.end(), several)) paths.push_back(path);
        return;
    }
    const auto first = std::find_if(parts.begin(), parts.end(), [](auto& part) {
        return is_of_class(part.variable, MAT_C_STRUCT);
    });
    if (first == parts.end()) return;
    for (const std::string& field : field_names(first->variable)) {
        collect_paths(fmt::format("{}.{}", path, field), open_field(parts, field, 0), paths);
    }
}

template <class T>
std::function<double(std::size_t)> reader_of(const void* data) {
    return [data](std::size_t n) { return static_cast<double>(static_cast<const T*>(data)[n]); };
}

std::function<double(std::size_t)> reader_of(const void* data, matio_types type) {
    switch (type) {
        case MAT_T_DOUBLE:
            return reader_of<double>(data);
        case MAT_T_SINGLE:
            return [data](std::size_t n) { return meant_by(static_cast<const float*>(data)[n]); };
        case MAT_T_INT8:
            return reader_of<std::int8_t>(data);
        case MAT_T_UINT8:
            return reader_of<std::uint8_t>(data);
        case MAT_T_INT16:
            return reader_of<std::int16_t>(data);
        case MAT_T_UINT16:
            return reader_of<std::uint16_t>(data);
        case MAT_T_INT32:
            return reader_of<std::int32_t>(data);
        case MAT_T_UINT32:
            return reader_of<std::uint32_t>(data);
        case MAT_T_INT64:
            return reader_of<std::int64_t>(data);
        case MAT_T_UINT64:
            return reader_of<std::uint64_t>(data);
        default:
            return nullptr;
    }
}

/// False if its indices do not fit its shape.
bool take_sparse_entries(const mat_sparse_t& sparse, matio_types type, Array& array) {
    const auto value = reader_of(sparse.data, type);
    if (sparse.jc == nullptr || sparse.njc != array.columns + 1) return false;
    for (std::size_t column = 0; column < array.columns; ++column) {
        if (sparse.jc[column] > sparse.jc[column + 1]) return false;
        for (std::size_t n = sparse.jc[column]; n < sparse.jc[column + 1]; ++n) {
            if (!value || n >= sparse.nir || n >= sparse.ndata || sparse.ir[n] >= array.rows)
                return false;
            array.entries.push_back({sparse.ir[n], column, value(n)});
        }
    }
    return true;
}

}  // namespace

MatFile::MatFile(const std::filesystem::path& path) : source_(path.string()) {
    std::ifstream bytes(path, std::ios::binary);
    if (!check_mat_frame(bytes, source_)) {
        variables_ = version_7_3_.emplace(path).variables();
        return;
    }
    matio_complaint().clear();
    // The message is const only in the later versions of matio.
    Mat_LogInitFunc("hawkesweep", [](int level, auto* message) { keep_complaint(level, message); });
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    if (!file_) refuse(source_, "the MATLAB file is damaged or cut short; copy or save it again");
    while (matvar_t* variable = Mat_VarReadNextInfo(file_.get()))
        variables_.emplace_back(variable, Mat_VarFree);
    if (variables_.empty()) check_for_complaints();
}

void MatFile::check_for_complaints() const {
    if (!matio_complaint().empty())
        refuse(source_, "cannot read the MATLAB file, which may be damaged: " + matio_complaint());
}

std::vector<std::string> MatFile::numeric_paths() const {
    std::vector<std::string> paths;
    for (const auto& variable : variables_) {
        // The array without a name is where MATLAB keeps its objects.
        if (variable->name != nullptr && *variable->name != '\0')
            collect_paths(variable->name, {{variable.get()}}, paths);
    }
    return paths;
}

bool MatFile::has_objects() const {
    return std::any_of(variables_.begin(), variables_.end(), [](const auto& variable) {
        return variable->class_type == MAT_C_OPAQUE || variable->class_type == MAT_C_OBJECT ||
               variable->class_type == MAT_C_EMPTY;
    });
}

Parts MatFile::find(const std::string& path) const {
    Parts parts;
    std::size_t index = 0;
    for (std::size_t start = 0; start <= path.size();) {
        const std::string step = path.substr(start, path.find('.', start) - start);
        const std::size_t bracket = std::min(step.size(), step.find_first_of("{("));
        const std::string name = step.substr(0, bracket);
        if (start > 0) parts = open_field(parts, name, index);
        for (const auto& variable : variables_) {
            if (start == 0 && parts.empty() && variable->name != nullptr && name == variable->name)
                parts.push_back({variable.get()});
        }
        index = 0;
        if (bracket < step.size()) {
            const double number = parse_number(step.substr(bracket + 1, step.size() - bracket - 2))
                                      .value_or(Number{})
                                      .value;
            if (!is_whole(number) || number < 1) return {};
            index = static_cast<std::size_t>(number);
        }
        parts = without_text(open_cells(parts, index));
        start += step.size() + 1;
    }
    return index == 0 && std::all_of(parts.begin(), parts.end(), holds_numbers) ? parts : Parts{};
}

std::string MatFile::describe_shape(const Parts& parts) {
    if (parts.size() != 1 || parts[0].variable == nullptr) return counted(parts.size(), "array");
    return fmt::format("{}", fmt::join(extents_of(*parts[0].variable), "x"));
}

std::vector<Array> MatFile::load(const Parts& parts) const {
    double bytes = 0;
    for (const auto& [variable, place] : parts) {
        if (elements_of(variable) == 0 || variable->class_type == MAT_C_SPARSE) continue;
        bytes += elements_of(variable) * static_cast<double>(Mat_SizeOfClass(variable->class_type));
    }
    if (const double most = std::min(max_variable_bytes, available_memory().bytes / 4);
        bytes > most) {
        refuse(source_,
               fmt::format("the variable is too large to read, at {:.3g} GB where {:.2g} GB is the "
                           "most; save the times of the spikes, or counts as a sparse matrix",
                           bytes / 1e9, most / 1e9));
    }
    matio_complaint().clear();
    std::vector<Array> arrays;
    for (const Part& part : parts) {
        throw_if_stopped();
        arrays.push_back(view(part));
    }
    return arrays;
}

Array MatFile::view(const Part& part) const {
    Array array{.at = [](std::size_t, std::size_t) { return 0.0; }, .place = part.place};
    matvar_t* variable = part.variable;
    if (elements_of(variable) == 0) return array;
    std::vector<std::size_t> extents(extents_of(*variable).begin(), extents_of(*variable).end());
    if (extents.size() > 2) std::erase(extents, 1);
    if (extents.size() > 2) {
        refuse(source_, fmt::format("the array is {}, and only two axes are read; save a cell for "
                                    "each trial, as num2cell does",
                                    describe_shape({part})));
    }
    extents.resize(2, 1);
    array.rows = extents[0];
    array.columns = extents[1];
    if (version_7_3_) {
        version_7_3_->fill(variable, array);
        return array;
    }
    const bool read = variable->data != nullptr || Mat_VarReadDataAll(file_.get(), variable) == 0;
    check_for_complaints();
    bool sound = read && variable->data != nullptr;
    if (sound && variable->class_type == MAT_C_SPARSE) {
        array.at = nullptr;
        sound = take_sparse_entries(*static_cast<mat_sparse_t*>(variable->data),
                                    variable->data_type, array);
    } else if (sound) {
        const auto value = reader_of(variable->data, variable->data_type);
        sound = value && variable->nbytes >= array.size() * Mat_SizeOf(variable->data_type);
        array.at = [value, rows = array.rows](std::size_t row, std::size_t column) {
            return value(column * rows + row);
        };
    }
    if (!sound)
        refuse(source_, "cannot read the variable's numbers; the MATLAB file may be damaged");
    return array;
}

}  // namespace hawkesweep::spikes
