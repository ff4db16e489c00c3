#include "store/additions.hpp"

#include <H5DSpublic.h>
#include <fmt/core.h>

#include <map>
#include <set>

#include "io/hdf5_driver.hpp"
#include "store/columns.hpp"

namespace hawkesweep {
namespace {

/// What describes a store's own objects, or ties objects together within one file.
bool is_structural(const std::string& attribute) {
    return attribute == "DIMENSION_LIST" || attribute == "REFERENCE_LIST" ||
           attribute.starts_with("_Netcdf4") || attribute == "_NCProperties";
}

template <class Info>
herr_t collect_name(hid_t /*parent*/, const char* name, const Info* /*info*/, void* names) {
    static_cast<std::vector<std::string>*>(names)->emplace_back(name);
    return 0;
}

std::string path_of(hid_t object) {
    std::string path(std::max<ssize_t>(0, H5Iget_name(object, nullptr, 0)), '\0');
    H5Iget_name(object, path.data(), path.size() + 1);
    return path;
}

void copy_attribute(hid_t from, const std::string& name, hid_t to) {
    const std::string action = "copy the attribute " + name;
    const hdf5::Handle attribute(H5Aopen(from, name.c_str(), H5P_DEFAULT), action);
    const hdf5::Handle type(H5Tcopy(hdf5::Handle(H5Aget_type(attribute), action)), action);
    const hdf5::Handle space(H5Aget_space(attribute), action);
    const hdf5::Handle copy(H5Acreate2(to, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT),
                            action);
    std::vector<char> bytes(H5Sget_simple_extent_npoints(space) * H5Tget_size(type));
    if (bytes.empty()) return;
    hdf5::check(H5Aread(attribute, type, bytes.data()), action);
    const herr_t status = H5Awrite(copy, type, bytes.data());
#if H5_VERSION_GE(1, 12, 0)
    H5Treclaim(type, space, H5P_DEFAULT, bytes.data());
#else
    H5Dvlen_reclaim(type, space, H5P_DEFAULT, bytes.data());
#endif
    hdf5::check(status, action);
}

/// Those that `to` lacks.
void copy_attributes(hid_t from, hid_t to) {
    std::vector<std::string> names;
    hdf5::check(
        H5Aiterate2(from, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &names),
        "list attributes");
    for (const std::string& name : names) {
        const htri_t present = H5Aexists(to, name.c_str());
        hdf5::check(present, "look for " + name);
        if (present == 0 && !is_structural(name)) copy_attribute(from, name, to);
    }
}

class Additions {
public:
    Additions(hid_t earlier, const SweepDescription& sweep, hid_t file)
        : earlier_(earlier), file_(file) {
        const Columns columns(sweep);
        for (const Column& column : columns.all()) ours_.insert(column.name);
        for (const auto& dimension : dimension_sizes(sweep)) ours_.insert(dimension.first);
        ours_.insert(list_dimensions.begin(), list_dimensions.end());
    }

    void copy() {
        copy_attributes(hdf5::open(earlier_, "/"), hdf5::open(file_, "/"));
        for (const std::string& name : hdf5::children(earlier_)) {
            if (!ours_.contains(name)) {
                copy_entry(name, free_name(name));
            } else if (hdf5::exists(file_, name)) {
                copy_attributes(hdf5::open(earlier_, name), hdf5::open(file_, name));
            }
        }
        // Only now are the user's own dimensions all there.
        for (const auto& [path, new_path] : std::map(copied_)) attach_dimensions(path, new_path);
    }

private:
    /// A later release may have taken the name for a dataset of its own.
    std::string free_name(const std::string& wanted) const {
        std::string name = wanted;
        while (hdf5::exists(file_, name) || (name != wanted && hdf5::exists(earlier_, name))) {
            name += "_user";
        }
        return name;
    }

    H5L_info_t link_at(const std::string& path) const {
        H5L_info_t link{};
        hdf5::check(H5Lget_info(earlier_, path.c_str(), &link, H5P_DEFAULT), "read " + path);
        return link;
    }

    void copy_entry(const std::string& name, const std::string& new_name) {
        const std::string action = "copy " + name;
        if (const H5L_info_t link = link_at(name); link.type != H5L_TYPE_HARD) {
            std::string value(link.u.val_size, '\0');
            hdf5::check(H5Lget_val(earlier_, name.c_str(), value.data(), value.size(), H5P_DEFAULT),
                        action);
            hdf5::check(link.type == H5L_TYPE_SOFT
                            ? H5Lcreate_soft(value.c_str(), file_, new_name.c_str(), H5P_DEFAULT,
                                             H5P_DEFAULT)
                            : H5Lcreate_ud(file_, new_name.c_str(), link.type, value.data(),
                                           value.size(), H5P_DEFAULT, H5P_DEFAULT),
                        action);
            return;
        }
        // The library would copy the attributes that refer to dimensions as stale addresses.
        const hdf5::Handle options(H5Pcreate(H5P_OBJECT_COPY), action);
        hdf5::check(H5Pset_copy_object(options, H5O_COPY_WITHOUT_ATTR_FLAG), action);
        hdf5::check(hdf5::copy_object(earlier_, name.c_str(), file_, new_name.c_str(), options),
                    action);

        std::vector<std::string> inside;
        if (const hdf5::Handle top = hdf5::open(earlier_, name); H5Iget_type(top) == H5I_GROUP) {
            hdf5::check(
                H5Lvisit(top, H5_INDEX_NAME, H5_ITER_INC, collect_name<H5L_info_t>, &inside),
                action);
        }
        describe_copy('/' + name, '/' + new_name);
        for (const std::string& part : inside) {
            describe_copy(fmt::format("/{}/{}", name, part), fmt::format("/{}/{}", new_name, part));
        }
    }

    void describe_copy(const std::string& path, const std::string& new_path) {
        if (link_at(path).type != H5L_TYPE_HARD) return;
        copy_attributes(hdf5::open(earlier_, path), hdf5::open(file_, new_path));
        copied_[path] = new_path;
    }

    void attach_dimensions(const std::string& path, const std::string& new_path) {
        const hdf5::Handle dataset = hdf5::open(earlier_, path);
        if (H5Iget_type(dataset) != H5I_DATASET) return;
        for (unsigned axis = 0; axis < hdf5::shape(dataset).size(); ++axis) {
            std::vector<std::string> scales;
            const H5DS_iterate_t collect = [](hid_t, unsigned, hid_t scale, void* paths) {
                static_cast<std::vector<std::string>*>(paths)->push_back(path_of(scale));
                return 0;
            };
            // What was copied from another file refers to nothing, which is no reason to fail.
            H5DSiterate_scales(dataset, axis, nullptr, collect, &scales);
            hdf5::check(0, "read the dimensions of " + path);
            for (const std::string& scale : scales) {
                if (scale.empty()) continue;
                hdf5::check(H5DSattach_scale(hdf5::open(file_, new_path), new_scale(scale), axis),
                            "attach a dimension to " + path);
            }
        }
    }

    /// A dimension of ours that has changed is kept as it was, under a name such as `network_512`.
    hdf5::Handle new_scale(const std::string& path) {
        if (!copied_.contains(path)) {
            const std::string name = path.substr(1);
            const std::vector<hsize_t> extent = hdf5::shape(hdf5::open(earlier_, name));
            if (hdf5::shape(hdf5::open(file_, name)) == extent &&
                (name != "method" ||
                 hdf5::read_strings(earlier_, name) == hdf5::read_strings(file_, name))) {
                return hdf5::open(file_, name);
            }
            copy_entry(name, free_name(fmt::format("{}_{}", name, extent.at(0))));
        }
        return hdf5::open(file_, copied_.at(path));
    }

    hid_t earlier_;
    hid_t file_;
    std::set<std::string> ours_;
    std::map<std::string, std::string> copied_;  ///< Paths in the earlier file and in the new.
};

}  // namespace

void copy_additions(hid_t earlier, const SweepDescription& sweep, hid_t file) {
    Additions(earlier, sweep, file).copy();
}

}  // namespace hawkesweep
