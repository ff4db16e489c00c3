#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep::spikes {

/// The numbers in a NumPy .npy file of shape (N,), (N, 1) or (1, N). Throws InputError.
std::vector<double> parse_npy(std::string_view bytes, const std::string& source);

}  // namespace hawkesweep::spikes
