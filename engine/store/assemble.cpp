// Without locks, two assemblers could lose work: a slow one might rename its partial file over the
// complete file of a quick one, which has already removed the journals. Hence these steps:
//
//   1. create a draft            4. revoke all other drafts
//   2. read the store into it    5. check that the file in place is still ours
//   3. rename it into place      6. remove the journals that were read
//
// A rival whose draft was made after step 3 has read our file. One with an older draft either
// renames it before step 4, which step 5 sees, or finds it gone and starts again.

#include "store/assemble.hpp"

#include <numeric>

#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "store/additions.hpp"
#include "store/file_reader.hpp"
#include "store/file_writer.hpp"

namespace hawkesweep {
namespace {

void fill_store_file(hid_t file, const Store& store) {
    // A row has every method or none. So methods that are still being added stay in the journals,
    // where leaving the other networks pending would drop their simulations.
    SweepDescription description = store.description();
    description.methods = store.common_methods();
    write_store_file(file, description, store.programs(), [&](RowRange block) {
        // A first file is empty and quickly written, and even a run that is stopped at once leaves
        // one.
        if (store.file() != nullptr) throw_if_stopped();
        std::vector<std::int64_t> ids(block.count);
        std::iota(ids.begin(), ids.end(), block.first);
        return store.results(ids);
    });
    if (const StoreFileReader* earlier = store.file()) {
        copy_additions(earlier->handle(), earlier->description(), file);
    }
}

/// The last guard before a file is replaced: every network that was found reads back from the new.
void require_nothing_lost(const Draft& draft, const Store& store) {
    std::int64_t finished = 0;
    StoreFileReader(draft.path()).scan([&](std::int64_t, const Outcome&) { ++finished; });
    const StoreCounts counts = store.counts();
    if (finished < counts.done + counts.failed + counts.lacking_methods) {
        throw std::system_error(EIO, std::generic_category(),
                                "cannot read back " + draft.path().string());
    }
}

/// Steps 1 to 3. `sweep` is null for whatever the store and its journals describe.
Store replace_store_file(const PartsFolder& parts, Draft& draft, const SweepDescription* sweep) {
    const auto held = hdf5::lock();
    try {
        // This would make a revoked draft anew, so it comes before the store is read.
        hdf5::Handle file = hdf5::create_file(draft.path());
        if (!draft.file().is_at(draft.path())) throw Superseded(draft.path());
        Store store = sweep != nullptr ? Store(parts.store(), *sweep) : Store(parts.store());
        if (store.is_assembled() || (sweep != nullptr && store.file() != nullptr)) return store;
        fill_store_file(file, store);
        file.close();
        require_nothing_lost(draft, store);
        const std::optional<FileStatus>& earlier = store.file_status();
        if (earlier) draft.file().set_permissions(earlier->mode);
        draft.file().sync();  // which may be slow, and so comes before the last look
        if (look_up(parts.store()) != earlier) throw Superseded(parts.store());
        draft.commit(parts.store(), earlier ? Draft::Existing::replace : Draft::Existing::keep);
        return store;
    } catch (const hdf5::Error& error) {
        if (!draft.file().is_at(draft.path())) throw Superseded(draft.path());
        if (!error.cause()) throw;
        throw std::system_error(error.cause(), "cannot write " + parts.store().string());
    } catch (const InputError&) {
        if (!draft.file().is_at(draft.path())) throw Superseded(draft.path());
        throw;
    }
}

void remove_journals(const Store& store) {
    for (const Store::Journal& journal : store.journals()) {
        // Only a retry can add to a sweep with nothing pending, and it may still be running.
        if (!journal.has_failures_to_retry) remove_file(journal.path);
    }
}

}  // namespace

Store assemble(const std::filesystem::path& path) {
    const PartsFolder parts(path);
    Store store = until_not_superseded([&] {
        Draft draft(parts);
        Store found = replace_store_file(parts, draft, nullptr);
        if (found.is_assembled()) return found;
        parts.revoke_drafts();
        if (!draft.file().is_at(parts.store())) throw Superseded(parts.store());
        if (found.counts().pending() == 0) remove_journals(found);
        return found;
    });
    if (store.counts().pending() == 0) parts.tidy();
    return store;
}

void assemble_if_absent(const std::filesystem::path& path, const SweepDescription& sweep) {
    const PartsFolder parts(path);
    until_not_superseded([&] {
        if (look_up(parts.store())) return;
        Draft draft(parts);
        replace_store_file(parts, draft, &sweep);
    });
}

}  // namespace hawkesweep
