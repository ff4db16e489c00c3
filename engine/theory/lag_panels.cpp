#include "theory/lag_panels.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {
namespace {

constexpr int panel_levels = 7;

/// The polynomials of degree 0 to 8 that are orthonormal on 0..length − 1 (Gram's), at x. The last
/// is not scaled, since only its zeros matter.
Eigen::RowVectorXd gram_polynomials(int length, double x) {
    const auto link = [&](double k) {
        return k == panel_nodes ? 1
                                : k / 2 * std::sqrt((length * length - k * k) / (4 * k * k - 1));
    };
    Eigen::RowVectorXd values(panel_nodes + 1);
    values[0] = 1 / std::sqrt(length);
    for (int k = 0; k < panel_nodes; ++k) {
        const double lower = k > 0 ? link(k) * values[k - 1] : 0;
        values[k + 1] = ((x - (length - 1) / 2.) * values[k] - lower) / link(k + 1);
    }
    return values;
}

/// The zeros of the last of those. No two lie between the same lags.
std::vector<double> gauss_nodes(int length) {
    const auto is_positive = [&](double x) { return gram_polynomials(length, x)[panel_nodes] > 0; };
    std::vector<double> nodes;
    bool positive = true;
    for (int lag = 0; lag + 1 < length; ++lag) {
        if (is_positive(lag + 1) == positive) continue;
        double zero = lag;
        for (int bit = 1; bit <= 53; ++bit) {
            const double further = zero + std::ldexp(1, -bit);
            if (is_positive(further) == positive) zero = further;
        }
        nodes.push_back(zero);
        positive = !positive;
    }
    return nodes;
}

struct SumRule {
    explicit SumRule(int length) : at_lags(length, panel_nodes) {
        for (int lag = 0; lag < length; ++lag) {
            at_lags.row(lag) = gram_polynomials(length, lag).head(panel_nodes);
        }
        at_nodes = at_lags.topRows(panel_nodes);
        if (length > panel_nodes) {
            int node = 0;
            for (const double x : gauss_nodes(length)) {
                at_nodes.row(node++) = gram_polynomials(length, x).head(panel_nodes);
            }
        }
        weights = at_nodes.rowwise().squaredNorm().cwiseInverse();
        Matrix running = at_lags * at_nodes.transpose() * weights.asDiagonal();
        for (int lag = 1; lag < length; ++lag) running.row(lag) += running.row(lag - 1);
        const Matrix projected = at_lags.transpose() * running;
        partial = at_nodes * projected;
        // Exactly, lest a late lag's huge hazard leak into the sums before it.
        if (length == panel_nodes)
            partial = Matrix::Ones(length, length).triangularView<Eigen::Lower>();
        largest = at_lags.cwiseAbs().colwise().maxCoeff();
    }

    Matrix at_lags, at_nodes;  ///< The polynomials, as [place, degree].
    Vector largest;            ///< Their largest values.
    Vector weights;
    Matrix partial;
};

const SumRule& sum_rule(int level) {
    static const std::vector<SumRule> rules = [] {
        std::vector<SumRule> list;
        list.reserve(panel_levels);
        for (int k = 0; k < panel_levels; ++k) list.emplace_back(panel_nodes << k);
        return list;
    }();
    return rules[level];
}

/// A series on each whole panel, by least squares.
struct PanelFit {
    PanelFit(const SumRule& rule, const std::vector<double>& series) {
        const Eigen::Index length = rule.at_lags.rows(), size = std::ssize(series);
        at_nodes = Eigen::Map<const Matrix>(series.data() + size % length, length, size / length);
        amplitudes = Matrix::Zero(panel_nodes + 1, at_nodes.cols());
        if (length == panel_nodes) return;
        const Matrix coefficients = rule.at_lags.transpose() * at_nodes;
        at_nodes.noalias() -= rule.at_lags * coefficients;
        amplitudes << rule.largest.asDiagonal() * coefficients.cwiseAbs(),
            at_nodes.cwiseAbs().colwise().maxCoeff();
        at_nodes = rule.at_nodes * coefficients;
    }

    template <class Real>
    typename Panels<Real>::Series series(Eigen::Index panel, double ellipse, double scale) const {
        const auto scaled = [&](double nats) {
            constexpr double largest = sizeof(Real) == sizeof(float) ? 1e30 : 1e300;
            return static_cast<Real>(std::clamp(scale * nats, -largest, largest));
        };
        typename Panels<Real>::Series result{};
        double roughness = 0;
        for (int k = panel_nodes; k > 0; --k) {
            result.values[k - 1] = scaled(at_nodes(k - 1, panel));
            roughness = (roughness + amplitudes(k, panel)) * ellipse;
        }
        result.roughness = scaled(roughness / 2);
        return result;
    }

    Matrix at_nodes;
    Matrix amplitudes;  ///< Of each degree. What the polynomials miss counts as the next.
};

template <class Real>
void add_level(Panels<Real>& panels, const SumRule& rule, const PanelFit& filter,
               const PanelFit& earlier, double ellipse, double scale) {
    auto& level = panels.levels.emplace_back();
    for (int j = 0; j < panel_nodes; ++j) {
        level.rule.weights[j] = static_cast<Real>(rule.weights[j]);
        std::copy_n(rule.partial.col(j).data(), panel_nodes, level.rule.partial[j].begin());
    }
    level.panels.reserve(filter.at_nodes.cols());
    for (Eigen::Index k = filter.at_nodes.cols() - 1; k >= 0; --k) {
        level.panels.push_back(
            {filter.series<Real>(k, ellipse, scale), earlier.series<Real>(k, ellipse, scale)});
    }
}

}  // namespace

LagPanels::LagPanels(const std::vector<double>& filter, const std::vector<double>& earlier)
    : padding(static_cast<int>((panel_nodes - filter.size() % panel_nodes) % panel_nodes)) {
    const auto add = [&](const SumRule& rule, const std::vector<double>& own,
                         const std::vector<double>& past) {
        const PanelFit own_fit(rule, own), past_fit(rule, past);
        add_level(precise, rule, own_fit, past_fit, 6, 1);
        add_level(quick, rule, own_fit, past_fit, 3, std::numbers::log2e);
    };
    const auto padded = [&](std::vector<double> series, double value) {
        series.insert(series.begin(), padding, value);
        return series;
    };
    add(sum_rule(0), padded(filter, -INFINITY), padded(earlier, 0));
    for (int level = 1; level < panel_levels && panel_nodes << level <= std::ssize(filter);
         ++level) {
        add(sum_rule(level), filter, earlier);
    }
}

}  // namespace hawkesweep::theory
