#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "theory/hazard_table.hpp"
#include "theory/map_kernels.hpp"
#include "theory/patch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "theory/hazard_table_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#include "theory/exponentials-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {

constexpr int nodes = panel_nodes;

/// Goes through the lags, each time by the longest panel that the sum accepts.
template <class Real, class Sum>
HWY_INLINE void add_panels(const Panels<Real>& lags, Sum& sum) {
    const int top_level = static_cast<int>(lags.levels.size()) - 1;
    // `left` counts panels of level 0, which are never refused.
    for (std::size_t left = lags.levels[0].panels.size(); left > 0 && !sum.is_over();) {
        int level = std::min(std::countr_zero(left), top_level);
        for (; level > 0; --level) {
            const auto& [rule, panels] = lags.levels[level];
            const std::size_t panel = (left >> level) - 1;
            if (panel < panels.size() && sum.add_if_resolved(panels[panel], rule, level)) break;
        }
        if (level == 0) sum.add_lags(lags.levels[0].panels[left - 1], lags.levels[0].rule);
        left -= std::size_t{1} << level;
    }
}

// Both sums accept a panel on two conditions, which bound its length times its peak hazard:
//
// - The hazard's shape is resolved: the roughness is small, or the hazard is so low that it makes
//   up for the excess.
// - The survival's is: it falls by only so much within the panel, or next to none is left. The
//   error goes with the 16th power of that fall, and with the survival.

/// HazardTable::Sums for one state, with a panel's nodes across the lanes.
class PreciseSum {
public:
    using Panel = Panels<double>::Panel;
    using Rule = Panels<double>::Rule;

    HWY_INLINE PreciseSum(double drive, double rate_hz)
        : drive_(drive), rate_hz_(rate_hz), enough_(40 - std::min(drive, 0.0)) {}

    HWY_INLINE bool is_over() const { return hazard_ > enough_; }

    HWY_INLINE HazardTable::Sums sums() const {
        return {total(survival_), total(by_drive_), total(by_rate_), hazard_, slope_};
    }

    HWY_INLINE void add_lags(const Panel& panel, const Rule& rule) {
        V x[vectors];
        log_hazards(panel, x);
        add(panel, rule, x);
    }

    HWY_INLINE bool add_if_resolved(const Panel& panel, const Rule& rule, int level) {
        constexpr double most_roughness = 2, log_most_fall = 1.4;
        const double room =
            most_roughness - panel.filter.roughness - std::abs(rate_hz_) * panel.earlier.roughness;
        const double steepest = hazard_ > spent ? INFINITY : log_most_fall + hazard_ / 16;
        const V most = hn::Set(d, (room < 0 ? room : steepest) - (level + 3) * std::numbers::ln2);
        V x[vectors];
        log_hazards(panel, x);
        V peak = x[0];
        for_each<vectors>([&](int k) HWY_ATTR { peak = hn::Max(peak, x[k]); });
        if (!hn::AllTrue(d, peak <= most)) return false;
        add(panel, rule, x);
        return true;
    }

private:
    using Doubles = hn::CappedTag<double, nodes>;
    using V = hn::Vec<Doubles>;
    static constexpr Doubles d{};
    static constexpr int lanes = hn::MaxLanes(d), vectors = nodes / lanes;
    static constexpr double spent = 34;  ///< Past this H, the survival adds nothing to its sums.

    static HWY_INLINE double total(V x) { return hn::GetLane(hn::SumOfLanes(d, x)); }

    static HWY_INLINE V part(const Panels<double>::AtNodes& values, int k) {
        return hn::LoadU(d, values.data() + k * lanes);
    }

    HWY_INLINE void log_hazards(const Panel& panel, V* x) const {
        for_each<vectors>([&](int k) HWY_ATTR {
            const V own = hn::Set(d, drive_) + part(panel.filter.values, k);
            x[k] = hn::MulAdd(hn::Set(d, rate_hz_), part(panel.earlier.values, k), own);
        });
    }

    HWY_INLINE void add(const Panel& panel, const Rule& rule, V* h) {
        for_each<vectors>([&](int k) HWY_ATTR { h[k] = clipped(d, h[k], -400, most_log_hazard); });
        exp_each<vectors>(d, h);
        Panels<double>::AtNodes hazards, slopes;
        V more_hazard = hn::Zero(d), more_slope = hn::Zero(d);
        for_each<vectors>([&](int k) HWY_ATTR {
            const V slope = h[k] * part(panel.earlier.values, k);
            hn::StoreU(h[k], d, hazards.data() + k * lanes);
            hn::StoreU(slope, d, slopes.data() + k * lanes);
            more_hazard = hn::MulAdd(h[k], part(rule.weights, k), more_hazard);
            more_slope = hn::MulAdd(slope, part(rule.weights, k), more_slope);
        });
        if (hazard_ <= spent) add_survival(rule, hazards, slopes);
        hazard_ += total(more_hazard);
        slope_ += total(more_slope);
    }

    HWY_INLINE void add_survival(const Rule& rule, const Panels<double>::AtNodes& hazards,
                                 const Panels<double>::AtNodes& slopes) {
        V hazard[vectors], slope[vectors], survival[vectors];
        for_each<vectors>([&](int k) HWY_ATTR { hazard[k] = slope[k] = hn::Zero(d); });
        for_each<nodes>([&](int j) HWY_ATTR {
            for_each<vectors>([&](int k) HWY_ATTR {
                const V share = part(rule.partial[j], k);
                hazard[k] = hn::MulAdd(hn::Set(d, hazards[j]), share, hazard[k]);
                slope[k] = hn::MulAdd(hn::Set(d, slopes[j]), share, slope[k]);
            });
        });
        const V deepest = hn::Set(d, 400);
        for_each<vectors>([&](int k) HWY_ATTR {
            hazard[k] = hazard[k] + hn::Set(d, hazard_);
            survival[k] = hn::Neg(hn::Min(hazard[k], deepest));
        });
        exp_each<vectors>(d, survival);
        for_each<vectors>([&](int k) HWY_ATTR {
            const V s =
                hn::IfThenElseZero(hazard[k] < deepest, survival[k] * part(rule.weights, k));
            survival_ = survival_ + s;
            by_drive_ = hn::MulAdd(s, hazard[k], by_drive_);
            by_rate_ = hn::MulAdd(s, slope[k] + hn::Set(d, slope_), by_rate_);
        });
    }

    double drive_, rate_hz_;
    double enough_;  ///< A low hazard in the tail makes even a small survival count.
    double hazard_ = 0, slope_ = 0;
    V survival_ = hn::Zero(d), by_drive_ = hn::Zero(d), by_rate_ = hn::Zero(d);
};

HazardTable::Sums sums_kernel(const LagPanels& lags, double drive, double rate_hz) {
    PreciseSum sum(drive, rate_hz);
    add_panels(lags.precise, sum);
    HazardTable::Sums sums = sum.sums();
    sums.survival = std::max(sums.survival - lags.padding, 0.0);
    return sums;
}

/// The sum of the survival, with states across the lanes. Everything is in powers of 2.
class QuickSum {
public:
    using Panel = Panels<float>::Panel;
    using Rule = Panels<float>::Rule;
    using Floats = hn::CappedTag<float, sketch_batch>;
    using V = hn::Vec<Floats>;

    HWY_INLINE QuickSum(V drive, V rate_hz, int padding)
        : drive_(drive * hn::Set(d, std::numbers::log2e_v<float>)),
          rate_hz_(rate_hz),
          negligible_(hn::Min(drive_, hn::Set(d, -8.F)) - hn::Set(d, 18.F)),
          log2_survival_(hn::Zero(d)),
          bins_(hn::Set(d, static_cast<float>(-padding))) {}

    HWY_INLINE bool is_over() const { return hn::AllTrue(d, log2_survival_ < negligible_); }
    HWY_INLINE V bins() const { return bins_ + sketch_tail(d, log2_survival_, drive_); }

    HWY_INLINE void add_lags(const Panel& panel, const Rule& /*rule*/) {
        V x[nodes];
        log2_hazards(panel, x);
        to_hazards(x);
        for_each<nodes>([&](int k) HWY_ATTR { x[k] = log2_survival_ = log2_survival_ - x[k]; });
        to_survivals(x);
        bins_ = bins_ + (((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7])));
    }

    HWY_INLINE bool add_if_resolved(const Panel& panel, const Rule& rule, int level) {
        constexpr float most_roughness = 14, log2_most_fall = 4.5F;
        const auto is_spent = log2_survival_ < hn::Set(d, -20.F);
        const V room = hn::NegMulAdd(rate_hz_, hn::Set(d, panel.earlier.roughness),
                                     hn::Set(d, most_roughness - panel.filter.roughness));
        const V steepest = hn::IfThenElse(
            is_spent, hn::Set(d, INFINITY),
            hn::NegMulAdd(log2_survival_, hn::Set(d, 1.F / 16), hn::Set(d, log2_most_fall)));
        const V most = hn::IfThenElse(room < hn::Zero(d), room, steepest) -
                       hn::Set(d, static_cast<float>(level + 3));
        V x[nodes];
        log2_hazards(panel, x);
        V peak = x[0];
        for_each<nodes>([&](int k) HWY_ATTR { peak = hn::Max(peak, x[k]); });
        if (!hn::AllFalse(d, hn::And(peak > most, log2_survival_ >= negligible_))) return false;

        to_hazards(x);
        V s[nodes];
        const V before = log2_survival_;
        for_each<nodes>([&](int i) HWY_ATTR { s[i] = before; });
        for_each<nodes>([&](int j) HWY_ATTR {
            for_each<nodes>([&](int i) HWY_ATTR {
                s[i] = hn::NegMulAdd(x[j], hn::Set(d, rule.partial[j][i]), s[i]);
            });
            log2_survival_ = hn::NegMulAdd(x[j], hn::Set(d, rule.weights[j]), log2_survival_);
        });
        // Where next to none is left, the nodes need not resolve it, and may overshoot.
        const V highest = hn::IfThenElseZero(is_spent, before);
        for_each<nodes>([&](int i) HWY_ATTR { s[i] = hn::Min(s[i], highest); });
        to_survivals(s);
        for_each<nodes>(
            [&](int i) HWY_ATTR { bins_ = hn::MulAdd(s[i], hn::Set(d, rule.weights[i]), bins_); });
        return true;
    }

private:
    static constexpr Floats d{};

    HWY_INLINE void log2_hazards(const Panel& panel, V* x) const {
        constexpr float log2_of_log2e = 0.52876637F;
        const V drive = drive_ + hn::Set(d, log2_of_log2e);
        for_each<nodes>([&](int k) HWY_ATTR {
            const V own = drive + hn::Set(d, panel.filter.values[k]);
            x[k] = hn::MulAdd(rate_hz_, hn::Set(d, panel.earlier.values[k]), own);
        });
    }

    static HWY_INLINE void to_hazards(V* x) {
        for_each<nodes>([&](int k) HWY_ATTR { x[k] = clipped(d, x[k], -100, 100); });
        for_each<nodes / group>([&](int k) HWY_ATTR { quick_exp2_each<group>(d, x + k * group); });
    }

    static HWY_INLINE void to_survivals(V* x) {
        for_each<nodes>([&](int k) HWY_ATTR { x[k] = hn::Max(x[k], hn::Set(d, -100.F)); });
        for_each<nodes / group>([&](int k) HWY_ATTR { quick_exp2_each<group>(d, x + k * group); });
    }

    V drive_, rate_hz_, negligible_, log2_survival_, bins_;
};

void sketch_kernel(const LagPanels& lags, float* drives, const float* rates_hz, int count) {
    const QuickSum::Floats d;
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        QuickSum sum(hn::LoadU(d, drives + first), hn::LoadU(d, rates_hz + first), lags.padding);
        add_panels(lags.quick, sum);
        hn::StoreU(sum.bins(), d, drives + first);
    }
}

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::theory {

HWY_EXPORT(sums_kernel);
HWY_EXPORT(sketch_kernel);

HazardTable::HazardTable(const std::vector<double>& filter, const std::vector<double>& earlier)
    : lags_(filter, earlier) {
    double most = 0;
    for (const double value : earlier) most = std::max(most, std::abs(value));
    most_earlier_s_ = static_cast<float>(std::min(most, 1e30));
}

HazardTable::Sums HazardTable::sums(double drive, double rate_hz) const {
    return HWY_DYNAMIC_DISPATCH(sums_kernel)(lags_, drive, rate_hz);
}

void HazardTable::sketch_waits(float* drives, const float* rates_hz, int count) const {
    const auto sum_up = HWY_DYNAMIC_DISPATCH(sketch_kernel);
    if (count >= 2 * Patch::nodes) {
        constexpr float widest_nats = 6;  // A wider patch seldom fits.
        Patch patch(drives, rates_hz, count);
        if (patch.extent(most_earlier_s_) < widest_nats) {
            std::array<float, Patch::nodes> waits, rates;
            patch.place_nodes(waits.data(), rates.data());
            sum_up(lags_, waits.data(), rates.data(), Patch::nodes);
            if (patch.fit(waits.data())) return patch.interpolate(drives, rates_hz, count);
        }
    }
    sum_up(lags_, drives, rates_hz, count);
}

}  // namespace hawkesweep::theory
#endif
