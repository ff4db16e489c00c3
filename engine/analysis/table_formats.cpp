#include "analysis/table_formats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "hawkesweep/errors.hpp"
#include "io/sheet.hpp"

namespace hawkesweep {

const std::vector<std::string> table_formats{"text", "json", "csv", "markdown", "latex"};

namespace {

using Tables = std::vector<ConfusionTable>;

Published::Score published_score(const ConfusionTable& table, const std::string& method) {
    if (!table.published || !table.published->methods.contains(method)) return {};
    return table.published->methods.at(method);
}

// For people.

std::string percent(double fraction) {
    return fraction == 1 ? "100" : fmt::format("{:.1f}", 100 * fraction);
}

std::string percent_cell(const std::optional<Proportion>& share) {
    if (!share) return "undefined";
    return fmt::format("{:>4} ({}-{})", percent(share->value), percent(share->low),
                       percent(share->high));
}

std::string published_percent(const std::optional<double>& fraction) {
    return fraction ? fmt::format("{:.3g}", 100 * *fraction) : "-";
}

std::string title(const ConfusionTable& table) {
    return table.name + (table.counts.pending() > 0 ? " (partial)" : "");
}

const Confusion* find_method(const ConfusionTable& table, const std::string& method) {
    const auto row = std::find_if(table.methods.begin(), table.methods.end(),
                                  [&](const Confusion& c) { return c.method == method; });
    return row == table.methods.end() ? nullptr : &*row;
}

/// Every method of any sweep, in order of appearance.
std::vector<std::string> methods_of(const Tables& tables) {
    std::vector<std::string> methods;
    for (const ConfusionTable& table : tables) {
        for (const Confusion& row : table.methods) {
            if (std::count(methods.begin(), methods.end(), row.method) == 0) {
                methods.push_back(row.method);
            }
        }
    }
    return methods;
}

Sheet::Group heading(const ConfusionTable& table, std::size_t columns) {
    std::string counts = fmt::format("{} of {} diverged", table.diverged, table.counts.done);
    if (table.published && table.published->diverged && table.published->networks) {
        counts += fmt::format(" (published: {} of {})", *table.published->diverged,
                              *table.published->networks);
    }
    return {title(table), counts, columns};
}

constexpr const char* legend_of_intervals =
    "A positive is a divergence. In brackets: 95% Wilson intervals.";

std::vector<std::string> notes_on(const Tables& tables, const char* legend = legend_of_intervals) {
    std::vector<std::string> notes;
    const auto add = [&](std::string note) {
        if (std::count(notes.begin(), notes.end(), note) == 0) notes.push_back(std::move(note));
    };
    for (const ConfusionTable& table : tables) {
        if (!table.methods.empty()) add(legend);
        if (table.rule.orbits_diverge) add("An orbit of a map counts as predicted divergence.");
        if (table.rule.no_stable_point_diverges) {
            add("A map with no stable point counts as predicted divergence.");
        }
        if (table.published && !table.published->source.empty()) {
            add("Published figures: " + table.published->source);
        }
    }
    for (const ConfusionTable& table : tables) {
        const StoreCounts& counts = table.counts;
        if (counts.pending() > 0) {
            add(fmt::format("The sweep {} is partial: {} of {} networks are pending.", table.name,
                            counts.pending(), counts.total));
        }
        if (counts.failed > 0) {
            add(fmt::format("In the sweep {}, {} of {} networks failed and are not counted.",
                            table.name, counts.failed, counts.total));
        }
    }
    return notes;
}

/// One sweep has room for a column for each count.
Sheet sheet_of_one(const ConfusionTable& table) {
    Sheet sheet;
    sheet.rows.push_back({"Method", "TP", "FN", "FP", "TN", "Sensitivity %", "Specificity %"});
    const bool has_scores = table.published && !table.published->methods.empty();
    if (has_scores) sheet.rows[0].emplace_back("Published");
    for (const Confusion& row : table.methods) {
        sheet.rows.push_back({row.method, std::to_string(row.tp), std::to_string(row.fn),
                              std::to_string(row.fp), std::to_string(row.tn),
                              percent_cell(row.sensitivity()), percent_cell(row.specificity())});
        if (!has_scores) continue;
        const Published::Score score = published_score(table, row.method);
        sheet.rows.back().push_back(score.sensitivity || score.specificity
                                        ? published_percent(score.sensitivity) + " / " +
                                              published_percent(score.specificity)
                                        : "");
    }
    sheet.groups.push_back(heading(table, sheet.rows[0].size() - 1));
    sheet.notes = notes_on({table});
    return sheet;
}

void add_method_rows(Sheet& sheet, const Tables& tables, const std::string& method) {
    std::vector<std::string> ours{method};
    std::vector<std::string> counts{"  right"};
    std::vector<std::string> theirs{"  published"};
    bool any_published = false;
    for (const ConfusionTable& table : tables) {
        if (const Confusion* row = find_method(table, method)) {
            ours.push_back(percent_cell(row->sensitivity()));
            ours.push_back(percent_cell(row->specificity()));
            counts.push_back(fmt::format("{} of {}", row->tp, row->tp + row->fn));
            counts.push_back(fmt::format("{} of {}", row->tn, row->tn + row->fp));
        } else {
            counts.resize(counts.size() + 2);
            ours.resize(ours.size() + 2);
        }
        const Published::Score score = published_score(table, method);
        for (const auto& fraction : {score.sensitivity, score.specificity}) {
            theirs.push_back(fraction ? published_percent(fraction) : "");
            any_published = any_published || fraction;
        }
    }
    sheet.rows.push_back(std::move(ours));
    sheet.rows.push_back(std::move(counts));
    if (any_published) sheet.rows.push_back(std::move(theirs));
}

/// Several sweeps have a pair of columns each.
Sheet sheet_of_several(const Tables& tables) {
    Sheet sheet;
    sheet.rows.push_back({"Method"});
    for (const ConfusionTable& table : tables) {
        sheet.groups.push_back(heading(table, 2));
        sheet.rows[0].insert(sheet.rows[0].end(), {"Sensitivity %", "Specificity %"});
    }
    for (const std::string& method : methods_of(tables)) add_method_rows(sheet, tables, method);
    sheet.notes = notes_on(tables);
    return sheet;
}

// The paper's form.

constexpr std::size_t terminal_width = 100;

/// Only a method that never errs shows 100, and only one that always does shows 0.
std::string whole_percent(const std::optional<Proportion>& share) {
    if (!share) return "-";
    std::string rounded = fmt::format("{:.0f}", 100 * share->value);
    if (rounded == "100" && share->value < 1) return ">99";
    if (rounded == "0" && share->value > 0) return "<1";
    return rounded;
}

std::string compact_scores(const ConfusionTable& table, const std::string& method) {
    const Confusion* row = find_method(table, method);
    if (row == nullptr) return "";
    std::string cell = whole_percent(row->sensitivity()) + '/' + whole_percent(row->specificity());
    const Published::Score score = published_score(table, method);
    if (!score.sensitivity && !score.specificity) return cell;
    return fmt::format("{:<7} ({}/{})", cell, published_percent(score.sensitivity),
                       published_percent(score.specificity));
}

std::string compact_diverged(const ConfusionTable& table) {
    std::string cell = fmt::format("{} of {}", table.diverged, table.counts.done);
    if (!table.published || !table.published->diverged) return cell;
    const auto networks = table.published->networks.value_or(table.counts.done);
    return fmt::format("{} ({}{})", cell, *table.published->diverged,
                       networks == table.counts.done ? "" : fmt::format(" of {}", networks));
}

Sheet compact_sheet(const Tables& tables) {
    Sheet sheet;
    const auto add_row = [&](const std::string& label, const auto& cell_of) {
        std::vector<std::string>& row = sheet.rows.emplace_back(1, label);
        for (const ConfusionTable& table : tables) row.push_back(cell_of(table));
    };
    add_row("", title);
    add_row("Diverged", compact_diverged);
    std::string left_out;
    for (const std::string& method : methods_of(tables)) {
        if (std::all_of(tables.begin(), tables.end(), [&](const ConfusionTable& table) {
                return table.methods.empty() || find_method(table, method) != nullptr;
            })) {
            add_row(method, [&](const ConfusionTable& t) { return compact_scores(t, method); });
        } else {
            left_out += (left_out.empty() ? "" : ", ") + method;
        }
    }
    sheet.notes = notes_on(tables,
                           "Sensitivity/specificity in percent, with published figures in "
                           "brackets. A positive is a divergence, and a dash is an empty class.");
    if (!left_out.empty()) sheet.notes.push_back("Not in every sweep, so left out: " + left_out);
    return sheet;
}

// For programs.

using OrderedJson = nlohmann::ordered_json;

template <class T>
OrderedJson json_or_null(const std::optional<T>& value) {
    return value ? OrderedJson(*value) : OrderedJson();
}

OrderedJson json_of_method(const Confusion& row) {
    OrderedJson out;
    out["tp"] = row.tp;
    out["fn"] = row.fn;
    out["fp"] = row.fp;
    out["tn"] = row.tn;
    const auto add = [&](const std::string& name, const std::optional<Proportion>& share) {
        out[name] = share ? OrderedJson(share->value) : OrderedJson();
        out[name + "_interval"] = share ? OrderedJson{share->low, share->high} : OrderedJson();
    };
    add("sensitivity", row.sensitivity());
    add("specificity", row.specificity());
    return out;
}

std::string tables_as_json(const Tables& tables) {
    OrderedJson out;
    for (const ConfusionTable& table : tables) {
        OrderedJson& sweep = out["sweeps"].emplace_back();
        sweep["name"] = table.name;
        sweep["networks"] = table.counts.done;
        sweep["diverged"] = table.diverged;
        sweep["total"] = table.counts.total;
        sweep["failed"] = table.counts.failed;
        sweep["partial"] = table.counts.pending() > 0;
        sweep["orbits_diverge"] = table.rule.orbits_diverge;
        sweep["no_stable_point_diverges"] = table.rule.no_stable_point_diverges;
        sweep["methods"] = OrderedJson::object();
        for (const Confusion& row : table.methods)
            sweep["methods"][row.method] = json_of_method(row);
        if (!table.published) continue;
        OrderedJson& published = sweep["published"];
        published["source"] = table.published->source;
        published["networks"] = json_or_null(table.published->networks);
        published["diverged"] = json_or_null(table.published->diverged);
        published["methods"] = OrderedJson::object();
        for (const auto& [method, score] : table.published->methods) {
            published["methods"][method]["sensitivity"] = json_or_null(score.sensitivity);
            published["methods"][method]["specificity"] = json_or_null(score.specificity);
        }
    }
    return out.dump(2) + '\n';
}

/// A spreadsheet would run a cell that begins like a formula, even in quotes.
std::string csv_text(std::string_view text) {
    std::string cell = on_one_line(text);
    const std::size_t first = cell.find_first_not_of(' ');
    if (first != std::string::npos && cell.find_first_of("=+-@", first) == first) {
        cell.insert(0, "'");
    }
    if (cell.find_first_of("\",;") == std::string::npos) return cell;
    std::string quoted = "\"";
    for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

template <class T>
std::string csv_number(const std::optional<T>& value) {
    return value ? fmt::format("{}", *value) : "";
}

std::string csv_share(const std::optional<Proportion>& share) {
    return share ? fmt::format("{},{},{}", share->value, share->low, share->high) : ",,";
}

std::string tables_as_csv(const Tables& tables) {
    std::string text =
        "sweep,networks,diverged,method,tp,fn,fp,tn,sensitivity,sensitivity_low,sensitivity_high,"
        "specificity,specificity_low,specificity_high,published_sensitivity,published_specificity,"
        "published_networks,published_diverged,total,failed,partial\n";
    for (const ConfusionTable& table : tables) {
        const Published published = table.published.value_or(Published{});
        const auto add_row = [&](const std::string& method_cells) {
            text +=
                fmt::format("{},{},{},{},{},{},{},{},{}\n", csv_text(table.name), table.counts.done,
                            table.diverged, method_cells, csv_number(published.networks),
                            csv_number(published.diverged), table.counts.total, table.counts.failed,
                            table.counts.pending() > 0);
        };
        if (table.methods.empty()) add_row(std::string(12, ','));
        for (const Confusion& row : table.methods) {
            const Published::Score score = published_score(table, row.method);
            add_row(fmt::format("{},{},{},{},{},{},{},{},{}", csv_text(row.method), row.tp, row.fn,
                                row.fp, row.tn, csv_share(row.sensitivity()),
                                csv_share(row.specificity()), csv_number(score.sensitivity),
                                csv_number(score.specificity)));
        }
    }
    return text;
}

}  // namespace

std::string format_tables(const Tables& tables, std::string_view format) {
    if (format == "json") return tables_as_json(tables);
    if (format == "csv") return tables_as_csv(tables);
    const Sheet sheet = tables.size() == 1 ? sheet_of_one(tables[0]) : sheet_of_several(tables);
    if (format == "markdown") return to_markdown(sheet);
    if (format == "latex") return to_latex(sheet);
    return to_text(sheet);
}

std::string format_compact_table(const Tables& tables, std::string_view format) {
    const Sheet sheet = compact_sheet(tables);
    if (format == "text") return to_text_within(sheet, terminal_width);
    if (format == "markdown") return to_markdown(sheet);
    if (format == "latex") return to_latex(sheet);
    throw InputError(fmt::format("the compact table is text, markdown or latex, not {}", format));
}

}  // namespace hawkesweep
