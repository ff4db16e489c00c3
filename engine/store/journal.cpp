#include "store/journal.hpp"

#include <fcntl.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "core/stop.hpp"
#include "store/bytes.hpp"
#include "store/description_json.hpp"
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
    out.integer(format_version_for(description_from_json(header.description_json, "the sweep")));
    out.integer(header.run.shard.index);
    out.integer(header.run.shard.count);
    out.integer(header.run.retries_failures ? 1 : 0);
    out.integer(header.run.started_ns);
    out.text(header.run.program);
    out.text(header.run.sweep_file);
    out.integer(header.run.overrides.size());
    for (const std::string& setting : header.run.overrides) out.text(setting);
    out.text(header.description_json);
    out.text(header.run.working_directory);
    std::string frame;
    append_frame(frame, payload, header_seed);
    return frame;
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

JournalWriter::JournalWriter(PartsFolder parts, const JournalHeader& header)
    : parts_(std::move(parts)), shard_(header.run.shard), header_(encode_header(header)) {
    with_sound_file([] {});
}

void JournalWriter::with_sound_file(const std::function<void()>& action) {
    until_not_superseded([&] {
        if (!is_sound_) write_anew();
        is_sound_ = false;
        action();
        is_sound_ = true;
    });
}

void JournalWriter::write_anew() {
    if (syncing_.valid()) syncing_.get();
    Draft draft(parts_);
    draft.file().write(header_);
    // Only a whole copy may take the place of the file.
    const auto name = file_ && copy_records(draft.file()) ? path() : parts_.new_journal(shard_);
    const std::uint64_t size = draft.file().size();
    draft.commit(name);
    file_ = std::make_unique<Descriptor>(name, O_RDWR | O_APPEND);
    size_ = size;
}

bool JournalWriter::copy_records(const Descriptor& copy) const {
    constexpr std::uint64_t piece_size = 1 << 20;
    std::string piece;
    for (std::uint64_t offset = header_.size(); offset < size_; offset += piece.size()) {
        piece.resize(std::min(piece_size, size_ - offset));
        try {
            file_->read(offset, piece);
        } catch (const std::runtime_error&) {
            return false;
        }
        if (piece.empty()) return false;
        copy.write(piece);
    }
    return true;
}

void JournalWriter::append(std::string_view frames) {
    if (frames.empty()) return;
    with_sound_file([&] { file_->write(frames); });
    size_ += frames.size();
    unsynced_ = true;
}

void JournalWriter::finish_syncing() {
    if (!syncing_.valid() || syncing_.get()) return;
    is_sound_ = false;
    with_sound_file([] {});
}

void JournalWriter::sync_when_due() {
    using namespace std::chrono_literals;
    const auto now = std::chrono::steady_clock::now();
    if (now < next_sync_) return;
    if (syncing_.valid() && syncing_.wait_for(0s) == std::future_status::timeout) return;
    finish_syncing();
    if (!std::exchange(unsynced_, false)) return;
    next_sync_ = now + 1s;
    syncing_ = std::async([file = file_.get()] {
        try {
            file->sync();
            return file->has_name();
        } catch (const std::runtime_error&) {
            return false;
        }
    });
}

void JournalWriter::sync() {
    finish_syncing();
    with_sound_file([&] {
        file_->sync();
        if (!file_->has_name()) throw Superseded(path());
    });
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
    if (!in.is_at_end()) header.run.working_directory = in.text();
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
