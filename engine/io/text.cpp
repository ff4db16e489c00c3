#include "io/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <iconv.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <optional>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"

namespace hawkesweep {
namespace {

using namespace std::string_view_literals;

/// Empty if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
    std::string text(3 * bytes.size(), '\0');
    char* in = const_cast<char*>(bytes.data());
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    if (in_left != 0) return {};
    text.resize(text.size() - out_left);
    return text;
}

/// UTF-16 or UTF-32, told by the byte-order mark or else by the zero bytes of ASCII characters.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
    if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
    if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
    const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 512);
    std::size_t little = 0;
    std::size_t big = 0;
    for (std::size_t i = 0; i < pairs; ++i) {
        little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
        big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
    }
    if (2 * little > pairs) return "UTF-16LE";
    return 2 * big > pairs ? "UTF-16BE" : nullptr;
}

bool is_ascii(std::string_view text) {
    return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

/// Line by line, since a legacy editor may have touched only one comment of a UTF-8 file.
std::string narrow_to_utf8(std::string_view bytes) {
    std::string text;
    text.reserve(bytes.size());
    while (!bytes.empty()) {
        const std::string_view line = bytes.substr(0, bytes.find('\n') + 1);
        const std::string_view piece = line.empty() ? bytes : line;
        bytes.remove_prefix(piece.size());
        if (is_ascii(piece)) {
            text += piece;
            continue;
        }
        for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
            if (const auto converted = to_utf8(piece, encoding)) {
                text += *converted;
                break;
            }
        }
    }
    return text;
}

void unify_line_endings(std::string& text) {
    std::size_t out = text.find('\r');
    if (out == std::string::npos) return;
    for (std::size_t in = out; in < text.size(); ++in) {
        if (text[in] != '\r') {
            text[out++] = text[in];
        } else if (text[in + 1] != '\n') {
            text[out++] = '\n';
        }
    }
    text.resize(out);
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    const auto lower = [](unsigned char c) { return std::tolower(c); };
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t replace = diagonal + (lower(letter) != lower(b[j - 1]));
            diagonal = row[j];
            row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

/// A key without its unit, or with another, is the commonest slip: "history" or "history_s".
bool differs_by_unit(std::string_view word, std::string_view key) {
    const std::string_view stem = key.substr(0, key.rfind('_'));
    return stem != key && (word == stem || word.substr(0, word.rfind('_')) == stem);
}

}  // namespace

std::string decode_text(std::string bytes, std::string_view source) {
    if (const char* encoding = wide_encoding(bytes)) {
        auto text = to_utf8(bytes, encoding);
        if (!text) throw InputError(fmt::format("{}: it is not valid {} text", source, encoding));
        bytes = std::move(*text);
    }
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    while (bytes.starts_with(byte_order_mark)) bytes.erase(0, byte_order_mark.size());
    if (bytes.find('\0') != std::string::npos) {
        throw InputError(fmt::format("{}: expected text, but the file holds binary data", source));
    }
    if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark of DOS tools
    unify_line_endings(bytes);
    return is_ascii(bytes) ? std::move(bytes) : narrow_to_utf8(bytes);
}

std::string read_text_file(const std::filesystem::path& path, std::uintmax_t max_bytes) {
    return decode_text(read_file(path, max_bytes), path.string());
}

std::string in_quotes(std::string_view text) {
    constexpr std::size_t longest = 60;
    std::string shown = "\"";
    for (const unsigned char c : text) {
        const bool within_character = (c & 0xC0) == 0x80;
        if (shown.size() > longest && !within_character) return shown + "...\"";
        shown += c < 0x20 || c == 0x7F ? fmt::format("\\x{:02x}", c) : std::string(1, c);
    }
    return shown + '"';
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
    word = word.substr(0, 200);
    const std::string* nearest = nullptr;
    std::size_t least = std::clamp<std::size_t>((word.size() + 2) / 3, 1, 4) + 1;
    for (const std::string& candidate : known) {
        std::size_t distance = edit_distance(word, candidate);
        if (differs_by_unit(word, candidate)) distance = std::min<std::size_t>(distance, 1);
        if (distance < least) {
            least = distance;
            nearest = &candidate;
        }
    }
    if (nearest != nullptr) return fmt::format("; did you mean \"{}\"?", *nearest);
    return fmt::format("; expected one of: {}", fmt::join(known, ", "));
}

std::string readable_duration(double seconds) {
    constexpr double day_s = 86'400;
    constexpr double year_s = 365.25 * day_s;
    if (seconds < 0.9995) return fmt::format("{:.3g} ms", seconds * 1e3);
    if (seconds < 120) return fmt::format("{:.3g} s", seconds);
    if (seconds < 7200) return fmt::format("{:.3g} min", seconds / 60);
    if (seconds < 2 * day_s) return fmt::format("{:.3g} h", seconds / 3600);
    if (seconds < 2 * year_s) return fmt::format("{:.3g} days", seconds / day_s);
    return fmt::format("{:.3g} years", seconds / year_s);
}

}  // namespace hawkesweep
