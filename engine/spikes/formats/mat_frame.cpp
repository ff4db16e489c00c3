#include "spikes/formats/mat_frame.hpp"

#include <fmt/format.h>
#include <matio.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "core/memory.hpp"
#include "core/stop.hpp"
#include "spikes/settle.hpp"

namespace hawkesweep::spikes {
namespace {

/// The file does not hold what it claims to.
struct Damage {};

void expect(bool condition) {
    if (!condition) throw Damage{};
}

/// The bytes of one variable, inflated if need be.
class VariableBytes {
public:
    VariableBytes(std::istream& file, std::uint32_t stored_size, bool compressed, bool big_endian)
        : file_(file), stored_left_(stored_size), compressed_(compressed), big_endian_(big_endian) {
        if (compressed_ && inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
    }
    VariableBytes(const VariableBytes&) = delete;
    VariableBytes& operator=(const VariableBytes&) = delete;
    ~VariableBytes() {
        if (compressed_) inflateEnd(&stream_);
    }

    std::uint64_t position() const { return position_; }

    std::uint32_t word() {
        expect(take(4) == 4);
        std::uint32_t value = 0;
        for (int n = 0; n < 4; ++n) value = value << 8 | taken_[big_endian_ ? n : 3 - n];
        return value;
    }

    void skip_to(std::uint64_t position) {
        expect(position >= position_);
        while (position_ < position)
            expect(take(std::min<std::uint64_t>(position - position_, taken_.size())) > 0);
    }

    /// zlib checks its sum at the end. Only padding may be left.
    void finish() {
        if (compressed_) expect(take(16) < 16 && ended_);
    }

private:
    std::size_t load(std::vector<unsigned char>& into, std::size_t count) {
        throw_if_stopped();
        count = std::min<std::size_t>(count, stored_left_);
        expect(file_.read(reinterpret_cast<char*>(into.data()), static_cast<std::streamsize>(count))
                   .good());
        stored_left_ -= count;
        return count;
    }

    std::size_t take(std::size_t count) {
        if (!compressed_) {
            count = load(taken_, count);
        } else {
            stream_.next_out = taken_.data();
            stream_.avail_out = count;
            while (stream_.avail_out > 0 && !ended_) {
                if (stream_.avail_in == 0) {
                    stream_.avail_in = load(packed_, packed_.size());
                    stream_.next_in = packed_.data();
                }
                const int status = inflate(&stream_, Z_NO_FLUSH);
                ended_ = status == Z_STREAM_END;
                expect(ended_ || status == Z_OK);
            }
            count -= stream_.avail_out;
        }
        position_ += count;
        return count;
    }

    std::istream& file_;
    std::uint64_t stored_left_;
    bool compressed_;
    bool big_endian_;
    bool ended_ = false;
    std::uint64_t position_ = 0;
    z_stream stream_{};
    std::vector<unsigned char> packed_ = std::vector<unsigned char>(1 << 14);
    std::vector<unsigned char> taken_ = std::vector<unsigned char>(1 << 14);
};

/// Walks through one variable, as MathWorks' "MAT-File Format" lays it out.
class FrameWalk {
public:
    FrameWalk(VariableBytes& bytes, double room_bytes) : bytes_(bytes), room_bytes_(room_bytes) {}

    struct TooLarge {};

    void walk() {
        const Element variable = next(UINT64_MAX);
        expect(variable.type == MAT_T_MATRIX);
        if (matrix(variable, 0)) bytes_.finish();
    }

private:
    struct Element {
        std::uint32_t type;
        std::uint32_t size;
        std::uint64_t end;  ///< After its padding.
    };

    Element next(std::uint64_t parent_end) {
        const std::uint32_t first = bytes_.word();
        if (first >> 16 != 0) {  // up to four bytes share the tag's eight
            expect(first >> 16 <= 4);
            return {first & 0xffff, first >> 16, bytes_.position() + 4};
        }
        const std::uint32_t size = bytes_.word();
        expect(bytes_.position() + size <= parent_end);
        return {first, size,
                std::min(parent_end, bytes_.position() + (size + std::uint64_t{7}) / 8 * 8)};
    }

    double element_count(std::uint64_t parent_end) {
        constexpr std::uint32_t most_axes = 32;
        const Element extents = next(parent_end);
        expect((extents.type == MAT_T_INT32 || extents.type == MAT_T_UINT32) &&
               extents.size % 4 == 0 && extents.size >= 4 && extents.size <= 4 * most_axes);
        double count = 1;
        for (std::uint32_t n = 0; n < extents.size / 4; ++n) count *= bytes_.word();
        bytes_.skip_to(extents.end);
        return count;
    }

    double field_count(std::uint64_t parent_end) {
        expect(next(parent_end).size == 4);
        const std::uint32_t name_length = bytes_.word();
        const Element names = next(parent_end);
        bytes_.skip_to(names.end);
        expect(name_length > 0 ? names.size % name_length == 0 : names.size == 0);
        return name_length > 0 ? names.size / name_length : 0;  // NOLINT(bugprone-integer-division)
    }

    void claim(double bytes) {
        room_bytes_ -= bytes;
        if (room_bytes_ < 0) throw TooLarge{};
    }

    /// False if it stopped early, at an array too large to be read anyway.
    bool matrix(const Element& whole, int depth) {
        constexpr int deepest = 64;
        constexpr double bytes_per_array = 400;  // matio's own
        expect(depth < deepest);
        claim(bytes_per_array);
        if (whole.size == 0) return true;
        const Element flags = next(whole.end);
        expect(flags.type == MAT_T_UINT32 && flags.size == 8);
        const std::uint32_t kind = bytes_.word() & 0xff;
        bytes_.skip_to(flags.end);
        expect(kind >= MAT_C_CELL && kind <= MAT_C_OPAQUE + 1);
        if (kind == MAT_C_OBJECT || kind >= MAT_C_FUNCTION) {
            bytes_.skip_to(whole.end);
            return true;
        }
        double count = element_count(whole.end);
        bytes_.skip_to(next(whole.end).end);  // its name
        if (kind == MAT_C_STRUCT) count *= field_count(whole.end);
        if (kind == MAT_C_CELL || kind == MAT_C_STRUCT) {
            expect(8 * count <= whole.size);
            for (auto left = static_cast<std::uint64_t>(count); left > 0; --left) {
                const Element part = next(whole.end);
                expect(part.type == MAT_T_MATRIX);
                matrix(part, depth + 1);
            }
        } else if (kind >= MAT_C_DOUBLE && count > 0) {
            const Element data = next(whole.end);
            expect(data.type <= MAT_T_UINT64 && data.size > 0 &&
                   data.size == count * static_cast<double>(
                                            Mat_SizeOf(static_cast<matio_types>(data.type))));
            const double size =
                count * static_cast<double>(Mat_SizeOfClass(static_cast<int>(kind)));
            if (depth == 0 && size > max_variable_bytes) return false;
            if (depth > 0) claim(size);
        } else {
            if (kind == MAT_C_CHAR) claim(2 * count);
            while (bytes_.position() + 8 <= whole.end) bytes_.skip_to(next(whole.end).end);
        }
        bytes_.skip_to(whole.end);
        return true;
    }

    VariableBytes& bytes_;
    double room_bytes_;
};

}  // namespace

bool check_mat_frame(std::istream& file, const std::string& source) try {
    constexpr std::streamoff header_size = 128;
    const std::streamoff size = file.seekg(0, std::ios::end).tellg();
    std::array<char, 4> version{};
    expect(file.seekg(header_size - 4).read(version.data(), version.size()).good());
    const bool big_endian = version[2] == 'M';
    if (version[big_endian ? 0 : 1] == 2) return false;
    // matio unpacks every cell and struct to learn what it holds.
    const double room_bytes = std::min(4 * max_variable_bytes, available_memory().bytes / 2);
    for (std::streamoff start = header_size; start < size;) {
        file.seekg(start);
        VariableBytes tag(file, 8, false, big_endian);
        const bool compressed = tag.word() == MAT_T_COMPRESSED;
        const std::uint32_t stored_size = tag.word();
        expect(stored_size <= size - start - 8 && stored_size <= UINT32_MAX - 8);
        if (!compressed) file.seekg(start);
        VariableBytes bytes(file, compressed ? stored_size : stored_size + 8, compressed,
                            big_endian);
        FrameWalk(bytes, room_bytes).walk();
        start += 8 + std::streamoff{stored_size};
    }
    return true;
} catch (const Damage&) {
    refuse(source, "the MATLAB file is damaged or cut short; copy or save it again");
} catch (const FrameWalk::TooLarge&) {
    refuse(source,
           "a variable of the MATLAB file is too large to read; save the spikes in a file of their "
           "own");
}

}  // namespace hawkesweep::spikes
