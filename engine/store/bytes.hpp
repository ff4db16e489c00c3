#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

static_assert(std::endian::native == std::endian::little, "journals are little-endian");

/// Appends values to a string of bytes, for journals and messages.
class ByteWriter {
public:
    explicit ByteWriter(std::string& bytes) : bytes_(bytes) {}

    /// LEB128: seven bits to a byte, lowest first.
    void integer(std::uint64_t value) {
        for (; value >= 0x80; value >>= 7) bytes_ += static_cast<char>(value | 0x80);
        bytes_ += static_cast<char>(value);
    }

    void number(double value) { append({&value, 1}); }

    void numbers(std::span<const double> values) {
        integer(values.size());
        append(values);
    }

    void text(std::string_view value) {
        integer(value.size());
        bytes_ += value;
    }

private:
    void append(std::span<const double> values) {
        bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    }

    std::string& bytes_;
};

/// Reads what ByteWriter wrote, and throws rather than read past the end.
class ByteReader {
public:
    explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

    std::uint64_t integer() {
        std::uint64_t value = 0;
        for (int shift = 0; shift < 64; shift += 7) {
            const auto byte = static_cast<std::uint8_t>(take(1)[0]);
            value |= static_cast<std::uint64_t>(byte & 0x7F) << shift;
            if (byte < 0x80) return value;
        }
        fail();
    }

    /// The length of a list whose items take at least a byte each.
    std::size_t length() {
        const std::uint64_t value = integer();
        if (value > rest_.size()) fail();
        return value;
    }

    double number() {
        double value = 0;
        std::memcpy(&value, take(sizeof value).data(), sizeof value);
        return value;
    }

    std::vector<double> numbers() {
        std::vector<double> values(length());
        const std::string_view bytes = take(values.size() * sizeof(double));
        if (!values.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
        return values;
    }

    std::string_view text() { return take(length()); }

    bool is_at_end() const { return rest_.empty(); }

private:
    [[noreturn]] static void fail() { throw std::runtime_error("a record is malformed"); }

    std::string_view take(std::size_t size) {
        if (size > rest_.size()) fail();
        const std::string_view taken = rest_.substr(0, size);
        rest_.remove_prefix(size);
        return taken;
    }

    std::string_view rest_;
};

}  // namespace hawkesweep
