#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "core/random.hpp"
#include "fit/estimate.hpp"
#include "model/basis.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "pipeline/fit_options.hpp"
#include "sweep/family.hpp"
#include "sweep/fit_keys.hpp"
#include "sweep/spike_source.hpp"

namespace hawkesweep {
namespace {

std::vector<ExtraColumn> fit_columns(bool held_out) {
    constexpr bool per_neuron = true;
    std::vector<ExtraColumn> columns{
        {"unit_id", "id of the unit in the recording", "", per_neuron, true},
        {"fit_spikes", "spikes that count in the likelihood", "", per_neuron},
        {"fit_converged", "1 if the fit reached the optimum", "", per_neuron},
        {"log_likelihood", "of the fit, without the penalty", "nats", per_neuron},
        {"bits_per_spike", "of the fit, over a constant rate", "bits", per_neuron},
        {"ks_statistic", "of the time-rescaling KS test of the fit", "", per_neuron},
        {"ks_p_value", "of the time-rescaling KS test of the fit", "", per_neuron}};
    if (held_out)
        columns.push_back({"held_out_bits_per_spike", "of the fit, on bins that it did not see",
                           "bits", per_neuron});
    return columns;
}

FamilyMember to_member(Fit fit, bool held_out) {
    Extras extras;
    for (const UnitFit& unit : fit.units) {
        const Goodness& goodness = unit.goodness;
        extras.texts["unit_id"].push_back(unit.id);
        extras.numbers["fit_spikes"].push_back(static_cast<double>(goodness.spikes));
        extras.numbers["fit_converged"].push_back(unit.converged ? 1 : 0);
        extras.numbers["log_likelihood"].push_back(goodness.log_likelihood);
        extras.numbers["bits_per_spike"].push_back(goodness.bits_per_spike.value_or(NAN));
        extras.numbers["ks_statistic"].push_back(goodness.ks ? goodness.ks->statistic : NAN);
        extras.numbers["ks_p_value"].push_back(goodness.ks ? goodness.ks->p_value : NAN);
    }
    if (held_out) {
        std::vector<double>& bits = extras.numbers["held_out_bits_per_spike"];
        for (std::size_t n = 0; n < fit.units.size(); ++n) {
            bits.push_back(fit.held_out ? fit.held_out->unit_bits_per_spike[n].value_or(NAN) : NAN);
        }
    }
    return {std::move(fit.model), std::move(extras)};
}

void scale_cross_couplings(double gain, Model& model) {
    const std::size_t size = basis_size(model.form);
    for (std::size_t n = 0; n < model.coupling.size(); ++n) {
        const std::size_t pair = n / size;
        if (pair / model.neurons() != pair % model.neurons()) model.coupling[n] *= gain;
    }
}

/// Each network is a fit to some of a recording's units. With `cross_gains`, consecutive networks
/// are one fit with its cross-couplings multiplied by each gain in turn.
class FittedFamily : public Family {
public:
    FittedFamily(const FamilySource& source, SweepDescription& description)
        : source_(source, description),
          seed_(description.seed),
          options_(read_fit_keys(source.networks, description)) {
        const YamlField& networks = source.networks;
        if (!source_.simulated_units()) recording_ = source_.read();
        form_ = description.form = read_fitted_form(
            source.root, options_, recording_ ? recording_->bin_width_ms : std::nullopt,
            description.notes);
        const YamlField neurons = networks.at("neurons");
        neurons_ = description.neurons = static_cast<int>(neurons.integer(1, limits::neurons));
        require_size_within_limits(description.form, neurons_, neurons);
        description.has_input = options_.input || options_.trial_baseline_ms;
        description.extra_columns = fit_columns(holds_out());
        read_gains(networks, description);

        const auto simulated = source_.simulated_units();
        if (simulated && neurons_ > *simulated) {
            neurons.fail(fmt::format("the microcircuit records only {} neurons", *simulated));
        }
        if (!simulated) {
            if (const auto& covariates = pool().settings.covariates) {
                description.shared_input = covariates->input;
            }
            const std::vector<std::string>& notes = pool().notes;
            description.notes.insert(description.notes.end(), notes.begin(), notes.end());
        }
        description.count = read_count(networks.at("count"), description) * description.group_size;
    }

    FamilyMember member(std::int64_t id) const override {
        if (gains_.empty()) return fit_subsample(id);
        const std::int64_t subsample = id / std::ssize(gains_);
        const double gain = gains_[id % std::ssize(gains_)];
        FamilyMember result = shared_fit(subsample);
        scale_cross_couplings(gain, result.model);
        result.extras.numbers["cross_gain"] = {gain};
        result.extras.numbers["subsample"] = {static_cast<double>(subsample)};
        return result;
    }

    bool needs_preparation() const override { return source_.missing(); }
    void prepare(int threads) const override { source_.make(threads); }

private:
    /// What the subsamples of a recording share.
    struct Pool {
        std::vector<int> units;  ///< The places of those that may be drawn.
        FitSettings settings;
        std::vector<std::string> notes;
    };

    struct SharedFit {
        std::mutex mutex;
        std::optional<FamilyMember> member;
        std::size_t uses = 0;
    };

    /// With a given ridge it would double the work, and add a column that released stores lack.
    bool holds_out() const { return !options_.ridge; }

    void read_gains(const YamlField& networks, SweepDescription& description) {
        const auto field = networks.find("cross_gains");
        if (!field) return;
        for (const YamlField& entry : field->list()) {
            gains_.push_back(entry.number(-1e3, 1e3));
            description.identity[entry.key()] = yaml_number(gains_.back());
        }
        if (gains_.empty()) field->fail("expected at least one gain");
        description.group_size = std::ssize(gains_);
        description.extra_columns.push_back({"cross_gain", "factor on the fit's cross-couplings"});
        description.extra_columns.push_back({"subsample", "number of the fit, from 0"});
    }

    std::int64_t read_count(const YamlField& count, SweepDescription& description) {
        each_unit_ = count.is_scalar() && count.text() == "each";
        if (!each_unit_) return count.integer(1, limits::networks / description.group_size);
        if (neurons_ != 1) count.fail("`each` takes each single unit in turn; expected neurons: 1");
        if (source_.simulated_units()) count.fail("expected a number with the microcircuit");
        description.identity[count.key()] = "each";
        return std::ssize(pool().units);
    }

    /// Read at the first use, since the microcircuit's file does not exist before prepare().
    const Pool& pool() const {
        const std::lock_guard lock(pool_mutex_);
        if (pool_) return *pool_;
        if (!recording_) recording_ = source_.read();
        const Recording& recording = *recording_;
        require_compatible_bins(recording, form_);
        Pool read{.units = active_units(recording, recording.chosen, options_.min_spikes, form_,
                                        options_.max_duration_s),
                  .notes = recording.notes};
        if (std::ssize(read.units) < neurons_) {
            throw InputError(fmt::format(
                "networks.neurons is {}, but there are only {} units to draw from{}", neurons_,
                read.units.size(),
                options_.min_spikes > 0
                    ? fmt::format(" with at least {} usable spikes", options_.min_spikes)
                    : ""));
        }
        const BinnedSpikes bins = bin_spikes(recording, {}, form_, options_.max_duration_s);
        read.settings = {form_, options_.ridge,
                         covariates_of(options_, recording, bins, read.notes)};
        return pool_.emplace(std::move(read));
    }

    /// The head of a shuffle, so a subsample contains the smaller ones of its seed and number.
    std::vector<int> draw_units(std::int64_t subsample) const {
        std::vector<int> units = pool().units;
        if (each_unit_) return {units[subsample]};
        RandomStream stream(seed_, Purpose::subsample, subsample);
        for (int n = 0; n < neurons_; ++n) {
            std::swap(units[n], units[n + stream.below(units.size() - n)]);
        }
        units.resize(neurons_);
        std::sort(units.begin(), units.end());
        return units;
    }

    FamilyMember fit_subsample(std::int64_t subsample) const {
        const std::vector<int> units = draw_units(subsample);
        const BinnedSpikes spikes = bin_spikes(*recording_, units, form_, options_.max_duration_s);
        return to_member(estimate(spikes, pool().settings, holds_out()).result(), holds_out());
    }

    /// Keeps a fit until each gain has had it.
    FamilyMember shared_fit(std::int64_t subsample) const {
        constexpr std::size_t capacity = 256;  // a resumed sweep leaves some gains of a fit unused
        std::shared_ptr<SharedFit> fit;
        {
            const std::lock_guard lock(fits_mutex_);
            if (fits_.size() > capacity) fits_.erase(fits_.begin());
            fit = fits_.try_emplace(subsample, std::make_shared<SharedFit>()).first->second;
            if (++fit->uses == gains_.size()) fits_.erase(subsample);
        }
        const std::lock_guard lock(fit->mutex);
        if (fit->member) return *fit->member;
        return fit->member.emplace(fit_subsample(subsample));
    }

    SpikeSource source_;
    std::uint64_t seed_;
    FitOptions options_;
    ModelForm form_;
    int neurons_ = 0;
    bool each_unit_ = false;
    std::vector<double> gains_;

    mutable std::mutex pool_mutex_;
    mutable std::optional<Recording> recording_;
    mutable std::optional<Pool> pool_;
    mutable std::mutex fits_mutex_;
    mutable std::map<std::int64_t, std::shared_ptr<SharedFit>> fits_;
};

}  // namespace

std::unique_ptr<Family> fitted_family(const FamilySource& source, SweepDescription& description) {
    std::vector<std::string> keys{"kind", "neurons", "count", "cross_gains"};
    keys.insert(keys.end(), fit_keys().begin(), fit_keys().end());
    keys.insert(keys.end(), SpikeSource::keys.begin(), SpikeSource::keys.end());
    source.networks.allow_keys(keys);
    return std::make_unique<FittedFamily>(source, description);
}

}  // namespace hawkesweep
