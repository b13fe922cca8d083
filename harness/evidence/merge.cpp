#include "evidence/merge.hpp"

#include <fmt/core.h>

#include <pugixml.hpp>
#include <sstream>

#include "evidence/manifest.hpp"
#include "evidence/merged_report.hpp"
#include "protocol/text.hpp"

namespace soscheck::evidence {
namespace {

struct Shard {  // NOLINT(bugprone-exception-escape): a Json allocates while it is destroyed
  fs::path folder;
  Manifest manifest;
  Json report;
};

Shard read_shard(const std::string& folder) {
  Shard shard{folder, Manifest::read(folder)};
  if (const auto differences = shard.manifest.differences(folder); !differences.empty())
    throw InputError(folder, 0, differences[0]);
  shard.report = parse_report(runner::read_file(shard.folder / "report.json"), shard.folder / "report.json");
  if (shard.report.value("shard", Json()).is_null())
    throw InputError(folder, 0, "it was not made with --shard");
  return shard;
}

std::vector<Shard> read_shards(std::span<const std::string> folders) {
  std::map<unsigned, Shard> shards;
  Json first;
  for (const std::string& folder : folders) {
    Shard shard = read_shard(folder);
    const Json label = shard.report.at("shard");
    if (first.is_null()) first = label;
    if (label.at("count") != first.at("count"))
      throw InputError(folder, 0,
                       fmt::format("it is one of {} shards, and {} is one of {}", label.at("count").dump(),
                                   folders[0], first.at("count").dump()));
    for (const auto& entry : first.at("of").items()) {
      if (label.at("of").value(entry.key(), Json()) != entry.value())
        throw InputError(folder, 0, fmt::format("it differs from {} in its {}", folders[0], entry.key()));
    }
    if (!shards.empty() &&
        shards.begin()->second.report.contains("outcomes") != shard.report.contains("outcomes"))
      throw InputError(folder, 0, fmt::format("it differs from {} in its version of soscheck", folders[0]));
    const auto [place, is_new] = shards.try_emplace(label.at("index"), std::move(shard));
    if (!is_new)
      throw InputError(
          folder, 0,
          fmt::format("it is shard {}, and so is {}", place->first, place->second.folder.string()));
  }
  std::vector<Shard> all;
  std::vector<std::string> missing;
  for (unsigned index = 1; index <= first.at("count").get<unsigned>(); ++index)
    shards.contains(index) ? all.push_back(std::move(shards[index]))
                           : missing.push_back(std::to_string(index));
  if (!missing.empty())
    throw InputError(
        fmt::format("of {} shards, these are missing: {}", first.at("count").dump(), join(missing, ", ")));
  return all;
}

/// Returns the names that had to change, as an earlier shard has another file of that name.
std::map<std::string, std::string> add_evidence(const Shard& shard, std::map<std::string, std::string>& sums,
                                                Merged& merged) {
  std::map<std::string, std::string> renamed;
  for (const auto& [name, sum] : shard.manifest.sums) {
    if (!contains(name, "/")) continue;
    std::string own = name;
    if (sums.try_emplace(name, sum).first->second != sum) {
      own.insert(std::min(own.rfind(".run."), own.rfind('.')),
                 ".shard-" + shard.report.at("shard").at("index").dump());
      renamed[name] = own;
    }
    merged.evidence.try_emplace(own, shard.folder / name);
  }
  return renamed;
}

void rename_traces(const std::map<std::string, std::string>& renamed, Json& report) {
  if (!report.contains("sessions")) return;
  for (Json& session : report["sessions"]) {
    const auto other = renamed.find(text_at(session, "trace"));
    if (other != renamed.end()) session["trace"] = other->second;
  }
}

std::string_view data_in(std::string_view page) {
  constexpr std::string_view kStart = R"(type="application/json">)";
  page.remove_prefix(std::min(page.find(kStart), page.size()));
  page.remove_prefix(std::min(kStart.size(), page.size()));
  return page.substr(0, page.find('<'));
}

void add_counts(pugi::xml_node from, pugi::xml_node to) {
  for (const char* key : {"tests", "failures", "errors", "skipped"})
    to.attribute(key) = to.attribute(key).as_ullong() + from.attribute(key).as_ullong();
}

/// The failure of such a test has an outcome for its type.
bool is_failed_call(pugi::xml_node test) {
  const std::string_view type = test.child("failure").attribute("type").value();
  return std::ranges::any_of(rules::kOutcomes, [&](rules::Outcome outcome) { return name(outcome) == type; });
}

/// Moves the children for which `goes_first` holds before the others.
void put_first(pugi::xml_node parent, const std::function<bool(pugi::xml_node)>& goes_first) {
  std::vector<pugi::xml_node> children(parent.begin(), parent.end());
  std::erase_if(children, goes_first);
  for (const pugi::xml_node child : children) parent.append_move(child);
}

std::string merge_junit(const std::vector<Shard>& shards, double seconds) {
  pugi::xml_document whole;
  for (const Shard& shard : shards) {
    pugi::xml_document part;
    if (!part.load_file((shard.folder / "junit.xml").c_str()))
      throw InputError(shard.folder / "junit.xml", 0, "it is not well formed");
    if (whole.first_child().empty()) {
      whole.append_copy(part.document_element()).attribute("time") = fmt::format("{:.3f}", seconds).c_str();
      continue;
    }
    add_counts(part.document_element(), whole.document_element());
    for (const pugi::xml_node suite : part.document_element()) {
      pugi::xml_node same =
          whole.document_element().find_child_by_attribute("name", suite.attribute("name").value());
      if (same.empty()) {
        whole.document_element().append_copy(suite);
        continue;
      }
      add_counts(suite, same);
      for (const pugi::xml_node test : suite) same.append_copy(test);
    }
  }
  for (const pugi::xml_node suite : whole.document_element()) put_first(suite, is_failed_call);
  put_first(whole.document_element(),
            [](pugi::xml_node suite) { return is_failed_call(suite.first_child()); });
  std::ostringstream text;
  whole.save(text, "  ");
  return text.str();
}

}  // namespace

Merged merge(std::span<const std::string> folders) {
  return as_report(folders[0], [&] {
    std::vector<Shard> shards = read_shards(folders);
    Merged merged;
    std::map<std::string, std::string> sums;
    std::vector<Json> reports;
    std::vector<Json> pages;
    for (Shard& shard : shards) {
      const auto renamed = add_evidence(shard, sums, merged);
      const fs::path file = shard.folder / "report.html";
      merged.html = runner::read_file(file);
      rename_traces(renamed, pages.emplace_back(parse_report(data_in(merged.html), file)));
      rename_traces(renamed, reports.emplace_back(std::move(shard.report)));
    }
    const Json whole = merge_reports(reports);
    const std::string_view data = data_in(merged.html);
    merged.html.replace(static_cast<std::size_t>(data.data() - merged.html.data()), data.size(),
                        replace_all(merge_reports(pages).dump(), "<", "\\u003c"));
    merged.json = whole.dump(2) + "\n";
    merged.junit = merge_junit(shards, whole.value("seconds", 0.0));
    merged.headline = whole.at("headline");
    merged.verdict = standing_of(whole);
    merged.exit_code = whole.at("exit_code");
    return merged;
  });
}

}  // namespace soscheck::evidence
