#include <fmt/core.h>
#include <glob.h>

#include <algorithm>

#include "io/file_errors.hpp"
#include "io/files.hpp"
#include "model/input_keys.hpp"
#include "model/model_file.hpp"
#include "sweep/family.hpp"
#include "sweep/stored_model.hpp"

namespace hawkesweep {
namespace {

struct NamedPath {
    std::string name;  ///< As the sweep file has it, and so the same from any working directory.
    std::filesystem::path path;
};

/// The file that an entry names, or those that its pattern matches, in order.
std::vector<NamedPath> files_named_by(const YamlField& entry) {
    const std::string text = entry.text();
    const std::string path = entry.path().string();
    if (is_file(path)) return {{text, path}};

    const std::string folder = path.substr(0, path.size() - text.size());
    std::string pattern;
    for (const char c : folder) pattern += c == '/' ? std::string{c} : std::string{'\\', c};
    glob_t matches{};
    const auto is_no_absence = [](const char* /*folder*/, int error) {
        return static_cast<int>(error != ENOENT && error != ENOTDIR);
    };
    const int status = glob((pattern + text).c_str(), GLOB_NOSORT, is_no_absence, &matches);
    std::vector<std::string> paths(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
    globfree(&matches);
    if (status != 0 && status != GLOB_NOMATCH) entry.fail("cannot list the files of " + path);
    if (paths.empty()) entry.fail("expected a model file, but there is none at " + path);

    std::sort(paths.begin(), paths.end());  // not by locale, which differs between nodes
    std::vector<NamedPath> files;
    files.reserve(paths.size());
    for (const std::string& match : paths) files.push_back({match.substr(folder.size()), match});
    return files;
}

/// Reads every file at the start: a bad one is refused before any work, and a later edit cannot
/// reach a running sweep.
class FilesFamily : public Family {
public:
    FilesFamily(const YamlField& paths, SweepDescription& description) {
        for (const YamlField& entry : paths.list()) {
            for (const NamedPath& file : files_named_by(entry)) {
                const YamlField root = YamlField::load(file.path);
                const Model& model = models_.emplace_back(read_model(root));
                if (model.input) share_input(*model.input, description);
                if (const auto values = input_file_field(root)) {
                    description.input_checksums[values->text() + " of " + file.name] =
                        checksum(values->path());
                }
                names_.push_back(file.name);
                require_last_like_first(entry);
                description.input_checksums[file.name] = checksum(file.path);
                description.identity[fmt::format("networks.paths[{}]", names_.size() - 1)] =
                    file.name;
            }
        }
        if (models_.empty()) paths.fail("expected at least one model file");
        description.form = models_[0].form;
        description.neurons = models_[0].neurons();
        description.count = std::ssize(models_);
        description.extra_columns.push_back(
            {.name = "path", .description = "model file", .text = true});
    }

    FamilyMember member(std::int64_t id) const override {
        return {models_[id], {.texts = {{"path", {names_[id]}}}}};
    }

private:
    void require_last_like_first(const YamlField& entry) const {
        const Model& first = models_.front();
        const Model& last = models_.back();
        std::vector<FormDifference> found = differences(last.form, first.form);
        if (last.neurons() != first.neurons()) {
            found = {
                {"neuron count", std::to_string(last.neurons()), std::to_string(first.neurons())}};
        }
        if (found.empty()) return;
        entry.fail(fmt::format(
            "the networks of a sweep must share their {}, but {} has {} and {} has {}",
            found[0].key, names_.back(), found[0].first, names_.front(), found[0].second));
    }

    std::vector<Model> models_;
    std::vector<std::string> names_;
};

}  // namespace

std::unique_ptr<Family> files_family(const FamilySource& source, SweepDescription& description) {
    source.networks.allow_keys({"kind", "paths"});
    if (const auto model = source.root.find("model")) {
        model->fail("expected no model in a sweep of kind files, where each file has its own");
    }
    return std::make_unique<FilesFamily>(source.networks.at("paths"), description);
}

}  // namespace hawkesweep
