#include "protocol/access_info.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

/// How a cell or an access point is written, in hexadecimal digits.
struct Coding {
  std::string_view parameter;
  std::string_view content;
  bool has_plmn = false;
  std::array<std::size_t, 2> lengths{};  ///< With a PLMN, of what follows that.
};

constexpr std::string_view kCell = "utran-cell-id-3gpp";
constexpr Coding kRelay{kCell, "MCC, MNC and 7 hexadecimal digits of cell", true, {7}};
constexpr Coding kEutran{kCell, "MCC, MNC, 4 or 6 hexadecimal digits of TAC and 7 of cell", true, {11, 13}};
constexpr Coding kNr{kCell, "MCC, MNC, 6 hexadecimal digits of TAC, 9 of cell and any NID", true, {15, 26}};
constexpr Coding kUtran{kCell, "MCC, MNC, 4 hexadecimal digits of LAC and 7 of cell", true, {11}};
constexpr Coding kGeran{"cgi-3gpp", "MCC, MNC, 4 hexadecimal digits of LAC and 4 of cell", true, {8}};
constexpr Coding kWlan{"i-wlan-node-id", "the 12 hexadecimal digits of a MAC address", false, {12}};
constexpr Coding k1x{"ci-3gpp2", "14 hexadecimal digits", false, {14}};
constexpr Coding kHrpd{"ci-3gpp2", "34 or 40 hexadecimal digits", false, {34, 40}};
constexpr Coding kUmb{"ci-3gpp2", "32 hexadecimal digits", false, {32}};
constexpr Coding kFemto{"ci-3gpp2-femto", "36 hexadecimal digits", false, {36}};

struct Family {
  std::string_view stem;
  std::string_view name;
  std::string_view types;    ///< What may follow the stem in an access type; `.` is nothing.
  std::string_view classes;  ///< The same for what only the network may name.
  const Coding* coding = nullptr;
};

/// The first whose stem fits applies.
constexpr auto kFamilies = std::to_array<Family>({
    {"3GPP-E-UTRAN-ProSe", "e-utran", "-UNR", "", &kRelay},
    {"3GPP-E-UTRAN", "e-utran", "-FDD -TDD", ".", &kEutran},
    {"3GPP-NR", "nr", "-FDD -TDD -U-FDD -U-TDD -SAT -ProSe-L2UNR -ProSe-L3UNR", ". -U", &kNr},
    {"3GPP-UTRAN", "utran", "-FDD -TDD", ".", &kUtran},
    {"3GPP-HSPA", "utran", "", "."},
    {"3GPP-GERAN", "geran", ".", "", &kGeran},
    {"IEEE-802.11", "wlan", ". a b g n ac", "", &kWlan},
    {"3GPP-WLAN", "wlan", "", "."},
    {"WLAN-no-PS", "wlan", "", "."},
    {"3GPP2-1X-HRPD", "3gpp2", ".", "", &kHrpd},
    {"3GPP2-1X-Femto", "3gpp2", ".", "", &kFemto},
    {"3GPP2-1X", "3gpp2", ".", "", &k1x},
    {"3GPP2-UMB", "3gpp2", ".", "", &kUmb},
    {"3GPP2", "3gpp2", "", "."},
    {"IEEE-802.3", "fixed", ". a e i j u ab ae ah ak aq an y z"},
    {"ADSL", "fixed", ". 2 2+"},
    {"HDSL", "fixed", ". 2"},
    {"RADSL", "fixed", "."},
    {"SDSL", "fixed", "."},
    {"G.SHDSL", "fixed", "."},
    {"VDSL", "fixed", "."},
    {"IDSL", "fixed", "."},
    {"xDSL", "fixed", "."},
    {"DOCSIS", "fixed", "."},
    {"GPON", "fixed", "."},
    {"XGPON1", "fixed", "."},
    {"DVB-RCS2", "", "."},
    {"GSTN", "", "."},
    {"3GPP-GAN", "", "", "."},
    {"untrusted-non-3GPP-VIRTUAL-EPC", "", "", "."},
    {"VIRTUAL-no-PS", "", "", "."},
});

const Family* family_of(std::string_view value) {
  const auto* found =
      std::ranges::find_if(kFamilies, [&](const Family& family) { return istarts_with(value, family.stem); });
  return found == kFamilies.end() ? nullptr : found;
}

bool is_among(std::string_view ending, std::string_view endings) {
  while (!endings.empty()) {
    const std::string_view known = take_until(endings, ' ');
    if (iequals(ending, known == "." ? "" : known)) return true;
  }
  return false;
}

std::optional<Defect> place_defect(std::string_view id, const Coding& coding) {
  constexpr std::size_t kShortPlmn = 5;
  const auto fits = [&](std::size_t plmn) {
    return id.size() > plmn && std::ranges::count(coding.lengths, id.size() - plmn) != 0 &&
           std::ranges::all_of(id.substr(0, plmn), is_digit);
  };
  if (!std::ranges::all_of(id, is_hex) ||
      !(coding.has_plmn ? fits(kShortPlmn) || fits(kShortPlmn + 1) : fits(0))) {
    return Defect{id, fmt::format("{} \"{}\", of {} characters, is not {}", coding.parameter, id, id.size(),
                                  coding.content)};
  }
  if (coding.has_plmn && id.starts_with("000"))
    return Defect{id, fmt::format("{} \"{}\" has the MCC 000, which is no country's", coding.parameter, id)};
  // Phones send these where the user's settings keep the access point from them.
  if (&coding == &kWlan && (id == "000000000000" || iequals(id, "ffffffffffff")))
    return Defect{id, fmt::format("{} \"{}\" is no access point's address", coding.parameter, id), true};
  return std::nullopt;
}

}  // namespace

std::string_view access_family(std::string_view value) {
  const Family* family = family_of(value);
  return family == nullptr ? "" : family->name;
}

bool is_network_provided(std::string_view value) {
  return find_parameter(Parameterised::parse(value).parameters, "network-provided").has_value();
}

std::optional<Defect> access_info_defect(std::string_view value, bool needs_place) {
  const auto [type, parameters] = Parameterised::parse(value);
  const Family* family = family_of(type);
  const std::string_view ending = family == nullptr ? "" : type.substr(family->stem.size());
  const bool is_type = family != nullptr && is_among(ending, family->types);
  const bool is_class = family != nullptr && !is_type && is_among(ending, family->classes);
  // The IEEE amends its standards faster than TS 24.229 lists them.
  const bool is_amendment = family != nullptr && family->stem.starts_with("IEEE") && ending.size() <= 2 &&
                            std::ranges::all_of(ending, is_alpha);
  const auto unknown = [&, at = type] {
    return Defect{at, fmt::format("\"{}\" is no access type", at), is_amendment};
  };
  if (!is_type && !is_class && !is_amendment) return unknown();
  if (const Coding* coding = family->coding) {
    const auto id = find_parameter(parameters, coding->parameter);
    if (!id && needs_place && !is_network_provided(value))
      return Defect{type, fmt::format("{} has no {} with {}", type, coding->parameter, coding->content)};
    if (auto defect = id ? place_defect(*id, *coding) : std::nullopt) return defect;
  }
  if (is_class && !is_network_provided(value))
    return Defect{type, fmt::format("{} is a class of access, which only the network may name", type), true};
  return is_type || is_class ? std::nullopt : std::optional(unknown());
}

}  // namespace soscheck::protocol
