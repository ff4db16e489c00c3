#include "store/journal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <limits>

#include "core/stop.hpp"
#include "io/files.hpp"
#include "store/bytes.hpp"
#include "store/format.hpp"

namespace hawkesweep {
namespace {

constexpr std::string_view journal_signature = "hawkesweep journal";
constexpr std::uint64_t header_seed = 0;
constexpr std::array<char, 4> frame_marker{'\xF7', 'H', 'S', '\xFA'};

struct FrameHead {
    std::array<char, 4> marker;
    std::uint32_t payload_size;
    std::uint64_t checksum;
};
static_assert(sizeof(FrameHead) == frame_overhead);

std::optional<FrameHead> frame_head(std::string_view bytes) {
    FrameHead head{};
    if (bytes.size() < sizeof head) return {};
    std::memcpy(&head, bytes.data(), sizeof head);
    if (head.marker != frame_marker) return {};
    return head;
}

/// Reads a journal forwards, in large pieces, up to the size that it had when opened.
class FrameReader {
public:
    FrameReader(const std::filesystem::path& path, std::size_t piece_size)
        : file_(path, O_RDONLY), size_(file_.size()), piece_size_(piece_size) {}

    std::uint64_t size() const { return size_; }

    bool has_grown() const { return file_.size() > size_; }

    std::optional<std::string_view> payload_at(std::uint64_t offset, std::uint64_t seed) {
        const auto head = frame_head(view(offset, frame_overhead));
        if (!head || offset + frame_overhead + head->payload_size > size_) return {};
        return frame_payload(view(offset, frame_overhead + head->payload_size), seed);
    }

    /// Where a frame might next begin, after `offset`.
    std::uint64_t next_candidate(std::uint64_t offset) {
        const std::string_view ahead = view(offset + 1, 1);
        return offset + 1 + std::min(ahead.find(frame_marker[0]), ahead.size());
    }

private:
    /// At least `size` bytes from `offset`, unless the file ends first.
    std::string_view view(std::uint64_t offset, std::size_t size) {
        if (offset < start_ || offset + size > start_ + piece_.size()) {
            throw_if_stopped();
            start_ = offset;
            piece_.resize(std::min(std::max(size, piece_size_), size_ - offset));
            file_.read(start_, piece_);
        }
        return std::string_view(piece_).substr(offset - start_);
    }

    Descriptor file_;
    std::uint64_t size_;
    std::size_t piece_size_;
    std::uint64_t start_ = 0;
    std::string piece_;
};

std::string encode_header(const JournalHeader& header) {
    std::string payload;
    ByteWriter out(payload);
    out.text(journal_signature);
    out.integer(store_format_version);
    out.integer(header.run.shard.index);
    out.integer(header.run.shard.count);
    out.integer(header.run.retries_failures ? 1 : 0);
    out.integer(header.run.started_ns);
    out.text(header.run.program);
    out.text(header.run.sweep_file);
    out.integer(header.run.overrides.size());
    for (const std::string& setting : header.run.overrides) out.text(setting);
    out.text(header.description_json);
    std::string frame;
    append_frame(frame, payload, header_seed);
    return frame;
}

/// A journal is removed only once the store holds all that its run could add to it, so a writer
/// that finds it gone has lost nothing.
template <class Write>
void unless_removed(Write write) {
    try {
        write();
    } catch (const Superseded&) {
        return;
    }
}

}  // namespace

std::uint64_t checksum_seed(std::string_view description_json) {
    return XXH3_64bits(description_json.data(), description_json.size());
}

void append_frame(std::string& bytes, std::string_view payload, std::uint64_t seed) {
    if (payload.size() > std::numeric_limits<std::int32_t>::max() / 2) {
        throw std::length_error("a result is larger than 1 GB");
    }
    const FrameHead head{frame_marker, static_cast<std::uint32_t>(payload.size()),
                         XXH3_64bits_withSeed(payload.data(), payload.size(), seed)};
    bytes.append(reinterpret_cast<const char*>(&head), sizeof head);
    bytes += payload;
}

std::optional<std::string_view> frame_payload(std::string_view bytes, std::uint64_t seed) {
    const auto head = frame_head(bytes);
    if (!head || bytes.size() - frame_overhead < head->payload_size) return {};
    const std::string_view payload = bytes.substr(frame_overhead, head->payload_size);
    if (XXH3_64bits_withSeed(payload.data(), payload.size(), seed) != head->checksum) return {};
    return payload;
}

JournalWriter::JournalWriter(const PartsFolder& parts, const JournalHeader& header) {
    until_not_superseded([&] {
        const auto path =
            parts.path() / fmt::format("shard-{}-of-{}.{}.journal", header.run.shard.index,
                                       header.run.shard.count, unique_token());
        Draft draft(parts);
        draft.file().write(encode_header(header));
        draft.commit(path);
        file_.emplace(path, O_WRONLY | O_APPEND);
    });
}

void JournalWriter::append(std::string_view frames) {
    unless_removed([&] { file_->write(frames); });
    unsynced_ = unsynced_ || !frames.empty();
}

void JournalWriter::sync_when_due() {
    using namespace std::chrono_literals;
    const auto now = std::chrono::steady_clock::now();
    if (!unsynced_ || now < next_sync_) return;
    if (syncing_.valid()) {
        if (syncing_.wait_for(0s) != std::future_status::ready) return;
        syncing_.get();
    }
    unsynced_ = false;
    next_sync_ = now + 1s;
    syncing_ = std::async(std::launch::async, [this] { unless_removed([&] { file_->sync(); }); });
}

void JournalWriter::sync() {
    if (syncing_.valid()) syncing_.get();
    unless_removed([&] { file_->sync(); });
}

std::optional<JournalHeader> read_journal_header(const std::filesystem::path& path) {
    FrameReader reader(path, 1 << 13);
    const auto payload = reader.payload_at(0, header_seed);
    if (!payload || payload->find(journal_signature) != 1) return {};
    ByteReader in(*payload);
    in.text();
    require_known_version(static_cast<double>(in.integer()), path);
    JournalHeader header;
    header.run.shard = {static_cast<int>(in.integer()), static_cast<int>(in.integer())};
    header.run.retries_failures = in.integer() != 0;
    header.run.started_ns = static_cast<std::int64_t>(in.integer());
    header.run.program = in.text();
    header.run.sweep_file = in.text();
    header.run.overrides.resize(in.length());
    for (std::string& setting : header.run.overrides) setting = in.text();
    header.description_json = in.text();
    return header;
}

JournalDamage scan_journal(const std::filesystem::path& path, std::uint64_t seed,
                           const std::function<void(std::uint64_t, std::string_view)>& visit) {
    FrameReader reader(path, 1 << 18);
    JournalDamage damage;
    std::uint64_t sound_end = 0;
    for (std::uint64_t offset = 0; offset < reader.size();) {
        const auto payload = reader.payload_at(offset, offset == 0 ? header_seed : seed);
        if (!payload) {
            offset = reader.next_candidate(offset);
            continue;
        }
        damage.corrupt_bytes += offset - sound_end;
        if (offset > 0) visit(offset, *payload);
        offset += frame_overhead + payload->size();
        sound_end = offset;
    }
    // A live run may have been caught in the middle of a write.
    if (!reader.has_grown()) damage.torn_bytes = reader.size() - sound_end;
    return damage;
}

}  // namespace hawkesweep
