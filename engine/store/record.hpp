#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "store/format.hpp"
#include "sweep/result.hpp"

namespace hawkesweep {

/// One network's result as bytes, the same in a message and in a journal. Predictions go without
/// their methods' names, which the reader must know.
std::string encode_result(const NetworkResult& result);
NetworkResult decode_result(std::string_view record, const std::vector<std::string>& methods);

/// The start of a record, which is all that a table or a resumed run needs.
struct RecordHead {
    std::int64_t id = 0;
    Outcome outcome;
};
RecordHead decode_head(std::string_view record);

Outcome outcome_of(const NetworkResult& result);

}  // namespace hawkesweep
