#include "parallel/backlog.hpp"

#include <algorithm>

#include "hawkesweep/errors.hpp"
#include "store/record.hpp"

namespace hawkesweep {

Backlog::Backlog(const Store& store, Shard shard, bool retry_failed)
    : store_(store), shard_(shard), retry_failed_(retry_failed), next_group_(shard.index) {
    const SweepDescription& sweep = store.description();
    std::int64_t counted_group = -1;
    for (std::int64_t id = 0; id < sweep.count; ++id) {
        if (shard_of(id, sweep.group_size, shard.count) != shard.index) continue;
        ++share_.total;
        if (!needs_work(id)) {
            ++(store.outcome(id).status == Status::done ? share_.done : share_.failed);
            continue;
        }
        if (store.lacks_methods(id)) ++share_.lacking_methods;
        if (id / sweep.group_size != counted_group) ++groups_left_;
        counted_group = id / sweep.group_size;
    }
}

bool Backlog::needs_work(std::int64_t id) const {
    const Status status = store_.outcome(id).status;
    return status == Status::pending || (retry_failed_ && status == Status::failed);
}

Job Backlog::job_for(std::int64_t id) const {
    Job job{.id = id};
    if (!store_.lacks_methods(id)) return job;
    try {
        const NetworkResult earlier = store_.result(id).value();
        for (const Prediction& prediction : earlier.predictions) {
            job.earlier_methods.push_back(prediction.method);
        }
        job.earlier_record = encode_result(earlier);
    } catch (const Superseded&) {
        // Evaluating it afresh gives the same result.
    } catch (const InputError&) {
        // The same mends a damaged row of the HDF5 file.
    }
    return job;
}

std::vector<Job> Backlog::take(std::int64_t groups) {
    constexpr std::size_t most_bytes = 8 << 20;
    const SweepDescription& sweep = store_.description();
    std::vector<Job> jobs;
    for (std::size_t bytes = 0; groups > 0 && groups_left_ > 0 && bytes < most_bytes;
         next_group_ += shard_.count) {
        const std::int64_t first = next_group_ * sweep.group_size;
        const std::size_t jobs_before = jobs.size();
        for (std::int64_t id = first; id < std::min(first + sweep.group_size, sweep.count); ++id) {
            if (needs_work(id)) bytes += jobs.emplace_back(job_for(id)).earlier_record.size();
        }
        if (jobs.size() == jobs_before) continue;
        --groups;
        --groups_left_;
    }
    return jobs;
}

}  // namespace hawkesweep
