#include "io/npy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>

#include "hawkesweep/errors.hpp"
#include "io/cells.hpp"
#include "io/rows.hpp"
#include "io/text.hpp"

namespace hawkesweep::tables {
namespace {

std::uint64_t unsigned_from(std::string_view bytes, bool big_endian) {
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
    }
    return bits;
}

/// What stands between `open` and `close` after a key of the header, a Python dictionary.
std::string_view header_entry(std::string_view header, std::string_view key, std::string_view open,
                              std::string_view close) {
    const std::size_t start = header.find_first_of(open, header.find(':', header.find(key)));
    if (start == std::string_view::npos) return {};
    return header.substr(start + 1, header.find_first_of(close, start + 1) - start - 1);
}

/// The rows and columns of a shape that has one or two extents, apart from further ones of 1.
std::optional<std::pair<std::uint64_t, std::uint64_t>> matrix_shape(std::string_view shape) {
    Rows cells(shape, ',');
    if (!cells.next()) return std::nullopt;
    std::vector<std::uint64_t> extents;
    for (const std::string_view cell : cells.cells()) {
        const auto read = std::from_chars(cell.begin(), cell.end(), extents.emplace_back());
        if (read.ec != std::errc()) return std::nullopt;
    }
    if (extents.size() > 2) std::erase(extents, 1);
    if (extents.size() > 2) return std::nullopt;
    extents.resize(2, 1);
    return std::pair(extents[0], extents[1]);
}

double element_value(std::uint64_t bits, char kind, std::size_t size) {
    if (kind == 'u' || kind == 'b') return static_cast<double>(bits);
    if (kind == 'f') {
        return size == 8 ? std::bit_cast<double>(bits)
                         : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    }
    const std::size_t spare_bits = 64 - 8 * size;
    return static_cast<double>(static_cast<std::int64_t>(bits << spare_bits) >> spare_bits);
}

}  // namespace

bool is_npy(std::string_view bytes) {
    return bytes.starts_with("\x93NUMPY");
}

NumberTable parse_npy(std::string_view bytes, const std::string& source) {
    const auto refusal = [&](const std::string& why) { return InputError(source + ": " + why); };
    if (bytes.size() < 12 || !is_npy(bytes)) throw refusal("not a .npy file");
    const std::size_t header_start = bytes[6] == 1 ? 10 : 12;
    const std::uint64_t header_size = unsigned_from(bytes.substr(8, header_start - 8), false);
    if (header_size > bytes.size() - header_start) throw refusal("the file is cut short");
    const std::string_view header = bytes.substr(header_start, header_size);
    const std::string_view data = bytes.substr(header_start + header_size);

    const std::string_view type = header_entry(header, "descr", "'\"", "'\"");
    constexpr std::string_view known[] = {"b1", "i1", "i2", "i4", "i8", "u1",
                                          "u2", "u4", "u8", "f4", "f8"};
    if (type.empty() || std::count(std::begin(known), std::end(known), type.substr(1)) == 0) {
        throw refusal("expected an array of numbers, but its type is " + in_quotes(type));
    }
    const std::string_view shape = header_entry(header, "shape", "(", ")");
    const auto extents = matrix_shape(shape);
    if (!extents) throw refusal("expected rows and columns, but the shape is " + in_quotes(shape));
    const auto [rows, columns] = *extents;
    if (rows == 0 || columns == 0) return {};
    const std::size_t size = type[2] - '0';
    if (rows > data.size() / size / columns) {
        throw refusal(fmt::format("the file is cut short: it holds {} of {} by {} values",
                                  data.size() / size, rows, columns));
    }
    const bool by_column = header.find("True") != std::string_view::npos;
    NumberTable table{.rows = rows, .columns = columns};
    table.values.resize(rows * columns);
    for (std::size_t i = 0; i < table.values.size(); ++i) {
        table.values[by_column ? i % rows * columns + i / rows : i] = element_value(
            unsigned_from(data.substr(i * size, size), type[0] == '>'), type[1], size);
    }
    return table;
}

}  // namespace hawkesweep::tables
