#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells.hpp"
#include "spikes/recording.hpp"

/// What a file says, weighed against what the user says.
namespace hawkesweep::spikes {

using namespace tables;

/// Throws InputError.
[[noreturn]] void refuse(const std::string& source, std::string_view message);

inline constexpr TimeUnit samples{"samples", 0};

struct TimeScale {
    TimeUnit unit = seconds;
    double sample_rate_hz = 1;  ///< 1 unless the unit is samples.

    double per_second() const;
};

/// The unit that the file states, else the user's, else the one usual for the format. Refuses a
/// contradiction, and having none of them.
TimeScale settle_time_scale(std::optional<TimeUnit> stated, std::optional<TimeUnit> usual,
                            const ReadOptions& options, const std::string& source);

/// For a format that counts samples. The user's rate may refine the one that the file states.
double settle_sample_rate_hz(std::optional<double> stated_hz, ReadOptions options,
                             const std::string& source);

/// The one of `present` to read: the user's, or the only one.
std::string settle_population(const std::vector<std::string>& present, const ReadOptions& options,
                              const std::string& source);

/// The first few of `names`, in quotes.
std::string listed(const std::vector<std::string>& names);

}  // namespace hawkesweep::spikes
