#pragma once

#include <array>
#include <vector>

namespace hawkesweep::theory {

inline constexpr int panel_nodes = 8;

/// Where filter(l) + r·earlier(l) is smooth, eight nodes stand for a whole panel of lags: Gauss's
/// quadrature, for sums in place of integrals. Panels of level k are 8·2^k lags long and end with
/// the last lag. At level 0, the nodes are the lags themselves.
///
/// A series' roughness b bounds how far it strays from its mean on an ellipse around the panel, in
/// the complex plane, whose axes add up to ρ panels. The nodes then sum its exponential to about
/// e^b/ρ^16.
template <class Real>
struct Panels {
    using AtNodes = std::array<Real, panel_nodes>;

    struct Rule {
        AtNodes weights;                           ///< Σ f over a panel is their product with f.
        std::array<AtNodes, panel_nodes> partial;  ///< [j][i]: the share of f(j) in Σ f up to i.
    };
    struct Series {
        AtNodes values;
        Real roughness;
    };
    struct Panel {
        Series filter, earlier;
    };
    struct Level {
        Rule rule;
        std::vector<Panel> panels;  ///< From the last lag backwards.
    };

    std::vector<Level> levels;
};

struct LagPanels {
    LagPanels(const std::vector<double>& filter, const std::vector<double>& earlier);

    int padding;             ///< Lags of no hazard in front, which fill the first panel of level 0.
    Panels<double> precise;  ///< In nats, with ρ = 6.
    Panels<float> quick;     ///< In powers of 2, with ρ = 3.
};

}  // namespace hawkesweep::theory
