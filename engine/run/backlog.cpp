#include "run/backlog.hpp"

#include <algorithm>

#include "store/record.hpp"

namespace hawkesweep {

Backlog::Backlog(const Store& store, Shard shard, bool retry_failed)
    : store_(store), places_{shard, store.description().group_size}, share_(store.counts(shard)) {
    if (retry_failed) share_.failed = 0;
    const auto needs_work = [&](std::int64_t place) {
        const Status status = store.outcome(places_.id_at(place)).status;
        return status == Status::pending || (retry_failed && status == Status::failed);
    };
    for (std::int64_t place = 0; place < share_.total; ++place) {
        const std::int64_t first = place;
        while (place < share_.total && needs_work(place)) ++place;
        if (place > first) unfinished_.add({first, place});
    }
    waiting_ = unfinished_;
}

std::int64_t Backlog::groups_waiting() const {
    return (waiting_.size() + places_.group_size - 1) / places_.group_size;
}

Assignment Backlog::take(std::int64_t groups) {
    constexpr std::size_t most_bytes = 8 << 20;
    const std::int64_t size = places_.group_size;
    const bool adds_methods = share_.lacking_methods > 0;
    Assignment assignment;
    std::size_t bytes = 0;
    for (std::int64_t last_group = -1; !waiting_.empty();) {
        PlaceRange range = waiting_.front();
        const std::int64_t group = range.first / size;
        if (group == last_group) {
            ++groups;  // the rest of a group that has a finished network in its midst
        } else if (groups == 0 || bytes >= most_bytes) {
            break;
        }
        range.end = std::min(range.end, (group + (adds_methods ? 1 : groups)) * size);
        last_group = (range.end - 1) / size;
        groups -= last_group - group + 1;
        waiting_.remove(range);
        assignment.places.push_back(range);
        if (adds_methods) bytes += add_earlier_results(range, assignment);
    }
    return assignment;
}

std::size_t Backlog::add_earlier_results(PlaceRange range, Assignment& assignment) const {
    std::size_t bytes = 0;
    for (std::int64_t place = range.first; place < range.end; ++place) {
        const std::int64_t id = places_.id_at(place);
        if (!store_.lacks_methods(id)) continue;
        try {
            const NetworkResult result = store_.result(id).value();
            EarlierResult& earlier = assignment.earlier[id] = {{}, encode_result(result)};
            for (const Prediction& prediction : result.predictions) {
                earlier.methods.push_back(prediction.method);
            }
            bytes += earlier.record.size();
        } catch (const std::runtime_error&) {
            // Whether it is damaged or out of reach, evaluating it afresh gives the same result.
        }
    }
    return bytes;
}

void Backlog::give_back(const RangeSet& places) {
    for (const PlaceRange range : places.ranges()) {
        for (const PlaceRange part : unfinished_.within(range)) waiting_.add(part);
    }
}

std::vector<Failure> Backlog::finish(const Report& report) {
    std::vector<Failure> failures;
    for (const Failure& failure : report.failures) {
        const std::int64_t place = places_.before(failure.id);
        if (unfinished_.remove({place, place + 1}) > 0) failures.push_back(failure);
    }
    share_.failed += std::ssize(failures);
    for (const PlaceRange range : report.finished) {
        share_.done += unfinished_.remove(range);
        waiting_.remove(range);
    }
    return failures;
}

}  // namespace hawkesweep
