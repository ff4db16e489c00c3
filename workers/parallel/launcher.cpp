#include "parallel/launcher.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "core/control_groups.hpp"

namespace hawkesweep {
namespace {

std::string variable(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

std::optional<int> number_in(const char* name) {
    int number = 0;
    if (std::istringstream(variable(name)) >> number) return number;
    return {};
}

/// Empty if it cannot be read.
std::string system_text(const std::string& file) {
    std::ostringstream text;
    text << std::ifstream(file).rdbuf();
    return text.str();
}

std::string pmix_server() {
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view setting = *entry;
        if (setting.starts_with("PMIX_SERVER_URI") && setting.find("tcp") != std::string::npos) {
            return *entry;
        }
    }
    return variable("PMIX_SERVER_URI");
}

/// Whether the kernel's table of this host's sockets lacks the port of `server`.
bool is_gone(const std::string& server) {
    const std::string sockets = system_text("/proc/net/tcp");
    if (server.find("tcp4://") == std::string::npos || sockets.empty()) return server.empty();
    const int port = std::atoi(&server[server.rfind(':') + 1]);
    return sockets.find(fmt::format(":{:04X} 00000000:0000 0A", port)) == std::string::npos;
}

/// In the launcher's own folder, which goes when the launch ends.
std::string used_launch_mark() {
    const std::string folder = variable("PMIX_SERVER_TMPDIR");
    if (folder.empty()) return {};
    return fmt::format("{}/hawkesweep.{}.{}", folder, variable("PMIX_NAMESPACE"),
                       variable("PMIX_RANK"));
}

constexpr const char* joined_before = "this task has been in an MPI job already";
constexpr const char* inherited = "the launcher's variables are inherited from another job";

std::string obstacle_to_pmix() {
    if (is_gone(pmix_server())) return inherited;
    if (access(used_launch_mark().c_str(), F_OK) == 0) return joined_before;

    // Up through the processes of this task, such as shells, to the one that started it.
    const std::string launch = "PMIX_NAMESPACE=" + variable("PMIX_NAMESPACE") + '\0';
    for (int pid = getppid(); pid > 1;) {
        const std::string process = fmt::format("/proc/{}/", pid);
        if (system_text(process + "environ").find(launch) == std::string::npos) {
            const std::string starter = system_text(process + "cmdline");
            return starter.find(".batch]") != std::string::npos ? inherited : "";
        }
        if (system_text(process + "maps").find("/libmpi.") != std::string::npos) {
            return "an MPI program has started this one";
        }
        pid = static_cast<int>(system_figure(process + "status", "PPid:").value_or(0));
    }
    return {};
}

/// The launcher closes its end of this socket after MPI_Finalize.
std::string obstacle_to_pmi() {
    const std::optional<int> descriptor = number_in("PMI_FD");
    if (!descriptor) return {};
    struct stat status {};
    if (fstat(*descriptor, &status) != 0 || !S_ISSOCK(status.st_mode)) return inherited;
    pollfd socket{.fd = *descriptor, .events = POLLRDHUP};
    return poll(&socket, 1, 0) > 0 ? joined_before : "";
}

/// One launcher may run under another, and its tasks then have the variables of both.
std::optional<Launch> described_launch() {
    const bool has_pmix = number_in("PMIX_RANK") && !variable("PMIX_NAMESPACE").empty();
    if (const auto rank = number_in("OMPI_COMM_WORLD_RANK")) {
        return Launch{*rank, number_in("OMPI_COMM_WORLD_SIZE"), has_pmix, false, inherited};
    }
    // MPICH's mpiexec sets PMI_RANK and PMI_SIZE, or PMI_ID alone.
    if (const auto rank = number_in(number_in("PMI_SIZE") ? "PMI_RANK" : "PMI_ID")) {
        return Launch{*rank, number_in("PMI_SIZE"), has_pmix && !number_in("MPI_LOCALRANKID"),
                      true};
    }
    const std::optional<int> step_tasks = number_in("SLURM_STEP_NUM_TASKS");
    if (has_pmix) {
        const bool by_srun = variable("PMIX_NAMESPACE").starts_with("slurm.");
        return Launch{*number_in("PMIX_RANK"), by_srun ? step_tasks : std::nullopt, true};
    }
    if (const auto rank = number_in("SLURM_PROCID"); rank && step_tasks) {
        return Launch{*rank, step_tasks, false, false, "srun was not given --mpi=pmix"};
    }
    return {};
}

}  // namespace

std::optional<Launch> find_launch() {
    std::optional<Launch> launch = described_launch();
    if (!launch || launch->tasks == 1) return {};
    if (launch->offers_pmi) {
        launch->obstacle = obstacle_to_pmi();
        launch->offers_pmi = launch->obstacle.empty();
    }
    if (launch->offers_pmix) {
        launch->obstacle = obstacle_to_pmix();
        launch->offers_pmix = launch->obstacle.empty();
    }
    return launch;
}

void use_up_launch() {
    const std::ofstream mark(used_launch_mark());
}

std::string work_name(const std::filesystem::path& store, Shard shard) {
    std::error_code unknown;
    std::filesystem::path name = std::filesystem::absolute(store, unknown).lexically_normal();
    // Where a host lacks the working directory, mpirun starts its ranks in another.
    if (const std::string start = variable("OMPI_MCA_initial_wdir");
        store.is_relative() && !start.empty()) {
        name = name.lexically_proximate(std::filesystem::weakly_canonical(start, unknown));
    }
    return fmt::format("{}/{} {}", shard.index, shard.count, name.string());
}

bool has_own_work(const Launch& launch, const std::filesystem::path& store, Shard shard) {
    if (shard.count > 1 && shard.index == launch.rank) return true;
    std::string name = store.stem().string();
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return std::isdigit(c) == 0; }, ' ');
    std::istringstream numbers(name);
    for (double number = 0; numbers >> number;) {
        if (number == launch.rank) return true;
    }
    return false;
}

}  // namespace hawkesweep
